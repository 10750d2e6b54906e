"""The checker: plain NumPy on the instance and the reported times. It shares no code with the decoders."""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError, show
from .._io.json.results import read_solutions
from .._runtime.files import PathLike
from .constraints.setups import Changeovers
from .instance import Instance, as_instance
from .objectives.declaration import formulas
from .result import Result, Solution

if TYPE_CHECKING:
    from ..kernels import Schedule

_TOLERANCE = 1e-6
"""In ticks. It allows for the rounding of decimal times that another program has added up."""


@dataclass(frozen=True)
class Verdict:
    """What `check` found. It is true if there is no fault."""

    schedules: int
    """How many were checked."""
    faults: tuple[str, ...]
    """A sentence for each, which names the operations."""
    unverified: tuple[str, ...]
    """Objectives that the checker can't recompute."""

    def __bool__(self) -> bool:
        return not self.faults


def check(instance: Instance, schedules: "Result | Solution | Schedule | PathLike") -> Verdict:
    """Check that schedules are feasible for `instance`, and that their objective values are right.

    `schedules` is a result, one of its solutions, the path of a result file, or what `jfjsp.decode` returns.
    """
    checker = Checker(as_instance(instance))
    solutions = checker.solutions(schedules)
    faults = [f"solution {s}: {fault}" for s, solution in enumerate(solutions) for fault in checker.faults(solution)]
    names = dict.fromkeys(name for solution in solutions for name in solution.objectives)
    return Verdict(len(solutions), tuple(faults), tuple(name for name in names if name not in checker.formulas))


def _aside(names: dict[int, str], number: Any) -> str:
    return f" ({show(names[number])})" if names.get(number) else ""


