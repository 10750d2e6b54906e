"""Objectives of how far a schedule departs from an earlier plan: the changed operations and the start deviation."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..instance import InstanceData
from ..replanning.changes import changes_since_planned, has_earlier_plan
from .declaration import Data, ObjectiveDefinition, Unit


def changed_operations(instance: InstanceData, schedule: ExactSchedule) -> Any:
    """Count the operations of an earlier plan that are on another machine, or out of their old turn on it."""
    return changes_since_planned(instance, schedule.machine, schedule.start).either.sum()


def _changed_operations_bound(relaxation: Relaxation) -> Any:
    """Count the operations that can no longer be done on their planned machine."""
    arrays = relaxation.arrays
    assert arrays.planned_start is not None and arrays.planned_machine is not None
    return np.sum((arrays.planned_start >= 0) & (arrays.option_on(arrays.planned_machine) < 0))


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


def _start_deviation_greatest(instance: InstanceData) -> float:
    """Return the deviation if every start moves by a tenth of the earlier plan. The kernel saturates beyond that."""
    planned = instance._ticks.planned_start
    assert planned is not None
    return float(np.count_nonzero(planned >= 0) * max(planned.max(), instance._start_rules.now) / 10)


OBJECTIVES = {
    "changed_operations": ObjectiveDefinition(
        formula=changed_operations,
        unit=Unit(),
        regular=False,
        bound=_changed_operations_bound,
        needs=Data(
            has_earlier_plan,
            'an earlier plan; use `jfjsp replan`, or add "planned_start" and "planned_machine" to the operations',
        ),
        dispatching_rule="earlier plan",
    ),
    "start_deviation": ObjectiveDefinition(
        formula=start_deviation,
        unit=Unit(time=1),
        regular=False,
        bound=_start_deviation_bound,
        needs=Data(
            lambda instance: instance._ticks.planned_start is not None,
            'an earlier plan; use `jfjsp replan`, or add "planned_start" to the operations',
        ),
        greatest=_start_deviation_greatest,
        dispatching_rule="earlier plan",
    ),
}
