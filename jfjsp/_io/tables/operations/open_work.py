"""Leaving out the work that a table shows to be closed or done."""

from collections.abc import Collection

import numpy as np

from ...._errors import InputError, counted
from ...request import Request
from ..cells.grid import Table, label_key
from ..cells.patterns import cell_text
from ..cells.quantities import Quantities
from ..cells.states import states_in
from ..cells.vocabulary import words_of
from .layout import Layout
from .parts import filled_within
from .steps import filled_down

_OF_JOBS = "release", "due", "deadline", "weight", "quantity"


def pieces_left(table: Table, roles: dict[str, int], request: Request) -> np.ndarray:
    """Return each row's quantity less its completed pieces, [rows], or NaN if it has no quantity."""
    columns = [roles[role] for role in ("quantity", "completed") if role in roles]
    quantities = Quantities(table, columns, request, None, None)
    ordered, *completed = (quantities.numbers(column, "quantity") for column in columns)
    for column in columns[1:]:
        request.notes.append(f"{table.sheet.place}: {table.called(column)} is taken off the quantity")
    return (ordered - np.nan_to_num(sum(completed))).clip(min=0)


def ended_rows(table: Table, column: int | None, request: Request, noun: str) -> list[str]:
    """Return for each row "done" or "closed" if a `column` of states says so, and else an empty text."""
    states = [""] * len(table.numbers) if column is None else states_in(table, column)
    if "begun" in states:
        request.notes.append(f"{table.at(states.index('begun'))}: this {noun} has begun, but is planned as a whole")
    return [state if state in ("done", "closed") else "" for state in states]


def with_open_work(table: Table, layout: Layout, closed: Collection[str], request: Request) -> Table:
    """Drop the rows of the steps that are done, and of the jobs that are closed or whose keys are among `closed`."""
    roles = layout.roles
    if not (closed or roles.keys() & {"status", "completed"}):
        return table
    jobs = filled_down(table, roles["job"], "job") if "job" in roles else [""] * len(table.numbers)
    table = table.with_column(roles["job"], jobs) if "job" in roles else table
    for column in (roles[role] for role in (*_OF_JOBS, "step", "operation") if role in roles):
        table = table.with_column(
            column, filled_within(jobs, table.columns[column])
        )  # they may stand in a row that goes
    step = roles.get("step", roles.get("operation"))
    steps = list(zip(jobs, range(len(jobs)) if step is None else table.columns[step], strict=True))
    states = ended_rows(table, roles.get("status"), request, "step")
    if "status" in roles:
        # A state that a job has only once holds for all of it, unless it says that one step is done.
        is_of_jobs = not {"order", "job", "wo", "mo"}.isdisjoint(words_of(table.headings[roles["status"]]))
        given = [cell and (state or "open") for cell, state in zip(table.columns[roles["status"]], states, strict=True)]
        above = filled_within(jobs, given)
        states = [
            state or (last if last == "closed" or (is_of_jobs and last == "done") else "")
            for state, last in zip(states, above, strict=True)
        ]
    if "completed" in roles:
        table = table.with_column(roles["completed"], filled_within(steps, table.columns[roles["completed"]]))
        left = pieces_left(table, roles, request).tolist()
        table = table.with_column(roles["quantity"], ("" if np.isnan(count) else cell_text(count) for count in left))
        table.meanings[roles["quantity"]] = table.meanings[roles["quantity"]]._replace(factor=1)
        states = ["done" if count == 0 else state for count, state in zip(left, states, strict=True)]
    done = {step for step, state in zip(steps, states, strict=True) if state == "done"}
    kept = [r for r, step in enumerate(steps) if not (states[r] or step in done or label_key(step[0]) in closed)]
    if not kept:
        raise InputError(f"{table.sheet.place}: all of the work is closed or done, so there is nothing to plan")
    if gone := sorted(set(range(len(steps))) - set(kept)):
        count = counted(len(gone), "row")
        request.notes.append(
            f"{table.sheet.place}: left out as closed or done: {count}, from row {table.numbers[gone[0]]}"
        )
    return table.only(kept)
