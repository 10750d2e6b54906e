"""Where the fixed operations stand, and with them all operations that must come before a fixed one.

A fixed operation gives its predecessors a deadline, which no order of genes could promise to keep. So any that aren't
fixed themselves are placed here, once, and searches leave them where they are. Times are in ticks.
"""

import random
from bisect import bisect_left, insort
from typing import NamedTuple

from .._errors import InputError
from .arrays import Place
from .constraints.fixed import Fixed
from .start_rules import StartRules

_MOST_PLACEMENTS = 50_000
"""The most operations that are placed, over all tries to place the predecessors."""


class Booking(NamedTuple):
    start: int
    end: int
    rank: int
    """The order among bookings at one instant, lowest first."""
    operation: int


class FixedPlan:
    """The operations that no search moves.

    `machine`, `start` and `end` are by operation, with -1 for a free one. `lines` has each machine's bookings.
    """

    def __init__(self, rules: StartRules) -> None:
        self._start_rules = rules
        self.machine, self.start, self.end = ([-1] * len(rules.release) for _ in range(3))
        self.lines: list[list[Booking]] = [[] for _ in rules.hours]
        self.placed: list[int] = []
        """The predecessors that had to be placed."""

    def book(self, operation: int, on: int, start: int, end: int, rank: int = 0) -> None:
        self.machine[operation], self.start[operation], self.end[operation] = on, start, end
        insort(self.lines[on], Booking(start, end, rank, operation))

    def first_fit(self, operation: int, on: int, time: int, duration: int) -> tuple[int, int]:
        """Return the earliest start from `time` on, and the end, between the machine's bookings with both setups."""
        rules, line = self._start_rules, self.lines[on]
        for number in range(bisect_left(line, (time,)), len(line) + 1):
            after = line[number - 1].end + rules.setup(on, line[number - 1].operation, operation) if number else 0
            start, end = rules.fit(operation, on, max(time, after), duration)
            if number == len(line) or end + rules.setup(on, operation, line[number].operation) <= self.room(
                line[number]
            ):
                break
        return start, end

    def room(self, booking: Booking) -> int:
        """Return the time until which the machine is free before a booking.

        With setups nothing may share the instant of a booking of zero time, since their order would be in doubt.
        """
        return booking.start - (booking.start == booking.end and bool(self._start_rules.setups))


