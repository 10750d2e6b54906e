"""Mending an earlier plan, and taking back the changes to it that buy nothing. Nothing here compiles."""

import math
import random
import warnings

import numpy as np
import pytest
from factories import FEATURES, factory
from workshops import workshop

import jfjsp
from jfjsp._dispatching.loading import in_turn, load
from jfjsp._dispatching.repair import mended_plans
from jfjsp._dispatching.taking_back import Allowance, steadied
from jfjsp._model.arrays import ExactSchedule
from jfjsp._model.bookings import Bookings
from jfjsp._model.checker import Checker
from jfjsp._model.replanning.changes import distance_from_planned

pytestmark = pytest.mark.quick


def random_plan(shop, rng):
    plan, count = shop._fixed_plan.copy(), shop.operation_count
    prices = [3 * rng.random() for _ in range(shop.machine_count)]
    load(plan, in_turn(plan, rng.sample(range(count), count)), prices, None)
    return plan.schedule()


def planned(shop, machines, starts):
    """Return the shop with an earlier plan in its unit of time. A start of None makes an operation new."""
    jobs = shop.to_dict()["jobs"]
    for step, machine, start in zip((s for job in jobs for s in job["operations"]), machines, starts, strict=True):
        step |= {"planned_machine": None if start is None else int(machine), "planned_start": start}
    with warnings.catch_warnings(action="ignore", category=jfjsp.Notice):
        return shop.replace(jobs=jobs)


def any_shop(seed):
    with warnings.catch_warnings(action="ignore", category=jfjsp.Notice):
        if seed % 2:
            return workshop(seed, jobs=5, least=seed % 4 // 2, anywhere=True)
        return factory(seed, FEATURES, jobs=7, least=1, anywhere=True)


def assignments_of(plan):
    crews = [[]] * len(plan.start) if plan.resources is None else plan.resources.tolist()
    return [(on, tuple(r for r in crew if r >= 0)) for on, crew in zip(plan.machine.tolist(), crews, strict=True)]


def faults(shop, schedule):
    return Checker(shop).faults(Checker(shop).solution_of(schedule), may_be_late=True)


def taken_back(shop, schedule, objectives, crews=None, placements=math.inf):
    def score(plan):
        return np.array([Checker(shop).value(name, plan) for name in objectives])

    steady = steadied(shop, schedule, crews, score, Allowance(placements))
    assert faults(shop, steady) == [] and np.all(score(steady) <= score(schedule))
    return steady


@pytest.mark.parametrize("seed", range(24))
def test_under_any_constraints_the_plan_stays_feasible_gets_no_worse_and_changes_no_more(seed):
    shop, rng = any_shop(seed), random.Random(seed)
    old, new = random_plan(shop, rng), random_plan(shop, rng)
    starts = [start if rng.random() < 0.9 else None for start in shop._in_units(old.start).tolist()]
    shop = planned(shop, old.machine, starts)
    objectives = rng.choice([["makespan"], ["total_completion_time", "total_workload"], ["start_deviation"]])
    steady = taken_back(shop, new, objectives, old.resources)
    assert distance_from_planned(shop, steady)[0] <= distance_from_planned(shop, new)[0]
    for mended in mended_plans(shop, assignments_of(old)):
        assert faults(shop, mended) == []


@pytest.mark.parametrize("seed", range(12))
def test_a_plan_that_still_holds_is_mended_to_itself_and_comes_back_if_no_change_buys_anything(seed):
    shop, rng = any_shop(seed), random.Random(seed)
    old, new = random_plan(shop, rng), random_plan(shop, rng)
    shop = planned(shop, old.machine, shop._in_units(old.start).tolist())
    assert all(map(np.array_equal, next(mended_plans(shop, assignments_of(old))), old))
    assert distance_from_planned(shop, taken_back(shop, new, [], old.resources))[0] == 0


TWO_LINES = jfjsp.Instance([[{0: 2}], [{0: 2}], [{1: 2, 2: 2}], [{1: 2}], [{0: 1}]], machines=3, due=[9, 4, 9, 9, 1])


def schedule_of(machine, start):
    return ExactSchedule(np.array(machine), np.array(start), np.add(start, [2, 2, 2, 2, 1]))


def test_only_the_change_that_pays_stays_and_the_others_get_their_starts_back():
    shop = planned(TWO_LINES, [0, 0, 1, 1, 0], [0, 2, 1, 5, None])
    searched = schedule_of([0, 0, 2, 1, 0], [3, 1, 0, 0, 0])
    steady = taken_back(shop, searched, ["total_tardiness"])
    assert (steady.machine.tolist(), steady.start.tolist()) == ([0, 0, 1, 1, 0], [4, 2, 1, 5, 0])
    assert taken_back(shop, searched, ["total_tardiness"], placements=0).machine[2] == 2


def test_an_operation_that_is_held_back_for_its_due_date_stays_so():
    shop = planned(TWO_LINES, [0, 0, 1, 1, 0], [0, 2, 1, 3, None])
    steady = taken_back(shop, schedule_of([0, 0, 2, 1, 0], [7, 2, 1, 7, 0]), ["total_earliness", "total_tardiness"])
    assert (steady.machine.tolist(), steady.start.tolist()) == ([0, 0, 1, 1, 0], [7, 2, 1, 7, 0])


def test_people_who_were_swapped_for_no_gain_are_swapped_back():
    step = {"options": {0: 2}, "needs": [["Setter A", "Setter B"]]}
    shop = planned(jfjsp.Instance([[step], [step]], resources=["Setter A", "Setter B"]), [0, 0], [0, 2])
    swapped = ExactSchedule(np.array([0, 0]), np.array([0, 2]), np.array([2, 4]), np.array([[1], [0]]))
    assert taken_back(shop, swapped, ["makespan"], np.array([[0], [1]])).resources.tolist() == [[0], [1]]


def test_the_first_mended_plan_keeps_the_order_behind_a_breakdown():
    shop = jfjsp.Instance([[{0: 4}], [{0: 1}]], machines=[{"unavailable": [(5, 9)]}], release=[2, 0])
    plans = list(mended_plans(planned(shop, [0, 0], [0, 4]), [(0, ())] * 2))
    assert [plan.start.tolist() for plan in plans] == [[9, 13], [9, 0]]
    assert len(list(mended_plans(planned(shop, [0, 0], [0, 4]), [(0, ())] * 2, time_limit=0))) == 1


@pytest.mark.parametrize("new_share", [0.001, 0.5])
def test_mending_tries_a_bounded_number_of_gaps_for_each_operation(new_share, monkeypatch):
    monkeypatch.setattr("jfjsp._dispatching.repair._GAPS_TRIED", 1000)
    rng, tries, room = random.Random(0), [], Bookings.room
    monkeypatch.setattr(Bookings, "room", lambda *arguments: tries.append(1) or room(*arguments))
    starts = [None if k < 2 or rng.random() < new_share else 2 * k for k in range(1000)]
    shop = planned(jfjsp.Instance([[{0: 2}]] * 1000), [0] * 1000, starts)
    plans = list(mended_plans(shop, [(-1 if start is None else 0, ()) for start in starts]))
    assert [faults(shop, plan) for plan in plans] == [[]] * 4
    assert 0 < len(tries) < 4 * 1000 * 12
