"""Objectives of when jobs end, against their due dates and deadlines: tardiness, earliness and the excess."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule, InstanceArrays
from ..constraints.deadline import excesses
from ..instance import InstanceData
from .declaration import DUE_DATES, Data, ObjectiveDefinition, Unit


def deadline_excess(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Sum the time by which a job ends after its deadline, over the jobs. Their weights don't count."""
    return excesses(instance._ticks, instance._constraints, schedule.end).sum()


def _deadline_excess_greatest(instance: InstanceData) -> float:
    """Return twice the greatest excess, since the upper half of an int32 is for being late for fixed operations."""
    latest_end = np.full(instance.operation_count, instance._horizon)
    return 2 * excesses(instance._ticks, instance._constraints, latest_end).sum()


def max_tardiness(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Return the longest time by which a job ends after its due date."""
    return _tardiness(instance._ticks, schedule.end).max()


def tardy_jobs(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Sum the weights of the jobs that end after their due dates."""
    return instance._ticks.weights @ (_tardiness(instance._ticks, schedule.end) > 0)


def _tardy_jobs_greatest(instance: InstanceData) -> float:
    return instance._ticks.weights @ [due is not None for due in instance.due]


def total_earliness(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Sum weight × the time by which a job ends before its due date, over the jobs that have one."""
    return instance._ticks.weights @ _earliness(instance._ticks, schedule.end)


def _total_earliness_greatest(instance: InstanceData) -> float:
    return instance._ticks.weights @ _earliness(instance._ticks, np.zeros(instance.operation_count))


def _earliness(arrays: InstanceArrays, end: np.ndarray) -> np.ndarray:
    """Return how long before its due date each job ends, [J], from [N] `end`. It is 0 for a job without one."""
    due = np.full_like(arrays.job_sizes, -1) if arrays.due is None else arrays.due
    return np.maximum(due - end[arrays.last_operation], 0) * (due >= 0)


def total_tardiness(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Sum weight × the time by which a job ends after its due date, over the jobs."""
    return instance._ticks.weights @ _tardiness(instance._ticks, schedule.end)


def _total_tardiness_greatest(instance: InstanceData) -> float:
    latest_end = np.full(instance.operation_count, instance._horizon)  # floats, which can't overflow
    return instance._ticks.weights @ _tardiness(instance._ticks, latest_end)


def _tardiness(arrays: InstanceArrays, end: np.ndarray) -> np.ndarray:
    """Return how long after its due date each job ends, [J], from [N] `end`. It is 0 for a job without one."""
    due = np.full_like(arrays.job_sizes, -1) if arrays.due is None else arrays.due
    return np.maximum(end[arrays.last_operation] - due, 0) * (due >= 0)


OBJECTIVES = {
    "deadline_excess": ObjectiveDefinition(
        formula=deadline_excess,
        unit=Unit(time=1),
        regular=True,
        needs=Data(
            lambda instance: "deadline" in instance._constraints,
            'deadlines, and no job has one; add "deadline" to the jobs',
        ),
        greatest=_deadline_excess_greatest,
        dispatching_rule="earliest due date",
    ),
    "max_tardiness": ObjectiveDefinition(
        formula=max_tardiness, unit=Unit(time=1), regular=True, needs=DUE_DATES, dispatching_rule="earliest due date"
    ),
    "tardy_jobs": ObjectiveDefinition(
        formula=tardy_jobs,
        unit=Unit(weight=1),
        regular=True,
        needs=DUE_DATES,
        greatest=_tardy_jobs_greatest,
        dispatching_rule="earliest due date",
    ),
    "total_earliness": ObjectiveDefinition(
        formula=total_earliness,
        unit=Unit(time=1, weight=1),
        regular=False,
        needs=DUE_DATES,
        greatest=_total_earliness_greatest,
        dispatching_rule="earliest due date",
    ),
    "total_tardiness": ObjectiveDefinition(
        formula=total_tardiness,
        unit=Unit(time=1, weight=1),
        regular=True,
        needs=DUE_DATES,
        greatest=_total_tardiness_greatest,
        dispatching_rule="earliest due date",
    ),
}