def fixed_plan(rules: StartRules, place: Place) -> FixedPlan:
    """Place the fixed operations and their predecessors. If they don't fit, raise an `InputError` that names them."""
    plan, fixed = FixedPlan(rules), rules.constraints.get("fixed")
    if not isinstance(fixed, Fixed):
        return plan
    places = {operation: place("fixed", k) for k, operation in enumerate(fixed.operation.tolist())}
    for operation, on, start in zip(places, fixed.machine.tolist(), fixed.times.tolist(), strict=True):
        plan.book(operation, on, start, _end_of(rules, operation, on, start, places[operation]))
    _expect_no_collision(rules, plan, places)
    deadlines = _deadlines(rules, plan)
    for operation in places:
        if deadlines.keys() & rules.predecessors[operation]:
            continue
        if (ready := rules.ready(operation, plan.machine[operation], plan.machine, plan.end)) > plan.start[operation]:
            raise InputError(f"{places[operation]}: {_too_early(rules, plan, operation, ready)}")
    generator, blamed, planned = random.Random(0), -1, rules.arrays.planned_start
    for attempt in range(max(_MOST_PLACEMENTS // (len(deadlines) + len(places)), 2) if deadlines else 0):
        # An earlier plan has an order that worked.
        urgency = (
            deadlines
            if planned is None or attempt % 2
            else {operation: int(planned[operation]) for operation in deadlines}
        )
        if (blamed := _place_predecessors(rules, plan, urgency, generator, attempt % 21 / 20)) < 0:
            break
    if blamed >= 0:
        raise InputError(
            f"{places[blamed]}: {rules.say.operation(blamed)} is fixed at {rules.say.time(plan.start[blamed])}, and "
            "no way was found to finish the operations before it by then; fix it later, or fix those too"
        )
    return plan


def _end_of(rules: StartRules, operation: int, on: int, start: int, place: str) -> int:
    say, arrays = rules.say, rules.arrays
    fixed_at = f"{place}: {say.operation(operation)} is fixed at {say.time(start)} on {say.machine(on)}"
    if (duration := dict(rules.options[operation]).get(on)) is None:
        is_listed = on in arrays.machine[arrays.operation == operation]
        raise InputError(f"{fixed_at}, " + ("whose shifts are too short for it" if is_listed else "which can't do it"))
    earliest, end = rules.fit(operation, on, start, duration)
    if earliest != start:
        raise InputError(
            f"{fixed_at}, which has a break or no shift in the way; it could start at {say.time(earliest)}"
        )
    return end


def _expect_no_collision(rules: StartRules, plan: FixedPlan, places: dict[int, str]) -> None:
    say = rules.say
    for on, line in enumerate(plan.lines):
        for number in range(1, len(line)):
            before, booking = line[number - 1], line[number]
            setup = rules.setup(on, before.operation, booking.operation)
            if before.end + setup > booking.start:
                raise InputError(
                    f"{places[booking.operation]}: fixed operations collide on {say.machine(on)}: "
                    f"{say.operation(booking.operation)} starts at {say.time(booking.start)}, but "
                    f"{say.operation(before.operation)} runs from {say.time(before.start)} to {say.time(before.end)}"
                    + (f", and the setup between them takes {say.time(setup)}" if before.end <= booking.start else "")
                )


def _too_early(rules: StartRules, plan: FixedPlan, operation: int, ready: int) -> str:
    say, causes = rules.say, rules.predecessors[operation]
    cause = "its job is released"
    if ready > rules.release[operation]:
        cause = f"{say.operation(max(causes, key=plan.end.__getitem__))} lets it start"
    return (
        f"{say.operation(operation)} is fixed at {say.time(plan.start[operation])}, before {cause} at {say.time(ready)}"
    )


def _deadlines(rules: StartRules, plan: FixedPlan) -> dict[int, int]:
    """Return the free operations that come before a fixed one, with about the latest start of each."""
    latest = {operation: start for operation, start in enumerate(plan.start) if start >= 0}
    deadlines = {}
    for operation in reversed(rules.in_order):
        ends = [latest[later] - rules.lag[later] for later in rules.successors[operation] if later in latest]
        if ends and operation not in latest:
            latest[operation] = deadlines[operation] = min(ends) - min(time for _, time in rules.options[operation])
    return deadlines


def _place_predecessors(
    rules: StartRules, plan: FixedPlan, deadlines: dict[int, int], generator: random.Random, noise: float
) -> int:
    """Book the most urgent first, each where it ends first. Return a fixed operation that then is late, or -1."""
    for operation in plan.placed:
        line = plan.lines[plan.machine[operation]]
        line[:] = [booking for booking in line if booking.operation != operation]
    span, keys = max(deadlines.values()) - min(deadlines.values()) + 1, dict[int, float]()
    for operation in filter(deadlines.__contains__, rules.in_order):
        before = [keys[earlier] for earlier in rules.predecessors[operation] if earlier in keys]
        keys[operation] = max([deadlines[operation] + noise * span * generator.gauss(), *before])
    plan.placed = sorted(keys, key=keys.__getitem__)
    for rank, operation in enumerate(plan.placed):
        fits = []
        for on, duration in rules.options[operation]:
            ready = max(rules.ready(operation, on, plan.machine, plan.end), rules.now)
            fits.append((*plan.first_fit(operation, on, ready, duration)[::-1], on))
        end, start, on = generator.choice(fits) if generator.random() < noise / 3 else min(fits)
        plan.book(operation, on, start, end, rank + 1)
    followers = {later for operation in plan.placed for later in rules.successors[operation]} - keys.keys()
    for operation in sorted(later for later in followers if plan.start[later] >= 0):
        if rules.ready(operation, plan.machine[operation], plan.machine, plan.end) > plan.start[operation]:
            return operation
    return -1
