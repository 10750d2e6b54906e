"""Objectives of the jobs that end after their due dates: the largest tardiness, their number and the total."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule, InstanceArrays
from ..instance import InstanceData
from .declaration import DUE_DATES, ObjectiveDefinition, Unit


def max_tardiness(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Return the longest time by which a job ends after its due date."""
    return _tardiness(instance._ticks, schedule.end).max()


def tardy_jobs(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Sum the weights of the jobs that end after their due dates."""
    return instance._ticks.weights @ (_tardiness(instance._ticks, schedule.end) > 0)


def _tardy_jobs_greatest(instance: InstanceData) -> float:
    return instance._ticks.weights @ [due is not None for due in instance.due]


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
    "total_tardiness": ObjectiveDefinition(
        formula=total_tardiness,
        unit=Unit(time=1, weight=1),
        regular=True,
        needs=DUE_DATES,
        greatest=_total_tardiness_greatest,
        dispatching_rule="earliest due date",
    ),
}
