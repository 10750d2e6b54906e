"""Objectives of when the jobs end: the makespan, the mean flow time and the total completion time."""

from typing import Any

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..instance import InstanceData
from .declaration import ObjectiveDefinition, Unit


def makespan(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Return the time at which the last operation ends."""
    return schedule.end.max()


def _makespan_bound(relaxation: Relaxation) -> Any:
    """Bound the makespan by the work of machines and resources, which can take longer than the longest job."""
    return max(relaxation.one_machine_bound(), relaxation.makespan_by_workloads(), relaxation.resource_bound())


def mean_flow_time(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Return the mean time from a job's first start to its last end."""
    first, last = instance._ticks.first_operation, instance._ticks.last_operation
    return (schedule.end[last] - schedule.start[first]).sum() / len(last)


def _mean_flow_time_bound(relaxation: Relaxation) -> Any:
    """Return the mean flow time if no job waits, and every operation is on its fastest machine."""
    return relaxation.lengths.sum() / len(relaxation.lengths)


def total_completion_time(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Sum weight × end over the jobs."""
    return instance._ticks.weights @ schedule.end[instance._ticks.last_operation]


def _total_completion_time_greatest(instance: InstanceData) -> float:
    return instance._horizon * float(instance._ticks.weights.sum())


OBJECTIVES = {
    "makespan": ObjectiveDefinition(
        formula=makespan, unit=Unit(time=1), regular=True, bound=_makespan_bound, uses_multipliers=True
    ),
    "mean_flow_time": ObjectiveDefinition(
        formula=mean_flow_time,
        unit=Unit(time=1),
        regular=False,
        bound=_mean_flow_time_bound,
        dispatching_rule="least work remaining",
    ),
    "total_completion_time": ObjectiveDefinition(
        formula=total_completion_time,
        unit=Unit(time=1, weight=1),
        regular=True,
        greatest=_total_completion_time_greatest,
        dispatching_rule="least work remaining",
    ),
}
