"""Whole runs of `local_annealing`: its choice by `auto`, its start, replans and checkpoints."""

from functools import partial

import pytest
from generated import factory, staffed_factory, with_rush_order
from shops import assert_checked
from workshops import workshop

import jfjsp
from jfjsp._dispatching.tuning import TunedDispatcher
from jfjsp._solver.settings.choosing import find_algorithm
from jfjsp.algorithms._traits import Problem

pytestmark = pytest.mark.filterwarnings("ignore::jfjsp.Notice")
NAME = "total_tardiness"


@pytest.mark.quick
@pytest.mark.parametrize(
    ("operations", "objectives", "settings", "algorithm"),
    [
        (720, (NAME,), (), "local_annealing"),
        (720, ("total_completion_time",), ("steps",), "local_annealing"),
        (720, (NAME,), ("dispatch",), "annealing"),
        (720, (NAME, "makespan"), (), "annealing"),
        (720, ("max_tardiness",), (), "annealing"),
        (600, (NAME,), (), "annealing"),
    ],
)
def test_auto_takes_it_for_a_sum_over_the_jobs_of_a_large_shop(operations, objectives, settings, algorithm):
    assert find_algorithm("auto", Problem(factory(operations, 77).shop, objectives), settings).name == algorithm


@pytest.mark.quick
@pytest.mark.parametrize(("jobs", "algorithm"), [(30, "local_annealing"), (20, "memetic_annealing")])
def test_auto_takes_it_for_the_tardiness_of_many_jobs_without_constraints(jobs, algorithm):
    assert find_algorithm("auto", Problem(jfjsp.generate(jobs, 10, 13, due=True).shop, (NAME,))).name == algorithm


@pytest.mark.thorough
@pytest.mark.parametrize("make", [factory, staffed_factory])
def test_it_improves_on_the_tuned_rule_and_resumes(make, tmp_path):
    instance = make(800, 77)
    solve = partial(jfjsp.solve, instance, NAME, steps=40_000, rounds=10, horizon=4, hot=0.5, cold=0.1, islands=2)
    solve(generations=2, checkpoint=tmp_path)
    resumed, whole = solve(generations=4, checkpoint=tmp_path), solve(generations=4)
    assert_checked(instance, resumed)
    assert resumed.solutions == whole.solutions
    assert whole.best.objectives[NAME] < 0.97 * TunedDispatcher(instance, [NAME], 3).least()[NAME]


@pytest.mark.thorough
def test_a_replan_changes_less_the_more_a_change_costs():
    shop, sizes = factory(800, 77), {"generations": 6, "horizon": 6, "steps": 40_000, "rounds": 10, "islands": 1}
    old = jfjsp.solve(shop, NAME, **sizes)
    changed, counts = with_rush_order(shop, 2000, 0), []
    for steadiness in 0, 0.5:
        new = jfjsp.replan(old, 2000, changed, steadiness=steadiness, **sizes)
        assert new.settings["algorithm"] == "local_annealing"
        assert_checked(new.instance, new)
        counts.append(int((new.best.machine[: shop.operation_count] != old.best.machine).sum()))
    assert counts[1] < counts[0] / 2


@pytest.mark.thorough
@pytest.mark.parametrize("seed", range(2, 6))
def test_it_reaches_the_optimum_of_a_small_workshop(seed):
    pytest.importorskip("ortools")
    from optimum import optimum

    instance = workshop(seed)
    result = jfjsp.solve(instance, NAME, algorithm="local_annealing", generations=40, horizon=10, islands=1)
    assert_checked(instance, result)
    assert result.best.objectives[NAME] == optimum(instance, NAME, int(result.best.end.max()) + 100)
