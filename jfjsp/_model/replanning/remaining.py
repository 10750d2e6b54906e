"""The instance that is left to solve: the shop as it is now, with the work that has begun as fixed operations."""

from typing import Any

from ..._errors import InputError, notice
from ..data import data_names, renumbering, with_axes
from ..instance import InstanceData
from ..parsing.document import from_arguments, to_document
from ..result import Solution
from .matching import matched
from .past import Past

Assignment = tuple[int, tuple[int, ...]]
"""The machine and the resources that were planned for an operation, with -1 for any that the shop now lacks."""


def replanned(
    old: InstanceData, solution: Solution, changed: InstanceData, now: float
) -> tuple[InstanceData, list[Assignment]]:
    """Return the instance that is left to solve, and what was planned for each operation. A new one has machine -1.

    It is the `changed` instance with `now` and the planned starts, in which the operations that have begun are fixed.
    """
    document: dict[str, Any] = _on_the_same_clock(old, changed) | {"now": now, "data": _data_for(old, changed)}
    plan = matched(old, solution, document)
    for step, planned in zip((step for job in document["jobs"] for step in job["operations"]), plan, strict=True):
        step["planned_start"] = planned and planned.start
        step["planned_machine"] = planned.machine if planned and planned.machine >= 0 else None
    Past(old, changed, document, plan).fix()
    numbers = {name: number for number, name in changed._names.resources.items()}
    return from_arguments(document), [
        (-1, ()) if planned is None else (planned.machine, tuple(numbers.get(name, -1) for name in planned.resources))
        for planned in plan
    ]


def _data_for(old: InstanceData, changed: InstanceData) -> dict[str, Any]:
    """Return the changed instance's data. If it has none, it takes those arrays of the plan that surely still fit."""
    if changed._data or not old._data:
        return changed._data
    what = renumbering((old._ticks, old._names), (changed._ticks, changed._names))
    if lost := with_axes(old._data) if what else []:
        notice(
            f"the {what} have changed, so the new plan does without the old one's {data_names(lost)}; "
            "give the changed instance data of its own"
        )
    return {name: array for name, array in old._data.items() if name not in lost}


def _on_the_same_clock(old: InstanceData, changed: InstanceData) -> dict[str, Any]:
    """Return the changed instance's JSON, which takes the plan's unit and start if it has none."""
    given, planned = changed._clock.fields(), old._clock.fields()
    for key in (key for key in given if given[key] != planned.get(key, given[key])):
        raise InputError(
            f"the changed instance has the {key} {given[key]}, but the plan has {planned[key]}; give it the plan's"
        )
    return to_document(changed) | planned
