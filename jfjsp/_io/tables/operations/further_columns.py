"""The columns of a table of operations for lags, pausing, fixed and earlier starts, costs and energies."""

from typing import Any

import numpy as np

from ...._errors import InputError, show, unknown
from ...request import Request
from ..cells.grid import Table, label_key
from ..cells.patterns import BLANKS, is_amount
from ..cells.quantities import Quantities
from .job_details import agreed_values
from .layout import FURTHER, Layout

_SWITCHES = dict.fromkeys(["yes", "y", "true", "1", "x", "ja"], 1) | dict.fromkeys(["no", "n", "false", "0", "nein"], 0)


def drop_doubtful_amounts(table: Table, layout: Layout, has_lots: bool) -> None:
    """Drop from the layout a column of costs or energies that isn't plain numbers, or may be for a piece or a lot.

    Such a column changes no plan unless its objective is chosen, and the objective is then refused for want of data.
    """
    for role in {"cost", "energy"} & layout.roles.keys() - layout.stated:
        column = layout.roles[role]
        is_clear = not has_lots or table.meanings[column].pieces == 1
        cells = set(table.columns[column]) - BLANKS
        if not (is_clear and all(is_amount(cell) and cell[0].isdigit() and cell[-1].isdigit() for cell in cells)):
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
    """Add the values of the `FURTHER` columns to an instance's JSON, in place.

    `options` has each option's row of the table, its operation and its machine, [Q] each.
    """
    (rows, operation, machine), roles = options, layout.roles
    steps = [step for job in document["jobs"] for step in job["operations"]]
    for role in (role for role in FURTHER if role in roles):
        column = roles[role]
        if role in ("cost", "energy"):
            amounts = quantities.numbers(column, role) * (
                lots if lots is not None and table.meanings[column].pieces else 1
            )
            for number, option_machine, amount in zip(
                operation.tolist(), machine.tolist(), np.nan_to_num(amounts[rows]).tolist(), strict=True
            ):
                next(option for option in steps[number]["options"] if option["machine"] == option_machine)[role] = (
                    amount
                )
            continue
        if role == "resumable":
            values = _switches(table, column)
        elif role == "planned_machine":
            values = _machines(table, column, document)
        elif role == "lag":
            values = quantities.durations(column, role, BLANKS)
        else:
            values = quantities.moments(column, "start", request.start)
        given = agreed_values(table.only(rows.tolist()), column, values[rows], operation, "operation")
        for number in np.flatnonzero(~np.isnan(given)).tolist():
            if role == "fixed":
                if len(fixed_options := np.flatnonzero((operation == number) & ~np.isnan(values[rows]))) > 1:
                    raise InputError(
                        f"{table.at(rows[fixed_options[1]], column)}: give a fixed start only in the row of one machine"
                    )
                steps[number][role] = {"machine": int(machine[fixed_options[0]]), "start": given[number]}
            elif role == "planned_machine":
                steps[number][role] = int(given[number])
            else:
                steps[number]["planned_start" if role == "planned" else role] = (
                    bool(given[number]) if role == "resumable" else given[number]
                )


def _machines(table: Table, column: int, document: dict[str, Any]) -> np.ndarray:
    """Read a column of machines' names as their numbers, [rows], with NaN for an empty cell."""
    names = [machine.get("name", str(number)) for number, machine in enumerate(document["machines"])]
    numbers, cells = {label_key(name): number for number, name in enumerate(names)}, table.columns[column]
    for row in (row for row, cell in enumerate(cells) if label_key(cell) not in numbers and cell not in BLANKS):
        raise InputError(f"{table.at(row, column)}: {unknown('machine', cells[row], names)}")
    return np.array([numbers.get(label_key(cell), np.nan) for cell in cells], float)


def _switches(table: Table, column: int) -> np.ndarray:
    """Read a column of yes and no as 1 and 0, [rows], with NaN for an empty cell."""
    cells = [cell.lower() for cell in table.columns[column]]
    for row in (row for row, cell in enumerate(cells) if cell not in _SWITCHES and cell not in BLANKS):
        raise InputError(f"{table.at(row, column)}: expected yes or no, not {show(table.columns[column][row])}")
    return np.array([_SWITCHES.get(cell, np.nan) for cell in cells], float)
