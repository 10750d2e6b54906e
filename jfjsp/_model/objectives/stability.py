"""Objectives of how far a schedule departs from an earlier plan: the start deviation."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..instance import InstanceData
from .declaration import Data, ObjectiveDefinition, Unit


def start_deviation(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Sum how far each start has moved from an earlier plan, over the operations that were in that plan."""
    planned = instance._ticks.planned_start
    assert planned is not None
    return np.abs(schedule.start - planned)[planned >= 0].sum()


def _start_deviation_bound(relaxation: Relaxation) -> Any:
    """Sum the delays of the operations that can't start as planned, even if they never wait for a machine."""
    planned = relaxation.arrays.planned_start
    assert planned is not None
    return np.maximum(relaxation.earliest.start - planned, 0)[planned >= 0].sum()


OBJECTIVES = {
    "start_deviation": ObjectiveDefinition(
        formula=start_deviation,
        unit=Unit(time=1),
        regular=False,
        bound=_start_deviation_bound,
        needs=Data(
            lambda instance: instance._ticks.planned_start is not None,
            'an earlier plan; use `jfjsp replan`, or add "planned_start" to the operations',
        ),
        dispatching_rule="earlier plan",
    ),
}
