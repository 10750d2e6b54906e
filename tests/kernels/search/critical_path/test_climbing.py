from functools import partial

import jax
import numpy as np
import reference
from lowering import assert_fixed_trip_counts
from shops import assert_same, cases, individuals

from jfjsp import kernels
from jfjsp.kernels._search.critical_path.climbing import climbed


def test_a_step_makes_the_best_of_all_exchanges():
    gains = []
    for instance, shop, _, population in cases(40):
        start = kernels.reorder(shop, kernels.decode(shop, population))
        better = kernels.climb(shop, population, 1, pairs=48)
        assert_same(better.machine, population.machine)
        for old, new in zip(individuals(instance, start), individuals(instance, better), strict=True):
            before, after = (max(reference.decode(instance, *genes, "semi_active")[1]) for genes in (old, new))
            assert after == min([before, *reference.makespans_after_exchanges(instance, *old)])
            gains.append(before - after)
    assert np.mean(np.array(gains) > 0) > 0.1


def test_a_climb_ends_where_no_exchange_helps():
    without_caps = jax.jit(partial(climbed, steps=None, pairs=None, traversal="auto"))
    for instance, shop, _, population in cases(25):
        for genes in individuals(instance, without_caps(shop, population)):
            makespan = max(reference.decode(instance, *genes, "semi_active")[1])
            assert all(other >= makespan for other in reference.makespans_after_exchanges(instance, *genes))
    assert_fixed_trip_counts(partial(kernels.climb, traversal="dense"), shop, population)
