"""Decoders and objectives in shops with resources, benches, transfer lots and deadlines.

Compiling is most of the time, so each test runs many shops of one `stack` through one program.
"""

import random
from collections import defaultdict
from functools import partial

import jax
import numpy as np
import pytest
from shops import DECODERS, assert_same, unpadded
from workshop_rules import WorkshopRules
from workshops import EVERYTHING, mix_of, workshop

import jfjsp
from jfjsp import kernels
from jfjsp._model.arrays import ExactSchedule
from jfjsp._model.checker import Checker
from jfjsp._model.objectives import OBJECTIVES
from jfjsp.kernels._arrays.constraints import side_constraint
from jfjsp.kernels._arrays.stacking import array_names
from jfjsp.kernels._decoding.decoders import decode_staffed
from jfjsp.kernels._placement.crews import Crews

thorough = partial(pytest.param, marks=pytest.mark.thorough)
FREE = [name for name in EVERYTHING if name != "fixed"]
ZERO_TIMES = [name for name in EVERYTHING if name != "setups"]


def stacked_cases(mix, count, size=4, **options):
    """Yield the most shops of this mix that can be stacked, each with its entry of the stack and a population."""
    kinds = defaultdict(list)
    for instance in (workshop(seed, mix, anywhere=seed % 3 > 0, **options) for seed in range(count)):
        kinds[frozenset([*instance.shop.constraints, *array_names(instance.shop)])].append(instance)
    instances = max(kinds.values(), key=len)
    stack, rng = jax.device_get(jfjsp.stack(instances)), random.Random(0)
    for number, instance in enumerate(instances):
        shop, jobs = jax.tree.map(lambda array, number=number: array[number], stack), instance._ticks.job.tolist()
        options, padding = [list(times) for job in instance.jobs for times in job], shop.job[len(jobs) :].tolist()
        machine = [[*map(rng.choice, options), *shop.eligible[len(jobs) :, 0]] for _ in range(size)]
        order = [rng.sample(jobs, len(jobs)) + padding for _ in range(size)]
        yield instance, shop, jfjsp.Population(*np.array([machine, order], np.int32))


@partial(jax.jit, static_argnums=(2, 3))
def _decode(shop, population, decoder, traversal="serial"):
    """One program for the times and the resources, which `decode` and `resources_of` would compile apart."""
    *schedules, crew = decode_staffed(shop, population, decoder, traversal)
    return ExactSchedule(*schedules, None if crew is None else side_constraint(shop, Crews).resources[crew])


def decoded(instance, shop, population, decoder, traversal="serial"):
    return unpadded(instance, _decode(shop, population, decoder, traversal)).unstack()


def solutions(instance, schedules):
    return list(map(Checker(instance).solution_of, schedules))


@pytest.mark.parametrize(
    ("mix", "decoder", "count"),
    [
        (FREE, "active", 4),
        *(thorough(FREE, decoder, 40) for decoder in DECODERS),
        *(thorough([name for name in mix_of(k) if name in FREE], DECODERS[k % 2], 10) for k in range(2, 10)),
    ],
)
def test_the_decoders_give_the_reference_schedules(mix, decoder, count):
    for instance, shop, population in stacked_cases(mix, count):
        rules, schedules = WorkshopRules(instance), decoded(instance, shop, population, decoder)
        orders = unpadded(instance, population).order.tolist()
        plans = (rules.decoded(s.machine.tolist(), order, decoder) for s, order in zip(schedules, orders, strict=True))
        assert solutions(instance, schedules) == list(map(rules.solution, plans))


@pytest.mark.parametrize(
    ("mix", "decoder", "count"),
    [
        (["timed", "pools", "setters", "capacity", "lots"], "semi_active", 4),
        thorough(EVERYTHING, "active", 30),
        thorough(ZERO_TIMES, "semi_active", 40),
        *(thorough(mix_of(k), DECODERS[k % 2], 10) for k in range(20, 26)),
    ],
)
def test_both_traversals_give_the_same_feasible_schedules(mix, decoder, count):
    for instance, shop, population in stacked_cases(mix, count, jobs=6, least=int("setups" in mix)):
        serial, dense = (decoded(instance, shop, population, decoder, way) for way in ("serial", "dense"))
        assert_same(serial, dense)
        assert [Checker(instance).faults(s, may_be_late=True) for s in solutions(instance, serial)] == [[]] * 4


@pytest.mark.parametrize(
    ("mix", "count"),
    [
        (["timed", "capacity", "lots", "setups", "resumable", "absences", "deadline"], 6),
        *(thorough(mix, 40) for mix in (EVERYTHING, ZERO_TIMES)),
    ],
)
def test_the_kernels_values_are_the_checkers(mix, count):
    cases = list(stacked_cases(mix, count, jobs=6, least=int("setups" in mix)))
    names = [name for name, objective in OBJECTIVES.items() if objective.formula and not objective.refusal(cases[0][0])]
    evaluate = jax.jit(partial(kernels.evaluate, objectives=names, decoder="semi_active"))
    for instance, shop, population in cases:
        schedules = decoded(instance, shop, population, "semi_active")
        exact = [[Checker(instance).value(name, schedule) for name in names] for schedule in schedules]
        np.testing.assert_allclose(evaluate(shop, population), exact, rtol=1e-6)


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(6))
def test_a_stack_changes_no_schedule(seed):
    instance, shop, population = next(stacked_cases(mix_of(seed), 10))
    alone = decoded(instance, instance.shop, unpadded(instance, population), "active")
    assert solutions(instance, alone) == solutions(instance, decoded(instance, shop, population, "active"))


@pytest.mark.thorough
@pytest.mark.parametrize("decoder", DECODERS)
def test_without_a_choice_of_resources_nothing_starts_later_in_the_order_of_starts(decoder):
    mix = ["pools", "capacity", "lots", "shifts", "absences", "resumable", "after", "lag", "transport"]
    for _, shop, population in stacked_cases(mix, 40, jobs=6, least=0):
        schedules = kernels.Schedule(*_decode(shop, population, "active")[:3])
        again = _decode(shop, kernels.reorder(shop, schedules), decoder)
        assert np.all(np.asarray(again.start) <= np.asarray(schedules.start))
