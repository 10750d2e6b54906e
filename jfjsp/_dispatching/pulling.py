"""Dispatching without routing: a ready operation waits at all of its machines, until one is free and takes it.

So an urgent operation gets the first machine that can do it, and a machine has more choice for a short setup.
"""

from heapq import heappop, heappush
from typing import NamedTuple

from .floor import Floor

_OPERATION_IS_READY, _MACHINE_IS_FREE = range(2)
_LOOKS = 8
"""The most operations that a machine compares."""


class Dislikes(NamedTuple):
    """What counts against an operation when a machine chooses, beside a tick of its priority."""

    time: float
    """Each tick that it takes there."""
    slowness: float
    """Each tick that it takes longer than on its fastest machine."""
    idleness: float
    """Each tick for which the machine would stand still or be set up."""
    choice: float
    """The fact that another machine could do the operation too."""


def dispatch(floor: Floor, priority: list[float], dislikes: Dislikes) -> tuple[list[int], list[int], list[int]]:
    """Dispatch all operations, and return the machine, the start and the end of each. A low `priority` is urgent."""
    rules, machines, start, end = floor.rules, floor.fixed.machine[:], floor.fixed.start[:], floor.fixed.end[:]
    free, family, awaited = ([0] * floor.machine_count for _ in range(3))
    queues: list[list[tuple[float, int, int, int]]] = [[] for _ in free]
    missing = [sum(end[before] < 0 for before in predecessors) for predecessors in rules.predecessors]

    def readiness(operation: int) -> tuple[int, int, int]:
        """Return the event at which an operation is ready, but for its transport."""
        ends = [end[before] + rules.lag[operation] for before in rules.predecessors[operation]]
        return max(rules.release[operation], rules.now, *ends), _OPERATION_IS_READY, operation

    events = sorted(readiness(operation) for operation, count in enumerate(missing) if not count and end[operation] < 0)

    def wake(machine: int, time: int) -> None:
        """Let a machine choose when it next works."""
        awaited[machine], hours = True, rules.hours[machine]
        heappush(events, (hours.fit(time, 1, True)[0] if hours.opens[-1] else time, _MACHINE_IS_FREE, machine))

    def offer(operation: int, now: int) -> None:
        options = floor.options[operation]
        least, urgency = min(time for _, time in options), priority[operation] + dislikes.choice * (len(options) > 1)
        for machine, time in options:
            ready = max(rules.ready(operation, machine, machines, end), now) if rules.trips else now
            cost = urgency + dislikes.time * time + dislikes.slowness * (time - least)
            heappush(queues[machine], (cost, operation, ready, time))
            if not awaited[machine]:
                wake(machine, max(now, free[machine]))

    def take(machine: int, now: int) -> None:
        queue, seen, least, chosen, span = (
            queues[machine],
            list[tuple[float, int, int, int]](),
            float("inf"),
            -1,
            (0, 0),
        )
        while queue and queue[0][0] < least and len(seen) < _LOOKS:
            cost, operation, ready, time = waiting = heappop(queue)
            if end[operation] < 0:
                seen.append(waiting)
                set_up = max(
                    ready, free[machine] + floor.setups.get((machine, family[machine], floor.family[operation]), 0)
                )
                fit = floor.fit(operation, machine, set_up, time)
                # An operation that must wait for the next shift wastes about half of its time.
                idle = max(set_up - now, 0) + min(max(fit[0] - max(set_up, now), 0), time / 2)
                if (cost := cost + dislikes.idleness * idle) < least:
                    least, chosen, span = cost, operation, fit
        awaited[machine] = False
        for waiting in seen:
            heappush(queue, waiting)
        if chosen < 0:
            return
        machines[chosen], (start[chosen], end[chosen]) = machine, span
        free[machine], family[machine] = end[chosen], floor.family[chosen]
        wake(machine, max(end[chosen], now))
        for following in rules.successors[chosen]:
            missing[following] -= 1
            if not missing[following]:
                heappush(events, readiness(following))

    while events:
        now, kind, number = heappop(events)
        (offer if kind == _OPERATION_IS_READY else take)(number, now)
    return machines, start, end
