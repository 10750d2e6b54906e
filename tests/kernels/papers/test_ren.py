"""The operators of Ren and Wang (2013)."""

from functools import partial
from itertools import combinations, permutations

import jax
import numpy as np
from shops import SIZE, assert_same, awkward, flow_shop, padded, unpadded

from jfjsp import kernels
from jfjsp.kernels._papers import ren_operators


def cases(count):
    for seed in range(count):
        instance = flow_shop(awkward(seed))
        yield instance, padded(instance), jax.random.key(seed)


def test_rens_operators():
    swap, changes = jax.jit(ren_operators.critical_swap, static_argnums=4), np.zeros(3, int)
    for instance, shop, key in cases(30):

        def genes(population, instance=instance):
            orders = unpadded(instance, population.order).reshape(SIZE, instance.machine_count, instance.job_count)
            assert (np.sort(orders) == np.arange(instance.job_count)).all()
            return orders

        given = kernels.random_population(key, shop, SIZE)
        first = ren_operators.by_stages(shop, given)
        second = kernels.take(first, np.arange(SIZE)[::-1])
        schedule = kernels.decode(shop, first, decoder="semi_active")
        np.testing.assert_array_equal(schedule, kernels.decode(shop, given, decoder="semi_active"))
        same, apart = (genes(ren_operators.random_orders(key, shop, SIZE, alike)) for alike in (True, False))
        assert (same == genes(first)[:, :1]).all() and (min(apart.shape[1:]) < 2 or (apart != apart[:, :1]).any())
        child = genes(ren_operators.stage_crossover(key, shop, first, second, 1.0))
        assert ((child == genes(first)).all(axis=2) | (child == genes(second)).all(axis=2)).all()
        shuffled = (genes(ren_operators.reshuffle(key, shop, first)) != genes(first)).any(axis=2)
        assert shuffled.sum(axis=1).max() <= 1
        swapped = genes(swap(key, shop, first, 1.0, "serial")) != genes(first)
        slack = np.asarray(kernels.critical_paths(shop, first, decoder="semi_active").slack)
        assert set(swapped.sum(axis=(1, 2))) <= {0, 2}
        assert all(
            slack[p, genes(first)[p, k, at] * instance.machine_count + k] == 0 for p, k, at in np.argwhere(swapped)
        )
        changes += (child != genes(first)).any(), shuffled.any(), swapped.any()
    assert changes.min() > 15


def machine_orders(instance, population):
    assert not np.asarray(population.order)[:, instance.operation_count :].any()
    return unpadded(instance, population.order).reshape(SIZE, instance.machine_count, instance.job_count).tolist()


@partial(jax.jit, static_argnames="traversal")
def varied(key, shop, traversal="serial"):
    """Return two parents, their child, a neighbour of the first, and their child at a rate of 0."""
    first, second = (
        kernels.concatenate(*(ren_operators.random_orders(k, shop, SIZE // 2, same) for same in (True, False)))
        for k in jax.random.split(key)
    )
    child = ren_operators.job_crossover(key, shop, first, second, 1.0, traversal)
    uncrossed = ren_operators.job_crossover(key, shop, first, second, 0.0, traversal)
    return first, second, child, ren_operators.reinsert(key, shop, first), uncrossed


def crossed(first, second, jobs):
    donors = (job for job in second if job in jobs)
    return [next(donors) if job in jobs else job for job in first]


def reinserted(order, moved, displaced):
    others = [job for job in order if job != moved]
    others.insert(order.index(displaced), moved)
    return others


def test_the_related_operators_make_the_same_change_on_every_machine():
    new_children = 0
    for instance, shop, key in cases(30):
        *populations, uncrossed = found = varied(key, shop)
        assert_same(varied(key, shop, "dense"), found)
        assert_same(uncrossed, populations[0])
        jobs = range(instance.job_count)
        for first, second, child, neighbour in zip(*(machine_orders(instance, p) for p in populations), strict=True):
            stretches = (first[0][a:b] for a, b in combinations(range(len(jobs) + 1), 2))
            assert child in ([crossed(*pair, s) for pair in zip(first, second, strict=True)] for s in stretches)
            moves = list(permutations(jobs, 2)) or [(0, 0)]
            assert neighbour in ([reinserted(order, *move) for order in first] for move in moves)
            new_children += child != first
    assert new_children > 80


def test_padding_changes_no_related_operator():
    instance, key = flow_shop(awkward(5)), jax.random.key(0)
    assert min(instance.job_count, instance.machine_count) > 2
    assert_same(unpadded(instance, varied(key, padded(instance))), varied(key, instance.shop))


def test_the_roulette_goes_by_dominance_counts():
    fitness = ren_operators.dominated_counts(np.int32([[0, 0], [1, 1], [2, 2], [1, 1]]))
    assert fitness.tolist() == [3, 1, 0, 1]
    for weights, shares in (fitness, fitness / 5), (0 * fitness, 0.25):
        np.testing.assert_allclose(
            np.bincount(ren_operators.roulette(jax.random.key(0), weights, 9000)) / 9000, shares, atol=0.02
        )
