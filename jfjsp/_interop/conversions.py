"""What the conversions to and from other libraries share."""

from collections.abc import Collection, Iterable
from typing import Any

import numpy as np

from .._api.instance import Instance
from .._errors import InputError, one_of, show
from .._model.result import Solution

_ONLY_SCORED = "cost", "data", "energy", "idle_power", "planned_start", "variance", "volume"


def expect_convertible(
    instance: Instance, library: str, constraints: Collection[str], leave_out: Collection[str], *, weights: bool
) -> None:
    """Refuse a shop that `library` can't hold. It knows only these `constraints`, and weights if `weights` is true."""
    optional = _ONLY_SCORED if weights else (*_ONLY_SCORED, "weight")
    shop = instance.name or "the shop"
    names = [leave_out] if isinstance(leave_out, str) else leave_out
    left_out = {one_of("name in leave_out", name, (*_ONLY_SCORED, "weight")) for name in names}
    if beyond := [constraint.key for constraint in instance._binding if constraint.key not in constraints]:
        raise InputError(f"{shop}: {library} can't hold its {' and '.join(map(repr, beyond))}")
    if instance._scale != 1:
        raise InputError(f"{shop}: {library} can't hold decimal times; multiplied by {instance._scale} they are whole")
    if weights and instance._scales.weight != 1:
        raise InputError(f"{shop}: {library} can't hold a decimal 'weight'; multiply them by {instance._scales.weight}")
    present = [*instance._ticks.optional_fields, *(["data"] if instance._data else [])]
    if lost := [name for name in present if name in optional and name not in left_out]:
        listed = " and ".join(map(repr, lost))
        raise InputError(f"{shop}: {library} can't hold its {listed}; leave_out={lost} converts the rest")


def expect_instance_of(value: object, kind: Any, library: str) -> None:
    if not isinstance(value, kind):
        raise InputError(f"expected a {kind.__name__} of {library}, not {show(value)}")


def rows_of(solution: Solution, job_sizes: list[int]) -> list[tuple[int, int, int]]:
    """Return the machine, the start and the end of each operation, job by job."""
    expect_instance_of(solution, Solution, "jfjsp")
    labels = sorted(zip(solution.job.tolist(), solution.operation.tolist(), strict=True))
    if labels != [(job, operation) for job, size in enumerate(job_sizes) for operation in range(size)]:
        raise InputError("the solution is of another shop: it has other jobs or operations")
    rows = np.column_stack([solution.machine, solution.start, solution.end])
    if np.any(rows % 1):
        raise InputError("the solution has decimal times, which the other library can't hold")
    return list(map(tuple, rows[np.lexsort((solution.operation, solution.job))].astype(int).tolist()))


def solution_of(rows: Iterable[tuple[int, int, int, int, int]]) -> Solution:
    """Build a solution from a row for each operation: its job, its place in the job, its machine, start and end."""
    columns = np.array(sorted(rows)).T
    return Solution({"makespan": int(columns[-1].max())}, *columns)
