"""The weighted number of tardy jobs: the weight of the jobs that end past their due dates."""

from typing import Any

from ..arrays import ExactSchedule
from ..instance import InstanceData
from .declaration import DUE_DATES, ObjectiveDefinition, Unit
from .terms import tardiness


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    return instance._ticks.weights @ (tardiness(instance._ticks, schedule.end) > 0)


def greatest(instance: InstanceData) -> float:
    return instance._ticks.weights @ [due is not None for due in instance.due]


OBJECTIVE = ObjectiveDefinition(
    formula=formula,
    unit=Unit(weight=1),
    regular=True,
    needs=DUE_DATES,
    greatest=greatest,
    dispatching_rule="earliest due date",
)
