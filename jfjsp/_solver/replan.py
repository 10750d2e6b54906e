"""`replan`: a new plan for a shop in which work has begun."""

import dataclasses
import os
import time
from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from .._api.exports import read_export
from .._api.instance import Instance, as_instance
from .._api.result import Result
from .._dispatching.repair import mended_plans, way_with
from .._errors import InputError, notice, real_number, show
from .._io.reading import with_tables
from .._io.request import Request, TableSource
from .._io.tables.plans.reader import is_plan, read_plan
from .._io.tables.progress.reader import read_progress
from .._model.arrays import ExactSchedule
from .._model.checker import Checker
from .._model.clock import SECONDS, moment
from .._model.constraints.declaration import beyond_start_rules
from .._model.objectives import OBJECTIVES
from .._model.parsing.fields import switch
from .._model.parsing.values import parsed
from .._model.replanning.additions import blank_shop
from .._model.replanning.remaining import News, replanned
from .._model.replanning.work import Work
from .._model.result import Solution
from .._runtime import limits
from .._runtime.files import PathLike
from .._runtime.optional import is_frame
from .settings.preferences import inherited_preferences

if TYPE_CHECKING:
    from pandas import DataFrame

    from .._api.objectives import Choice

Moment = float | str | date


def replan(
    result: Result | PathLike,
    now: Moment,
    instance: "Instance | PathLike | DataFrame | None" = None,
    objectives: "Choice | None" = None,
    *,
    solution: "Solution | int | PathLike | DataFrame | None" = None,
    progress: "PathLike | DataFrame | bool | None" = None,
    remaining: bool = False,
    freeze_until: Moment | None = None,
    shifts: "PathLike | DataFrame | None" = None,
    breaks: "PathLike | DataFrame | None" = None,
    holidays: "PathLike | DataFrame | None" = None,
    forget_added: bool = False,
    **options: Any,
) -> Result:
    """Plan again from `now` on, after a breakdown, a rush order or a late operation.

    What has ended stays as it was, and what is under way goes on. The search for the rest starts from the old plan.

    Args:
        result: The old plan, or its file.
        now: A time in the shop's unit, or a date if the shop has a `start`.
        instance: The shop as it is now; by default that of the result. A file or a data frame may list open work
            only. Jobs, steps, machines and resources are matched by name where they have one. If it has no `data`, it
            takes that of the result, unless a `Notice` says that it may no longer fit.
        objectives: What to minimise; by default the result's objectives.
        solution: The plan that was followed: a solution, its number, or its edited table. By default the best.
        progress: A table of what has happened. Without one, the old plan has happened up to `now`. True or False is
            for `solve`, and says whether to show the progress of the search.
        remaining: Whether the `instance` gives the times that are left at `now`, and not the whole ones.
        freeze_until: What was to begin before this time or date keeps its machine and its turn.
        shifts: A table of further shifts. Like the next two, they hold from `now` on, also in later replans.
        breaks: A table of further windows in which machines or resources are unavailable.
        holidays: A table of further dates on which no shift begins.
        forget_added: Whether to drop the shifts, breaks and holidays that earlier replans have added.
        **options: Further arguments and settings of `solve`, such as `prefer`.

    Returns:
        The new plan. Its instance records what has happened, so it can be checked by itself and replanned again.

    Raises:
        InputError: If the changed shop or the progress can't be matched with the plan, or as `solve` does.
    """
    began = time.monotonic()
    from .solve import solve_with

    result = Result.load(result) if isinstance(result, str | os.PathLike) else result
    if not isinstance(result, Result):
        raise InputError(f"expected a jfjsp.Result or its file, not {show(result)}")
    if isinstance(instance, str | os.PathLike) or is_frame(instance):
        instance = read_export(result.instance, instance, {}, shifts)
    if isinstance(progress, bool):
        options["progress"], progress = progress, None
    switches = {"remaining": switch("remaining", remaining), "forget_added": switch("forget_added", forget_added)}
    hours = {"shifts": shifts, "breaks": breaks, "holidays": holidays}
    news: dict[str, Any] = {"progress": progress, "freeze_until": freeze_until, "hours": hours, **switches}
    news["time_limit"] = options.get("time_limit")
    left, starts = what_is_left(result, solution, now, instance, **news)  # type: ignore[arg-type]
    options.setdefault("start_from", starts)
    objectives = objectives_of(result) if objectives is None else objectives
    if options.get("prefer") is None:
        options["prefer"] = inherited_preferences(result.settings, objectives)
    return solve_with(began, left, objectives, options)


