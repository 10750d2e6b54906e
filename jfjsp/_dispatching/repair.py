"""Mending an earlier plan, or completing a part of one: its operations keep their machines. Times are in ticks."""

import math
import time
from bisect import insort
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from .._model.arrays import ExactSchedule
from .._model.bookings import Bookings
from .._model.checker import Checker
from .._model.constraints.capacity import UNLIMITED
from .._model.instance import InstanceData
from .._model.replanning.remaining import Assignment
from .._model.start_rules import StartRules, Way
from .._model.working_hours import ENDLESS
from .loading import in_turn

_SHARE_OF_THE_TIME = 0.15
_GAPS_TRIED = 100_000
"""About how many gaps all operations together may try. Each looks only among its machine's last bookings."""
_LEAST_GAPS = 8
_GAPS_WHILE_HELD = 64
"""The gaps that an operation may try if it is held to its planned start. It seldom needs more than one."""


def mended_plans(
    instance: InstanceData, assignments: list[Assignment], starts: Sequence[int] | None = None, time_limit: Any = None
) -> Iterator[ExactSchedule]:
    """Yield an earlier plan, rebuilt for the instance in several ways. The first changes least.

    `assignments` has each operation's planned machine and resources, and `starts` its start, or -1 if it is new. By
    default those are the instance's planned starts. A plan that still holds comes first just as it is. The further ways
    are left out once they have taken a share of the run's `time_limit`, if that is a number.
    """
    until = time.monotonic() + _SHARE_OF_THE_TIME * (time_limit if isinstance(time_limit, int | float) else math.inf)
    if starts is None:
        planned = instance._ticks.planned_start
        starts = [-1] * len(assignments) if planned is None else planned.tolist()
    if (unchanged := _as_planned(instance, assignments, starts)) is not None:
        yield unchanged
    fixed = instance._fixed_plan
    has_new = any(start < 0 and end < 0 for start, end in zip(starts, fixed.end, strict=True))
    ways = [(True, False), (False, True), (False, False), (True, True)] if has_new else [(True, False), (False, False)]
    for number, (holds, rushes) in enumerate(ways):
        if number and time.monotonic() > until:
            return
        if number or unchanged is None:
            # The predecessors of fixed operations go where they were planned too, unless one is then late.
            plan = _rebuilt(fixed.without_movable() if fixed.movable else fixed, assignments, starts, holds, rushes)
            if not is_in_time_for_fixed(plan, fixed.movable):
                plan = _rebuilt(fixed, assignments, starts, holds, rushes)
            yield plan.schedule()


def is_in_time_for_fixed(plan: Bookings, movable: list[int]) -> bool:
    """Return whether all that follows these predecessors of fixed operations can start as it is booked."""
    followers = {later for operation in movable for later in plan.rules.successors[operation]}
    return all(plan.ready(later, plan.ways[later]) <= plan.start[later] for later in followers)


def way_with(rules: StartRules, operation: int, machine: int, resources: tuple[int, ...]) -> Way | None:
    """Return the way to do an operation on a machine with these resources, or None if the shop doesn't allow it."""
    if (option := rules.option_on(operation, machine)) < 0:
        return None
    needs = rules.needs(option)
    if len(needs) != len(resources) or any(r not in need.resources for r, need in zip(resources, needs, strict=True)):
        return None
    return rules.way(operation, option, resources)


def _as_planned(instance: InstanceData, assignments: list[Assignment], starts: Sequence[int]) -> ExactSchedule | None:
    """Return the earlier plan if it has every operation and is still feasible, and else None."""
    rules, fixed = instance._start_rules, instance._fixed_plan
    plan, free = Bookings(rules), set(fixed.placed)
    for operation, ((machine, resources), start) in enumerate(zip(assignments, starts, strict=True)):
        way = way_with(rules, operation, machine, resources) if start >= 0 else None
        end = ENDLESS if way is None else way.end_from(start)
        is_as_fixed = (machine, start) == (fixed.machine[operation], fixed.start[operation]) and end < ENDLESS
        if rules.has_begun[operation] or (operation in fixed.ways and operation not in free and not is_as_fixed):
            way, start, end = fixed.ways[operation], fixed.start[operation], fixed.end[operation]
        if way is None or end >= ENDLESS:
            return None
        plan.machine[operation], plan.start[operation], plan.end[operation] = way.machine, start, end
        plan.resources[operation] = way.crew.resources
    checker, schedule = Checker(instance), plan.schedule()
    return None if checker.faults(checker.solution_of(schedule), may_be_late=True) else schedule


