"""The makespan: when the last operation ends."""

from typing import Any

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..instance import InstanceData
from .declaration import ObjectiveDefinition, Unit


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    return schedule.end.max()


def bound(relaxation: Relaxation) -> Any:
    """The machines' work can take longer than the longest job."""
    return max(relaxation.one_machine_bound(), relaxation.lagrangian_bound(relaxation.idle()))


OBJECTIVE = ObjectiveDefinition(formula=formula, unit=Unit(time=1), regular=True, bound=bound, uses_multipliers=True)
