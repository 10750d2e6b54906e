"""An option's time from a table's columns: the setup, plus the quantity × the time for a piece or ÷ the rate."""

import numpy as np

from ...._errors import InputError
from ...._model.clock import SECONDS
from ...request import Request
from ..cells.grid import Table, letters
from ..cells.patterns import BLANKS, NOT_ELIGIBLE, unit_in
from ..cells.quantities import Quantities
from ..cells.vocabulary import words_of
from .layout import Layout


def units_of(table: Table, layout: Layout, request: Request) -> tuple[str | None, str | None]:
    """Return the time unit of the instance, and the unit of the numbers that state none."""
    timed = [*layout.timed, *(layout.roles[role] for role in layout.roles.keys() & {"setup"})]
    headed = {unit for column in timed if (unit := table.meanings[column].unit)}
    bare = next(iter(headed)) if len(headed) == 1 else request.time_unit
    if len(timed) > len(layout.timed) and len(headed) == 1 and not all(table.meanings[c].unit for c in timed):
        request.notes.append(
            f"{table.sheet.place}: setups and run times both count in {bare}, which one heading states"
        )
    if unit := request.time_unit or min(headed, key=SECONDS.__getitem__, default=None):
        return unit, bare
    cells = set().union(*(table.columns[column] for column in timed))
    unit = min(filter(None, map(unit_in, cells)), key=SECONDS.__getitem__, default=None)
    if any(":" in cell for cell in cells):
        in_seconds = request.colon == "m:ss" or any(cell.count(":") == 2 and cell[-3:] != ":00" for cell in cells)
        unit = "s" if in_seconds or any("m:s" in table.headings[column].lower() for column in timed) else unit
        request.notes.append(f"{table.sheet.place}: times count in {unit}; --time-unit names another")
    return unit, None


def run_times(
    table: Table, layout: Layout, column: int, quantities: Quantities, lots: np.ndarray | None, request: Request
) -> np.ndarray:
    """Return each row's time for its whole lot, [rows], or NaN where the machine can't do it. `lots` are quantities."""
    place = table.sheet.place
    heading = table.called(column)
    meaning = table.meanings[column]
    if "rate" in layout.roles:
        return _from_rates(table, column, quantities, lots, request)
    hint = "; leave the cell empty if this machine can't do this operation" if layout.machines else ""
    times = quantities.durations(column, "time", NOT_ELIGIBLE if layout.machines else NOT_ELIGIBLE - {"-1"}, hint)
    pieces = meaning.pieces
    if request.time_per is not None:
        pieces = (pieces or 1) if request.time_per == "piece" else 0
    if lots is None:
        if request.time_per == "piece":
            raise InputError(f"{place}: --time-per piece needs quantities; name them with --columns quantity=COLUMN")
        if pieces and "quantity" not in layout.stated:
            _expect_no_likely_quantity(table, layout, heading)
            request.notes.append(
                f"{place}: {heading} is for a piece, but no column has quantities, so lots count as one"
            )
        return times / (pieces or 1)
    if pieces is None and np.any(lots != 1):
        what = "the machines' times" if layout.machines else heading
        raise InputError(
            f"{place}: there are quantities, so {what} may be for one piece or for the whole lot; "
            "choose with --time-per piece or --time-per lot"
        )
    return times * lots / pieces if pieces else times


def _expect_no_likely_quantity(table: Table, layout: Layout, heading: str) -> None:
    for column in set(table.filled()) - set(layout.used):
        if not {"count", "amount", "size", "demand", "pieces"}.isdisjoint(words_of(table.headings[column])):
            raise InputError(
                f"{table.sheet.place}: {heading} is for a piece, and {table.called(column)} may be the quantity; "
                f"choose with --columns quantity={letters(column)} or --columns quantity="
            )


def _from_rates(
    table: Table, column: int, quantities: Quantities, lots: np.ndarray | None, request: Request
) -> np.ndarray:
    unit = table.meanings[column].unit or request.time_unit
    cause = f"{table.sheet.place}: {table.called(column)} is a rate"
    if lots is None:
        raise InputError(f"{cause}, not a time, and no column has quantities; name one with --columns quantity=COLUMN")
    if unit is None or quantities.unit is None:
        raise InputError(f"{cause} without a unit; if it is pieces an hour, add --time-unit hours")
    rates = quantities.numbers(column, "rate", NOT_ELIGIBLE)
    return lots / np.where(rates == 0, np.nan, rates) * SECONDS[unit] / SECONDS[quantities.unit]


def with_setup(table: Table, layout: Layout, quantities: Quantities, times: np.ndarray, request: Request) -> np.ndarray:
    """Add each row's setup to its [rows, columns] run times, and settle what a time of 0 means."""
    place, setup = table.sheet.place, np.zeros(len(times))
    if (column := layout.roles.get("setup")) is not None:
        setup = np.nan_to_num(quantities.durations(column, "setup time", BLANKS))
        request.notes.append(f"{place}: {table.called(column)} is added to the run time of each operation")
    # In a wide table a 0 is usually a mark. A row of a long table is there because the machine can do the operation.
    sense = request.zero_time or ("unable" if layout.machines and request.format != "flowshop" else "instant")
    zero = times == 0 if sense == "unable" else times + setup[:, None] == 0
    if zero.any() and request.zero_time is None and not request.written_by_jfjsp:
        meant, alternative = (
            ("can't do the operation", "instant") if sense == "unable" else ("needs no time for it", "unable")
        )
        request.notes.append(
            f"{place}: a time of 0 is taken to mean that the machine {meant}; else add --zero-time {alternative}"
        )
    whole = times + setup[:, None]
    if layout.roles.keys() & {"setup", "quantity", "rate"}:
        whole = whole.round(9)  # 3 × 0.1 is not quite 0.3
    return np.where(zero, np.nan, whole) if sense == "unable" else whole
