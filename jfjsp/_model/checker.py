"""The checker: plain NumPy on the instance and the reported times. It shares no code with the decoders."""

import math
from collections.abc import Iterator

import numpy as np

from .arrays import ExactSchedule
from .constraints.declaration import Inspected
from .constraints.resumable import pausing
from .constraints.shifts import Shifts, checked_until
from .instance import InstanceData
from .objectives import OBJECTIVES
from .result import Solution
from .wording import TOLERANCE, Wording
from .working_hours import closed_windows


class Checker:
    """A checker of one instance's solutions. Its arrays are [N], with the operations job by job and times in ticks."""

    def __init__(self, instance: InstanceData) -> None:
        self.instance, self.arrays, self.scale = instance, instance._ticks, instance._scale
        self.first, self.job = self.arrays.first_operation, self.arrays.job
        self.operation = np.arange(instance.operation_count) - self.first[self.job]
        self._say = Wording(self.arrays, instance._names, self.scale)

    @staticmethod
    def can_compute(objective: str) -> bool:
        return objective in OBJECTIVES and OBJECTIVES[objective].formula is not None

    def value(self, objective: str, schedule: ExactSchedule) -> float:
        """Compute the exact value of an objective in the user's units. `can_compute` must hold for the objective."""
        definition = OBJECTIVES[objective]
        assert definition.formula is not None
        return definition.in_units(self.instance, definition.formula(self.instance, schedule))

    def faults(self, solution: Solution, *, may_be_late: bool = False) -> list[str]:
        """List a sentence for each fault of a solution. Checks that an earlier fault makes pointless are skipped.

        A missed deadline is none if the solution `may_be_late`, as the best plan that a search found may be.
        """
        sizes = self.arrays.job_sizes
        job, operation = solution.job, solution.operation
        known = (job >= 0) & (job < len(sizes)) & (operation >= 0) & (operation < sizes.take(job, mode="clip"))
        number = self.first[job[known]] + operation[known]
        seen = np.bincount(number, minlength=len(self.job))
        faults = [
            f"job {j} operation {k} is not in the instance" for j, k in zip(job[~known], operation[~known], strict=True)
        ]
        faults += [f"{self._say.operation(i)} is missing" for i in np.flatnonzero(seen == 0)]
        faults += [f"{self._say.operation(i)} is scheduled {seen[i]} times" for i in np.flatnonzero(seen > 1)]
        if faults:
            return faults
        schedule, constraints = self.in_ticks(solution), self.instance._constraints
        times = schedule[:3]
        faults = [*self._options(*times), *self._jobs(schedule.start, schedule.end), *self._machines(*times)]
        for constraint in sorted(constraints.values(), key=lambda constraint: constraint.assumes_no_overlaps):
            if not (faults and constraint.assumes_no_overlaps) and not (may_be_late and constraint.key == "deadline"):
                faults += constraint.faults(Inspected(self.arrays, constraints, self._say), schedule)
        return faults or list(self._objectives(solution, schedule))

    def in_ticks(self, solution: Solution) -> ExactSchedule:
        """Convert a solution that has each operation once to its machines, starts and ends in ticks."""
        rows = np.argsort(self.first[solution.job] + solution.operation, kind="stable")
        return ExactSchedule(
            solution.machine[rows].astype(np.int64),
            self._ticks(solution.start[rows]),
            self._ticks(solution.end[rows]),
            None if solution.resources is None else solution.resources[rows].astype(np.int64),
        )

    def solution_of(self, schedule: ExactSchedule) -> Solution:
        """Convert a schedule in whole ticks to a solution in the user's units, with no objectives yet."""
        start, end = map(self.instance._in_units, (schedule.start, schedule.end))
        return Solution({}, self.job, self.operation, schedule.machine, start, end, schedule.resources)

    def _ticks(self, times: np.ndarray) -> np.ndarray:
        """Convert times to ticks. A float that is as near to a tick as its type allows stands for that tick."""
        ticks = times.astype(np.float64) * self.scale
        precision = 2 * float(np.finfo(times.dtype).eps) if times.dtype.kind == "f" else 0
        return np.where(np.abs(ticks - np.rint(ticks)) <= precision * np.abs(ticks), np.rint(ticks), ticks)

    def _options(self, machine: np.ndarray, start: np.ndarray, end: np.ndarray) -> Iterator[str]:
        """Yield a fault for each operation that is on a wrong machine, or doesn't take its time there."""
        option, say = self.arrays.option_on(machine), self._say
        for i in np.flatnonzero(option < 0):
            yield f"{say.operation(i)} is on {say.machine(machine[i])}, which can't do it"
        time, paused = self.arrays.time[option], np.zeros(len(machine))
        may_pause = pausing(self.arrays, self.instance._constraints) & (option >= 0)
        for m in np.unique(machine[may_pause]):
            operations = np.flatnonzero(may_pause & (machine == m))
            paused[operations], misplaced = self._pauses(m, start[operations], end[operations])
            for i in operations[misplaced]:
                yield (
                    f"{say.operation(i)} runs from {say.time(start[i])} to {say.time(end[i])}, but must start and "
                    f"end while {say.machine(m)} is available"
                )
        for i in np.flatnonzero((option >= 0) & ~(np.abs(end - start - paused - time) <= TOLERANCE)):
            pause = f" and pauses for {say.time(paused[i])}" if paused[i] else ""
            yield (
                f"{say.operation(i)} runs from {say.time(start[i])} to {say.time(end[i])}{pause}, "
                f"but takes {say.time(time[i])} on {say.machine(machine[i])}"
            )

    def _pauses(self, machine: int, start: np.ndarray, end: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return how long each of a machine's resumable operations pauses, and whether it starts or ends in a pause."""
        shifts = self.instance._constraints.get("shifts")
        until = checked_until(shifts.week, end) if isinstance(shifts, Shifts) else 0
        if not len(windows := closed_windows(self.instance._constraints, machine, until)):
            return np.zeros(len(start)), np.zeros(len(start), bool)
        total = np.append(0, np.repeat(np.cumsum(np.diff(windows)), 2)[:-1])

        def closed(time: np.ndarray) -> np.ndarray:
            return np.interp(time, windows.ravel(), total)

        step = 1e-3  # of a tick
        at_start = closed(start + step) - closed(start) > step / 2
        at_end = closed(end) - closed(end - step) > step / 2
        # An operation of zero time may stand at either edge of a window.
        inside = at_start & at_end & ~np.isin(np.rint(start), windows)
        return closed(end) - closed(start), np.where(end - start > step, at_start | at_end, inside)

    def _jobs(self, start: np.ndarray, end: np.ndarray) -> Iterator[str]:
        """Yield a fault for each operation that starts before its job is released or its predecessor ends."""
        ready = np.roll(end, 1)
        ready[self.first] = self.arrays.release
        for i in np.flatnonzero(start < ready - TOLERANCE):
            event = f"{self._say.operation(i - 1)} ends" if self.operation[i] else "its job is released"
            begins, allowed = self._say.time(start[i]), self._say.time(ready[i])
            yield f"{self._say.operation(i)} starts at {begins}, before {event} at {allowed}"

    def _machines(self, machine: np.ndarray, start: np.ndarray, end: np.ndarray) -> Iterator[str]:
        """Yield a fault for each overlap. An operation of zero time may touch another, but not lie inside it."""
        line = np.lexsort((end, start + end, machine))
        before, after = line[:-1], line[1:]
        clashes = (machine[before] == machine[after]) & (start[after] < end[before] - TOLERANCE)
        for m in np.unique(machine[after[clashes]]):
            latest, *others = sorted(np.flatnonzero(machine == m), key=lambda i: (start[i], end[i]))
            for i in others:
                if min(end[latest] - start[i], end[i] - start[latest]) > TOLERANCE:
                    earlier, later = (
                        f"{self._say.operation(k)} ({self._say.time(start[k])} to {self._say.time(end[k])})"
                        for k in (latest, i)
                    )
                    yield f"{earlier} and {later} overlap on {self._say.machine(m)}"
                latest = i if end[i] > end[latest] else latest

    def _objectives(self, solution: Solution, schedule: ExactSchedule) -> Iterator[str]:
        for name, stated in solution.objectives.items():
            if self.can_compute(name):
                value = self.value(name, schedule)
                if not math.isclose(stated, value, rel_tol=1e-12, abs_tol=TOLERANCE):
                    yield f"{name} is given as {stated:.15g}, but the schedule has {value:.15g}"
