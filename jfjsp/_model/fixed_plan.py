"""Where the fixed operations stand, with a place for each free operation on which they depend. Times are in ticks.

A fixed operation gives its predecessors a deadline, which not every order of genes keeps. So the plan has one place for
each of them, which proves that the shop has a schedule, and around which any genes can be decoded. The built-in
searches go by the plan `without_movable` and by those deadlines instead. The resources of a fixed operation that states
none are chosen here too.
"""

import random
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise, product
from typing import NamedTuple

from .._errors import InputError, counted
from .arrays import Place
from .before_fixed.enumeration import Enumeration
from .before_fixed.loading import Loading, latest_starts, short_gaps
from .booked_past import book_the_past
from .bookings import Bookings
from .constraints.fixed import Fixed
from .start_rules import StartRules, Way
from .working_hours import ENDLESS

_MOST_PLACEMENTS = 50_000
"""The most operations that are placed, over all tries to place the predecessors or to find resources."""
_FIRST_ATTEMPTS = 42
"""After so many tries by dispatching, every order is tried, as far as the size of the shop allows."""
_MOST_PICKS = 1024
"""The most choices of resources that are tried for one fixed operation, beside those that a search would try."""


class FixedPlan(Bookings):
    """The operations that no decoder moves, with their resources."""

    def __init__(self, rules: StartRules) -> None:
        super().__init__(rules)
        self.placed: list[int] = []
        """The free operations that had to be placed."""
        self.movable: list[int] = []
        """The placed operations that a search may move, as long as they end in time."""
        book_the_past(self)

    @classmethod
    def of(cls, bookings: Bookings, operations: Iterable[int]) -> "FixedPlan":
        """Return a plan with the past and some booked operations. Those at one instant stay in the order given."""
        plan = cls(bookings.rules)
        for operation in (operation for operation in operations if operation not in plan.ways):
            plan.book(operation, bookings.ways[operation], bookings.start[operation], bookings.end[operation])
        return plan

    def without_movable(self) -> "FixedPlan":
        movable = set(self.movable)
        return FixedPlan.of(self, (operation for operation in self.ways if operation not in movable))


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
    staffed, generator, planned = next(plans), random.Random(0), rules.arrays.planned_start
    latest, gaps = latest_starts(staffed), list(short_gaps(staffed))
    if not latest and not gaps:
        return staffed
    attempts = max(_MOST_PLACEMENTS // (len(latest) + len(fixings) + len(gaps) * len(rules.in_order)), 3)
    as_planned, refusal = latest if planned is None else {free: int(planned[free]) for free in latest}, ""
    for attempt in range(attempts):
        # An earlier plan has an order that worked.
        noise = max(attempt - (planned is not None), 0) % 21 / 20
        loading = Loading(staffed, generator, noise, holds=not attempt)
        if (late := loading.late_operation(as_planned if attempt % 2 or not attempt else latest)) is None:
            return _completed(staffed, loading.plan)
        refusal = refusal or _no_way(staffed, loading.plan, next(each for each in fixings if each.operation == late))
        staffed = next(plans, staffed)
        if attempt + 1 == min(_FIRST_ATTEMPTS, attempts):
            starts = {fixing.operation: (fixing.start, fixing.ways) for fixing in fixings}
            orders = Enumeration(FixedPlan(rules), starts, latest)
            if (found := orders.plan()) is not None:
                plan = FixedPlan.of(found, found.ways)
                plan.placed = [operation for operation in found.ways if operation not in staffed.ways]
                return plan
            if orders.is_exhausted:
                break
    raise InputError(refusal)


def _completed(staffed: FixedPlan, loaded: Bookings) -> FixedPlan:
    """Return the `loaded` plan, in which a search may move all free operations but the bridges."""
    plan, bridges = FixedPlan.of(loaded, loaded.ways), set[int]()
    for before, after in short_gaps(staffed):
        line = loaded.lines[loaded.machine[after.operation]]
        bridges |= {booking.operation for booking in line[line.index(before) : line.index(after)]}
    plan.placed = [operation for operation in loaded.ways if operation not in staffed.ways]
    plan.movable = [operation for operation in plan.placed if operation not in bridges]
    return plan


def _no_way(staffed: FixedPlan, loaded: Bookings, fixing: _Fixing) -> str:
    """Say why the try that made the `loaded` plan has failed at a fixed operation."""
    rules, say = staffed.rules, staffed.rules.say
    if any(after.operation == fixing.operation for _, after in short_gaps(loaded)):
        before = next(before for before, after in short_gaps(staffed) if after.operation == fixing.operation)
        setup = rules.setup(staffed.machine[fixing.operation], before.operation, fixing.operation)
        return (
            f"{_collision(rules, before.operation, before.start, before.end, fixing)}, and the setup between them "
            f"takes {say.time(setup)}; no other operation was found that shortens it by standing between them"
        )
    return (
        f"{fixing.place}: {say.operation(fixing.operation)} is fixed at {say.moment(fixing.start)}, and "
        "no way was found to finish the operations before it by then; fix it later, or fix those too"
    )


def _collision(rules: StartRules, before: int, start: int, end: int, fixing: _Fixing) -> str:
    say = rules.say
    return (
        f"{fixing.place}: fixed operations collide on {say.machine(fixing.ways[0][1].machine)}: "
        f"{say.operation(fixing.operation)} starts at {say.moment(fixing.start)}, but "
        f"{say.operation(before)} runs from {say.moment(start)} to {say.moment(end)}"
    )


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
    lines = dict[int, list[_Fixing]]()
    for fixing in fixings:
        if rules.capacity[on := fixing.ways[0][1].machine] == 1:
            lines.setdefault(on, []).append(fixing)
    for _, line in sorted(lines.items()):
        for before, fixing in pairwise(line):
            if (end := before.ways[0][0]) > fixing.start:
                raise InputError(_collision(rules, before.operation, before.start, end, fixing))
            before.ways[:] = [pair for pair in before.ways if pair[0] <= fixing.start]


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
