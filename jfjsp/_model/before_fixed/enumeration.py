"""Trying every order of the operations up to the last fixed one, where dispatching finds no room. Times are in ticks.

Each operation goes behind all that its machine has, as soon as it can. Any feasible schedule, taken in the order of its
starts, so gives one in which nothing starts later. Given the time to finish, the enumeration therefore misses a shop
only if a free operation of no time must come before its own predecessor on a machine.
"""

from collections.abc import Iterator, Mapping
from itertools import count

from ..bookings import Bookings
from ..start_rules import Way
from .loading import staffed_from

_MOST_WORK = 300_000
"""The most partial plans that are looked at, times the number of operations."""
_LEAST_COST = 30
"""A partial plan counts as if it had at least so many operations."""

Fixings = Mapping[int, tuple[int, list[tuple[int, Way]]]]
"""For each fixed operation its start, and the ways in which it can run from then, each behind its end."""


class Enumeration:
    """A depth-first search for a plan that has the fixed operations and their predecessors, and few others."""

    def __init__(self, past: Bookings, fixings: Fixings, latest_starts: dict[int, int]) -> None:
        """`past` has only what has begun, and `latest_starts` has the predecessors of the fixed operations."""
        self._past, self._fixings = past, fixings
        self._rules = rules = past.rules
        self._urgency = latest_starts | {operation: start for operation, (start, _) in fixings.items()}
        self._needed = sorted(self._urgency, key=self._urgency.__getitem__)
        self._others = [other for other in rules.in_order if other not in self._urgency] if rules.setups else []
        self._tries_left = max(_MOST_WORK // max(len(rules.in_order), _LEAST_COST), 2)
        self._last_start = max(start for start, _ in fixings.values())
        self._wants_more = False
        self.is_exhausted = False
        """Whether every order has been tried in vain, so that the shop has no schedule."""

    def plan(self) -> Bookings | None:
        """Return a plan, or None if none was found."""
        for spare in count():
            self._wants_more = False
            if (found := self._search(spare)) is not None or self._tries_left <= 0:
                return found
            if not self._wants_more:
                break
        self.is_exhausted = True
        return None

    def _search(self, spare: int) -> Bookings | None:
        """Look for a plan with at most `spare` operations that no fixed one waits for."""
        stack, seen = [self._continued(self._past, spare)], set[int]()
        while stack and self._tries_left > 0:
            if (plan := next(stack[-1], None)) is None:
                stack.pop()
                continue
            self._tries_left -= 1
            if any(self._is_too_late(plan, fixed) for fixed in self._fixings):
                continue
            if all(plan.start[operation] >= 0 for operation in self._needed):
                return plan
            lasts = (line[-1].operation for line in plan.lines if line)
            if (state := hash((*plan.start, *plan.machine, *plan.resources, -2, *lasts))) not in seen:
                seen.add(state)
                stack.append(self._continued(plan, spare))
        return None

    def _continued(self, plan: Bookings, spare: int) -> Iterator[Bookings]:
        """Yield the plans that have one more operation, the most urgent first."""
        rules, waiting = self._rules, [operation for operation in self._needed if plan.start[operation] < 0]
        fixed = [operation for operation in waiting if operation in self._fixings]
        has_spare = len(plan.ways) - len(self._past.ways) - len(self._needed) + len(waiting) < spare
        for operation in waiting + [other for other in self._others if plan.start[other] < 0]:
            for end, start, way in sorted(self._spans(plan, operation), key=lambda span: span[:2]):
                following = (other for other in fixed if other != operation and self._machine(other) == way.machine)
                first = next(following, None) if rules.capacity[way.machine] == 1 else None
                if start > self._last_start or (first is not None and end > self._urgency[first]):
                    continue
                if operation not in self._urgency and not has_spare:
                    self._wants_more = True
                    return
                longer = plan.copy()
                longer.book(operation, way, start, end)
                yield longer

    def _machine(self, fixed: int) -> int:
        return self._fixings[fixed][1][0][1].machine

    def _is_too_late(self, plan: Bookings, fixed: int) -> bool:
        """Return whether a booked predecessor keeps a fixed operation from its start, in every way."""
        rules, (start, ways) = self._rules, self._fixings[fixed]
        ways = [(plan.end[fixed], plan.ways[fixed])] if fixed in plan.ways else ways
        return any(
            all(
                rules.start_behind(fixed, way, plan.ways[before], plan.start[before], plan.end[before]) > start
                for _, way in ways
            )
            for before in filter(plan.ways.__contains__, rules.predecessors[fixed])
        )

    def _spans(self, plan: Bookings, operation: int) -> Iterator[tuple[int, int, Way]]:
        """Yield the end and the start of an operation in each way in which it can come next."""
        rules = self._rules
        waits = any(plan.start[earlier] < 0 for earlier in rules.predecessors[operation])

        def set_up(on: int) -> int:
            return sum(last.end + rules.setup(on, last.operation, operation) for last in plan.lines[on][-1:])

        if operation in self._fixings:
            start, ways = self._fixings[operation]
            for end, way in ways:
                # At one instant, a machine may take operations of no time in another order than their job.
                if not (waits and end > start) and set_up(way.machine) <= start and not plan.shortage(way, start, end):
                    yield end, start, way
        elif not waits:
            for way in rules.ways(operation):
                start, end = staffed_from(plan, way, max(plan.ready(operation, way), rules.now, set_up(way.machine)))
                yield end, start, way
