"""The start deviation: how far the starts have moved from those of an earlier plan, summed over its operations."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..instance import InstanceData
from .declaration import Data, ObjectiveDefinition, Unit


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    planned = instance._ticks.planned_start
    assert planned is not None
    return np.abs(schedule.start - planned)[planned >= 0].sum()


def bound(relaxation: Relaxation) -> Any:
    """Some operations can't start when they were planned to, even if they never wait for a machine."""
    planned = relaxation.arrays.planned_start
    assert planned is not None
    return np.maximum(relaxation.earliest.start - planned, 0)[planned >= 0].sum()


OBJECTIVE = ObjectiveDefinition(
    formula=formula,
    unit=Unit(time=1),
    regular=False,
    bound=bound,
    needs=Data(
        lambda instance: instance._ticks.planned_start is not None,
        'an earlier plan; use `jfjsp replan`, or add "planned_start" to the operations',
    ),
    dispatching_rule="earlier plan",
)
