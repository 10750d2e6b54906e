"""The total setup time: the sum of the setups between consecutive operations on each machine."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule
from ..constraints.setups import Setups
from ..instance import InstanceData
from .declaration import Data, ObjectiveDefinition, Unit


def setup_times(instance: InstanceData, schedule: ExactSchedule) -> tuple[np.ndarray, np.ndarray]:
    """[N] twice: the operation before each one on its machine, or -1; and the setup between the two.

    Operations of zero time at one instant count in the order of their numbers, and no setup for more than the gap.
    """
    (machine, start, end), arrays, setups = schedule, instance._ticks, instance._constraints.get("setups")
    line, before = np.lexsort((end, start, machine)), np.full(len(machine), -1)
    before[line[1:]] = np.where(np.diff(machine[line]) == 0, line[:-1], -1)
    if arrays.family is None or not isinstance(setups, Setups):
        return before, np.zeros_like(before)
    keys = zip(machine.tolist(), arrays.family[before].tolist(), arrays.family.tolist(), strict=True)
    applies = (before >= 0) & ~((arrays.job[before] == arrays.job) & instance.no_wait)
    times = np.array([setups.by_families.get(key, 0) for key in keys]) * applies
    return before, np.minimum(times, np.maximum(start - end[before], 0))


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    return setup_times(instance, schedule)[1].sum()


OBJECTIVE = ObjectiveDefinition(
    formula=formula,
    unit=Unit(time=1),
    regular=False,
    needs=Data(lambda instance: "setups" in instance._constraints, 'setups, and there are none; add "setups"'),
)
