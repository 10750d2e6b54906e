"""Easier problems than the instance, whose optima are lower bounds. Every bound is computed in exact arithmetic."""

import heapq

import numpy as np

from ..arrays import ExactSchedule
from ..instance import InstanceData
from .multipliers import STEPS, lagrange_multipliers


class Relaxation:
    """What is known of any schedule if no operation ever waits for a machine. Times are in ticks."""

    def __init__(self, instance: InstanceData, steps: int = STEPS) -> None:
        """Relax an instance. More `steps` find better multipliers, but any multipliers give a valid bound."""
        self.arrays = ticks = instance._ticks
        self.shortest = instance._shortest_times()
        """Each operation's time on its fastest machine, [N]."""
        self.lengths = np.add.reduceat(self.shortest, ticks.first_operation)
        """The sum of each job's shortest times, [J]."""
        done = np.cumsum(self.shortest) - self.shortest
        done -= np.repeat(done[ticks.first_operation], ticks.job_sizes)
        self._heads = np.repeat(ticks.release, ticks.job_sizes) + done
        self._tails = np.repeat(self.lengths, ticks.job_sizes) - done - self.shortest
        self._ends = self._heads + self.shortest
        if instance._has_side_constraints:
            self._heads, self._ends, self._tails = _along_precedences(instance, self.shortest.tolist())
        self.used = np.bincount(ticks.machine, minlength=instance.machine_count) > 0
        """Whether any operation can run on each machine, [M]."""
        self._forced = ticks.option_counts[ticks.operation] == 1
        self._steps, self._found = steps, dict[bytes, np.ndarray]()

    @property
    def earliest(self) -> ExactSchedule:
        """The schedule with every operation as early as its job allows. Its machines mean nothing."""
        return ExactSchedule(np.zeros_like(self._heads), self._heads, self._ends)

    @property
    def remaining(self) -> np.ndarray:
        """The least time from each operation's start to the end of all that waits for it, [N]."""
        return self.shortest + self._tails

    def multipliers(self) -> tuple[float, ...]:
        """Return the multipliers that bound the makespan, [M]. They are high for scarce machines, and 1 on average."""
        whole = self._ascent(self.idle())
        return tuple(np.round(whole * (self.used.sum() / whole.sum()), 4).tolist())

    def idle(self) -> np.ndarray:
        """Return each machine's least wait before its first operation plus the least after its last, [M]."""
        ticks, waits = self.arrays, np.full((2, len(self.used)), 1 << 62)
        for wait, times in zip(waits, (self._heads, self._tails), strict=True):
            np.minimum.at(wait, ticks.machine, times[ticks.operation])
        return np.sum(waits * self.used, axis=0)

    def lagrangian_bound(self, idle: np.ndarray) -> int:
        """Bound from below the largest sum of a machine's workload and its `idle` time, [M].

        The largest is at least any weighted mean, and that is least when each operation takes its cheapest machine.
        """
        ticks = self.arrays

        def mean(multipliers: np.ndarray) -> int:
            cheapest = np.minimum.reduceat(multipliers[ticks.machine] * ticks.time, ticks.first_option)
            return -(-int(cheapest.sum() + multipliers @ idle) // int(multipliers.sum()))

        return max(mean(self._ascent(idle)), mean(self.used.astype(np.int64)))

    def _ascent(self, idle: np.ndarray) -> np.ndarray:
        if (key := idle.tobytes()) not in self._found:
            self._found[key] = lagrange_multipliers(self.arrays, idle, self._steps)
        return self._found[key]

    def forced_workload(self) -> int:
        """Return the largest workload that a machine has from operations with no choice of machine."""
        return int(np.bincount(self.arrays.machine[self._forced], self.arrays.time[self._forced], 1).max())

    def one_machine_bound(self) -> int:
        """Bound the makespan by the operations that have only one machine, as if they could be interrupted."""
        operation, machine = self.arrays.operation[self._forced], self.arrays.machine[self._forced]
        rows = np.column_stack([self._heads, self.shortest, self._tails])[operation]
        return max((_preemptive(rows[machine == m].tolist()) for m in np.unique(machine)), default=0)


def _along_precedences(instance: InstanceData, shortest: list[int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the earliest starts, the earliest ends and the tails, [N] each. Transport is taken to need no time."""
    rules, plan = instance._start_rules, instance._fixed_plan
    starts = list(plan.start)
    ends = list(plan.end)
    tails = [0] * len(shortest)
    placed = set(plan.placed)
    for operation in rules.in_order:
        if starts[operation] < 0 or operation in placed:
            waits = (ends[before] + rules.lag[operation] for before in rules.predecessors[operation])
            ready = max(rules.release[operation], rules.now, *waits)
            fits = (rules.fit(operation, machine, ready, duration) for machine, duration in rules.options[operation])
            starts[operation], ends[operation] = map(min, zip(*fits, strict=True))
    for operation in reversed(rules.in_order):
        following = (rules.lag[after] + shortest[after] + tails[after] for after in rules.successors[operation])
        tails[operation] = max(following, default=0)
    return np.array(starts), np.array(ends), np.array(tails)


def _preemptive(operations: list[list[int]]) -> int:
    """Return the least makespan of (head, time, tail) rows on one machine with interruptions: longest tail first."""
    coming = sorted(operations, reverse=True)
    waiting = list[tuple[int, int]]()
    now = 0
    makespan = 0
    while coming or waiting:
        now = now if waiting else max(now, coming[-1][0])
        while coming and coming[-1][0] <= now:
            _, time, tail = coming.pop()
            heapq.heappush(waiting, (-tail, time))
        minus_tail, left = heapq.heappop(waiting)
        run = min(left, coming[-1][0] - now) if coming else left
        now += run
        if run < left:
            heapq.heappush(waiting, (minus_tail, left - run))
        else:
            makespan = max(makespan, now - minus_tail)
    return makespan
