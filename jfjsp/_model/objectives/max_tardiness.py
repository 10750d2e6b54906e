"""The largest tardiness: the longest time by which a job ends past its due date."""

from typing import Any

from ..arrays import ExactSchedule
from ..instance import InstanceData
from .declaration import DUE_DATES, ObjectiveDefinition, Unit
from .terms import tardiness


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    return tardiness(instance._ticks, schedule.end).max()


OBJECTIVE = ObjectiveDefinition(
    formula=formula, unit=Unit(time=1), regular=True, needs=DUE_DATES, dispatching_rule="earliest due date"
)
