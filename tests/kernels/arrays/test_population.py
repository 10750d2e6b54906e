"""Random populations, the check of their validity, and picking individuals."""

from collections import Counter

import jax
import numpy as np
import pytest
import reference
from shops import SIZE, assert_same, cases, individuals

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._arrays.population import take_joined

pytestmark = pytest.mark.quick


def test_random_individuals_are_valid_and_uniform():
    for instance, _, _, population in cases():
        assert all(reference.is_valid(instance, *genes) for genes in individuals(instance, population))
    instance = jfjsp.Instance([[{0: 1, 1: 1, 2: 1}, (0, 1)], [(0, 1)], [(1, 1)]])
    population = kernels.random_population(jax.random.key(0), instance.shop, 36_000)
    counts = Counter(repr(genes) for genes in individuals(instance, population))
    assert len(counts) == 3 * 12
    assert all(850 < count < 1150 for count in counts.values())


def test_is_valid_equals_the_reference():
    rng, verdicts = np.random.default_rng(0), []
    for instance, shop, _, population in cases():
        genes = np.array(population)
        genes[rng.integers(2, size=SIZE), range(SIZE), rng.integers(instance.operation_count, size=SIZE)] = (
            rng.integers(-2, 9, SIZE)
        )
        damaged = jfjsp.Population(*genes)
        expected = [reference.is_valid(instance, *row) for row in individuals(instance, damaged)]
        assert kernels.is_valid(shop, damaged).tolist() == expected
        verdicts += expected
    assert 0 < sum(verdicts) < len(verdicts)


def test_taking_from_several_populations_equals_taking_from_them_joined():
    rng = np.random.default_rng(0)
    parts = [rng.integers(99, size=(size, 5), dtype=np.int32) for size in (4, 7, 2, 8)]
    rows = rng.permutation(21).astype(np.int32)
    assert_same(take_joined(parts, rows, "serial"), kernels.take(kernels.concatenate(*parts), rows))
