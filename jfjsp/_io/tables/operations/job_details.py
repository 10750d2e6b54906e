"""Release dates, due dates and weights: what a table says of a whole job, in one of its rows or alike in all."""

import numpy as np

from ...._errors import InputError, show
from ...request import Request
from ..cells.grid import Table
from ..cells.quantities import Quantities

_NOUNS = {"release": "release date", "due": "due date", "deadline": "deadline"}


def by_job(
    table: Table, roles: dict[str, int], quantities: Quantities, job: np.ndarray, count: int, request: Request
) -> dict[str, np.ndarray]:
    """Return the dates and weights that the table has, [J] each. `job` is each row's job."""
    found = {}
    for role, default in ("release", 0), ("due", -1), ("deadline", -1), ("weight", 1):
        if (column := roles.get(role)) is not None:
            values = (
                quantities.moments(column, _NOUNS[role], request.start)
                if role in _NOUNS
                else _weights(table, column, quantities, request)
            )
            found[role] = np.nan_to_num(agreed_values(table, column, values, job, "job", count), nan=default)
    return found


def _weights(table: Table, column: int, quantities: Quantities, request: Request) -> np.ndarray:
    """Read a column of weights or priorities, [rows]. If priority 1 comes first, the priorities are reversed."""
    numbers = quantities.numbers(column, "weight")
    if request.priority == "low-first" and not np.isnan(numbers).all():
        return np.nanmax(numbers) + 1 - numbers
    if request.priority is None and table.meanings[column].doubt[1]:
        request.notes.append(
            f"{table.sheet.place}: {table.called(column)} is read as the weight, so a larger number counts for more; "
            "if 1 is the most urgent, add --priority low-first"
        )
    return numbers


def agreed_values(
    table: Table, column: int, values: np.ndarray, owner: np.ndarray, noun: str, count: int = 0
) -> np.ndarray:
    """Return the value that the rows of each job or operation give, or NaN. Rows that disagree are refused.

    `owner` has each row's job or operation, and `noun` says which of the two. `count` is their number, if known.
    """
    rows = np.flatnonzero(~np.isnan(values))
    first = np.zeros(count or owner.max() + 1, int)
    found = np.full(count or owner.max() + 1, np.nan)
    owners, where = np.unique(owner[rows], return_index=True)
    first[owners], found[owners] = rows[where], values[rows[where]]
    for row in rows[values[rows] != found[owner[rows]]][:1]:
        cells, first_row = table.columns[column], first[owner[row]]
        raise InputError(
            f"{table.at(row, column)}: {show(cells[row])} differs from {show(cells[first_row])} in row "
            f"{table.numbers[first_row]}, which is the same {noun}; give it once, or the same each time"
        )
    return found
