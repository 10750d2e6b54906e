"""Dispatching by machine queues, as on a shop floor.

When an operation becomes ready, a routing rule sends it to the queue of a machine. When a machine becomes free, it
takes the most urgent operation in its queue.
"""

from heapq import heappop, heappush

from .floor import Floor

_OPERATION_IS_READY, _MACHINE_IS_FREE = range(2)
_LOOKS = 6
"""How many of the most urgent operations a machine compares, for a short setup or a fit before its next break."""


def dispatch(floor: Floor, priority: list[float], prices: list[float]) -> tuple[list[int], list[int], list[int]]:
    """Each operation's machine, start and end.

    An operation goes to the machine with the least sum of its expected end and price × time. A low `priority` is
    urgent, and counts like ticks.
    """
    machine, start, end = ([0] * len(priority) for _ in range(3))
    free, booked, family = ([0] * floor.machine_count for _ in range(3))
    queues: list[list[tuple[float, int, int, int]]] = [[] for _ in free]
    awaited, lasts = [False] * len(free), {job[-1] for job in floor.jobs}
    events = sorted(
        (release, _OPERATION_IS_READY, job[0]) for release, job in zip(floor.release, floor.jobs, strict=True)
    )

    def route(operation: int, ready: int) -> None:
        least, chosen, ends, duration = float("inf"), 0, 0, 0
        for option, time in floor.options[operation]:
            expected = floor.between_breaks(option, max(ready, booked[option]), time) + time
            if (cost := expected + prices[option] * time) < least:
                least, chosen, ends, duration = cost, option, expected, time
        booked[chosen] = ends
        heappush(queues[chosen], (priority[operation], operation, ready, duration))
        if not awaited[chosen]:
            awaited[chosen] = True
            heappush(events, (max(ready, free[chosen]), _MACHINE_IS_FREE, chosen))

    def earliest(on: int, waiting: tuple[float, int, int, int]) -> int:
        _, operation, ready, duration = waiting
        setup = floor.setups.get((on, family[on], floor.family[operation]), 0)
        return floor.between_breaks(on, max(ready, free[on] + setup), duration)

    def take(on: int, now: int) -> None:
        queue = queues[on]
        waiting = heappop(queue)
        if (begin := earliest(on, waiting)) > now and queue:
            rivals = [waiting, *(heappop(queue) for _ in range(min(_LOOKS - 1, len(queue))))]
            waiting = min(rivals, key=lambda rival: 8 * max(earliest(on, rival), now) + rival[0])
            begin = earliest(on, waiting)
            for rival in rivals:
                if rival is not waiting:
                    heappush(queue, rival)
        _, operation, _, duration = waiting
        machine[operation], start[operation], end[operation] = on, begin, begin + duration
        free[on], family[on], awaited[on] = end[operation], floor.family[operation], bool(queue)
        booked[on] = max(booked[on] + max(begin - now, 0) * bool(floor.setups), free[on])
        if operation not in lasts:
            heappush(events, (end[operation], _OPERATION_IS_READY, operation + 1))
        if queue:
            heappush(events, (max(end[operation], now), _MACHINE_IS_FREE, on))

    while events:
        now, kind, number = heappop(events)
        if kind == _OPERATION_IS_READY:
            route(number, now)
        else:
            take(number, now)
    return machine, start, end
