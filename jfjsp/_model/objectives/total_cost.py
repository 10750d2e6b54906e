"""The total cost: the sum of the chosen options' costs."""

from typing import Any

import numpy as np

from ..arrays import ExactSchedule
from ..instance import InstanceData
from .declaration import Data, ObjectiveDefinition, Unit
from .terms import chosen, extreme_total


def formula(instance: InstanceData, schedule: ExactSchedule) -> Any:
    return chosen(instance._ticks, instance._ticks.cost, schedule).sum()


OBJECTIVE = ObjectiveDefinition(
    formula=formula,
    unit=Unit(cost=1),
    regular=False,
    bound=lambda relaxation: extreme_total(relaxation.arrays, relaxation.arrays.cost, np.minimum),
    needs=Data(lambda instance: instance._ticks.cost is not None, 'costs, and no option has one; add "cost" to them'),
    greatest=lambda instance: extreme_total(instance._ticks, instance._ticks.cost, np.maximum),
    charges="cost",
)
