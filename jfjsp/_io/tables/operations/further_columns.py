"""The columns of a table of operations for lags, pausing, fixed and earlier starts, costs and energies."""

from typing import Any

import numpy as np

from ...._errors import InputError, show
from ...request import Request
from ..cells.grid import Table
from ..cells.patterns import is_amount
from ..cells.quantities import Quantities
from .job_details import agreed
from .layout import FURTHER, Layout

_SWITCHES = dict.fromkeys(["yes", "y", "true", "1", "x", "ja"], 1) | dict.fromkeys(["no", "n", "false", "0", "nein"], 0)
_BLANKS = frozenset(["", "-"])


def without_doubtful_amounts(table: Table, layout: Layout, has_lots: bool) -> None:
    """Leave out a column of costs or energies that isn't plain numbers, or that may be for a piece or for a lot.

    It changes no plan unless its objective is chosen, and that is then refused for want of it.
    """
    for role in {"cost", "energy"} & layout.roles.keys() - layout.stated:
        column = layout.roles[role]
        is_clear = not has_lots or table.meanings[column].pieces == 1
        if not (
            is_clear
            and all(
                cell in _BLANKS or (is_amount(cell) and cell[0].isdigit() and cell[-1].isdigit())
                for cell in set(table.columns[column])
            )
        ):
            del layout.roles[role]


def add_further_columns(
    document: dict[str, Any],
    table: Table,
    layout: Layout,
    quantities: Quantities,
    options: tuple[np.ndarray, np.ndarray, np.ndarray],
    lots: np.ndarray | None,
    request: Request,
) -> None:
    """Change an instance's JSON. `options` is [Q] each: a row of the table, its operation and its machine."""
    (rows, operation, machine), roles = options, layout.roles
    steps = [step for job in document["jobs"] for step in job["operations"]]
    for role in (role for role in FURTHER if role in roles):
        column = roles[role]
        if role in ("cost", "energy"):
            amounts = quantities.numbers(column, role) * (
                lots if lots is not None and table.meanings[column].pieces else 1
            )
            for own, on, amount in zip(
                operation.tolist(), machine.tolist(), np.nan_to_num(amounts[rows]).tolist(), strict=True
            ):
                next(option for option in steps[own]["options"] if option["machine"] == on)[role] = amount
            continue
        if role == "resumable":
            values = _switches(table, column)
        else:
            values = (
                quantities.durations(column, role, _BLANKS)
                if role == "lag"
                else quantities.moments(column, "start", request.start)
            )
        given = agreed(table.only(rows.tolist()), column, values[rows], operation, "operation")
        for own in np.flatnonzero(~np.isnan(given)).tolist():
            if role == "fixed":
                if len(on := np.flatnonzero((operation == own) & ~np.isnan(values[rows]))) > 1:
                    raise InputError(
                        f"{table.at(rows[on[1]], column)}: give a fixed start only in the row of one machine"
                    )
                steps[own][role] = {"machine": int(machine[on[0]]), "start": given[own]}
            else:
                steps[own]["planned_start" if role == "planned" else role] = (
                    bool(given[own]) if role == "resumable" else given[own]
                )


def _switches(table: Table, column: int) -> np.ndarray:
    """[rows] 1 or 0, and NaN for an empty cell."""
    cells = [cell.lower() for cell in table.columns[column]]
    for row in (row for row, cell in enumerate(cells) if cell not in _SWITCHES and cell not in _BLANKS):
        raise InputError(f"{table.at(row, column)}: expected yes or no, not {show(table.columns[column][row])}")
    return np.array([_SWITCHES.get(cell, np.nan) for cell in cells], float)
