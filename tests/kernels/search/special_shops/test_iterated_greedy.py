"""Iterated greedy and its insertions, beside trying every place and every permutation."""

import itertools

import jax
import numpy as np
from shops import awkward, flow_shop, padded

from jfjsp.kernels._search.special_shops import iterated_greedy
from jfjsp.kernels._xla.loops import Dense, Serial
from jfjsp.kernels._xla.scalar import pad_to_power_of_two


def cases(count):
    for seed in range(count):
        instance = flow_shop(awkward(seed))
        yield instance, padded(instance), jax.random.key(seed)


def makespan(instance, jobs):
    ends, times = [0] * instance.machine_count, instance.jobs
    for j in jobs:
        for k, options in enumerate(times[j]):
            ends[k] = max(ends[max(k - 1, 0) : k + 1]) + sum(options.values())
    return ends[-1]


def test_an_insertion_takes_the_best_place():
    best_place = jax.jit(iterated_greedy.best_place, static_argnums=0)
    for instance, shop, _ in cases(40):
        times, order = pad_to_power_of_two(iterated_greedy.stage_times(shop)), np.arange(8, dtype=np.int32)
        for count, loops in itertools.product(range(instance.job_count), (Serial, Dense)):
            spans = [makespan(instance, [*range(at), count, *range(at, count)]) for at in range(count + 1)]
            place, least = best_place(loops, times, instance.machine_count, order, count, np.uint32(count))
            assert least == spans[place] == min(spans)


def test_iterated_greedy_finds_the_best_permutation_of_small_shops():
    iterate = jax.jit(iterated_greedy.iterate, static_argnums=5)
    for instance, shop, key in cases(20):
        start = iterated_greedy.begin(shop, np.arange(8, dtype=np.int32)[None], np.zeros(1, np.int32))
        found = iterate(key, shop, start, 2000, 0.04, "serial")
        least = min(makespan(instance, jobs) for jobs in itertools.permutations(range(instance.job_count)))
        assert found.best_makespan == makespan(instance, found.best[0, : instance.job_count].tolist()) == least
