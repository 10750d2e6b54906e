"""Real vectors as individuals."""

import jax
import numpy as np
import pytest
from shops import assert_same, awkward, padded, unpadded

import jfjsp
from jfjsp import kernels


def test_keys_give_what_a_plain_reading_gives():
    for seed in range(10):
        instance = awkward(seed)
        shop, count = padded(instance), instance.operation_count
        keys = np.random.default_rng(seed).integers(-200, 200, (8, 2, len(shop.job))) / 64
        operations = [(j, sorted(options)) for j, job in enumerate(instance.jobs) for options in job]
        found = unpadded(instance, kernels.from_keys(shop, keys.reshape(8, -1)))
        for (choices, ranks), machine, order in zip(keys[:, :, :count], *found, strict=True):
            for key, (_, able), chosen in zip(choices, operations, machine, strict=True):
                assert chosen == able[min(int(abs(key - 2 * round(key / 2)) * len(able)), len(able) - 1)]
            assert order.tolist() == [job for _, (job, _) in sorted(zip(ranks, operations, strict=True))]


def test_any_keys_are_valid_and_a_population_comes_back():
    for seed in range(10):
        shop = padded(awkward(seed))
        extremes = np.float32([0, -0.0, 1, -1, 2, 1e-45, 3.4e38, -3.4e38, np.inf, -np.inf, np.nan])
        keys = np.random.default_rng(seed).choice(extremes, (8, 2 * len(shop.job)))
        assert kernels.is_valid(shop, kernels.from_keys(shop, keys)).all()
        population = kernels.random_population(jax.random.key(seed), shop, 8)
        keys = kernels.to_keys(shop, population)
        assert keys.min() > 0 and keys.max() < 1
        assert_same(kernels.from_keys(shop, keys), population)


def test_keys_of_another_shape_are_refused():
    with pytest.raises(ValueError, match=r"shape \[P, 40\], not \[3, 20\]"):
        kernels.from_keys(jfjsp.demo().shop, np.zeros((3, 20)))


@pytest.mark.parametrize(("jobs", "length"), [(1000, 8), (5000, 2)])
def test_a_population_of_a_large_shop_comes_back(jobs, length):
    shop = jfjsp.Instance([[{0: 1}] * length] * jobs).shop
    population = kernels.random_population(jax.random.key(0), shop, 2)
    assert_same(kernels.from_keys(shop, kernels.to_keys(shop, population)), population)
