"""How many operations each machine holds at once, from a column of the operations or from a sheet of machines."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...._errors import InputError, show
from ...._runtime import limits
from ...request import Request
from ..cells.grid import Table
from ..cells.patterns import BLANKS
from ..cells.quantities import Quantities
from ..cells.vocabulary import plain, words_of
from ..operations.job_details import agreed_values

_UNLIMITED = "unlimited", "infinite", "inf", "infinity", "∞", "no limit", "unbegrenzt"
_NO_MACHINE = "none", "no machine"
_WORKING_DAY = 7
"""The fewest hours that a working day usually has."""
_MANY_PLACES = 8
"""The most operations that a bench usually holds at once."""


def whole_counts(table: Table, column: int, request: Request, noun: str) -> np.ndarray:
    """Read a column of whole numbers from 1, [rows], with NaN for an empty cell and infinity for "unlimited"."""
    cells = table.columns[column]
    endless = frozenset(cell for cell in set(cells) if plain(cell) in _UNLIMITED)
    counts = Quantities(table, [column], request, None, None).numbers(column, noun, BLANKS | endless)
    for row in np.flatnonzero((counts % 1 > 0) | (counts < 1) | (counts > limits.UNITS))[:1]:
        raise InputError(
            f"{table.at(row, column)}: the {noun} must be a whole number from 1 to {limits.UNITS:,} or 'unlimited', "
            f"not {show(cells[row])}; correct it, or {table.without(column)}"
        )
    return np.where([cell in endless for cell in cells], np.inf, counts)


def expect_no_other_measure(table: Table, column: int, counts: np.ndarray, pieces: str | None = None) -> None:
    """Refuse a column headed "Capacity" whose `counts` may be hours a day, or for which `pieces` gives a reason."""
    several = counts[np.isfinite(counts) & (counts > 1)]
    if "capacity" in words_of(table.headings[column]) and (
        pieces or (len(several) == len(counts) and several.min() >= _WORKING_DAY)
    ):
        raise InputError(
            f"{table.sheet.place}: {table.called(column)} may count the operations that go on at once, or "
            f"{pieces or 'hours'}; choose with --columns capacity={table.handle(column)} for operations, "
            f"or {table.without(column)}"
        )


def _sign_of_pieces(document: dict[str, Any], counts: np.ndarray, machine: np.ndarray) -> str | None:
    """Say why the capacities, `counts` for each `machine`, may be pieces. The result is None if nothing suggests it.

    They may be if half of a machine's orders would fit into it. One is enough if the capacity is more than
    its orders could fill, or than a bench usually has.
    """
    orders = defaultdict[int, list[tuple[float, str]]](list)
    for number, job in enumerate(document["jobs"]):
        for on in {o["machine"] for step in job["operations"] for o in step["options"]} if "quantity" in job else ():
            orders[on].append((job["quantity"], job.get("name", str(number))))
    if all(quantity <= 1 for listed in orders.values() for quantity, _ in listed):
        return None
    for on, count in dict.fromkeys(zip(machine.tolist(), counts.tolist(), strict=True)):
        fitting = [order for order in orders[on] if order[0] <= count] if 1 < count < np.inf else []
        if fitting and (2 * len(fitting) >= len(orders[on]) or count > min(len(orders[on]), _MANY_PLACES)):
            quantity, job = max(fitting)
            name = document["machines"][on].get("name", on)
            return f"pieces, since {show(name)} would hold the quantity {quantity:g} of {show(job)}"
    return None


def set_capacities(
    document: dict[str, Any], table: Table, column: int, machine: np.ndarray, request: Request, *, is_stated: bool
) -> None:
    """Give the machines of an instance's JSON the capacities in a column. `machine` has each row's, [rows]."""
    counts = whole_counts(table, column, request, "capacity")
    if not (is_stated or request.written_by_jfjsp):
        expect_no_other_measure(table, column, counts, _sign_of_pieces(document, counts, machine))
        request.notes.append(
            f"{table.sheet.place}: {table.called(column)} is read as the operations that a machine holds at once"
        )
    given = agreed_values(table, column, counts, machine, "machine", len(document["machines"]))
    for number in np.flatnonzero(~np.isnan(given)).tolist():
        capacity = "unlimited" if given[number] == np.inf else int(given[number])
        if document["machines"][number].setdefault("capacity", capacity) != capacity:
            place = table.at(int(np.argmax(machine == number)), column)
            raise InputError(f"{place}: another table gives this machine another capacity; keep one of them")


def free_stand_ins(document: dict[str, Any], place: str, request: Request) -> None:
    """Give no limit to a machine that is called "none", since its operations wait for no machine."""
    for machine in () if request.written_by_jfjsp else document["machines"]:
        if stands_for_none(machine.get("name", "")) and "capacity" not in machine:
            machine["capacity"] = "unlimited"
            request.notes.append(f"{place}: {show(machine['name'])} is no machine, so its operations don't queue")


def stands_for_none(machine: str) -> bool:
    return plain(machine) in _NO_MACHINE
