"""Deadlines that solutions miss, and deadlines that no schedule can keep."""

from typing import Protocol, TypeVar

import numpy as np

from .._errors import InputError
from .bounds.earliest import Overlaps, earliest_times
from .constraints.deadline import deadlines, excesses
from .instance import InstanceData

_MOST_NAMED = 10


class Plan(Protocol):
    """The job and the end of each operation, [N] each and in the user's units, as a `Solution` has them."""

    @property
    def job(self) -> np.ndarray: ...
    @property
    def end(self) -> np.ndarray: ...


AnyPlan = TypeVar("AnyPlan", bound=Plan)


def _excesses(instance: InstanceData, solution: Plan) -> np.ndarray:
    """Return by how many ticks each job of a solution ends after its deadline, [J]."""
    end = np.zeros(instance.operation_count)
    np.maximum.at(end, instance._ticks.last_operation.take(solution.job, mode="clip"), solution.end * instance._scale)
    return excesses(instance._ticks, instance._constraints, np.rint(end).astype(np.int64))


def missed_by_job(instance: InstanceData, solution: Plan) -> dict[int, float]:
    """Return how long after its deadline each late job of a solution ends, in the user's units, by the job's number."""
    if "deadline" not in instance._constraints:
        return {}
    return {job: time for job, time in enumerate(instance._in_units(_excesses(instance, solution)).tolist()) if time}


def total_excess(instance: InstanceData, solution: Plan) -> float:
    """Return a solution's `deadline_excess` in the user's units. It is 0 in a shop without deadlines."""
    return instance._in_units(_excesses(instance, solution).sum()).item() if "deadline" in instance._constraints else 0


def least_late(instance: InstanceData, solutions: tuple[AnyPlan, ...]) -> tuple[AnyPlan, ...]:
    """Return the solutions that miss the deadlines by the least in total. Without deadlines, that is all of them."""
    totals = [total_excess(instance, solution) for solution in solutions]
    least = min(totals)
    return tuple(solution for solution, total in zip(solutions, totals, strict=True) if total == least)


def late_jobs_named(instance: InstanceData, best: Plan) -> str | None:
    """Say which jobs miss their deadlines in the `best` solution of a search, or return None if none does."""
    if not (missed := missed_by_job(instance, best)):
        return None
    say, unit = instance._inspected.say, f" {instance.time_unit}" if instance.time_unit else ""
    latest_first = sorted(missed, key=lambda job: -missed[job])
    named = ", ".join(f"{say.job(job)} by {missed[job]:.15g}{unit}" for job in latest_first[:_MOST_NAMED])
    more = f" and {len(missed) - _MOST_NAMED:,} more" if len(missed) > _MOST_NAMED else ""
    return f"no schedule was found that keeps all deadlines; the best misses {len(missed):,}: {named}{more}"


def expect_reachable_deadlines(instance: InstanceData) -> None:
    """Refuse a deadline that can't be kept even with the shop to itself."""
    if cause := unreachable_deadline(instance):
        raise InputError(cause)


def unreachable_deadline(instance: InstanceData) -> str | None:
    """Name a deadline that its job would miss even if it never waited for another, or return None.

    A plan that is under way is exempt. A breakdown may have put a deadline out of reach, and the shop must go on.
    """
    arrays, constraints, say = instance._inspected
    if "deadline" not in constraints or "now" in constraints or arrays.planned_start is not None:
        return None
    end = earliest_times(instance, Overlaps.of(instance), with_transport=True)[1]
    late = np.flatnonzero(excesses(arrays, constraints, end))
    for job in late[:1]:
        deadline, earliest = deadlines(arrays, constraints)[job], end[arrays.last_operation[job]]
        others = f"; so it is with {len(late) - 1:,} more of the jobs" if len(late) > 1 else ""
        return (
            f"{instance.name or 'the instance'}: {say.job(job)} has the deadline {say.moment(deadline)}, but "
            f"can't end before {say.moment(earliest)} even with the shop to itself{others}; move the deadline, "
            'or make it a "due" date'
        )
    return None
