"""Finding room by a dispatching rule for the free operations on which fixed ones depend. Times are in ticks.

These are the predecessors of fixed operations, and the *bridges*. A bridge stands between two fixed operations whose
own setup would take too long.
"""

import random
from collections.abc import Iterator
from itertools import pairwise

from ..bookings import Booking, Bookings
from ..start_rules import Way
from ..working_hours import ENDLESS

_MOST_BRIDGES = 16
"""The most operations that are tried for one place between two fixed ones."""


def latest_starts(plan: Bookings) -> dict[int, int]:
    """Return the free operations that come before a booked one, with about the latest start of each."""
    rules, latest = plan.rules, {operation: start for operation, start in enumerate(plan.start) if start >= 0}
    free = {}
    for operation in reversed(rules.in_order):
        ends = [latest[later] - rules.lag[later] for later in rules.successors[operation] if later in latest]
        if ends and operation not in latest:
            latest[operation] = free[operation] = min(ends) - min(time for _, time in rules.options[operation])
    return free


def short_gaps(plan: Bookings) -> Iterator[tuple[Booking, Booking]]:
    """Yield the neighbours on a machine that leave too little time for the setup between them."""
    for on, line in enumerate(plan.lines if plan.rules.setups else ()):
        for before, after in pairwise(line):
            if before.end + plan.rules.setup(on, before.operation, after.operation) > after.start:
                yield before, after


def staffed_from(plan: Bookings, way: Way, time: int) -> tuple[int, int]:
    """Return the earliest start from `time` on at which the crew is free, and the end. The machine may be busy."""
    while (span := way.crew.fit(time))[1] < ENDLESS and (short := plan.shortage(way, *span)):
        if (time := short[1]) >= ENDLESS:
            return ENDLESS, ENDLESS
    return span


class Loading:
    """One try to book the bridges and the predecessors. The more `noise`, from 0 to 1, the more is left to chance."""

    def __init__(self, plan: Bookings, generator: random.Random, noise: float, *, holds: bool = False) -> None:
        """If `holds` is set, no operation starts sooner than an earlier plan had it."""
        self.plan, self._generator, self._noise = plan.copy(), generator, noise
        planned, self._job = plan.rules.arrays.planned_start, plan.rules.arrays.job
        self._not_before = planned.tolist() if holds and planned is not None else None

    def late_operation(self, urgency: dict[int, int]) -> int | None:
        """Book the bridges, and then the predecessors by their `urgency`. Return a fixed operation left late."""
        fixed = sorted(self.plan.ways.keys() - self.plan.rules.begun.keys())
        for _, after in list(short_gaps(self.plan)):
            if not self._bridge(after):
                return after.operation
        plan, rules, keys = self.plan, self.plan.rules, dict[int, float]()
        spread = self._noise * (max(urgency.values(), default=0) - min(urgency.values(), default=0) + 1)
        for operation in (free for free in rules.in_order if free in urgency and plan.start[free] < 0):
            before = [keys[earlier] for earlier in rules.predecessors[operation] if earlier in keys]
            keys[operation] = max([urgency[operation] + spread * self._generator.gauss(), *before])
        for operation in sorted(keys, key=keys.__getitem__):
            self._book(plan, operation)
        return next((late for late in fixed if plan.ready(late, plan.ways[late]) > plan.start[late]), None)

    def _book(self, plan: Bookings, operation: int) -> None:
        """Book an operation where it ends first or, to keep to an earlier plan, where it starts first."""
        held = self._not_before[operation] if self._not_before else -1
        fits = plan.fits(operation, plan.rules.ways(operation), held)
        machines = plan.rules.arrays.planned_machine
        on = -1 if machines is None else machines[operation]
        best = min(fits, key=lambda fit: (fit[1], fit[2].machine != on, fit[0]) if held >= 0 else fit[:2])
        end, start, way = self._generator.choice(fits) if self._generator.random() < self._noise / 3 else best
        plan.book(operation, way, start, end)

    def _bridge(self, after: Booking) -> bool:
        """Book operations before a fixed one until its setup fits, and return whether it then does."""
        rules, on = self.plan.rules, self.plan.machine[after.operation]
        while True:
            before = self._before(self.plan, after)
            if before.end + rules.setup(on, before.operation, after.operation) <= after.start:
                return True
            trials = (self._with_bridge(operation, after) for operation in self._candidates(before, after))
            if (plan := next((trial for trial in trials if trial is not None), None)) is None:
                return False
            self.plan = plan

    @staticmethod
    def _before(plan: Bookings, booking: Booking) -> Booking:
        line = plan.lines[plan.machine[booking.operation]]
        return line[line.index(booking) - 1]

    def _candidates(self, before: Booking, after: Booking) -> list[int]:
        """List operations that are short enough for a gap.

        First come those that close it and wait for none, and of these the most urgent that isn't made late.
        """
        plan, rules, keys = self.plan, self.plan.rules, {}
        arrays, on = rules.arrays, plan.machine[after.operation]
        offered = rules.usable & (arrays.machine == on) & (arrays.time <= after.start - before.end)
        for operation, time in zip(arrays.operation[offered].tolist(), arrays.time[offered].tolist(), strict=True):
            set_up = before.end + rules.setup(on, before.operation, operation)
            end = max(set_up, rules.release[operation], rules.now) + time
            if plan.start[operation] < 0 and end <= after.start:
                leaves = end + rules.setup(on, operation, after.operation)
                waits = any(not 0 <= plan.end[earlier] <= end - time for earlier in rules.predecessors[operation])
                moves = self._not_before is not None and not before.end <= self._not_before[operation] <= after.start
                chance = self._noise * 8 * self._generator.random()
                due = -1 if arrays.due is None else arrays.due[self._job[operation]]
                slack = ENDLESS if due < 0 else due - end
                cost = 4 * moves + 2 * (leaves > after.start) + waits + chance
                keys[operation] = cost, slack < 0, abs(slack), leaves
        return sorted(keys, key=keys.__getitem__)[:_MOST_BRIDGES]

    def _with_bridge(self, operation: int, after: Booking) -> Bookings | None:
        """Return the plan with an operation just before a fixed one, and with all that it waits for; or None."""
        plan, rules, on = self.plan.copy(), self.plan.rules, self.plan.machine[after.operation]
        awaited, unseen = set[int](), [operation]
        while unseen:
            fresh = {earlier for earlier in rules.predecessors[unseen.pop()] if plan.start[earlier] < 0} - awaited
            awaited |= fresh
            unseen += fresh
        for earlier in filter(awaited.__contains__, rules.in_order if awaited else ()):
            self._book(plan, earlier)
        before = self._before(plan, after)
        set_up = max(before.end + rules.setup(on, before.operation, operation), rules.now)
        ways = (way for way in rules.ways(operation) if way.machine == on)
        spans = [(staffed_from(plan, way, max(set_up, plan.ready(operation, way))), way) for way in ways]
        (start, end), way = min(spans, key=lambda pair: pair[0][1])
        if end > plan.room(after):
            return None
        plan.book(operation, way, start, end)
        return plan
