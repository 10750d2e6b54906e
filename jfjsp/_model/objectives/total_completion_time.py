"""The total weighted completion time: the sum over the jobs of weight × last end."""

from typing import Any

from ..arrays import ExactSchedule
from ..instance import InstanceData
from .declaration import ObjectiveDefinition, Unit


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    return instance._ticks.weights @ schedule.end[instance._ticks.last_operation]


def greatest(instance: InstanceData) -> float:
    return instance._horizon * float(instance._ticks.weights.sum())


OBJECTIVE = ObjectiveDefinition(
    formula=formula,
    unit=Unit(time=1, weight=1),
    regular=True,
    greatest=greatest,
    instead="mean_flow_time",
    dispatching_rule="least work remaining",
)
