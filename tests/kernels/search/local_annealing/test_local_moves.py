"""The local annealer's own times, before the end of a round places all operations again."""

import itertools
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from factories import FEATURES, Rules, factory
from shops import assert_same
from workshops import workshop

import jfjsp
from jfjsp import kernels
from jfjsp._model.arrays import ExactSchedule
from jfjsp._model.checker import Checker
from jfjsp.kernels._arrays.constraints import side_constraint
from jfjsp.kernels._arrays.padding import pad_to_size_class
from jfjsp.kernels._decoding.decoders import decode_staffed
from jfjsp.kernels._placement.crews import Crews
from jfjsp.kernels._search.local_annealing.costs import prices_at
from jfjsp.kernels._search.local_annealing.search import Common, after_moves

pytestmark = pytest.mark.filterwarnings("ignore::jfjsp.Notice")
thorough = pytest.mark.thorough
NAME, SEARCHES = "total_tardiness", 6


@partial(jax.jit, static_argnames="traversal")
def searched(shop, temperature, steps=300, traversal="serial"):
    """Return some random schedules, and what a round makes of them if work costs nothing."""
    starts = decode_staffed(shop, kernels.random_population(jax.random.key(1), shop, SEARCHES), "semi_active", "serial")
    prices = prices_at(shop, NAME, jnp.full(SEARCHES, temperature, jnp.float32), 0, 0)
    salts = jax.random.bits(jax.random.key(2), (SEARCHES, 2))
    return starts, after_moves(salts, shop, Common.of(shop, NAME), starts, prices, steps, traversal)


def exact(instance, staffed):
    crews = side_constraint(instance.shop, Crews)
    return ExactSchedule(*staffed.schedule, None if crews is None else crews.resources[staffed.crew]).unstack()


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=thorough) for seed in range(1, 4))])
def test_the_times_are_those_of_the_reference_and_a_cold_search_only_gains(seed):
    instance = factory(seed, FEATURES, jobs=9)
    reference, checker = Rules(instance), Checker(instance)
    for temperature in 5, 0.01:
        starts, ends = (exact(instance, staffed) for staffed in searched(instance.shop, temperature))
        assert any((start.machine != end.machine).any() for start, end in zip(starts, ends, strict=True))
        for machine, start, end, _ in ends:
            order = [reference.job[i] for i in np.argsort(start)]
            assert_same(
                reference.decode(machine, order, "semi_active"), (machine.tolist(), start.tolist(), end.tolist())
            )
    before, after = (np.array([checker.value(NAME, one) for one in some]) for some in (starts, ends))
    assert np.all(after <= before) and after.sum() < before.sum()


@thorough
@pytest.mark.parametrize("seed", range(8))
def test_every_accepted_move_keeps_all_constraints_and_misses_no_deadline_by_more(seed):
    instance = workshop(seed, jobs=7, anywhere=True)
    checker, moved = Checker(instance), 0
    for temperature, steps in itertools.product((5, 0.1), (3, 30, 300)):
        starts, ends = (exact(instance, staffed) for staffed in searched(instance.shop, temperature, steps))
        for start, end in zip(starts, ends, strict=True):
            assert checker.faults(checker.solution_of(end), may_be_late=True) == []
            assert checker.value("deadline_excess", end) <= checker.value("deadline_excess", start)
            moved += (start.start != end.start).any()
    assert moved > SEARCHES


@thorough
@pytest.mark.parametrize("seed", range(3))
def test_the_traversals_agree_and_padding_changes_nothing(seed):
    instance = workshop(seed, jobs=7, least=seed % 2, anywhere=True)
    serial = searched(pad_to_size_class(instance.shop), 1.0, 40)
    serial = jax.tree.map(lambda rows: rows[:, : instance.operation_count], serial)
    assert_same(serial, searched(instance.shop, 1.0, 40, "dense"))


@thorough
def test_a_part_that_more_jobs_await_than_the_queue_holds_is_never_delayed_in_secret():
    jobs = [{"operations": [{0: 5, 1: 7}]}, {"operations": [(0, 4), (0, 3)], "due": 1, "weight": 50}]
    jobs += [{"operations": [(2 + k, 2)], "after": [0], "due": 8} for k in range(40)]
    instance = jfjsp.Instance(jobs)
    checker = Checker(instance)
    for end in exact(instance, searched(instance.shop, 5.0)[1]):
        assert checker.faults(checker.solution_of(end)) == []
