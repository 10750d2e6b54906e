"""Dispatching under no-wait: whole jobs, the most urgent first, each at the earliest start at which all of it fits."""

from bisect import bisect_left, insort

from .floor import Charges, Floor

_JOBS_BACK = 12
"""A job is not tried before the start of the one placed so many jobs earlier, which keeps the time linear."""

_Busy = list[tuple[int, int, int, int]]
"""A machine's operations in order: their ends, their starts, when they were placed, and their families."""


def dispatch(
    floor: Floor, priority: list[float], prices: list[float], charges: Charges
) -> tuple[list[int], list[int], list[int]]:
    """As in `queues.py`. A job has the `priority` of its first operation, and its machines are chosen by their load."""
    machine, start, end = ([0] * len(priority) for _ in range(3))
    busy: list[_Busy] = [[] for _ in range(floor.machine_count)]
    load, begins = [0] * floor.machine_count, [0] * _JOBS_BACK
    jobs = zip(floor.jobs, floor.release, strict=True)
    for job, release in sorted(jobs, key=lambda pair: (pair[1], priority[pair[0][0]])):
        steps, offset = [], 0
        for operation in job:
            extra = charges[operation] if charges else {}
            on, time = min(
                floor.options[operation], key=lambda o: load[o[0]] / 4 + (1 + prices[o[0]]) * o[1] + extra.get(o[0], 0)
            )
            steps.append((on, offset, time, floor.family[operation]))
            load[on], offset = load[on] + time, offset + time
        begin, fitting, k = max(release, begins[-_JOBS_BACK]), 0, 0
        while fitting < len(steps):
            on, offset, time, family = steps[k]
            allowed = floor.fit(job[k], on, _in_a_gap(floor, on, busy[on], begin + offset, time, family), time)[0]
            if allowed > begin + offset:
                begin, fitting = allowed - offset, 0
            else:
                fitting, k = fitting + 1, (k + 1) % len(steps)
        for operation, (on, offset, time, family) in zip(job, steps, strict=True):
            machine[operation], start[operation], end[operation] = on, begin + offset, begin + offset + time
            insort(busy[on], (end[operation], start[operation], len(busy[on]), family))
        begins.append(begin)
    return machine, start, end


def _in_a_gap(floor: Floor, machine: int, busy: _Busy, start: int, duration: int, family: int) -> int:
    """The first time from `start` on at which an operation fits between those of a machine, with both setups."""
    for after in range(bisect_left(busy, (start + 1,)), len(busy) + 1):
        if after:
            ended, _, _, before = busy[after - 1]
            start = max(start, ended + floor.setups.get((machine, before, family), 0))
        if after < len(busy):
            _, begins, _, following = busy[after]
            if start + max(duration, 1) + floor.setups.get((machine, family, following), 0) <= begins:
                break
    return start
