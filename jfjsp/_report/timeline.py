"""A checked schedule with what a picture of it needs: setups, pauses and a critical path."""

from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._model.arrays import ExactSchedule
from .._model.checker import Checker
from .._model.constraints.declaration import INSTANCE
from .._model.instance import InstanceData
from .._model.objectives.terms import work
from .._model.objectives.workload import setup_times
from .._model.result import Solution
from .._model.working_hours import closed_windows


class Bars(NamedTuple):
    """The bars of a Gantt chart, in the user's units. Each array but `pauses` is [N], with operations job by job."""

    job: np.ndarray
    operation: np.ndarray
    machine: np.ndarray
    start: np.ndarray
    end: np.ndarray
    duration: np.ndarray
    """The time that each operation works, without its pauses."""
    setup: np.ndarray
    """The changeover that precedes each operation."""
    critical: np.ndarray
    """Whether each operation is on the critical path: one chain of operations that hold up the last."""
    pauses: np.ndarray
    """A row for each pause, with its operation, its beginning and its end, [K, 3]."""


class Timeline:
    """Works out what pictures and tables show of the schedules of one instance."""

    def __init__(self, instance: InstanceData) -> None:
        self._instance, self._checker = instance, Checker(instance)

    def closed(self, until: float) -> list[np.ndarray]:
        """Return each machine's breaks and hours off that begin before `until`, in the user's units, [W, 2]."""
        instance = self._instance
        until = until * instance._scale
        by_machine = (closed_windows(instance._constraints, m, until) for m in range(instance.machine_count))
        return [instance._in_units(windows[windows[:, 0] < until]) for windows in by_machine]

    def fixed(self) -> list[int]:
        """Return the numbers of the operations whose machine and start are fixed."""
        return sorted(self._instance._written("fixed"))

    def now(self) -> float | None:
        return self._instance._written("now").get(INSTANCE)

    def of(self, solution: Solution) -> Bars:
        """Check a solution, and return its bars."""
        if faults := self._checker.faults(solution, may_be_late=True):
            raise InputError(f"this schedule doesn't fit its shop: {faults[0]}")
        machine, start, end, resources = self._checker.in_ticks(solution)
        start, end = np.rint(start).astype(np.int64), np.rint(end).astype(np.int64)
        schedule = ExactSchedule(machine, start, end, resources)
        before, setup = setup_times(self._instance, schedule)
        duration = work(self._instance, schedule)
        free = np.where(before < 0, -1, end[before] + setup)
        times = [self._instance._in_units(ticks) for ticks in (start, end, duration, setup)]
        paused = np.flatnonzero(duration < end - start).tolist()
        closed = self.closed(times[1].max()) if paused else []
        pauses = [np.zeros((0, 3))]
        for i in paused:
            windows = closed[machine[i]]
            inside = windows[np.searchsorted(windows[:, 0], times[0][i]) : np.searchsorted(windows[:, 0], times[1][i])]
            pauses.append(np.column_stack([np.full(len(inside), i), inside]))
        details = {"critical": self._critical(schedule, before, free), "pauses": np.concatenate(pauses)}
        return Bars(self._checker.job, self._checker.operation, machine, *times, **details)

    def _critical(self, schedule: ExactSchedule, before: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Mark a critical path, by walking back from the last end to whatever let each operation begin last.

        A break may lie between the two. `before` is each operation's predecessor on its machine, or -1, and `free` is
        when that one and the setup after it have ended.
        """
        ticks, job, step = self._instance._ticks, self._checker.job, self._checker.operation
        (machine, start, end, _), rules, fixed = schedule, self._instance._start_rules, set(self.fixed())
        critical, current = np.zeros(len(before), bool), int(np.argmax(end))
        while current >= 0 and not critical[current]:
            critical[current], release = True, ticks.release[job[current]]
            if self._instance.no_wait:  # a job moves as one, so any of its operations may be what is held up
                route = current - step[current] + np.arange(ticks.job_sizes[job[current]])
                follows_no_other_job = (before[route] < 0) | (job[before[route]] == job[current])
                slack = np.where(follows_no_other_job, np.inf, start[route] - free[route])
                waits_for_machine = slack.min() < start[route[0]] - release
                held = route[np.argmin(slack)] if waits_for_machine else route[0]
                critical[min(held, current) : max(held, current) + 1] = True
                current = before[held] if waits_for_machine else -1
                continue
            ready = rules.ready(current, machine[current], machine, end)
            arrivals = {
                predecessor: rules.arrival(current, machine[current], predecessor, machine, end)
                for predecessor in rules.predecessors[current]
            }
            if current in fixed or rules.now > max(ready, free[current]):
                break
            if free[current] > ready:
                current = before[current]
            else:
                current = next((predecessor for predecessor in arrivals if arrivals[predecessor] == ready), -1)
        return critical
