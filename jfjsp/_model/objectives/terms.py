"""Terms that the formulas of several families of objectives share."""

import numpy as np

from ..arrays import ExactSchedule, InstanceArrays
from ..checking.picks import Choices
from ..instance import InstanceData


def work(instance: InstanceData, schedule: ExactSchedule) -> np.ndarray:
    """Return the time of each operation with its resources, and without its pauses, [N]."""
    if not instance._constraints.keys() & {"resumable", "actual"}:
        return schedule.end - schedule.start
    arrays, option = instance._ticks, instance._ticks.option_on(schedule.machine)
    return Choices.of(arrays, instance._constraints, option).picked(schedule.resources).times(arrays.time[option])


def chosen(arrays: InstanceArrays, amounts: np.ndarray | None, schedule: ExactSchedule) -> np.ndarray:
    """Pick from [Q] `amounts` those of the options that the schedule uses, [N]. None stands for zeros."""
    return np.zeros(len(schedule.machine), np.int64) if amounts is None else amounts[arrays.option_on(schedule.machine)]
