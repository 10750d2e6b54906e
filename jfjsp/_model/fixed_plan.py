"""Where the fixed operations stand, and with them all operations that must come before a fixed one.

A fixed operation gives its predecessors a deadline, which no order of genes could promise to keep. So any that aren't
fixed themselves are placed here, once, and searches leave them where they are. The same holds for the resources of a
fixed operation that states none. Times are in ticks.
"""

import random
from collections.abc import Iterator
from itertools import islice, pairwise, product
from typing import NamedTuple

from .._errors import InputError, counted
from .arrays import Place
from .booked_past import book_the_past
from .bookings import Bookings
from .constraints.fixed import Fixed
from .start_rules import StartRules, Way
from .working_hours import ENDLESS

_MOST_PLACEMENTS = 50_000
"""The most operations that are placed, over all tries to place the predecessors or to find resources."""
_MOST_PICKS = 1024
"""The most choices of resources that are tried for one fixed operation, beside those that a search would try."""


class FixedPlan(Bookings):
    """The operations that no search moves, with their resources."""

    def __init__(self, rules: StartRules) -> None:
        super().__init__(rules)
        self.placed: list[int] = []
        """The predecessors that had to be placed."""
        book_the_past(self)


class _Fixing(NamedTuple):
    operation: int
    start: int
    ways: list[tuple[int, Way]]
    """The ways in which it can run from that start, each behind its end. The earliest end comes first."""
    place: str


