"""The peak work in progress: the largest total volume of jobs that have begun and not finished."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..instance import InstanceData
from .declaration import ObjectiveDefinition, Unit
from .terms import by_instant, total_volume


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """A job has the volume of its latest operation that has begun."""
    until, last, volume = np.roll(schedule.start, -1), instance._ticks.last_operation, instance._ticks.volumes
    until[last] = schedule.end[last]
    return np.cumsum(by_instant(np.append(schedule.start, until), np.append(volume, -volume))).max()


def bound(relaxation: Relaxation) -> Any:
    """The bulkiest operation that takes any time."""
    return (relaxation.arrays.volumes * (relaxation.shortest > 0)).max()


OBJECTIVE = ObjectiveDefinition(
    formula=formula,
    unit=Unit(volume=1),
    regular=False,
    bound=bound,
    greatest=total_volume,
    dispatching_rule="least work remaining",
)
