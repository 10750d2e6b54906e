"""Dispatching under no-wait: whole jobs, the most urgent first, each at the earliest start at which all of it fits."""

from bisect import bisect_left, insort

from .floor import Charges, Floor

# A job is not tried before the start of the job placed this many jobs earlier, which keeps the time linear.
_JOBS_BACK = 12

# A machine's operations in order: the end, the start, the turn in which it was placed, and the family of each.
_Busy = list[tuple[int, int, int, int]]


def dispatch(
    floor: Floor, priority: list[float], prices: list[float], charges: Charges
) -> tuple[list[int], list[int], list[int]]:
    """Dispatch whole jobs, and return each operation's machine, start and end.

    A job has the `priority` of its first operation, and a low one is urgent. An operation goes to the machine with the
    least weighted sum of its load, the time, price × time and the charge.
    """
    machines, start, end = ([0] * len(priority) for _ in range(3))
    busy: list[_Busy] = [[] for _ in range(floor.machine_count)]
    load, begins = [0] * floor.machine_count, [0] * _JOBS_BACK
    jobs = zip(floor.jobs, floor.release, strict=True)
    for job, release in sorted(jobs, key=lambda pair: (pair[1], priority[pair[0][0]])):
        steps, offset = [], 0
        for operation in job:
            extra = charges[operation] if charges else {}
            machine, time = min(
                floor.options[operation], key=lambda o: load[o[0]] / 4 + (1 + prices[o[0]]) * o[1] + extra.get(o[0], 0)
            )
            steps.append((machine, offset, time, floor.family[operation]))
            load[machine], offset = load[machine] + time, offset + time
        begin, fitting, k = max(release, begins[-_JOBS_BACK]), 0, 0
        while fitting < len(steps):
            machine, offset, time, family = steps[k]
            allowed = floor.fit(
                job[k], machine, _in_a_gap(floor, machine, busy[machine], begin + offset, time, family), time
            )[0]
            if allowed > begin + offset:
                begin, fitting = allowed - offset, 0
            else:
                fitting, k = fitting + 1, (k + 1) % len(steps)
        for operation, (machine, offset, time, family) in zip(job, steps, strict=True):
            machines[operation] = machine
            start[operation] = begin + offset
            end[operation] = begin + offset + time
            insort(busy[machine], (end[operation], start[operation], len(busy[machine]), family))
        begins.append(begin)
    return machines, start, end


def _in_a_gap(floor: Floor, machine: int, busy: _Busy, start: int, duration: int, family: int) -> int:
    """Find the first time from `start` on at which an operation fits between a machine's others, with both setups."""
    for after in range(bisect_left(busy, (start + 1,)), len(busy) + 1):
        if after:
            ended, _, _, before = busy[after - 1]
            start = max(start, ended + floor.setups.get((machine, before, family), 0))
        if after < len(busy):
            _, begins, _, following = busy[after]
            if start + max(duration, 1) + floor.setups.get((machine, family, following), 0) <= begins:
                break
    return start