def fixed_plan(rules: StartRules, place: Place) -> FixedPlan:
    """Place the fixed operations and their predecessors. If they don't fit, raise an `InputError` that names them."""
    if not isinstance(fixed := rules.constraints.get("fixed"), Fixed):
        return FixedPlan(rules)
    rows = zip(
        *(column.tolist() for column in (fixed.operation, fixed.machine, fixed.times, fixed.resources)), strict=True
    )
    fixings = [_fixing(rules, place("fixed", k), *row) for k, row in enumerate(rows)]
    fixings.sort(key=lambda fixing: (fixing.start, fixing.ways[0][0]))
    _leave_room_on_machines(rules, fixings)
    plans = _staffed(rules, fixings)
    plan = staffed = next(plans)
    deadlines = _deadlines(rules, plan)
    generator, blamed, planned = random.Random(0), -1, rules.arrays.planned_start
    for attempt in range(max(_MOST_PLACEMENTS // (len(deadlines) + len(fixings)), 2) if deadlines else 0):
        # An earlier plan has an order that worked.
        urgency = (
            deadlines
            if planned is None or attempt % 2
            else {operation: int(planned[operation]) for operation in deadlines}
        )
        plan = staffed.copy()
        if (blamed := _place_predecessors(plan, urgency, generator, attempt % 21 / 20)) < 0:
            break
        staffed = next(plans, staffed)
    for operation, start, _, where in (fixing for fixing in fixings if fixing.operation == blamed):
        raise InputError(
            f"{where}: {rules.say.operation(operation)} is fixed at {rules.say.moment(start)}, and "
            "no way was found to finish the operations before it by then; fix it later, or fix those too"
        )
    return plan


def _fixing(rules: StartRules, place: str, operation: int, on: int, start: int, picks: list[int]) -> _Fixing:
    """Find the ways in which a fixed operation keeps to the working hours. Its stated `picks` are filled up with -1."""
    say, stated = rules.say, tuple(resource for resource in picks if resource >= 0)
    fixed_at = f"{place}: {say.operation(operation)} is fixed at {say.moment(start)} on {say.machine(on)}"
    if (option := rules.option_on(operation, on)) < 0:
        raise InputError(f"{fixed_at}, which can't do it")
    if start < rules.release[operation]:
        raise InputError(f"{place}: {_too_early(rules, operation, start, -1, rules.release[operation])}")
    needs = [need.resources for need in rules.needs(option)]
    if stated and len(stated) != len(needs):
        raise InputError(
            f"{fixed_at}, where it has {counted(len(needs), 'need')}, but it names {counted(len(stated), 'resource')}; "
            "name one for each entry of its needs and then of its setup_needs, or none"
        )
    for k, resource in ((k, resource) for k, resource in enumerate(stated) if resource not in needs[k]):
        whom = " or ".join(map(say.resource, needs[k][:5]))
        raise InputError(f"{fixed_at} with {say.resource(resource)}, but entry {k} of its needs there asks for {whom}")
    choices = [stated]
    if needs and not stated:
        # A crew that fits only into overtime is of no use to a search, but may be the one that works at this start.
        choices = [crew.resources for crew in rules.crews.of(option)] + list(islice(product(*needs), _MOST_PICKS))
    ways = [rules.way(operation, option, choice) for choice in dict.fromkeys(choices)]
    ends = [(end, way) for way in ways if (end := way.end_from(start)) < ENDLESS]
    if not ends:
        raise InputError(fixed_at + _off_duty(rules, operation, start, ways))
    return _Fixing(operation, start, sorted(ends, key=lambda pair: pair[0]), place)


def _off_duty(rules: StartRules, operation: int, start: int, ways: list[Way]) -> str:
    """Say whose hours keep a fixed operation from its start, in words that follow its machine."""
    say, (on, _, crew) = rules.say, min(ways, key=lambda way: way.crew.time)
    alone = crew._replace(hours=rules.hours[on], setup_hours=rules.hours[on])
    if Way(on, -1, alone).end_from(start) >= ENDLESS:
        who, crews = "which has", [alone]
        if not alone.hours.has_room(crew.time, crew.pauses):
            return ", whose shifts " + ("end before it is done" if alone.hours.ceases else "are too short for it")
    else:
        named = sorted({resource for way in ways for resource in way.crew.held + way.crew.setters})
        who = f"but {' or '.join(map(say.resource, named[:5]))} has" if len(ways) == 1 else ""
        who = who or f"but every choice among {', '.join(map(say.resource, named[:5]))} has"
        crews = [way.crew for way in ways if way.crew.can_work]
    starts = [span[0] for crew in crews if (span := crew.fit(start))[1] < ENDLESS]
    return f", {who} a break or no shift in the way" + (
        f"; it could start at {say.moment(min(starts))}" if starts else ""
    )


def _leave_room_on_machines(rules: StartRules, fixings: list[_Fixing]) -> None:
    """Drop the ways that last into the next fixed operation of their machine. The `fixings` are in order of time."""
    say, lines = rules.say, dict[int, list[_Fixing]]()
    for fixing in fixings:
        if rules.capacity[on := fixing.ways[0][1].machine] == 1:
            lines.setdefault(on, []).append(fixing)
    for on, line in sorted(lines.items()):
        for before, fixing in pairwise(line):
            setup, end = rules.setup(on, before.operation, fixing.operation), before.ways[0][0]
            if end + setup > fixing.start:
                raise InputError(
                    f"{fixing.place}: fixed operations collide on {say.machine(on)}: "
                    f"{say.operation(fixing.operation)} starts at {say.moment(fixing.start)}, but "
                    f"{say.operation(before.operation)} runs from {say.moment(before.start)} to {say.moment(end)}"
                    + (f", and the setup between them takes {say.time(setup)}" if end <= fixing.start else "")
                )
            before.ways[:] = [pair for pair in before.ways if pair[0] + setup <= fixing.start]


def _staffed(rules: StartRules, fixings: list[_Fixing]) -> Iterator[FixedPlan]:
    """Yield plans that have all fixed operations with their resources. Raise an `InputError` if none is found.

    An operation for which no resources are left is among the first to choose in the next try.
    """
    settled, generator = FixedPlan(rules), random.Random(0)
    for fixing in (fixing for fixing in fixings if len(fixing.ways) == 1):
        if not _book(settled, fixing):
            raise InputError(f"{fixing.place}: {_obstacle(settled, fixing, *fixing.ways[0])}")
    choosing, refusal, found = [fixing for fixing in fixings if len(fixing.ways) > 1], "", False
    for _ in range(min(_MOST_PLACEMENTS // len(fixings) + 2, 1000) if choosing else 1):
        plan = settled.copy()
        if (stuck := next((fixing for fixing in choosing if not _book(plan, fixing)), None)) is None:
            found = True
            yield plan
            for fixing in choosing:
                generator.shuffle(fixing.ways)
            continue
        refusal = refusal or f"{stuck.place}: {_obstacle(plan, stuck, *stuck.ways[0])}"
        choosing.remove(stuck)
        choosing.insert(0, stuck)
        generator.shuffle(stuck.ways)
    if not found:
        raise InputError(f"{refusal}; no other choice of resources was found that fits")


def _book(plan: FixedPlan, fixing: _Fixing) -> bool:
    """Book a fixed operation in the first of its ways that fits, and return whether there is one."""
    for end, way in fixing.ways:
        if not plan.shortage(way, fixing.start, end) and not _out_of_order(plan, fixing, end, way):
            plan.book(fixing.operation, way, fixing.start, end)
            return True
    return False


def _out_of_order(plan: FixedPlan, fixing: _Fixing, end: int, way: Way) -> tuple[int, int, int, int] | None:
    """Find a booked neighbour in the job that is too near. Return the arguments of `_too_early`, or None."""
    rules, (operation, start, _, _) = plan.rules, fixing
    for before in filter(plan.ways.__contains__, rules.predecessors[operation]):
        if (
            ready := rules.start_behind(operation, way, plan.ways[before], plan.start[before], plan.end[before])
        ) > start:
            return operation, start, before, ready
    for later in filter(plan.ways.__contains__, rules.successors[operation]):
        if (ready := rules.start_behind(later, plan.ways[later], way, start, end)) > plan.start[later]:
            return later, plan.start[later], operation, ready
    return None


def _obstacle(plan: FixedPlan, fixing: _Fixing, end: int, way: Way) -> str:
    """Say why a fixed operation can't be booked in one way."""
    say, machines, start = plan.rules.say, len(plan.lines), fixing.start
    if too_near := _out_of_order(plan, fixing, end, way):
        return _too_early(plan.rules, *too_near)
    owner, later = plan.shortage(way, start, end) or (0, 0)
    units = counted(plan.pools[owner].units, "place" if owner < machines else "unit")
    pool = f"{say.machine(owner) if owner < machines else say.resource(owner - machines)}, which has {units}"
    holders = [
        f"{say.operation(other)} holds it from {say.moment(begin)} to {say.moment(until)}"
        for other, booked in plan.ways.items()
        for held, begin, until, _ in plan.holds(booked, plan.start[other], plan.end[other])
        if held == owner and begin < min(end, later + 1) and until > start
    ]
    runs = f"{say.operation(fixing.operation)} runs from {say.moment(start)} to {say.moment(end)}"
    if later == ENDLESS:
        return f"{runs}, and takes too many units of {pool}"
    return f"fixed operations collide on {pool}: {runs}, but {', and '.join(holders[-3:])}"


def _too_early(rules: StartRules, operation: int, start: int, before: int, ready: int) -> str:
    """Say that the operation `before`, or the release if that is -1, lets a fixed operation start only later."""
    say = rules.say
    cause = "its job is released" if before < 0 else f"{say.operation(before)} lets it start"
    return f"{say.operation(operation)} is fixed at {say.moment(start)}, before {cause} at {say.moment(ready)}"


def _deadlines(rules: StartRules, plan: FixedPlan) -> dict[int, int]:
    """Return the free operations that come before a fixed one, with about the latest start of each."""
    latest = {operation: start for operation, start in enumerate(plan.start) if start >= 0}
    deadlines = {}
    for operation in reversed(rules.in_order):
        ends = [latest[later] - rules.lag[later] for later in rules.successors[operation] if later in latest]
        if ends and operation not in latest:
            latest[operation] = deadlines[operation] = min(ends) - min(time for _, time in rules.options[operation])
    return deadlines


def _place_predecessors(plan: FixedPlan, deadlines: dict[int, int], generator: random.Random, noise: float) -> int:
    """Book the most urgent first, each where it ends first. Return a fixed operation that then is late, or -1."""
    rules = plan.rules
    span, keys = max(deadlines.values()) - min(deadlines.values()) + 1, dict[int, float]()
    for operation in filter(deadlines.__contains__, rules.in_order):
        before = [keys[earlier] for earlier in rules.predecessors[operation] if earlier in keys]
        keys[operation] = max([deadlines[operation] + noise * span * generator.gauss(), *before])
    plan.placed = sorted(keys, key=keys.__getitem__)
    for operation in plan.placed:
        fits = plan.fits(operation, rules.ways(operation))
        end, start, way = generator.choice(fits) if generator.random() < noise / 3 else min(fits, key=lambda f: f[:2])
        plan.book(operation, way, start, end)
    followers = {later for operation in plan.placed for later in rules.successors[operation]} - keys.keys()
    for operation in sorted(later for later in followers if plan.start[later] >= 0):
        if plan.ready(operation, plan.ways[operation]) > plan.start[operation]:
            return operation
    return -1
