"""The mean flow time: the mean over the jobs of the last end less the first start."""

from typing import Any

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..instance import InstanceData
from .declaration import ObjectiveDefinition, Unit


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    first, last = instance._ticks.first_operation, instance._ticks.last_operation
    return (schedule.end[last] - schedule.start[first]).sum() / len(last)


def bound(relaxation: Relaxation) -> Any:
    """No job waits, and every operation is on its fastest machine."""
    return relaxation.lengths.sum() / len(relaxation.lengths)


OBJECTIVE = ObjectiveDefinition(
    formula=formula, unit=Unit(time=1), regular=False, bound=bound, dispatching_rule="least work remaining"
)