def what_is_left(
    result: Result,
    solution: Solution | int | TableSource | None,
    now: Any,
    changed: Instance | None,
    *,
    progress: TableSource | None = None,
    remaining: bool = False,
    freeze_until: Any = None,
    hours: Mapping[str, TableSource | None] = {},
    forget_added: bool = False,
    conventions: Mapping[str, Any] = {},
    time_limit: float | None = None,
) -> tuple[Instance, tuple[Solution, ...]]:
    """Return the instance to solve, and the old plan mended in several ways. This does without JAX.

    `hours` has the tables of "shifts", "breaks" and "holidays" to add. `conventions` has options of `read`, such as
    `date_order`, for those and for the `progress`. A short `time_limit` leaves out some ways of mending.
    """
    if remaining and changed is None:
        raise InputError("--remaining says how to read the changed instance; name that with --instance")
    old = result.instance
    changed = old if changed is None else as_instance(changed)
    if changed.no_wait:
        raise InputError("a shop with no_wait can't be replanned, since no_wait can't be combined with 'actual'")
    for key in beyond_start_rules(changed._constraints):
        raise InputError(f"a shop with {key!r} can't be replanned, since that can't be combined with 'actual'")
    now = _time("now", old, now)
    until = None if freeze_until is None else _time("--freeze-until", old, freeze_until)
    if until is not None and until < now:
        raise InputError(
            f"--freeze-until is {show(freeze_until)}, which is before now; give the end of the frozen time"
        )
    work = Work(old, _followed(result, solution), changed, now, remaining=remaining or changed._has_open_times)

    def request() -> Request:
        return Request(path="", start=old.start, time_unit=old.time_unit, dated_shifts="extra", **conventions)

    if progress is not None:
        read_progress(progress, work, now, request())
    has_hours = any(table is not None for table in hours.values())
    added = with_tables(blank_shop(work), request(), hours) if has_hours else None
    data, assignments = replanned(work, News(now, progress is not None, until, added, forget_added))
    left = Instance._of(data)
    return left, tuple(map(Checker(data).solution_of, mended_plans(left, assignments, time_limit=time_limit)))


def _followed(result: Result, solution: Solution | int | TableSource | None) -> ExactSchedule:
    """Return the plan that was followed. A table that a planner has edited need not keep every rule of the shop."""
    old, is_table = result.instance, is_plan(solution)
    checker, rules = Checker(old), old._start_rules
    plan = checker.staffed(read_plan(old, solution))[0] if is_table else result._chosen(solution)  # type: ignore[arg-type]
    faults = checker.faults(dataclasses.replace(plan, objectives={}), may_be_late=True)
    source = "the edited plan" if is_frame(solution) else solution if is_table else "the plan"
    if faults and (not is_table or checker._row_faults(plan)):
        raise InputError(f"{source} doesn't fit its own shop: {faults[0]}")
    schedule = checker.in_ticks(plan)
    start = np.rint(schedule.start).clip(0)
    schedule = schedule._replace(start=start, end=np.maximum(np.rint(schedule.end), start))
    if not faults:
        return schedule
    for operation, (way, schedule.start[operation], schedule.end[operation], _) in rules.begun.items():
        schedule.machine[operation] = way.machine
        if schedule.resources is not None:
            schedule.resources[operation] = -1
            schedule.resources[operation, : len(way.crew.resources)] = way.crew.resources
    for operation, machine in enumerate(schedule.machine.tolist()):
        picks = [] if schedule.resources is None else schedule.resources[operation].tolist()
        if way_with(rules, operation, machine, tuple(pick for pick in picks if pick >= 0)) is None:
            what = f"{rules.say.operation(operation)} can't be done on {rules.say.machine(machine)}"
            raise InputError(
                f"{source}: {what}" + (" with its resources" if rules.option_on(operation, machine) >= 0 else "")
            )
    notice(f"{source} breaks a rule of the shop, which the new plan mends as far as it lies ahead: {faults[0]}")
    return schedule


def objectives_of(result: Result) -> list[str]:
    for name in (name for name in result.objectives if name not in OBJECTIVES):
        raise InputError(f"the result has your own objective {show(name)}, which it doesn't store; give the objectives")
    return list(result.objectives)


def _time(name: str, instance: Instance, value: Any) -> float:
    """Convert a time or a date to a time in the shop's unit."""
    if not isinstance(value := parsed(value, float), str | date):
        return real_number(name, value, 0, limits.HORIZON)
    try:
        when = moment(value)
    except InputError:
        raise InputError(f"{name} must be a time, or a date such as '2027-01-05 10:00', not {show(value)}") from None
    if when is None or instance.start is None or instance.time_unit is None:
        raise InputError(f"{name} is a date, but the shop has no start; give it as a time since the plan began")
    if when.tzinfo and not instance.start.tzinfo:
        raise InputError(f"{name} has a time zone, but the shop's start has none; give the shop's own time")
    if (seconds := (when.replace(tzinfo=when.tzinfo or instance.start.tzinfo) - instance.start).total_seconds()) < 0:
        raise InputError(f"{name} is {when}, before the plan begins on {instance.start}")
    return seconds / SECONDS[instance.time_unit]
