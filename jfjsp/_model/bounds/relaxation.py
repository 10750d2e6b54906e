"""Easier problems than the instance, whose optima are lower bounds. Every bound is computed in exact arithmetic."""

import numpy as np

from ..arrays import ExactSchedule, InstanceArrays
from ..constraints.capacity import UNLIMITED, capacities
from ..constraints.past.actual import has_begun
from ..instance import InstanceData
from .earliest import Overlaps, earliest_times, tails_and_remaining
from .multipliers import STEPS, lagrange_multipliers
from .pools import Load, resource_loads

_MOST_INTERRUPTED = 16
"""The most sets of resources that get the slower of the two bounds."""


class Relaxation:
    """What is known of any schedule if no operation ever waits for a machine or a resource. Times are in ticks."""

    def __init__(self, instance: InstanceData, steps: int = STEPS) -> None:
        """Relax an instance. More `steps` find better multipliers, but any multipliers give a valid bound."""
        self._instance = instance
        self.arrays = ticks = instance._ticks
        self.shortest = instance._shortest_times()
        """Each operation's time on its fastest machine, [N]."""
        self._is_open = ~has_begun(ticks, instance._constraints)
        self.lengths = np.add.reduceat(self.shortest * self._is_open, ticks.first_operation)
        """The least time from each job's start to its end, lags aside, [J]."""
        done = np.cumsum(self.shortest) - self.shortest
        done -= np.repeat(done[ticks.first_operation], ticks.job_sizes)
        self._heads = np.repeat(ticks.release, ticks.job_sizes) + done
        self._tails = np.repeat(self.lengths, ticks.job_sizes) - done - self.shortest
        self._ends = self._heads + self.shortest
        self.remaining = self.shortest + self._tails
        """The least time from each operation's start to the end of all that waits for it, [N]."""
        self.least_first = self.shortest
        """The least time from each operation's start to that of the next one of its job, or to the job's end, [N]."""
        if instance._has_side_constraints:
            overlaps = Overlaps.of(instance)
            self._heads, self._ends = earliest_times(instance, overlaps)
            self._tails, self.remaining = tails_and_remaining(instance, overlaps)
            self.least_first = overlaps.least_first
            if overlaps.last.max() >= 0:
                self.lengths = tails_and_remaining(instance, overlaps, alone=True)[1][ticks.first_operation]
        self._places = capacities(ticks, instance._constraints)
        self.used = np.bincount(ticks.machine, minlength=instance.machine_count) > 0
        """Whether any operation can run on each machine, [M]."""
        self._forced = ticks.option_counts[ticks.operation] == 1
        # What has begun may have overlapped, or been quicker than its time, so it bounds no makespan.
        self._open_work = ticks._replace(time=ticks.time * self._is_open[ticks.operation])
        self._steps, self._found = steps, dict[bytes, np.ndarray]()

    @property
    def earliest(self) -> ExactSchedule:
        """The schedule with every operation as early as its job allows. Its machines mean nothing."""
        return ExactSchedule(np.zeros_like(self._heads), self._heads, self._ends)

    def multipliers(self) -> tuple[float, ...]:
        """Return the multipliers that bound the makespan, [M]. They are high for scarce machines, and 1 on average."""
        whole = self._ascent(self._open_work, self.idle(), self._places) / self._places
        return tuple(np.round(whole * (self.used.sum() / whole.sum()), 4).tolist())

    def idle(self) -> np.ndarray:
        """Return each machine's least wait before its first operation plus the least after its last, [M]."""
        ticks, waits = self.arrays, np.full((2, len(self.used)), 1 << 62)
        is_open = self._is_open[ticks.operation]
        for wait, times in zip(waits, (self._heads, self._tails), strict=True):
            np.minimum.at(wait, ticks.machine[is_open], times[ticks.operation[is_open]])
        return np.sum(waits * (waits < 1 << 62), axis=0)

    def makespan_by_workloads(self) -> int:
        """Bound the makespan by each machine's least waits, plus its workload over its places."""
        return self._lagrangian_bound(self._open_work, self.idle(), self._places)

    def even_workload(self) -> int:
        """Bound the largest workload of a machine, which counts all the operations that it holds at once."""
        return self._lagrangian_bound(self.arrays, np.zeros_like(self._places), np.ones_like(self._places))

    def _lagrangian_bound(self, ticks: InstanceArrays, idle: np.ndarray, places: np.ndarray) -> int:
        """Bound from below the largest sum of a machine's `idle` time and its workload over its `places`, [M] each.

        The largest is at least any weighted mean, and that is least when each operation takes its cheapest machine.
        """

        def mean(multipliers: np.ndarray) -> int:
            costs = multipliers[ticks.machine] * ticks.time // places[ticks.machine]
            cheapest = np.minimum.reduceat(costs, ticks.first_option)
            return -(-int(cheapest.sum() + multipliers @ idle) // max(int(multipliers.sum()), 1))

        return max(mean(self._ascent(ticks, idle, places)), mean(self.used * places * (places < UNLIMITED)))

    def _ascent(self, ticks: InstanceArrays, idle: np.ndarray, places: np.ndarray) -> np.ndarray:
        if (key := idle.tobytes() + places.tobytes() + ticks.time.tobytes()) not in self._found:
            by_place = ticks._replace(time=ticks.time / places[ticks.machine])
            self._found[key] = lagrange_multipliers(by_place, idle, self._steps)
        return self._found[key]

    def forced_workload(self) -> int:
        """Return the largest workload that a machine has from operations with no choice of machine."""
        return int(np.bincount(self.arrays.machine[self._forced], self.arrays.time[self._forced], 1).max())

    def one_machine_bound(self) -> int:
        """Bound the makespan by the operations that have only one machine, as if they could be interrupted."""
        forced = self._forced & self._is_open[self.arrays.operation]
        operation, machine = self.arrays.operation[forced], self.arrays.machine[forced]
        columns = np.stack([self._heads, self.shortest, self._tails, np.ones_like(self._heads)])[:, operation]
        loads = [Load(int(self._places[m]), *columns[:, machine == m]) for m in np.unique(machine)]
        return max((max(load.spread(), load.interrupted()) for load in loads), default=0)

    def resource_bound(self) -> int:
        """Bound the makespan by the work that a resource, or several together, must do."""
        if not self._instance._constraints.keys() & {"needs", "setup_needs"}:
            return 0
        loads = sorted(resource_loads(self._instance, self._heads, self._tails), key=Load.spread, reverse=True)
        return max(loads[0].spread(), *(load.interrupted() for load in loads[:_MOST_INTERRUPTED]))
