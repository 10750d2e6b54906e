"""`replan`: a new plan for a shop in which work has begun."""

import os
import time
from datetime import date
from typing import TYPE_CHECKING, Any

from .._api.instance import Instance, as_instance
from .._api.result import Result
from .._dispatching.repair import mended_plans
from .._errors import InputError, real_number, show
from .._model.checker import Checker
from .._model.clock import SECONDS, moment
from .._model.constraints.declaration import beyond_start_rules
from .._model.objectives import OBJECTIVES
from .._model.parsing.values import parsed
from .._model.replanning.remaining import replanned
from .._model.result import Solution
from .._runtime import limits
from .._runtime.files import PathLike
from .settings.preferences import inherited_preferences

if TYPE_CHECKING:
    from .._api.objectives import Choice


def replan(
    result: Result | PathLike,
    now: float | str | date,
    instance: Instance | None = None,
    objectives: "Choice | None" = None,
    *,
    solution: Solution | int | None = None,
    **options: Any,
) -> Result:
    """Plan again from `now` on, after a breakdown, a rush order or a late operation.

    The search starts from the old plan.
    Operations that began before `now` stay as they are, with their resources, and no other starts before it. One that
    a new window interrupts pauses if it is resumable. Otherwise it is done again, and a `Notice` says so.

    Args:
        result: The old plan, or its file.
        now: A time in the shop's unit, or a date if the shop has a `start`.
        instance: The shop as it is now; by default that of the result. It may add or drop jobs, add windows and change
            times. Jobs, operations, machines and resources are matched by name where they have one. If it has no
            `data`, it takes that of the result, unless a `Notice` says that it may no longer fit.
        objectives: What to minimise; by default the result's objectives. "start_deviation" keeps the new plan near
            the old.
        solution: The plan that was followed, or its number; by default the result's best.
        **options: Further arguments and settings of `solve`.

    Returns:
        The new plan, as a result whose instance has the work that has begun as fixed operations.

    Raises:
        InputError: If the changed shop can't be matched with the plan, or as `solve` does.
    """
    began = time.monotonic()
    from .solve import solve_with

    result = Result.load(result) if isinstance(result, str | os.PathLike) else result
    if not isinstance(result, Result):
        raise InputError(f"expected a jfjsp.Result or its file, not {show(result)}")
    left, starts = what_is_left(result, solution, now, instance)
    options.setdefault("start_from", starts)
    objectives = objectives_of(result) if objectives is None else objectives
    if options.get("prefer") is None:
        options["prefer"] = inherited_preferences(result.settings, objectives)
    return solve_with(began, left, objectives, options)


def what_is_left(
    result: Result, solution: Solution | int | None, now: Any, changed: Instance | None
) -> tuple[Instance, tuple[Solution, ...]]:
    """Return the instance to solve, and the old plan mended in several ways. This does without JAX."""
    changed = result.instance if changed is None else as_instance(changed)
    if changed.no_wait:
        raise InputError("a shop with no_wait can't be replanned, since no_wait can't be combined with 'fixed'")
    for key in beyond_start_rules(changed._constraints):
        raise InputError(f"a shop with {key!r} can't be replanned, since that can't be combined with 'fixed'")
    data, assignments = replanned(result.instance, result._chosen(solution), changed, _time(result.instance, now))
    left = Instance._of(data)
    return left, tuple(map(Checker(data).solution_of, mended_plans(left, assignments)))


def objectives_of(result: Result) -> list[str]:
    for name in (name for name in result.objectives if name not in OBJECTIVES):
        raise InputError(f"the result has your own objective {show(name)}, which it doesn't store; give the objectives")
    return list(result.objectives)


def _time(instance: Instance, now: Any) -> float:
    if not isinstance(now := parsed(now, float), str | date):
        return real_number("now", now, 0, limits.HORIZON)
    try:
        when = moment(now)
    except InputError:
        raise InputError(f"now must be a time, or a date such as '2027-01-05 10:00', not {show(now)}") from None
    if when is None or instance.start is None or instance.time_unit is None:
        raise InputError("now is a date, but the shop has no start; give it as a time since the plan began")
    if when.tzinfo and not instance.start.tzinfo:
        raise InputError("now has a time zone, but the shop's start has none; give the shop's own time")
    if (seconds := (when.replace(tzinfo=when.tzinfo or instance.start.tzinfo) - instance.start).total_seconds()) < 0:
        raise InputError(f"now is {when}, before the plan begins on {instance.start}")
    return seconds / SECONDS[instance.time_unit]
