"""What is booked on the machines and the resources, and where a further operation first fits. Times are in ticks."""

import copy
from bisect import bisect_left, bisect_right, insort
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Self

import numpy as np

from .arrays import ExactSchedule, filled_rows
from .constraints.capacity import UNLIMITED
from .crews import Crew
from .start_rules import StartRules, Way
from .working_hours import ENDLESS


class Booking(NamedTuple):
    start: int
    end: int
    rank: int
    """The turn in which it was made, which orders the bookings at one instant."""
    operation: int


class Pool:
    """How many units of a resource, or places of a machine that holds several operations, are taken over time.

    Time is cut into slots: 2t is the instant t, and 2t + 1 is the time between t and t + 1. An operation takes the
    slots strictly between its start and its end. One of zero time takes its instant, and shares it with others like it.
    """

    def __init__(self, units: int) -> None:
        self.units = units
        self._slots, self._taken = [-1], [0]
        self._at_instant = dict[int, int]()

    def copy(self) -> "Pool":
        other = Pool(self.units)
        other._slots, other._taken, other._at_instant = self._slots[:], self._taken[:], dict(self._at_instant)
        return other

    def take(self, start: int, end: int, units: int) -> None:
        if start == end:
            shared = self._at_instant.get(start, 0)
            self._at_instant[start], units = max(shared, units), max(units - shared, 0)
        first = self._cut(2 * start + (start < end))
        for number in range(first, self._cut(2 * end + (start == end))):
            self._taken[number] += units

    def _cut(self, slot: int) -> int:
        number = bisect_left(self._slots, slot)
        if number == len(self._slots) or self._slots[number] != slot:
            self._slots.insert(number, slot)
            self._taken.insert(number, self._taken[number - 1])
        return number

    def next_try(self, start: int, end: int, units: int) -> int:
        """Return `start` if so many units are free until `end`, and otherwise the next start at which they may be."""
        slots, taken, most = self._slots, self._taken, self.units - units
        if most < 0:
            return ENDLESS
        if start == end:
            number = bisect_right(slots, 2 * start) - 1
            return start if taken[number] - self._at_instant.get(start, 0) <= most else (slots[number + 1] + 1) // 2
        for number in range(bisect_left(slots, 2 * end) - 1, bisect_right(slots, 2 * start + 1) - 2, -1):
            if taken[number] > most:
                return slots[number + 1] // 2
        return start