def _rebuilt(
    fixed: Bookings, assignments: list[Assignment], starts: Sequence[int], holds: bool, rushes: bool
) -> Bookings:
    """Book the operations around the `fixed` ones, in the order of their planned starts.

    If `holds` is set, each keeps its turn on its machine and none starts sooner than planned. Otherwise each takes the
    first gap that holds it. New operations come first if `rushes` is set, and else take the gaps that are left.
    """
    plan, rules = fixed.copy(), fixed.rules
    operations = in_turn(plan, _priorities(rules, assignments, starts, rushes))
    seeking = sum(not holds or starts[operation] < 0 for operation in operations)
    gaps = max(_GAPS_TRIED // max(seeking, 1), _LEAST_GAPS)
    booked: list[list[int]] = [[] for _ in plan.lines]  # the starts on each machine, in order
    turns = [0] * len(plan.lines)
    for operation in operations:
        is_held = holds and starts[operation] >= 0
        planned, reach = assignments[operation][0], _GAPS_WHILE_HELD if is_held else gaps
        not_before = starts[operation] if is_held else 0
        ways, fits = _ways(plan, operation, assignments[operation], starts[operation], is_held), []
        for machine, alike in groupby(ways, key=lambda way: way.machine):
            soonest = max(not_before, turns[machine] if is_held and machine == planned else 0)
            soonest = max(soonest, booked[machine][-reach]) if len(booked[machine]) > reach else soonest
            fits.append(plan.best_fit(operation, list(alike), soonest))
        way, start, end = min(fits, key=lambda fit: (fit[2], fit[1]))
        if end >= ENDLESS:  # it fits only into overtime, and that has no room for it in its turn
            way, start, end = plan.best_fit(operation, rules.ways(operation) + rules.dated_ways(operation), not_before)
        plan.book(operation, way, start, end)
        insort(booked[way.machine], start)
        if is_held and way.machine == planned:
            turns[planned] = max(turns[planned], turn_behind(rules, planned, start, end))
    return plan


def turn_behind(rules: StartRules, machine: int, start: int, end: int) -> int:
    """Return the earliest start of an operation whose turn on a machine is behind one with this `start` and `end`."""
    return end if rules.capacity[machine] == 1 else start if rules.capacity[machine] < UNLIMITED else 0


def _priorities(rules: StartRules, assignments: list[Assignment], starts: Sequence[int], rushes: bool) -> list[float]:
    """Rank the operations by their planned starts. A new one comes in time for any planned one that waits for it."""
    priority = [-1.0 if rushes else math.inf] * len(starts)
    for operation in reversed(rules.in_order):
        if starts[operation] >= 0:
            takes_no_time = (assignments[operation][0], 0) in rules.options[operation]
            priority[operation] = starts[operation] + 0.5 * (not takes_no_time)
        elif not rushes:
            priority[operation] = min((priority[later] for later in rules.successors[operation]), default=math.inf)
    return priority


def _ways(plan: Bookings, operation: int, assignment: Assignment, planned: int, is_held: bool) -> list[Way]:
    """List the ways on an operation's planned machine, or all if it has none there.

    It keeps its resources, unless it would be later than `planned` with them and others let it end sooner.
    """
    rules, (machine, resources) = plan.rules, assignment
    every = rules.ways(operation) + rules.dated_ways(operation)
    ways = [way for way in every if way.machine == machine]
    if resources and ways and (kept := way_with(rules, operation, machine, resources)):
        soonest = max(plan.ready(operation, kept), rules.now, planned if is_held else planned - kept.crew.time)
        start, end = plan.earliest(operation, kept, soonest, kept.crew.fit(max(planned, 0))[1] + 1)
        return [kept] if start <= planned and end < ENDLESS else [kept, *ways]
    return ways or every
