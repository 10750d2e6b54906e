"""The total energy: that of the chosen options, and what machines draw while idle between their first and last work."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule
from ..instance import InstanceData
from .declaration import Data, ObjectiveDefinition, Unit
from .terms import chosen, extreme_total, work


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    arrays, times = instance._ticks, work(instance, schedule)
    total = chosen(arrays, arrays.energy, schedule).sum()
    for machine in np.unique(schedule.machine) if arrays.idle_power is not None else ():
        on = schedule.machine == machine
        idle = schedule.end[on].max() - schedule.start[on].min() - times[on].sum()
        total = total + arrays.idle_power[machine] * idle  # type: ignore[index]
    return total


def greatest(instance: InstanceData) -> float:
    """The kernel saturates, so it is enough that every machine could idle for its share of all work, ten times over."""
    arrays = instance._ticks
    idle = 0 if arrays.idle_power is None else arrays.idle_power.sum() * min(10 / arrays.machine_count, 1)
    return extreme_total(arrays, arrays.energy, np.maximum) + idle * instance._horizon


OBJECTIVE = ObjectiveDefinition(
    formula=formula,
    unit=Unit(energy=1),
    regular=False,
    bound=lambda relaxation: extreme_total(relaxation.arrays, relaxation.arrays.energy, np.minimum),
    needs=Data(
        lambda instance: instance._ticks.energy is not None or instance._ticks.idle_power is not None,
        'energies, and there are none; add "energy" to the options, or "idle_power" to the machines',
    ),
    greatest=greatest,
    charges="energy",
)