class Checker:
    """Arrays here are [N], with the operations job by job, and times are in ticks."""

    def __init__(self, instance: Instance) -> None:
        self.instance, self.listing, self.scale = instance, instance._ticks, instance._scale
        self.first = self.listing.first_operation
        self.job = np.repeat(np.arange(instance.job_count), self.listing.job_sizes)
        self.operation = np.arange(instance.operation_count) - self.first[self.job]
        self.pairs = self.listing.operation * instance.machine_count + self.listing.machine
        self.formulas = formulas(self.listing)

    def value(self, objective: str, machine: np.ndarray, start: np.ndarray, end: np.ndarray) -> float:
        """In the user's units."""
        steps = self.formulas[objective](machine, start, end)
        return self.instance._in_units(steps, self.instance._scale_of(objective)).item()

    def solutions(self, schedules: Any) -> tuple[Solution, ...]:
        if isinstance(schedules, Result):
            return schedules.solutions
        if isinstance(schedules, Solution):
            return (schedules,)
        if isinstance(schedules, str | os.PathLike):
            return read_solutions(schedules)
        if getattr(schedules, "_fields", None) != ("machine", "start", "end"):
            raise InputError(f"expected a result, a solution, a schedule or a path, not {show(schedules)}")
        arrays = [np.atleast_2d(array) for array in schedules]
        if any(array.shape != (len(arrays[0]), len(self.job)) for array in arrays) or arrays[0].dtype.kind not in "iu":
            raise InputError(
                f"a schedule of this shop has whole machines, starts and ends of {len(self.job)} operations"
            )
        return tuple(Solution({}, self.job, self.operation, *rows) for rows in zip(*arrays, strict=True))

    def faults(self, solution: Solution) -> list[str]:
        """Each stage needs the one before it to have passed."""
        sizes = self.listing.job_sizes
        job, operation = solution.job, solution.operation
        known = (job >= 0) & (job < len(sizes)) & (operation >= 0) & (operation < sizes.take(job, mode="clip"))
        number = self.first[job[known]] + operation[known]
        seen = np.bincount(number, minlength=len(self.job))
        faults = [
            f"job {j} operation {k} is not in the instance" for j, k in zip(job[~known], operation[~known], strict=True)
        ]
        faults += [f"{self._name(i)} is missing" for i in np.flatnonzero(seen == 0)]
        faults += [f"{self._name(i)} is scheduled {seen[i]} times" for i in np.flatnonzero(seen > 1)]
        if faults:
            return faults
        machine, start, end = self.in_ticks(solution)
        faults += self._options(machine, start, end)
        faults += self._jobs(start, end)
        faults += self._machines(machine, start, end)
        faults += self._windows(machine, start, end)
        faults = faults or list(self._setups(machine, start, end))
        return faults or list(self._objectives(solution, machine, start, end))

    def in_ticks(self, solution: Solution) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The machines, starts and ends of a solution that has each operation once."""
        rows = np.argsort(self.first[solution.job] + solution.operation, kind="stable")
        return (
            solution.machine[rows].astype(np.int64),
            self._ticks(solution.start[rows]),
            self._ticks(solution.end[rows]),
        )

    def _ticks(self, times: np.ndarray) -> np.ndarray:
        """A float that is as near to a tick as its type allows stands for that tick."""
        ticks = times.astype(np.float64) * self.scale
        precision = 2 * float(np.finfo(times.dtype).eps) if times.dtype.kind == "f" else 0
        return np.where(np.abs(ticks - np.rint(ticks)) <= precision * np.abs(ticks), np.rint(ticks), ticks)

    def _name(self, operation: Any) -> str:
        names, job = self.instance._names, self.job[operation]
        step = f"{self.operation[operation]}{_aside(names.operations, operation)}"
        return f"job {job}{_aside(names.jobs, job)} operation {step}"

    def _machine(self, machine: Any) -> str:
        return f"machine {machine}{_aside(self.instance._names.machines, machine)}"

    def _time(self, ticks: Any) -> str:
        return f"{ticks / self.scale:.15g}"

    def _options(self, machine: np.ndarray, start: np.ndarray, end: np.ndarray) -> Iterator[str]:
        pair = np.arange(len(machine)) * self.instance.machine_count + machine
        option = np.searchsorted(self.pairs, pair).clip(max=len(self.pairs) - 1)
        eligible = (machine >= 0) & (machine < self.instance.machine_count) & (self.pairs[option] == pair)
        for i in np.flatnonzero(~eligible):
            yield f"{self._name(i)} is on {self._machine(machine[i])}, which can't do it"
        for i in np.flatnonzero(eligible & ~(np.abs(end - start - self.listing.time[option]) <= _TOLERANCE)):
            yield (
                f"{self._name(i)} runs from {self._time(start[i])} to {self._time(end[i])}, "
                f"but takes {self._time(self.listing.time[option[i]])} on {self._machine(machine[i])}"
            )

    def _jobs(self, start: np.ndarray, end: np.ndarray) -> Iterator[str]:
        ready = np.roll(end, 1)
        ready[self.first] = self.listing.release
        for i in np.flatnonzero(start < ready - _TOLERANCE):
            event = f"{self._name(i - 1)} ends" if self.operation[i] else "its job is released"
            yield f"{self._name(i)} starts at {self._time(start[i])}, before {event} at {self._time(ready[i])}"
        for i in np.flatnonzero((start > ready + _TOLERANCE) & (self.operation > 0) & self.listing.no_wait):
            yield f"{self._name(i)} waits from {self._time(ready[i])} to {self._time(start[i])}, despite no_wait"

    def _machines(self, machine: np.ndarray, start: np.ndarray, end: np.ndarray) -> Iterator[str]:
        """An operation of zero time may touch another, but not lie strictly inside it."""
        line = np.lexsort((end, start + end, machine))
        before, after = line[:-1], line[1:]
        clashes = (machine[before] == machine[after]) & (start[after] < end[before] - _TOLERANCE)
        for m in np.unique(machine[after[clashes]]):
            latest, *others = sorted(np.flatnonzero(machine == m), key=lambda i: (start[i], end[i]))
            for i in others:
                if min(end[latest] - start[i], end[i] - start[latest]) > _TOLERANCE:
                    one, other = (
                        f"{self._name(k)} ({self._time(start[k])} to {self._time(end[k])})" for k in (latest, i)
                    )
                    yield f"{one} and {other} overlap on {self._machine(m)}"
                latest = i if end[i] > end[latest] else latest

    def _windows(self, machine: np.ndarray, start: np.ndarray, end: np.ndarray) -> Iterator[str]:
        if self.listing.window is None or self.listing.window_machine is None:
            return
        for m in np.unique(self.listing.window_machine):
            windows = self.listing.window[self.listing.window_machine == m]
            windows, on = windows[windows[:, 0] < windows[:, 1]], np.flatnonzero(machine == m)
            windows = windows[np.argsort(windows[:, 0])]
            begun = np.searchsorted(windows[:, 0], end[on] - _TOLERANCE)
            reach = np.maximum.accumulate(np.append(-np.inf, windows[:, 1]))[begun]
            for i, count in zip(*(column[reach > start[on] + _TOLERANCE] for column in (on, begun)), strict=True):
                begin, until = map(self._time, windows[np.argmax(windows[:count, 1])])
                yield (
                    f"{self._name(i)} runs from {self._time(start[i])} to {self._time(end[i])}, "
                    f"but {self._machine(m)} is unavailable from {begin} to {until}"
                )

    def _setups(self, machine: np.ndarray, start: np.ndarray, end: np.ndarray) -> Iterator[str]:
        if self.listing.setup is None or self.listing.family is None:
            return
        for m, before, after, needed in self._changeovers.missed(machine, start, end):
            if len(after) > 1:
                names = ", ".join(map(self._name, after))
                instant = self._time(start[after[0]])
                yield f"{names} take no time at {instant} on {self._machine(m)}; no order fits the setups"
            else:
                yield (
                    f"{self._name(after[0])} starts at {self._time(start[after[0]])} on {self._machine(m)}, but "
                    f"{self._name(before)} ends at {self._time(end[before])} and the setup takes {self._time(needed)}"
                )

    @cached_property
    def _changeovers(self) -> Changeovers:
        return Changeovers(self.listing, self.job, _TOLERANCE)

    def _objectives(self, solution: Solution, machine: np.ndarray, start: np.ndarray, end: np.ndarray) -> Iterator[str]:
        for name, stated in solution.objectives.items():
            if name in self.formulas:
                value = self.value(name, machine, start, end)
                if not math.isclose(stated, value, rel_tol=1e-12, abs_tol=_TOLERANCE):
                    yield f"{name} is given as {stated:.15g}, but the schedule has {value:.15g}"
