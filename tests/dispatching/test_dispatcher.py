import time

import numpy as np
import pytest
from shops import MIXES, awkward, constrained

import jfjsp
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.checker import Checker

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::jfjsp.Notice")]


def assert_feasible(instance, dispatcher):
    checker = Checker(instance)
    assert dispatcher.front
    for values, (machine, *times, _) in dispatcher.front.items():
        objectives = dict(zip(dispatcher.objectives, values, strict=True))
        solution = jfjsp.Solution(objectives, checker.job, checker.operation, machine, *map(instance._in_units, times))
        assert checker.faults(solution) == []


@pytest.mark.parametrize("mix", [None, *MIXES], ids=str)
def test_every_schedule_passes_the_checker(mix):
    for seed in range(40):
        instance = awkward(seed) if mix is None else constrained(seed, mix)
        objectives = ["makespan", "total_workload", "mean_flow_time", *(["total_tardiness"] if mix else [])]
        assert_feasible(instance, Dispatcher(instance, objectives))


def test_the_rules_follow_the_objectives():
    instance = jfjsp.generate(40, 6, 5, flexibility=2)
    instance = instance.replace(due=np.random.default_rng(0).integers(20, 200, 40).tolist())
    checker, names = Checker(instance), ["makespan", "total_completion_time", "max_tardiness", "total_workload"]
    schedules = [next(iter(Dispatcher(instance, [name]).front.values())) for name in names]
    for name, best in zip(names, schedules, strict=True):
        assert checker.value(name, best) == min(checker.value(name, schedule) for schedule in schedules)


def test_the_first_schedules_repeat_and_more_time_loses_none():
    instance = jfjsp.generate(12, 6, 8, flexibility=2.5)
    first, improved = (Dispatcher(instance, ["makespan", "total_workload"]) for _ in range(2))
    assert list(first.front) == list(improved.front)
    improved.improve(time.monotonic() + 0.1)
    assert_feasible(instance, improved)
    assert all(improved.least()[name] <= value for name, value in first.least().items())
