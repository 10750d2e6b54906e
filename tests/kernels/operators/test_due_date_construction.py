"""The first orders that go by due dates and weights."""

import jax
import numpy as np
from shops import MIXES, assert_same, constrained, padded, unpadded

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._operators.due_date_construction import ordered_by_due_dates

KEY = jax.random.key(0)


@jax.jit
def ordered(shop):
    return ordered_by_due_dates(KEY, shop, kernels.random_population(KEY, shop, 6).machine)


def test_urgent_and_weighty_jobs_come_first_and_one_without_a_due_date_last():
    jobs = {}, {"due": 900}, {"due": 900, "weight": 4}, {"due": 20}
    instance = jfjsp.Instance([{"operations": [(0, 2), (1, 3)]} | job for job in jobs])
    assert_same(ordered(padded(instance)).order[:, :8], np.tile([3, 3, 2, 2, 1, 1, 0, 0], (6, 1)))


def test_the_orders_are_valid_and_padding_changes_none():
    instance = constrained(3, MIXES[0])
    population = ordered(instance.shop)
    assert kernels.is_valid(instance.shop, population).all()
    assert_same(population, unpadded(instance, ordered(padded(instance))))
