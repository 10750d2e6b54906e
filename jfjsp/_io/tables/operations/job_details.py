"""Release dates, due dates and weights: what a table says of a whole job, in one of its rows or alike in all."""

import re

import numpy as np

from ...._errors import InputError, show
from ...._model.clock import SECONDS
from ...request import Request
from ..cells.dates import is_date
from ..cells.grid import Table
from ..cells.patterns import BLANKS
from ..cells.quantities import Quantities
from ..cells.vocabulary import phrase_roles, words_of

_NOUNS = {"release": "release date", "due": "due date", "deadline": "deadline"}
DEFAULTS = {"release": 0, "due": -1, "deadline": -1, "weight": 1}
"""The roles of the columns that describe a whole job, each with the value of a job that has none."""
_PRIORITIES = phrase_roles(
    {
        "0.25": "lowest, very low, sehr niedrig",
        "0.5": "low, l, c, niedrig",
        "1": "medium, med, mid, m, b, normal, standard, regular, mittel",
        "2": "high, h, a, important, hoch",
        "4": "very high, urgent, rush, hot, expedite, sehr hoch, dringend, eilig",
        "8": "highest, critical, emergency, top, kritisch",
    }
)
"""The weight of each priority in words. The normal one is that of a job without any."""
_YEAR = 365 * SECONDS["d"]


def by_job(
    table: Table, roles: dict[str, int], quantities: Quantities, job: np.ndarray, work: float, request: Request
) -> dict[str, np.ndarray]:
    """Return the dates and weights of the jobs up to the last in `job`, which has each row's, with NaN for none.

    `work` is the time of all options together, by which a date is judged.
    """
    found = {}
    for role, column in ((role, roles[role]) for role in DEFAULTS if role in roles):
        if role in _NOUNS:
            values = quantities.moments(column, _NOUNS[role], request.start)
            if not request.written_by_jfjsp:
                _expect_near(table, column, role, values, quantities.unit, work)
        else:
            values = _weights(table, column, quantities, request)
        found[role] = agreed_values(table, column, values, job, "job")
    return found


def _expect_near(table: Table, column: int, role: str, values: np.ndarray, unit: str | None, work: float) -> None:
    """Refuse a date that lies so far beyond the work that no shop would mean it."""
    year = _YEAR / SECONDS[unit or "h"]
    for row in np.flatnonzero(values > max(5 * year, 10 * work)).tolist():
        cell = table.columns[column][row]
        is_far = values[row] > 15 * year if is_date(cell) else values[row] > (100 if unit else 10_000) * work
        if is_far and not re.fullmatch("9+|10+", cell) and not table.meanings[column].unit:
            raise InputError(
                f"{table.at(row, column)}: the {_NOUNS[role]} {show(cell)} lies far beyond all of the work; write a "
                f"date as 2027-01-04, or leave the cell empty. If it is right, give the heading a unit, as in (h)"
            )


def _weights(table: Table, column: int, quantities: Quantities, request: Request) -> np.ndarray:
    """Read a column of weights or priorities, [rows]. If priority 1 comes first, the priorities are reversed."""
    cells = {cell: " ".join(words_of(cell)) for cell in set(table.columns[column]) - BLANKS}
    if cells and all(name in _PRIORITIES for name in cells.values()):
        weights = {cell: float(_PRIORITIES[name]) for cell, name in cells.items()}
        listed = ", ".join(
            f"{cell} {weight:g}" for cell, weight in sorted(weights.items(), key=lambda pair: pair[::-1])
        )
        request.notes.append(f"{table.sheet.place}: {table.called(column)} gives these weights: {listed}")
        return np.array([weights.get(cell, np.nan) for cell in table.columns[column]])
    is_ranked = bool(cells) and all(re.fullmatch(r"p \d+", name) for name in cells.values())  # P1 is the most urgent
    if is_ranked:
        quantities = quantities.of(table.with_column(column, (cell.lstrip("Pp -") for cell in table.columns[column])))
        request.notes.append(f"{table.sheet.place}: in {table.called(column)}, a smaller number counts for more")
    numbers = quantities.numbers(column, "weight")
    if (is_ranked or request.priority == "low-first") and not np.isnan(numbers).all():
        return np.nanmax(numbers) + 1 - numbers
    if not (table.meanings[column].doubt[1] or request.written_by_jfjsp) and np.any(
        (numbers > 100) | (numbers % 0.25 > 0)
    ):
        request.notes.append(f"{table.sheet.place}: {table.called(column)} is read as a job's importance, not its mass")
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
