"""The checker: plain NumPy on the instance and the reported times. It shares no code with the decoders."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from .._errors import counted
from .arrays import ExactSchedule
from .checking.holding import off_duty_faults, overlap_faults
from .checking.hours import TimesOff
from .checking.order import order_faults
from .checking.picks import Choices, pick_faults
from .checking.progress import Progress
from .checking.staffing import find_resources
from .constraints.past.actual import has_begun, last_on_machines
from .instance import InstanceData
from .objectives import OBJECTIVES
from .result import Solution
from .wording import TOLERANCE


class Checker:
    """A checker of one instance's solutions. Its arrays are [N], with the operations job by job and times in ticks."""

    def __init__(self, instance: InstanceData) -> None:
        self.instance, self.arrays, self.scale = instance, instance._ticks, instance._scale
        self.first, self.job = self.arrays.first_operation, self.arrays.job
        self.operation = np.arange(instance.operation_count) - self.first[self.job]
        self._inspected = instance._inspected
        self._say = self._inspected.say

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
        if faults := self._row_faults(solution):
            return faults
        schedule, constraints = self.in_ticks(solution), self.instance._constraints
        faults = list(dict.fromkeys(self._shared_faults(schedule)))
        for constraint in sorted(constraints.values(), key=lambda constraint: constraint.assumes_no_overlaps):
            if not (faults and constraint.assumes_no_overlaps) and not (may_be_late and constraint.key == "deadline"):
                judged = self._in_line(schedule) if constraint.assumes_no_overlaps else schedule
                faults += constraint.faults(self._inspected, judged)
        return faults or list(self._objectives(solution, schedule))

    def _in_line(self, schedule: ExactSchedule) -> ExactSchedule:
        """Take what has begun off its machine, but for the last on each. Each gets a negative machine to itself."""
        is_over = has_begun(self.arrays, self.instance._constraints)
        is_over[list(last_on_machines(self.instance._constraints).values())] = False
        return schedule._replace(machine=np.where(is_over, -1 - np.arange(len(is_over)), schedule.machine))

    def _row_faults(self, solution: Solution) -> list[str]:
        """List the operations that a solution doesn't have just once."""
        sizes = self.arrays.job_sizes
        job, operation = solution.job, solution.operation
        known = (job >= 0) & (job < len(sizes)) & (operation >= 0) & (operation < sizes.take(job, mode="clip"))
        number = self.first[job[known]] + operation[known]
        seen = np.bincount(number, minlength=len(self.job))
        faults = [
            f"job {j} operation {k} is not in the instance" for j, k in zip(job[~known], operation[~known], strict=True)
        ]
        faults += [f"{self._say.operation(i)} is missing" for i in np.flatnonzero(seen == 0)]
        return faults + [f"{self._say.operation(i)} is scheduled {seen[i]} times" for i in np.flatnonzero(seen > 1)]

    def staffed(self, solution: Solution) -> tuple[Solution, list[str]]:
        """Return the solution with a resource for each need for which it names none, and a fault if those don't fit."""
        if not self.instance._constraints.keys() & {"needs", "setup_needs"} or self._row_faults(solution):
            return solution, []
        if (found := find_resources(self._inspected, self.in_ticks(solution))) is None:
            return solution, []
        rows = found.resources[self.first[solution.job] + solution.operation]
        return dataclasses.replace(solution, resources=rows), [
            f"the resources of {counted(len(found.doubtful), 'operation')} with a choice are not named, such as those "
            f"of {self._say.operation(i)}, and no choice was found that fits; name them, or mend the faults that follow"
            for i in found.doubtful[:1]
        ]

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

    def _shared_faults(self, schedule: ExactSchedule) -> Iterator[str]:
        """Yield the faults in machines, resources, times, order and overlaps, on which several keys bear at once."""
        instance, (machine, _, end, resources) = self._inspected, schedule
        option, say = self.arrays.option_on(machine), self._say
        for i in np.flatnonzero(option < 0):
            yield f"{say.operation(i)} is on {say.machine(machine[i])}, which can't do it"
        choices = Choices.of(self.arrays, instance.constraints, option)
        if resources is not None or len(choices.operation):
            yield from pick_faults(instance, schedule, choices, option >= 0)
        times_off = TimesOff(instance.constraints, end)
        progress = Progress(instance, schedule, choices.picked(resources), times_off)
        yield from progress.time_faults()
        yield from order_faults(progress)
        yield from overlap_faults(instance, holds := progress.judged_holds())
        yield from off_duty_faults(progress, holds, times_off)

    def _objectives(self, solution: Solution, schedule: ExactSchedule) -> Iterator[str]:
        for name, stated in solution.objectives.items():
            if self.can_compute(name):
                value = self.value(name, schedule)
                if not math.isclose(stated, value, rel_tol=1e-12, abs_tol=TOLERANCE):
                    yield f"{name} is given as {stated:.15g}, but the schedule has {value:.15g}"
