"""Dispatching with resources, benches, transfer lots and deadlines."""

from itertools import islice

import pytest
from workshops import workshop

import jfjsp
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.checker import Checker

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::jfjsp.Notice")]


def every_version(instance, objectives, count):
    """The first schedules of all rules, and not just the best."""
    dispatcher, checker = Dispatcher(instance, objectives), Checker(instance)
    plans = [checker.solution_of(dispatcher._schedule(trial)) for trial in islice(dispatcher._every_rule(), count)]
    assert [fault for plan in plans for fault in checker.faults(plan, may_be_late=True)] == []
    return plans


@pytest.mark.parametrize("seeds", [range(10), pytest.param(range(10, 130), marks=pytest.mark.thorough)], ids=str)
def test_every_schedule_of_any_mix_passes_the_checker(seeds):
    for seed in seeds:
        every_version(workshop(seed, jobs=6, least=seed % 2, anywhere=seed % 3 == 0), ["makespan", "total_workload"], 8)


def test_a_pool_and_a_bench_are_used_to_the_full():
    jobs = [[{"options": {"Bench": 5}, "needs": ["Fitter"]}]] * 6
    for places, fitters, makespan in (3, 2, 15), (3, 6, 10), ("unlimited", 6, 5):
        machines, resources = [{"name": "Bench", "capacity": places}], [{"name": "Fitter", "count": fitters}]
        plans = every_version(jfjsp.Instance(jobs, machines=machines, resources=resources), ["makespan"], 2)
        assert [plan.end.max() for plan in plans] == [makespan] * 2


def test_whoever_is_free_first_takes_the_work_and_a_setter_moves_on():
    def job(machine):
        option = {"machine": machine, "time": 10, "setup": 2, "setup_needs": ["Setter"], "needs": [["Ann", "Bo"]]}
        return [{"options": [option]}]

    resources = [{"name": name} for name in ("Ann", "Bo", "Setter")]
    for plan in every_version(jfjsp.Instance([job(0), job(1), job(2)], resources=resources), ["makespan"], 2):
        assert plan.start.tolist() == [0, 2, 10] and plan.resources.tolist() == [[0, 2], [1, 2], [0, 2]]


def test_steps_overlap_as_far_as_their_lots_allow():
    options = {"machine": 0, "time": 10, "first_lot": 2}, {"machine": 1, "time": 6, "last_lot": 1}
    for plan in every_version(jfjsp.Instance([[{"options": [option]} for option in options]]), ["makespan"], 2):
        assert plan.start.tolist() == [0, 5]


@pytest.mark.parametrize("needs", [[], ["Fitter"]])
def test_a_machine_is_kept_free_for_a_job_with_a_deadline(needs):
    urgent = {"release": 1, "deadline": 3, "operations": [{"options": {0: 2}, "needs": needs}]}
    dispatcher = Dispatcher(jfjsp.Instance([[{0: 10}], urgent], resources=[{"name": "Fitter"}]), ["makespan"])
    assert dispatcher.excess == 0 and dispatcher.least() == {"makespan": 13}