class Bookings:
    """A part of a schedule. `machine`, `start` and `end` are by operation, with -1 for one that isn't booked."""

    def __init__(self, rules: StartRules) -> None:
        self.rules, count = rules, len(rules.release)
        self.machine, self.start, self.end = ([-1] * count for _ in range(3))
        self.resources: list[tuple[int, ...]] = [()] * count
        """The resources of each booked operation, as a result lists them."""
        self.ways = dict[int, Way]()
        self.lines: list[list[Booking]] = [[] for _ in rules.hours]
        """Each machine's bookings in order. It stays empty for a machine that holds several operations."""
        self.pools = {owner: Pool(n) for owner, n in enumerate(rules.capacity) if 1 < n < UNLIMITED}
        """The machines with a limited number of places, and each resource r as M + r."""
        self.pools |= {len(rules.hours) + resource: Pool(units) for resource, units in enumerate(rules.counts)}

    def copy(self) -> Self:
        other = copy.copy(self)
        other.machine, other.start, other.end = self.machine[:], self.start[:], self.end[:]
        other.resources, other.ways, other.lines = self.resources[:], dict(self.ways), [line[:] for line in self.lines]
        other.pools = {owner: pool.copy() for owner, pool in self.pools.items()}
        return other

    def book(self, operation: int, way: Way, start: int, end: int) -> None:
        self.machine[operation], self.start[operation], self.end[operation] = way.machine, start, end
        self.ways[operation], self.resources[operation] = way, way.crew.resources
        if self.rules.capacity[way.machine] == 1:
            insort(self.lines[way.machine], Booking(start, end, len(self.ways), operation))
        for owner, begin, until, units in self.holds(way, start, end):
            self.pools[owner].take(begin, until, units)

    def holds(self, way: Way, start: int, end: int) -> Iterator[tuple[int, int, int, int]]:
        """Yield each pool of which an operation takes units, from when, until when, and how many."""
        crew, machines = way.crew, len(self.lines)
        if way.machine in self.pools:
            yield way.machine, start, end, 1
        for resource in dict.fromkeys(crew.held):
            yield machines + resource, start, end, crew.held.count(resource)
        for resource in dict.fromkeys(crew.setters):
            yield machines + resource, start, crew.moment(start, crew.setup), crew.setters.count(resource)

    def shortage(self, way: Way, start: int, end: int) -> tuple[int, int] | None:
        """Return a pool that lacks units for an operation, and the next start at which it may have them; or None."""
        wanted = dict[int, int]()
        for owner, begin, until, units in self.holds(way, start, end):
            # A setter comes on top of the units of the same resource that are held throughout.
            wanted[owner] = wanted.get(owner, 0) + units
            if (later := self.pools[owner].next_try(begin, until, wanted[owner])) > start:
                return owner, later
        return None

    def ready(self, operation: int, way: Way) -> int:
        """Return when its job lets an operation start. All of its predecessors must be booked."""
        rules = self.rules
        time = rules.release[operation]
        for before in rules.predecessors[operation]:
            time = max(
                time, rules.start_behind(operation, way, self.ways[before], self.start[before], self.end[before])
            )
        return time

    def has_room(self, operation: int, way: Way, start: int) -> bool:
        """Return whether an operation can start just then, behind all that its machine has so far."""
        if (end := way.end_from(start)) >= ENDLESS or self.ready(operation, way) > start:
            return False
        for last in self.lines[way.machine][-1:]:
            if last.end + self.rules.setup(way.machine, last.operation, operation) > start:
                return False
        return not self.shortage(way, start, end)

    def fits(self, operation: int, ways: Iterable[Way], not_before: int = 0) -> list[tuple[int, int, Way]]:
        """List an operation's earliest end and start in each of these ways, unless the hours cease too soon."""
        time = max(not_before, self.rules.now)
        spans = ((self.earliest(operation, way, max(self.ready(operation, way), time)), way) for way in ways)
        return [(end, start, way) for (start, end), way in spans if end < ENDLESS]

    def best_fit(
        self, operation: int, ways: Sequence[Way], not_before: int = 0, extras: Sequence[float] = ()
    ) -> tuple[Way, int, int]:
        """Return the way in which an operation ends first, with its start and its end.

        `extras` may add some ticks to the end of each way. Of equal ways, the one that starts first wins, and then the
        one listed first. One of the ways must have room.
        """
        time, vacant = max(not_before, self.rules.now), dict[tuple[int, int], int]()
        best, least = (ways[0], ENDLESS, ENDLESS), (np.inf, 0)
        for way, extra in zip(ways, extras or [0] * len(ways), strict=True):
            soonest = ready = max(self.ready(operation, way), time)
            if way.crew.resources:  # no crew can start before its machine has a gap for the option's least time
                if (way.machine, ready) not in vacant:
                    shortest = int(self.rules.arrays.time[way.option])
                    vacant[way.machine, ready] = self.first_fit(operation, way.machine, ready, shortest)[0]
                soonest = vacant[way.machine, ready]
            if (soonest + way.crew.time + extra, soonest) < least:
                start, end = self.earliest(operation, way, soonest, min(least[0] - extra + 1, ENDLESS))
                if end < ENDLESS and (end + extra, start) < least:
                    best, least = (way, start, end), (end + extra, start)
        return best

    def earliest(self, operation: int, way: Way, time: int, until: float = ENDLESS) -> tuple[int, int]:
        """Return the earliest start from `time` on at which the machine and the crew are free, and the end.

        If the operation can't end before `until`, or the hours cease too soon, the end is `ENDLESS`.
        """
        while True:
            start, end = self.first_fit(operation, way.machine, time, way.crew.time, way.crew)
            if end >= until:
                return start, ENDLESS
            if not self.pools or not (short := self.shortage(way, start, end)):
                return start, end
            time = short[1]

    def first_fit(self, operation: int, on: int, time: int, duration: int, crew: Crew | None = None) -> tuple[int, int]:
        """Return the earliest start from `time` on, and the end, between the machine's bookings with both setups.

        It keeps to the hours of the `crew`, or else of the machine, but doesn't ask whether the crew is free.
        """
        rules, line = self.rules, self.lines[on]
        for number in range(bisect_left(line, (time,)), len(line) + 1):
            after = line[number - 1].end + rules.setup(on, line[number - 1].operation, operation) if number else 0
            start, end = crew.fit(max(time, after)) if crew else rules.fit(operation, on, max(time, after), duration)
            if number == len(line):
                break
            if end + rules.setup(on, operation, line[number].operation) <= self.room(line[number]):
                break
        return start, end

    def room(self, booking: Booking) -> int:
        """Return the time until which the machine is free before a booking.

        With setups nothing may share the instant of a booking of zero time, since their order would be in doubt.
        """
        return booking.start - (booking.start == booking.end and bool(self.rules.setups))

    def schedule(self) -> ExactSchedule:
        """Return the schedule, once all operations are booked."""
        machine, start, end = np.array([self.machine, self.start, self.end], np.int64)
        return ExactSchedule(machine, start, end, filled_rows(self.resources) if self.rules.has_needs else None)
