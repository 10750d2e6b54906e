"""The end of a replan: the changes to the earlier plan that buy nothing are taken back from its solutions."""

import time
from functools import partial

import numpy as np

from ..._dispatching.taking_back import Allowance, steadied
from ..._model.arrays import ExactSchedule
from ..._model.checker import Checker
from ..._model.constraints.deadline import excesses
from ..._model.replanning.changes import distance_from_planned, has_earlier_plan
from ..._model.result import Solution
from ..settings.task import Task
from .delivery import best_of, unverified_values, with_schedules

_PLACEMENTS = 400_000
"""The most operations that are placed in all tries, for all solutions together."""
_SECONDS_A_PLACEMENT = 1e-5
_SHARE_OF_THE_TIME = 0.08
_LEAST_SECONDS = 0.3
"""The seconds that it may take even if the time is up, or the run was interrupted."""


def seconds_to_steady(task: Task) -> float:
    """Return how much of the time limit the search leaves for taking changes back."""
    if task.rules.time_limit is None or not has_earlier_plan(task.instance):
        return 0
    placements = min(_PLACEMENTS, len(task.objectives.names) ** 2 * task.instance.operation_count**2)
    return min(_SHARE_OF_THE_TIME * task.rules.time_limit, placements * _SECONDS_A_PLACEMENT)


def standing_plan(task: Task, starts: ExactSchedule | None) -> Solution | None:
    """Return the earlier plan if it is among the [S, N] `starts` just as it was, and the shop has no new operation."""
    arrays = task.instance._ticks
    for schedule in starts.unstack() if starts is not None and has_earlier_plan(task.instance) else ():
        if np.all(schedule.start == arrays.planned_start) and np.all(schedule.machine == arrays.planned_machine):
            return with_schedules(task, (), [ExactSchedule.stack([schedule])])[0]
    return None


def steady_solutions(
    task: Task, solutions: tuple[Solution, ...], starts: ExactSchedule | None, seconds_left: float
) -> tuple[Solution, ...]:
    """Return a front that is no worse, and changes less. The best solution has the first claim on the time.

    Operations get back the resources that they have in that one of the [S, N] `starts` which changes least.
    """
    instance = task.instance
    if not has_earlier_plan(instance):
        return solutions
    standing = standing_plan(task, starts)
    checker, best = Checker(instance), best_of(task, solutions, standing)
    allowance = Allowance(_PLACEMENTS, time.monotonic() + max(seconds_left, _LEAST_SECONDS))
    old_crews = None
    if starts is not None and starts.resources is not None:
        old_crews = min(starts.unstack(), key=partial(distance_from_planned, instance)).resources

    def score(schedule: ExactSchedule) -> np.ndarray:
        known = [checker.value(name, schedule) for name in task.objectives.names if checker.can_compute(name)]
        others = [
            values[0] for values in unverified_values(task.objectives, task.shop, ExactSchedule.stack([schedule]))
        ]
        return np.array([*known, *others, excesses(instance._ticks, instance._constraints, schedule.end).sum()], float)

    waiting, done = sorted(solutions, key=lambda solution: solution is not best), list[Solution]()
    while waiting and allowance.spend(5 * instance.operation_count):
        given = checker.in_ticks(waiting[0])
        given = given._replace(start=np.rint(given.start).astype(np.int64), end=np.rint(given.end).astype(np.int64))
        done += with_schedules(
            task, (), [ExactSchedule.stack([steadied(instance, given, old_crews, score, allowance)])]
        )
        if done[-1].objectives != waiting.pop(0).objectives:  # it may now dominate others, and make another the best
            front, finished = with_schedules(task, (*done, *waiting), []), set(map(id, done))
            best = best_of(task, front, standing)
            waiting = sorted((one for one in front if id(one) not in finished), key=lambda one: one is not best)
    return with_schedules(task, (*done, *waiting), [])
