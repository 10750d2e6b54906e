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
    """[N] arrays with the operations job by job, in the user's units."""

    job: np.ndarray
    operation: np.ndarray
    machine: np.ndarray
    start: np.ndarray
    end: np.ndarray
    duration: np.ndarray
    """The work, without pauses."""
    setup: np.ndarray
    """The changeover that precedes each operation."""
    critical: np.ndarray
    """Whether it is on one chain of operations that hold up the last."""
    pauses: np.ndarray
    """[K, 3] an operation, and when one of its pauses begins and ends."""


class Timeline:
    def __init__(self, instance: InstanceData) -> None:
        self._instance, self._checker = instance, Checker(instance)

    def closed(self, until: float) -> list[np.ndarray]:
        """[W, 2] for each machine: its breaks and its hours off that begin before `until`, in the user's units."""
        instance, until = self._instance, until * self._instance._scale
        windows = (closed_windows(instance._constraints, m, until) for m in range(instance.machine_count))
        return [instance._in_units(own[own[:, 0] < until]) for own in windows]

    def fixed(self) -> list[int]:
        return sorted(self._instance._written("fixed"))

    def now(self) -> float | None:
        return self._instance._written("now").get(INSTANCE)

    def of(self, solution: Solution) -> Bars:
        if faults := self._checker.faults(solution):
            raise InputError(f"this schedule doesn't fit its shop: {faults[0]}")
        machine, start, end = self._checker.in_ticks(solution)
        start, end = np.rint(start).astype(np.int64), np.rint(end).astype(np.int64)
        schedule = ExactSchedule(machine, start, end)
        (before, setup), duration = setup_times(self._instance, schedule), work(self._instance, schedule)
        free = np.where(before < 0, -1, end[before] + setup)
        times = [self._instance._in_units(own) for own in (start, end, duration, setup)]
        paused = np.flatnonzero(duration < end - start).tolist()
        closed, pauses = self.closed(times[1].max()) if paused else [], [np.zeros((0, 3))]
        for i in paused:
            windows = closed[machine[i]]
            inside = windows[np.searchsorted(windows[:, 0], times[0][i]) : np.searchsorted(windows[:, 0], times[1][i])]
            pauses.append(np.column_stack([np.full(len(inside), i), inside]))
        details = {"critical": self._critical(schedule, before, free), "pauses": np.concatenate(pauses)}
        return Bars(self._checker.job, self._checker.operation, machine, *times, **details)

    def _critical(self, schedule: ExactSchedule, before: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Walk back from the last end to whatever let each operation begin last. A break may lie between the two."""
        ticks, job, step = self._instance._ticks, self._checker.job, self._checker.operation
        (machine, start, end), timing, fixed = schedule, self._instance._timing, set(self.fixed())
        critical, current = np.zeros(len(before), bool), int(np.argmax(end))
        while current >= 0 and not critical[current]:
            critical[current], release = True, ticks.release[job[current]]
            if self._instance.no_wait:  # a job moves as one, so any of its operations may be what is held up
                own = current - step[current] + np.arange(ticks.job_sizes[job[current]])
                play = np.where((before[own] < 0) | (job[before[own]] == job[current]), np.inf, start[own] - free[own])
                held = own[np.argmin(play)] if play.min() < start[own[0]] - release else own[0]
                critical[min(held, current) : max(held, current) + 1] = True
                current = before[held] if play.min() < start[own[0]] - release else -1
                continue
            ready = timing.ready(current, machine[current], machine, end)
            arrivals = {
                own: timing.arrival(current, machine[current], own, machine, end)
                for own in timing.predecessors[current]
            }
            if current in fixed or timing.now > max(ready, free[current]):
                break
            current = (
                before[current]
                if free[current] > ready
                else next((own for own in arrivals if arrivals[own] == ready), -1)
            )
        return critical
