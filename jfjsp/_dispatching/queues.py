"""Dispatching by machine queues, as on a shop floor.

When an operation becomes ready, a routing rule sends it to the queue of a machine. When a machine becomes free, it
takes the most urgent operation in its queue.
"""

from heapq import heappop, heappush

from .floor import Charges, Floor

_OPERATION_IS_READY, _MACHINE_IS_FREE = range(2)
_LOOKS = 6
"""How many of the most urgent operations a machine compares, for a short setup or a fit before its next break."""


def dispatch(
    floor: Floor, priority: list[float], prices: list[float], charges: Charges
) -> tuple[list[int], list[int], list[int]]:
    """Each operation's machine, start and end.

    An operation goes to the machine with the least sum of its expected end, price × time and its charge. A low
    `priority` is urgent, and counts like ticks.
    """
    timing, machine, start, end = floor.timing, floor.fixed.machine[:], floor.fixed.start[:], floor.fixed.end[:]
    free, booked, family = ([0] * floor.machine_count for _ in range(3))
    queues: list[list[tuple[float, int, int, int]]] = [[] for _ in free]
    awaited, missing = [False] * len(free), [sum(end[own] < 0 for own in before) for before in timing.predecessors]

    def readiness(operation: int) -> tuple[int, int, int]:
        """The event from which on only its transport holds it up."""
        ends = [end[before] + timing.lag[operation] for before in timing.predecessors[operation]]
        return max(timing.release[operation], timing.now, *ends), _OPERATION_IS_READY, operation

    events = sorted(readiness(operation) for operation, count in enumerate(missing) if not count and end[operation] < 0)

    def route(operation: int, now: int) -> None:
        least, chosen, ends, duration, ready = float("inf"), 0, 0, 0, now
        for option, time in floor.options[operation]:
            arrives = max(timing.ready(operation, option, machine, end), now) if timing.trips else now
            expected = floor.fit(operation, option, max(arrives, booked[option]), time)[1]
            if (cost := expected + prices[option] * time + (charges[operation][option] if charges else 0)) < least:
                least, chosen, ends, duration, ready = cost, option, expected, time, arrives
        booked[chosen] = ends
        heappush(queues[chosen], (priority[operation], operation, ready, duration))
        if not awaited[chosen]:
            awaited[chosen] = True
            heappush(events, (max(ready, free[chosen]), _MACHINE_IS_FREE, chosen))

    def earliest(on: int, waiting: tuple[float, int, int, int]) -> tuple[int, int]:
        _, operation, ready, duration = waiting
        setup = floor.setups.get((on, family[on], floor.family[operation]), 0)
        return floor.fit(operation, on, max(ready, free[on] + setup), duration)

    def take(on: int, now: int) -> None:
        queue = queues[on]
        waiting = heappop(queue)
        if (span := earliest(on, waiting))[0] > now and queue:
            rivals = [waiting, *(heappop(queue) for _ in range(min(_LOOKS - 1, len(queue))))]
            waiting = min(rivals, key=lambda rival: 8 * max(earliest(on, rival)[0], now) + rival[0])
            span = earliest(on, waiting)
            for rival in rivals:
                if rival is not waiting:
                    heappush(queue, rival)
        operation = waiting[1]
        machine[operation], (start[operation], end[operation]) = on, span
        free[on], family[on], awaited[on] = end[operation], floor.family[operation], bool(queue)
        booked[on] = max(booked[on] + max(span[0] - now, 0) * bool(floor.setups), free[on])
        for following in timing.successors[operation]:
            missing[following] -= 1
            if not missing[following]:
                heappush(events, readiness(following))
        if queue:
            heappush(events, (max(end[operation], now), _MACHINE_IS_FREE, on))

    while events:
        now, kind, number = heappop(events)
        if kind == _OPERATION_IS_READY:
            route(number, now)
        else:
            take(number, now)
    return machine, start, end
