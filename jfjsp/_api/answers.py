"""`explain` and `diff`: what an order waits for, and what has changed between two plans."""

import numbers
from typing import Any

from .._errors import InputError, show, unknown, whole_number
from .._io.tables.cells.grid import label_key
from .._model.result import Solution
from .._report.answers.differences import differences
from .._report.answers.explanation import Explainer
from .instance import Instance
from .result import Result


def explain(result: Result, job: str | int, solution: Solution | int | None = None) -> dict[str, Any]:
    """Say how late an order is, and how long each of its steps waits and for what.

    Args:
        result: A result of `solve` or `replan`.
        job: The order's name, or its number from 0. As text, a number is written like "#3".
        solution: One of the result's solutions or its number; by default the best.

    Returns:
        A dict of plain values, which prints as text. The guide to results lists its keys.

    Raises:
        InputError: If no order has that name, or several have.
    """
    instance = _as_result(result).instance
    number = _job_number(instance, job)
    return Explainer(instance, result._chosen(solution)).order(number)


def diff(
    old: Result, new: Result, old_solution: Solution | int | None = None, solution: Solution | int | None = None
) -> dict[str, Any]:
    """List the orders that moved or became late or punctual, and the operations that changed machine or turn.

    The two shops may differ. Their machines, orders and steps are matched as `replan` matches them.

    Args:
        old: The earlier result.
        new: The later result.
        old_solution: One of the earlier result's solutions or its number; by default the best.
        solution: The same of the later result.

    Returns:
        A dict of plain values, which prints as text. Its times count as the later result's do. The guide to results
        lists its keys.

    Raises:
        InputError: If the two have no order in common.
    """
    old, new = _as_result(old), _as_result(new)
    return differences(old.instance, old._chosen(old_solution), new.instance, new._chosen(solution))


def _as_result(value: object) -> Result:
    if not isinstance(value, Result):
        raise InputError(f"expected a jfjsp.Result, not {show(value)}; jfjsp.Result.load(path) reads one from a file")
    return value


def _job_number(instance: Instance, job: Any) -> int:
    names, last = instance._labels("jobs"), instance.job_count - 1
    if isinstance(job, numbers.Integral) and int(job) > last and str(job) in names:
        job = str(job)
    if not isinstance(job, str):
        return whole_number("job", job, 0, last)
    found = [number for number, name in enumerate(names) if name == job]
    found = found or [number for number, name in enumerate(names) if label_key(name) == label_key(job)]
    if len(found) > 1:
        choices = ", ".join(f"'#{number}'" for number in found[:10])
        raise InputError(f"{len(found)} orders are named {show(job)}; give one of their numbers: {choices}")
    if not found and job.startswith("#") and job[1:].isdecimal() and len(job) < 12:
        return whole_number("the number of the order", int(job[1:]), 0, last)
    if not found:
        raise unknown("order", job, names)
    return found[0]
