"""The columns of a table of operations for lags, pausing, fixed and earlier starts, costs and energies."""

from typing import Any

import numpy as np

from ...._errors import InputError, unknown
from ...request import Request
from ..cells.grid import Table, label_key
from ..cells.patterns import BLANKS, is_amount
from ..cells.quantities import Quantities
from .durations import switches_in
from .job_details import agreed_values
from .layout import FURTHER, Layout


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
    lasts = set((np.cumsum([len(job["operations"]) for job in document["jobs"]]) - 1).tolist())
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
            values = switches_in(table, column)
        elif role == "planned_machine":
            values = _machines(table, column, document)
        elif role in ("lag", "lag_after"):
            values = quantities.durations(column, "lag", BLANKS)
        else:
            is_set = switches_in(table, roles["pinned"]) == 1 if role == "fixed" and "pinned" in roles else True
            set_only = table.with_column(column, np.where(is_set, table.columns[column], "").tolist())
            values = quantities.of(set_only).moments(column, "start", request.start)
        given = agreed_values(table.only(rows.tolist()), column, values[rows], operation, "operation")
        for number in np.flatnonzero(~np.isnan(given)).tolist():
            if role == "fixed":
                if len(fixed_options := np.flatnonzero((operation == number) & ~np.isnan(values[rows]))) > 1:
                    raise InputError(
                        f"{table.at(rows[fixed_options[1]], column)}: give a fixed start only in the row of one machine"
                    )
                steps[number][role] = {"machine": int(machine[fixed_options[0]]), "start": given[number]}
            elif role == "lag_after":
                if number not in lasts:
                    steps[number + 1]["lag"] = steps[number + 1].get("lag", 0) + given[number]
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
