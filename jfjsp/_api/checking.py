"""`check`: the independent checker, for schedules in any of the forms that users have them."""

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError, show
from .._io.json.results import read_solutions
from .._io.tables.plans.reader import is_plan, read_plan
from .._model.arrays import ExactSchedule
from .._model.checker import Checker
from .._model.result import Solution
from .._runtime.files import PathLike
from .instance import Instance, as_instance
from .result import Result

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..kernels import Schedule


@dataclass(frozen=True)
class Verdict:
    """What `check` found: the `faults` of so many `schedules`, and the `unverified` objectives. No fault means true."""

    schedules: int
    """The number of schedules that were checked."""
    faults: tuple[str, ...]
    """A sentence for each fault, which names the operations."""
    unverified: tuple[str, ...]
    """The names of the objectives that the checker can't recompute."""

    def __bool__(self) -> bool:
        return not self.faults


def check(instance: Instance, schedules: "Result | Solution | Schedule | PathLike | DataFrame") -> Verdict:
    """Check that schedules are feasible, and that their objective values are right.

    Args:
        instance: The shop.
        schedules: A result, one of its solutions, the path of a result file, or a `Schedule`: what `jfjsp.decode`
            returns, or one in whole ticks, such as the `schedule` that `kernels.place` has built. It may also be the
            table of one schedule, edited or not: a `.csv`, `.tsv` or `.xlsx` file, or a data frame.
            Where it names no resource for a need, the checker looks for one that fits.

    Returns:
        The verdict, which lists the faults and is true if there are none.
    """
    checker = Checker(as_instance(instance))
    solutions, faults = _as_given(checker, schedules), []
    for number, (solution, unstaffed) in enumerate(map(checker.staffed, solutions)):
        faults += [f"solution {number}: {fault}" for fault in unstaffed + checker.faults(solution)]
    names = dict.fromkeys(name for solution in solutions for name in solution.objectives)
    return Verdict(len(solutions), tuple(faults), tuple(name for name in names if not checker.can_compute(name)))


def solutions_in(checker: Checker, schedules: Any) -> tuple[Solution, ...]:
    """Return the solutions in any of the forms that `check` takes, with resources found for those that name none."""
    return tuple(checker.staffed(solution)[0] for solution in _as_given(checker, schedules))


def _as_given(checker: Checker, schedules: Any) -> tuple[Solution, ...]:
    if isinstance(schedules, Result):
        return schedules.solutions
    if isinstance(schedules, Solution):
        return (schedules,)
    if are_solutions(schedules):
        return tuple(schedules)
    if is_plan(schedules):
        return (read_plan(checker.instance, schedules),)
    if isinstance(schedules, str | os.PathLike):
        return read_solutions(schedules)
    if getattr(schedules, "_fields", None) != ("machine", "start", "end"):
        raise InputError(f"expected a result, a solution, a schedule or a path, not {show(schedules)}")
    arrays = [np.atleast_2d(array) for array in schedules]
    if any(array.shape != (len(arrays[0]), len(checker.job)) for array in arrays) or arrays[0].dtype.kind not in "iu":
        raise InputError(
            f"a schedule of this shop has whole machines, starts and ends of {len(checker.job)} operations"
            + ("; if this one is padded, keep only its first ones" if arrays[0].shape[-1] > len(checker.job) else "")
        )
    solutions = tuple(Solution({}, checker.job, checker.operation, *rows) for rows in zip(*arrays, strict=True))
    if checker.scale == 1 or any(array.dtype.kind == "f" for array in arrays):
        return solutions
    return tuple(_in_units(checker, solution) for solution in solutions)


def _in_units(checker: Checker, solution: Solution) -> Solution:
    """Return a solution of integers in the user's units. They may be ticks, as the kernels give them.

    An operation has its time in only one of the two readings, so that with fewer faults is the one that was meant.
    """
    from_ticks = checker.solution_of(ExactSchedule(solution.machine, solution.start, solution.end))
    return min(solution, from_ticks, key=lambda reading: len(checker.faults(checker.staffed(reading)[0])))


def are_solutions(value: Any) -> bool:
    return type(value) in (list, tuple) and len(value) > 0 and all(isinstance(entry, Solution) for entry in value)
