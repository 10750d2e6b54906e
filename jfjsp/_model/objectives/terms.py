"""Terms that the formulas of several objectives share."""

import numpy as np

from ..arrays import ExactSchedule, InstanceArrays
from ..instance import InstanceData


def tardiness(arrays: InstanceArrays, end: np.ndarray) -> np.ndarray:
    """[J] how long after its due date each job ends, from [N] `end`. It is 0 for a job without one."""
    due = np.full_like(arrays.job_sizes, -1) if arrays.due is None else arrays.due
    return np.maximum(end[arrays.last_operation] - due, 0) * (due >= 0)


def greatest_tardiness(instance: InstanceData) -> np.ndarray:
    """[J] as floats, which can't overflow."""
    return tardiness(instance._ticks, np.full(instance.operation_count, instance._horizon))


def total_volume(instance: InstanceData) -> float:
    return instance._ticks.volumes.sum()


def by_instant(times: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """The sum of the amounts at each distinct time, earliest first."""
    instants, instant = np.unique(times, return_inverse=True)
    sums = np.zeros(len(instants), np.int64)
    np.add.at(sums, instant, amounts)
    return sums


def work(instance: InstanceData, schedule: ExactSchedule) -> np.ndarray:
    """[N] the time of each operation, without its pauses."""
    if "resumable" not in instance._constraints:
        return schedule.end - schedule.start
    return chosen(instance._ticks, instance._ticks.time, schedule)


def chosen(arrays: InstanceArrays, amounts: np.ndarray | None, schedule: ExactSchedule) -> np.ndarray:
    """[N] the [Q] `amounts` of the options that the schedule uses. None stands for zeros."""
    return np.zeros(len(schedule.machine), np.int64) if amounts is None else amounts[arrays.option_on(schedule.machine)]


def extreme_total(arrays: InstanceArrays, amounts: np.ndarray | None, extreme: np.ufunc) -> int:
    """The sum of each operation's least, or greatest, of the [Q] `amounts`."""
    return 0 if amounts is None else int(extreme.reduceat(amounts, arrays.first_option).sum())
