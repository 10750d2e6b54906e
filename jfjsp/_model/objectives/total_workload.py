"""The total workload: the sum of all processing times."""

from typing import Any

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..instance import InstanceData
from .declaration import ObjectiveDefinition, Unit
from .terms import work


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    return work(instance, schedule).sum()


def bound(relaxation: Relaxation) -> Any:
    """Every operation on its fastest machine."""
    return relaxation.shortest.sum()


OBJECTIVE = ObjectiveDefinition(formula=formula, unit=Unit(time=1), regular=False, bound=bound)
