"""Dispatching by machine queues, as on a shop floor.

When an operation becomes ready, a routing rule sends it to the queue of a machine. When a machine becomes free, it
takes the most urgent operation in its queue.
"""

from heapq import heappop, heappush

from .floor import Charges, Floor

_OPERATION_IS_READY, _MACHINE_IS_FREE = range(2)
# The number of most urgent operations that a machine compares, for a short setup or a fit before its next break.
_LOOKS = 6


def dispatch(
    floor: Floor, priority: list[float], prices: list[float], charges: Charges
) -> tuple[list[int], list[int], list[int]]:
    """Dispatch all operations, and return the machine, the start and the end of each.

    An operation goes to the machine with the least sum of its expected end, price × time and its charge. A low
    `priority` is urgent, and counts like ticks.
    """
    rules, machines, start, end = floor.rules, floor.fixed.machine[:], floor.fixed.start[:], floor.fixed.end[:]
    free, booked, family = ([0] * floor.machine_count for _ in range(3))
    queues: list[list[tuple[float, int, int, int]]] = [[] for _ in free]
    awaited = [False] * len(free)
    missing = [sum(end[before] < 0 for before in predecessors) for predecessors in rules.predecessors]

    def readiness(operation: int) -> tuple[int, int, int]:
        """Return the event at which an operation is ready, but for its transport."""
        ends = [end[before] + rules.lag[operation] for before in rules.predecessors[operation]]
        return max(rules.release[operation], rules.now, *ends), _OPERATION_IS_READY, operation

    events = sorted(readiness(operation) for operation, count in enumerate(missing) if not count and end[operation] < 0)

    def route(operation: int, now: int) -> None:
        """Put a ready operation into the queue of the machine that costs least."""
        least = float("inf")
        chosen = 0
        ends = 0
        duration = 0
        ready = now
        for option, time in floor.options[operation]:
            arrives = max(rules.ready(operation, option, machines, end), now) if rules.trips else now
            expected = floor.fit(operation, option, max(arrives, booked[option]), time)[1]
            if (cost := expected + prices[option] * time + (charges[operation][option] if charges else 0)) < least:
                least, chosen, ends, duration, ready = cost, option, expected, time, arrives
        booked[chosen] = ends
        heappush(queues[chosen], (priority[operation], operation, ready, duration))
        if not awaited[chosen]:
            awaited[chosen] = True
            heappush(events, (max(ready, free[chosen]), _MACHINE_IS_FREE, chosen))

    def earliest(machine: int, waiting: tuple[float, int, int, int]) -> tuple[int, int]:
        _, operation, ready, duration = waiting
        setup = floor.setups.get((machine, family[machine], floor.family[operation]), 0)
        return floor.fit(operation, machine, max(ready, free[machine] + setup), duration)

    def take(machine: int, now: int) -> None:
        """Let a free machine begin an operation from its queue."""
        queue = queues[machine]
        waiting = heappop(queue)
        if (span := earliest(machine, waiting))[0] > now and queue:
            rivals = [waiting, *(heappop(queue) for _ in range(min(_LOOKS - 1, len(queue))))]
            waiting = min(rivals, key=lambda rival: 8 * max(earliest(machine, rival)[0], now) + rival[0])
            span = earliest(machine, waiting)
            for rival in rivals:
                if rival is not waiting:
                    heappush(queue, rival)
        operation = waiting[1]
        machines[operation], (start[operation], end[operation]) = machine, span
        free[machine] = end[operation]
        family[machine] = floor.family[operation]
        awaited[machine] = bool(queue)
        delay = max(span[0] - now, 0) if floor.setups else 0
        booked[machine] = max(booked[machine] + delay, free[machine])
        for following in rules.successors[operation]:
            missing[following] -= 1
            if not missing[following]:
                heappush(events, readiness(following))
        if queue:
            heappush(events, (max(end[operation], now), _MACHINE_IS_FREE, machine))

    while events:
        now, kind, number = heappop(events)
        if kind == _OPERATION_IS_READY:
            route(number, now)
        else:
            take(number, now)
    return machines, start, end
