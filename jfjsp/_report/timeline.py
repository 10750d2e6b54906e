"""A checked schedule with what a picture of it needs: setups and a critical path."""

from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._model.checker import Checker
from .._model.constraints.setups import Setups
from .._model.instance import InstanceData
from .._model.result import Solution


class Bars(NamedTuple):
    """[N] arrays with the operations job by job, in the user's units."""

    job: np.ndarray
    operation: np.ndarray
    machine: np.ndarray
    start: np.ndarray
    end: np.ndarray
    duration: np.ndarray
    setup: np.ndarray
    """The changeover that precedes each operation."""
    critical: np.ndarray
    """Whether it is on one chain of operations that hold up the last."""


class Timeline:
    def __init__(self, instance: InstanceData) -> None:
        self._instance, self._checker, setups = instance, Checker(instance), instance._constraints.get("setups")
        self._setups = setups.by_families if isinstance(setups, Setups) else {}

    def of(self, solution: Solution) -> Bars:
        if faults := self._checker.faults(solution):
            raise InputError(f"this schedule doesn't fit its shop: {faults[0]}")
        machine, start, end = self._checker.in_ticks(solution)
        start, end = np.rint(start).astype(np.int64), np.rint(end).astype(np.int64)
        line, before = np.lexsort((end, start, machine)), np.full(len(machine), -1)
        before[line[1:]] = np.where(np.diff(machine[line]) == 0, line[:-1], -1)
        setup = np.minimum(self._setup_times(machine, before), np.maximum(start - end[before], 0))
        free = np.where(before < 0, -1, end[before] + setup)
        times = map(self._instance._in_units, (start, end, end - start, setup))
        critical = self._critical(before, free, start, end)
        return Bars(self._checker.job, self._checker.operation, machine, *times, critical=critical)  # type: ignore[misc]

    def _setup_times(self, machine: np.ndarray, before: np.ndarray) -> np.ndarray:
        family, job = self._instance._ticks.family, self._checker.job
        if family is None or not self._setups:
            return np.zeros_like(before)
        keys = zip(machine.tolist(), family[before].tolist(), family.tolist(), strict=True)
        applies = (before >= 0) & ~((job[before] == job) & self._instance.no_wait)
        return np.array([self._setups.get(key, 0) for key in keys]) * applies

    def _critical(self, before: np.ndarray, free: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Walk back from the last end to whatever let each operation begin last. A break may lie between the two."""
        ticks, job, step = self._instance._ticks, self._checker.job, self._checker.operation
        critical, current = np.zeros(len(before), bool), int(np.argmax(end))
        while current >= 0 and not critical[current]:
            critical[current], release = True, ticks.release[job[current]]
            if self._instance.no_wait:  # a job moves as one, so any of its operations may be what is held up
                own = current - step[current] + np.arange(ticks.job_sizes[job[current]])
                play = np.where((before[own] < 0) | (job[before[own]] == job[current]), np.inf, start[own] - free[own])
                held = own[np.argmin(play)] if play.min() < start[own[0]] - release else own[0]
                critical[min(held, current) : max(held, current) + 1] = True
                current = before[held] if play.min() < start[own[0]] - release else -1
            elif free[current] > (end[current - 1] if step[current] else release):
                current = before[current]
            else:
                current = current - 1 if step[current] else -1
        return critical
