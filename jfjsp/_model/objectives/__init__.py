"""The built-in objectives. Each family has a module here, and one of the same name in `kernels/_objectives/`.

`CONTRIBUTING.md` says how to add one.
"""

from ..instance import InstanceData
from . import completion, cost, inventory, stability, tardiness, variance, workload
from .declaration import ObjectiveDefinition

_FAMILIES = completion, cost, inventory, stability, tardiness, variance, workload

OBJECTIVES: dict[str, ObjectiveDefinition] = dict(
    sorted(entry for family in _FAMILIES for entry in family.OBJECTIVES.items())
)
"""The declaration of each built-in objective, in alphabetical order."""


def wide_objectives(instance: InstanceData) -> tuple[str, ...]:
    """List the objectives whose values may not fit an int32 in this instance."""
    return tuple(name for name, objective in OBJECTIVES.items() if objective.is_wide(instance))


def heading(instance: InstanceData, name: str) -> str:
    """Return an objective's name, with the instance's time unit if its value has one."""
    return instance._clock.label(name, OBJECTIVES[name].unit.time if name in OBJECTIVES else 0)
