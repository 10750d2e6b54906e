"""Objectives of what a schedule consumes: the total cost and the total energy."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule, InstanceArrays
from ..instance import InstanceData
from .declaration import Data, ObjectiveDefinition, Unit
from .terms import chosen, work


def total_cost(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Sum the costs of the operations on their machines."""
    return chosen(instance._ticks, instance._ticks.cost, schedule).sum()


def total_energy(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Sum the energies of the operations, and what each machine draws while idle between its first and last work."""
    arrays = instance._ticks
    times = work(instance, schedule)
    total = chosen(arrays, arrays.energy, schedule).sum()
    for machine in np.unique(schedule.machine) if arrays.idle_power is not None else ():
        on = schedule.machine == machine
        idle = schedule.end[on].max() - schedule.start[on].min() - times[on].sum()
        total = total + arrays.idle_power[machine] * idle  # type: ignore[index]
    return total


def _total_energy_greatest(instance: InstanceData) -> float:
    """Return the energy of the dearest options, if every machine idles ten times its share of all work.

    That is enough to tell whether its values need floats, because the kernel otherwise saturates.
    """
    arrays = instance._ticks
    idle = 0 if arrays.idle_power is None else arrays.idle_power.sum() * min(10 / arrays.machine_count, 1)
    return _extreme_total(arrays, arrays.energy, np.maximum) + idle * instance._horizon


def _extreme_total(arrays: InstanceArrays, amounts: np.ndarray | None, extreme: np.ufunc) -> int:
    """Sum each operation's least, or greatest, of the [Q] `amounts`."""
    return 0 if amounts is None else int(extreme.reduceat(amounts, arrays.first_option).sum())


OBJECTIVES = {
    "total_cost": ObjectiveDefinition(
        formula=total_cost,
        unit=Unit(cost=1),
        regular=False,
        bound=lambda relaxation: _extreme_total(relaxation.arrays, relaxation.arrays.cost, np.minimum),
        needs=Data(
            lambda instance: instance._ticks.cost is not None, 'costs, and no option has one; add "cost" to them'
        ),
        greatest=lambda instance: _extreme_total(instance._ticks, instance._ticks.cost, np.maximum),
        charges="cost",
    ),
    "total_energy": ObjectiveDefinition(
        formula=total_energy,
        unit=Unit(energy=1),
        regular=False,
        bound=lambda relaxation: _extreme_total(relaxation.arrays, relaxation.arrays.energy, np.minimum),
        needs=Data(
            lambda instance: instance._ticks.energy is not None or instance._ticks.idle_power is not None,
            'energies, and there are none; add "energy" to the options, or "idle_power" to the machines',
        ),
        greatest=_total_energy_greatest,
        charges="energy",
    ),
}
