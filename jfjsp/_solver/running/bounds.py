"""A run's lower bounds, and the Lagrange multipliers that make them tight."""

from collections.abc import Iterable
from functools import cached_property

from ..._model.bounds.relaxation import Relaxation
from ..._model.instance import InstanceData
from ..._model.objectives import OBJECTIVES


class Bounds:
    """The lower bounds of a run's objectives, and the multipliers. Each is computed when it is first needed."""

    def __init__(self, instance: InstanceData, objectives: Iterable[str]) -> None:
        self._instance = instance
        self._relaxation = Relaxation(instance)
        self._objectives = {name: OBJECTIVES[name] for name in objectives if name in OBJECTIVES}

    @cached_property
    def in_units(self) -> dict[str, float]:
        """The bound of each built-in objective, in the user's units."""
        return {
            name: objective.lower_bound(self._instance, self._relaxation)
            for name, objective in self._objectives.items()
        }

    def multipliers(self) -> tuple[float, ...]:
        """Return the default of the setting `prices`, [M]. They are all 1 unless an objective gains by even loads."""
        if any(objective.uses_multipliers for objective in self._objectives.values()):
            return self._relaxation.multipliers()
        return tuple(self._relaxation.used.astype(float).tolist())
