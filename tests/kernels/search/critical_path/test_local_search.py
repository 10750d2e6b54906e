from functools import partial

import jax
import numpy as np
import pytest
import reference
from lowering import assert_fixed_trip_counts, assert_lowers_for_cuda
from shops import SIZE, TRAVERSALS, assert_checked, assert_same, awkward, cases, padded, unpadded

import jfjsp
from jfjsp import kernels

SEARCHES = {"tabu": partial(kernels.tabu_search, steps=25), "descent": partial(kernels.descent, steps=12, pairs=4)}


def makespans(shop, population, decoder="active"):
    return np.asarray(kernels.evaluate(shop, population, ["makespan"], decoder=decoder))[:, 0]


@pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)
class TestEverySearch:
    def test_results_are_valid_and_never_worse(self, search):
        gains = []
        for instance, shop, key, population in cases(150):
            better = search(key, shop, population)
            assert kernels.is_valid(shop, better).all()
            assert_checked(instance, unpadded(instance, kernels.decode(shop, better)))
            gains += list(makespans(shop, population) - makespans(shop, better, "semi_active"))
        assert min(gains) == 0 and np.mean(np.array(gains) > 0) > 0.5

    def test_both_traversals_choose_the_same_moves(self, search):
        for _, shop, key, population in cases(12):
            assert_same(search(key, shop, population, traversal="dense"), search(key, shop, population))

    def test_padding_changes_nothing(self, search):
        instance, key = awkward(5), jax.random.key(0)
        plain, long = (
            search(key, s, kernels.random_population(key, s, SIZE)) for s in (instance.shop, padded(instance))
        )
        assert_same(plain, unpadded(instance, long))

    def test_the_accelerator_path(self, search):
        _, shop, key, population = next(cases())
        assert_lowers_for_cuda(search, key, shop, population)
        assert_fixed_trip_counts(partial(search, traversal="dense"), key, shop, population)


def test_tabu_search_reaches_the_optima_of_small_shops():
    for seed in range(15):
        instance = jfjsp.generate(3, 3, 2, flexibility=1.7, times=(1, 9), seed=seed)
        shop, key = padded(instance), jax.random.key(seed)
        better = SEARCHES["tabu"](key, shop, kernels.random_population(key, shop, SIZE))
        assert makespans(shop, better).min() == reference.least_makespan(instance)


@pytest.mark.thorough
def test_long_rows_large_times_and_prices():
    instance, key = jfjsp.generate(25, 2, 4, flexibility=1.5, times=(1, 9_000_000)), jax.random.key(0)
    population, prices = kernels.random_population(key, instance.shop, 2), np.float32([4, 0.5])
    found = [kernels.tabu_search(key, instance.shop, population, 60, traversal=t, prices=prices) for t in TRAVERSALS]
    assert_same(*found)
    assert np.all(makespans(instance.shop, found[0]) < 0.9 * makespans(instance.shop, population))


def test_two_operations_move_where_one_cannot():
    instance = jfjsp.Instance([[{0: 9, 1: 4}], [{0: 4, 1: 8}]])
    shop, key, genes = padded(instance), jax.random.key(0), np.zeros((SIZE, 48), np.int32)
    genes[:, 1] = 1
    stuck = jfjsp.Population(genes, genes)
    assert set(makespans(shop, kernels.descent(key, shop, stuck, 12, pairs=0))) == {9}
    assert makespans(shop, SEARCHES["descent"](key, shop, stuck)).min() == 4
