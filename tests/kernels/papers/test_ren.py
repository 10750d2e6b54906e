"""The operators of Ren and Wang (2013)."""

import jax
import numpy as np
from shops import SIZE, awkward, flow_shop, padded, unpadded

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


def test_the_roulette_goes_by_dominance_counts():
    fitness = ren_operators.dominated_counts(np.int32([[0, 0], [1, 1], [2, 2], [1, 1]]))
    assert fitness.tolist() == [3, 1, 0, 1]
    for weights, shares in (fitness, fitness / 5), (0 * fitness, 0.25):
        np.testing.assert_allclose(
            np.bincount(ren_operators.roulette(jax.random.key(0), weights, 9000)) / 9000, shares, atol=0.02
        )
