"""The total setup time where operations of no time share an instant."""

import random
from itertools import pairwise, permutations, product

import jax
import numpy as np
import pytest

import jfjsp
from jfjsp import kernels
from jfjsp._model.arrays import ExactSchedule
from jfjsp._model.checker import Checker


def totals(families, times, starts, setups):
    """Return the total that the checker finds for these starts on one machine, and that of the kernel."""
    jobs = [[{"options": {0: time}, "family": family}] for family, time in zip(families, times, strict=True)]
    instance = jfjsp.Instance(jobs, setups=[(0, *pair, time) for pair, time in setups.items()])
    columns = np.array([[0] * len(jobs), starts, np.add(starts, times)], np.int32)
    in_kernel = jax.jit(kernels.total_setup_time)(instance.shop, kernels.Schedule(*columns))
    return Checker(instance).value("total_setup_time", ExactSchedule(*columns)), int(in_kernel)


def test_the_total_is_that_of_an_order_that_fits():
    reordered = 0
    for seed in range(150):
        draw = random.Random(seed)
        families, times = draw.sample("aabbcc", 6), [0, 0, 0, 0, 0, 1]
        starts = [draw.choice([0, 0, 3, 3, 7]) for _ in range(5)] + [3]
        setups = {pair: draw.choice([0, 0, 0, 1, 2, 9]) for pair in product("abc", repeat=2)} | {("a", "c"): 2}
        fitting = {}
        for order in permutations(range(6)):
            links = [(setups[families[a], families[b]], starts[b] - starts[a] - times[a]) for a, b in pairwise(order)]
            if all(setup <= gap for setup, gap in links):
                fitting[order] = sum(setup for setup, _ in links)
        if fitting:
            on_host, in_kernel = totals(families, times, starts, setups)
            by_number = tuple(sorted(range(6), key=starts.__getitem__))
            assert on_host == in_kernel == fitting.get(by_number, on_host) and on_host in fitting.values(), seed
            reordered += by_number not in fitting
    assert reordered > 10


@pytest.mark.thorough
def test_many_of_one_family_count_as_one_choice():
    setups = {("a", "b"): 5, ("b", "c"): 1, ("a", "c"): 2}
    assert totals("a" * 30 + "bc", [0] * 31 + [1], [0] * 31 + [4], setups) == (2, 2)
