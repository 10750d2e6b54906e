"""The peak inventory of Ren and Wang (2013): the largest total volume of operations that start at one instant."""

from typing import Any

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..instance import InstanceData
from .declaration import ObjectiveDefinition, Unit
from .terms import by_instant, total_volume


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    return by_instant(schedule.start, instance._ticks.volumes).max()


def bound(relaxation: Relaxation) -> Any:
    """The bulkiest operation has to start at some time."""
    return relaxation.arrays.volumes.max()


OBJECTIVE = ObjectiveDefinition(formula=formula, unit=Unit(volume=1), regular=False, bound=bound, greatest=total_volume)
