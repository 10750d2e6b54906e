"""Objectives of the volume in the shop at one time: the peak inventory and the peak work in progress."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..instance import InstanceData
from .declaration import ObjectiveDefinition, Unit


def peak_inventory(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Return the largest total volume of operations that start at one instant (Ren and Wang, 2013)."""
    return _by_instant(schedule.start, instance._ticks.volumes).max()


def _peak_inventory_bound(relaxation: Relaxation) -> Any:
    """Return the volume of the bulkiest operation, which has to start at some time."""
    return relaxation.arrays.volumes.max()


def peak_wip(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Return the peak work in progress: the largest total volume of jobs that have begun and not finished.

    A job has the volume of its latest operation that has begun.
    """
    last, volume = instance._ticks.last_operation, instance._ticks.volumes
    until = np.roll(schedule.start, -1)
    until[last] = schedule.end[last]
    return np.cumsum(_by_instant(np.append(schedule.start, until), np.append(volume, -volume))).max()


def _peak_wip_bound(relaxation: Relaxation) -> Any:
    """Return the volume of the bulkiest operation that takes any time before the next one of its job can start."""
    return (relaxation.arrays.volumes * (relaxation.least_first > 0)).max()


def _total_volume(instance: InstanceData) -> float:
    return instance._ticks.volumes.sum()


def _by_instant(times: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """Sum the amounts at each distinct time, earliest first."""
    instants, instant = np.unique(times, return_inverse=True)
    sums = np.zeros(len(instants), np.int64)
    np.add.at(sums, instant, amounts)
    return sums


OBJECTIVES = {
    "peak_inventory": ObjectiveDefinition(
        formula=peak_inventory, unit=Unit(volume=1), regular=False, bound=_peak_inventory_bound, greatest=_total_volume
    ),
    "peak_wip": ObjectiveDefinition(
        formula=peak_wip,
        unit=Unit(volume=1),
        regular=False,
        bound=_peak_wip_bound,
        greatest=_total_volume,
        dispatching_rule="least work remaining",
    ),
}
