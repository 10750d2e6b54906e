"""The total weighted tardiness: the sum over the jobs of weight × the time past the due date."""

from typing import Any

from ..arrays import ExactSchedule
from ..instance import InstanceData
from .declaration import DUE_DATES, ObjectiveDefinition, Unit
from .terms import greatest_tardiness, tardiness


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    return instance._ticks.weights @ tardiness(instance._ticks, schedule.end)


def greatest(instance: InstanceData) -> float:
    return instance._ticks.weights @ greatest_tardiness(instance)


OBJECTIVE = ObjectiveDefinition(
    formula=formula,
    unit=Unit(time=1, weight=1),
    regular=True,
    needs=DUE_DATES,
    greatest=greatest,
    dispatching_rule="earliest due date",
)
