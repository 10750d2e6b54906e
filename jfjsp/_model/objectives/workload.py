"""Objectives of the time that machines are busy: the largest workload, the total workload and the total setup time."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..constraints.capacity import capacities
from ..constraints.setups import Setups
from ..instance import InstanceData
from ..scaling.horizon import serial_length
from .declaration import Data, ObjectiveDefinition, Unit
from .terms import work


def max_workload(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Return the processing time of the busiest machine."""
    return np.bincount(schedule.machine, work(instance, schedule)).max().astype(schedule.end.dtype)


def _max_workload_bound(relaxation: Relaxation) -> Any:
    """Return the largest of the work with no choice of machine, the longest operation, and all work spread evenly."""
    return max(relaxation.forced_workload(), relaxation.shortest.max(), relaxation.even_workload())


def total_workload(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Sum the processing times of all operations."""
    return work(instance, schedule).sum()


def _total_workload_bound(relaxation: Relaxation) -> Any:
    """Return the total workload with every operation on its fastest machine."""
    return relaxation.shortest.sum()


def setup_times(instance: InstanceData, schedule: ExactSchedule) -> tuple[np.ndarray, np.ndarray]:
    """Return the operation before each one on its machine, or -1, and the setup between the two. Both are [N].

    Operations of zero time at one instant count in the order of their numbers if that fits the setups, and else in the
    first order that does. No setup counts for more than the gap.
    On a machine that holds several operations, none comes before another.
    """
    machine, start, end, _ = schedule
    arrays = instance._ticks
    setups = instance._constraints.get("setups")
    by_machine = np.lexsort((end, start, machine))
    if arrays.family is not None and isinstance(setups, Setups):
        by_machine = setups.fitting_order(instance._inspected, schedule, by_machine)
    before = np.full(len(machine), -1)
    before[by_machine[1:]] = np.where(np.diff(machine[by_machine]) == 0, by_machine[:-1], -1)
    before[capacities(arrays, instance._constraints)[machine] > 1] = -1
    if arrays.family is None or not isinstance(setups, Setups):
        return before, np.zeros_like(before)
    keys = zip(machine.tolist(), arrays.family[before].tolist(), arrays.family.tolist(), strict=True)
    applies = (before >= 0) & ~((arrays.job[before] == arrays.job) & instance.no_wait)
    times = np.array([setups.by_families.get(key, 0) for key in keys]) * applies
    return before, np.minimum(times, np.maximum(start - end[before], 0))


def total_setup_time(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Sum the setups between consecutive operations on each machine."""
    return setup_times(instance, schedule)[1].sum()


def _most_work(instance: InstanceData) -> float:
    """Bound all work, and all setups, by the time that they would take one after another."""
    return serial_length(instance._ticks, instance._constraints.values())


OBJECTIVES = {
    "max_workload": ObjectiveDefinition(
        formula=max_workload,
        unit=Unit(time=1),
        regular=False,
        bound=_max_workload_bound,
        uses_multipliers=True,
        greatest=_most_work,
    ),
    "total_workload": ObjectiveDefinition(
        formula=total_workload, unit=Unit(time=1), regular=False, bound=_total_workload_bound, greatest=_most_work
    ),
    "total_setup_time": ObjectiveDefinition(
        formula=total_setup_time,
        unit=Unit(time=1),
        regular=False,
        needs=Data(lambda instance: "setups" in instance._constraints, 'setups, and there are none; add "setups"'),
        greatest=_most_work,
    ),
}
