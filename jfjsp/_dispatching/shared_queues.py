"""Dispatching by queues where operations also wait for resources, share benches or overlap in lots.

When an operation becomes ready, a routing rule sends it to a machine. There it waits for whichever of its *holders*,
the machine and the resources, is busy for longest. When holders become free, the most urgent operations that wait for
them try to start. Resource r is the holder M + r, and times are in ticks.
"""

from collections import defaultdict
from collections.abc import Iterator
from heapq import heappop, heappush, heapreplace
from itertools import groupby
from operator import attrgetter

from .._model.bookings import Bookings
from .._model.start_rules import Way
from .._model.working_hours import ENDLESS
from .floor import Charges

_HOLDER_IS_FREE, _OPERATION_IS_DUE = range(2)
_NO_HOLDER, _AFTER_CHANGEOVER = -1, -2
# What a tick of changeover counts for, beside a tick of priority.
_CHANGEOVER_WEIGHT = 8


def dispatch(plan: Bookings, priority: list[float], prices: list[float], charges: Charges) -> None:
    """Book all operations that the `plan` lacks.

    An operation goes to the machine with the least sum of its expected end, price × time and its charge. A low
    `priority` is urgent, and counts like ticks.
    """
    _Queues(plan, priority, prices, charges).run()


class _Queues:
    """The shop while time passes. The queues only say whose turn it is; the plan decides what fits."""

    def __init__(self, plan: Bookings, priority: list[float], prices: list[float], charges: Charges) -> None:
        self._plan, self._priority, self._prices, self._charges = plan, priority, prices, charges
        self._rules = rules = plan.rules
        self._now = 0
        self._events = list[tuple[int, int, int]]()
        self._turns = list[tuple[float, int, int]]()
        """A heap of the operations that try to start now, each with the holder whose queue it has left."""
        self._free = [[0] * min(units, len(priority)) for units in (*rules.capacity, *rules.counts)]
        """For each holder, a heap of the times at which its units become free."""
        self._queues = defaultdict[int, list[tuple[float, int]]](list)
        self._queued = set[tuple[int, int]]()
        """Each holder with each operation in its queue."""
        self._due = dict[int, int]()
        """The time at which an operation tries to start, whatever becomes free."""
        self._routed = dict[int, list[Way]]()
        self._loaded_until, self._last = [0] * len(rules.hours), [-1] * len(rules.hours)
        self._missing = [sum(plan.end[before] < 0 for before in earlier) for earlier in rules.predecessors]

    def run(self) -> None:
        plan, events, turns = self._plan, self._events, self._turns
        for operation, missing in enumerate(self._missing):
            if not missing and plan.end[operation] < 0:
                self._release(operation)
        while events:
            self._now = events[0][0]
            while events and events[0][0] == self._now:
                _, kind, number = heappop(events)
                if kind == _HOLDER_IS_FREE:
                    self._call_next(number)
                elif self._due[number] == self._now:
                    heappush(turns, (self._priority[number], number, _NO_HOLDER))
            while turns:
                _, operation, holder = heappop(turns)
                if plan.end[operation] < 0:
                    self._try_to_start(operation, accepts_changeover=holder == _AFTER_CHANGEOVER)
                if holder >= 0:
                    self._call_next(holder)

    def _release(self, operation: int) -> None:
        """Let an operation whose predecessors are booked come up when its job allows."""
        ready = min(self._plan.ready(operation, way) for way in self._fastest_ways(operation))
        self._try_again_at(max(ready, self._rules.now, self._now), operation)

    def _fastest_ways(self, operation: int) -> Iterator[Way]:
        """Yield the way with the fastest crew on each of an operation's machines."""
        return (next(ways) for _, ways in groupby(self._rules.ways(operation), attrgetter("machine")))

    def _try_again_at(self, time: int, operation: int) -> None:
        if time == self._now or self._due.get(operation) != time:
            self._due[operation] = time
            heappush(self._events, (time, _OPERATION_IS_DUE, operation))

    def _call_next(self, holder: int) -> None:
        """Give a turn to the most urgent operation in a holder's queue, if a unit is free."""
        if self._free[holder][0] <= self._now and (queue := self._queues[holder]):
            priority, operation = heappop(queue)
            self._queued.remove((holder, operation))
            heappush(self._turns, (priority, operation, holder))

    def _route(self, operation: int) -> list[Way]:
        """Choose the machine that costs least, and return the operation's ways on it."""
        costs = dict[int, tuple[float, int, int]]()
        for way in self._fastest_ways(operation):
            machine, work = way.machine, way.crew.time
            time = max(self._plan.ready(operation, way), self._now, self._loaded_until[machine])
            start, end = self._rules.fit(operation, machine, time, work)
            charge = self._charges[operation][machine] if self._charges else 0
            costs[machine] = end + self._prices[machine] * work + charge, start, end
        chosen = min(costs, key=costs.__getitem__)
        _, start, end = costs[chosen]
        self._loaded_until[chosen] = start + (end - start) // self._rules.capacity[chosen]
        return [way for way in self._rules.ways(operation) if way.machine == chosen]

    def _try_to_start(self, operation: int, *, accepts_changeover: bool) -> None:
        """Book an operation if it can start now or after a changeover, and otherwise let it wait."""
        if operation not in self._routed:
            self._routed[operation] = self._route(operation)
        ways, now = self._routed[operation], self._now
        machine = ways[0].machine
        if (vacant := self._free[machine][0]) > now:
            return self._wait_for(machine, operation)
        soonest = max(now, vacant + self._rules.setup(machine, self._last[machine], operation))
        awaited, next_try = [], ENDLESS
        for way in ways:
            if (holder := self._busiest(way)) >= 0:
                awaited.append(holder)
                continue
            start, end = self._plan.earliest(operation, way, max(self._plan.ready(operation, way), now))
            if end >= ENDLESS:
                continue
            if start > soonest:
                next_try = min(next_try, start)
            elif start == now or accepts_changeover:
                return self._start(operation, way, start, end)
            else:
                later = self._priority[operation] + _CHANGEOVER_WEIGHT * (start - now)
                return heappush(self._turns, (later, operation, _AFTER_CHANGEOVER))
        for holder in awaited:
            self._wait_for(holder, operation)
        if next_try < ENDLESS:
            self._try_again_at(next_try, operation)

    def _busiest(self, way: Way) -> int:
        """Return the holder of a crew that is the last to have a free unit, or -1 if all have one now."""
        busiest, until, machines = -1, self._now, len(self._last)
        for resource in way.crew.held + way.crew.setters:
            if (free := self._free[machines + resource][0]) > until:
                busiest, until = machines + resource, free
        return busiest

    def _wait_for(self, holder: int, operation: int) -> None:
        if (holder, operation) not in self._queued:
            self._queued.add((holder, operation))
            heappush(self._queues[holder], (self._priority[operation], operation))

    def _start(self, operation: int, way: Way, start: int, end: int) -> None:
        self._plan.book(operation, way, start, end)
        machine, crew, machines = way.machine, way.crew, len(self._last)
        holds = [(machine, end), *((machines + resource, end) for resource in crew.held)]
        holds += [(machines + resource, crew.moment(start, crew.setup)) for resource in crew.setters]
        for holder, until in holds:
            heapreplace(self._free[holder], max(until, self._free[holder][0]))
            heappush(self._events, (until, _HOLDER_IS_FREE, holder))
        self._last[machine] = operation
        self._loaded_until[machine] = max(self._loaded_until[machine], self._free[machine][0])
        for following in self._rules.successors[operation]:
            self._missing[following] -= 1
            if not self._missing[following]:
                self._release(following)
