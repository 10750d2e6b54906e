"""The largest workload: the processing time of the busiest machine."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule
from ..bounds.relaxation import Relaxation
from ..instance import InstanceData
from .declaration import ObjectiveDefinition, Unit
from .terms import work


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    return np.bincount(schedule.machine, work(instance, schedule)).max().astype(schedule.end.dtype)


def bound(relaxation: Relaxation) -> Any:
    """The work that has no choice of machine, the longest operation, or all work spread as evenly as it can be."""
    spread = relaxation.lagrangian_bound(np.zeros(relaxation.arrays.machine_count, np.int64))
    return max(relaxation.forced_workload(), relaxation.shortest.max(), spread)


OBJECTIVE = ObjectiveDefinition(formula=formula, unit=Unit(time=1), regular=False, bound=bound, uses_multipliers=True)
