"""Completing a plan that lists only some of a shop's operations, so that a search can start from it."""

import numpy as np

from .._errors import InputError, notice
from .._model.arrays import ExactSchedule
from .._model.checker import Checker
from .._model.constraints.declaration import beyond_start_rules
from .._model.replanning.remaining import Assignment
from .._model.result import Solution
from .repair import mended_plans


def completions(checker: Checker, solution: Solution, place: str, time_limit: float | None) -> list[ExactSchedule]:
    """Complete a `solution` in several ways, with a notice. Its operations keep their machines.

    Return none if it lacks no operation, or has rows that the shop lacks, or if the host can't schedule this shop.
    """
    instance, sizes, count = checker.instance, checker.arrays.job_sizes, len(checker.job)
    job, step = solution.job, solution.operation
    if len(job) >= count or instance.no_wait or beyond_start_rules(instance._constraints):
        return []
    if np.any((job < 0) | (job >= len(sizes)) | (step < 0) | (step >= sizes.take(job, mode="clip"))):
        return []
    listed, say = (checker.first[job] + step).tolist(), instance._inspected.say
    assignments: list[Assignment] = [(-1, ())] * count
    starts, ticks = [-1] * count, np.rint(solution.start * checker.scale).clip(0, 1 << 29).astype(int).tolist()
    for operation, machine, start, crew in zip(
        listed, solution.machine.tolist(), ticks, solution._resource_lists(), strict=True
    ):
        if starts[operation] >= 0:
            raise InputError(f"{place} doesn't fit this instance: {say.operation(operation)} is scheduled twice")
        if instance._start_rules.option_on(operation, machine) < 0:
            cause = f"{say.operation(operation)} is on {say.machine(machine)}, which can't do it"
            raise InputError(f"{place} doesn't fit this instance: {cause}")
        assignments[operation], starts[operation] = (machine, tuple(crew)), start
    plans = list(mended_plans(instance, assignments, starts, time_limit))
    moved = np.count_nonzero(plans[0].start[listed] != ticks)
    notice(
        f"{place} has {len(listed):,} of the {count:,} operations, so the others were added"
        + (f", and {moved:,} of those it has had to move" if moved else "")
    )
    return plans
