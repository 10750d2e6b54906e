"""The quantities in a table of operations: the lots that its times are for, and the pieces of jobs and steps."""

import numpy as np

from ...._errors import InputError
from ..cells.grid import Table
from ..cells.quantities import Quantities
from .job_details import agreed_values
from .layout import Layout
from .parts import filled_within
from .steps import Steps


def lots_of(
    table: Table, layout: Layout, quantities: Quantities, steps: Steps, ordered: np.ndarray | None
) -> np.ndarray | None:
    """Return each row's quantity, from the table or as `ordered`, [rows]. An empty cell repeats its job's last."""
    if (column := layout.roles.get("quantity")) is None:
        return ordered
    if ordered is not None:
        raise InputError(
            f"{table.sheet.place}, {table.called(column)}: the orders have quantities too; to use those, "
            "add --columns quantity="
        )
    filled = table.with_column(column, filled_within(steps.job[steps.operation].tolist(), table.columns[column]))
    lots = quantities.of(filled).numbers(column, "quantity")
    for row in np.flatnonzero(np.isnan(lots))[:1]:
        raise InputError(
            f"{table.at(row, column)}: the quantity is missing; to do without any, add --columns quantity="
        )
    if "rate" in layout.roles or table.meanings[layout.timed[0]].pieces:  # a lot that is split is no choice of machines
        agreed_values(filled, column, lots, steps.operation, "operation")
    return lots


def pieces_of(
    table: Table, layout: Layout, quantities: Quantities, steps: Steps, lots: np.ndarray | None, done: np.ndarray | None
) -> tuple[np.ndarray | None, dict[int, dict[str, float]]]:
    """Return each job's quantity or -1, [J], and by row the key `pieces` of each step that differs from its job.

    `lots` has each row's open pieces, and `done` those that the orders have completed, [rows]. Where the steps of a job
    have other quantities, that of its first row is the job's.
    """

    def numbers(role: str) -> np.ndarray:
        column = layout.roles.get(role)
        return np.full(len(table.numbers), np.nan) if column is None else quantities.numbers(column, "quantity")

    job = steps.job[steps.operation]
    if lots is None or "pieces" in layout.roles:
        ordered, done, of_jobs = numbers("step_pieces"), np.nan_to_num(numbers("step_done")), None
        if (column := layout.roles.get("pieces")) is not None:
            of_jobs = np.nan_to_num(agreed_values(table, column, numbers("pieces"), job, "job"), nan=-1)
        differs = ~np.isnan(ordered)
    else:
        done = np.nan_to_num(numbers("completed") if done is None else done)
        ordered = (lots + done).round(9)
        of_jobs = ordered[np.unique(job, return_index=True)[1]]
        differs = (ordered != of_jobs[job]) | (done > 0)
    return of_jobs, {row: {"ordered": ordered[row], "done": done[row]} for row in np.flatnonzero(differs).tolist()}
