"""An option's time from a table's columns: the setup, plus the quantity × the time for a piece or ÷ the rate."""

import contextlib
import re
from collections import defaultdict
from dataclasses import replace

import numpy as np

from ...._errors import InputError, show
from ...._model.clock import SECONDS, UNITS
from ...request import Request
from ..cells.grid import Table
from ..cells.patterns import BLANKS, NO, NOT_ELIGIBLE, YES, unit_in
from ..cells.quantities import Quantities
from ..cells.vocabulary import words_of
from .layout import Layout, holds_times

_MULTIPLES = "std", "dozen", "dz", "gross", "pair", "pairs", "thousand", "hundred"
_UNIT_CELLS = {*UNITS, *BLANKS}


def units_of(table: Table, layout: Layout, request: Request) -> tuple[str | None, str | None]:
    """Return the time unit of the instance, and the unit of the numbers that state none."""
    timed = [*layout.timed, *(layout.roles[role] for role in layout.roles.keys() & {"setup", "cleanup"})]
    headed = {unit for column in timed if (unit := table.meanings[column].unit)}
    bare_columns = [
        c for c in timed if not table.meanings[c].unit and not all(map(unit_in, {*table.columns[c]} - BLANKS))
    ]
    is_shared = len(headed) == 1 and not any(table.meanings[c].rest for c in bare_columns)  # that may be another unit
    bare = next(iter(headed)) if is_shared else request.time_unit
    if len(timed) > len(layout.timed) and is_shared and bare_columns and "rate" not in layout.roles:
        request.notes.append(
            f"{table.sheet.place}: setups and run times both count in {bare}, which one heading states"
        )
    if unit := request.time_unit or min(headed, key=SECONDS.__getitem__, default=None):
        return unit, bare
    cells = set().union(*(table.columns[column] for column in timed))
    unit = min(filter(None, map(unit_in, cells)), key=SECONDS.__getitem__, default=None)
    forms = {(table.meanings[column].form or "")[:1] for column in timed}
    if any(":" in cell for cell in cells) or any("." in (table.meanings[column].form or "") for column in timed):
        in_seconds = request.colon == "m:ss" or any(cell.count(":") == 2 and cell[-3:] != ":00" for cell in cells)
        unit = "s" if in_seconds or "m" in forms else unit or "h"
        request.notes.append(f"{table.sheet.place}: times count in {unit}; --time-unit names another")
    return unit, None


def run_times(
    table: Table, layout: Layout, column: int, quantities: Quantities, lots: np.ndarray | None, request: Request
) -> np.ndarray:
    """Return each row's time for its whole lot, [rows], or NaN where the machine can't do it. `lots` are quantities."""
    times = _planned_times(table, layout, column, quantities, lots, request)
    if (efficiency := layout.roles.get("efficiency")) is None:
        return times
    return times / shares_in(table, efficiency, request)


def shares_in(table: Table, column: int, request: Request) -> np.ndarray:
    """Read a column of efficiencies, in percent or as fractions, as fractions, [rows]. An empty cell gives 1."""
    values = Quantities(table, [column], request, None, None).numbers(column, "efficiency")
    is_percent = (values >= 5) | ["%" in cell for cell in table.columns[column]]
    for row in np.flatnonzero((values == 0) | ((values > 2) & ~is_percent))[:1]:
        raise InputError(f"{table.at(row, column)}: write an efficiency as in 85% or 0.85, or {table.without(column)}")
    request.notes.append(f"{table.sheet.place}: run times, but no setups, are divided by {table.called(column)}")
    return np.nan_to_num(np.where(is_percent, values / 100, values), nan=1)


def _planned_times(
    table: Table, layout: Layout, column: int, quantities: Quantities, lots: np.ndarray | None, request: Request
) -> np.ndarray:
    place = table.sheet.place
    heading = table.called(column)
    meaning = table.meanings[column]
    if "rate" in layout.roles:
        return _from_rates(table, column, quantities, lots, request)
    hint = "; leave the cell empty if this machine can't do this operation" if layout.machines else ""
    times = quantities.durations(column, "time", NOT_ELIGIBLE if layout.machines else NOT_ELIGIBLE - {"-1"}, hint)
    pieces = meaning.pieces
    if lots is None:
        if request.time_per == "piece":
            raise InputError(f"{place}: --time-per piece needs quantities; name them with --columns quantity=COLUMN")
        if pieces and "quantity" not in layout.stated:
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
    if not pieces and "completed" in layout.roles:
        raise InputError(
            f"{place}: some pieces are completed, but {heading} is for the whole lot; write the time that is left, "
            f"and {table.without(layout.roles['completed'])}"
        )
    if (per_cycle := layout.roles.get("per_cycle")) is not None:
        sizes = quantities.numbers(per_cycle, "quantity")
        lots = np.ceil((lots / np.where(sizes > 0, sizes, 1)).round(9))
    whole = times * lots / pieces if pieces else times
    if (per_lot := layout.roles.get("per_lot")) is not None:
        request.notes.append(f"{place}: where {table.called(per_lot)} says yes, the time is for the whole lot")
        whole = np.where(switches_in(table, per_lot) == 1, times, whole)
    return whole


def switches_in(table: Table, column: int) -> np.ndarray:
    """Read a column of yes and no as 1 and 0, [rows], with NaN for an empty cell."""
    cells = [cell.lower() for cell in table.columns[column]]
    for row in (row for row, cell in enumerate(cells) if cell not in YES | NO):
        raise InputError(f"{table.at(row, column)}: expected yes or no, not {show(table.columns[column][row])}")
    return np.array([np.nan if cell in BLANKS else cell in YES for cell in cells], float)


def derived_times(table: Table, layout: Layout, request: Request) -> list[int]:
    """List the unused columns of times that are just each row's setup and run time together."""
    roles, found = layout.roles, []
    for column in (c for c in table.filled() if c not in layout.used and table.meanings[c].role in ("time", "other")):
        if layout.machines or not holds_times(table, column):
            continue
        with contextlib.suppress(InputError):
            quiet = replace(request, notes=[], shown=defaultdict(set))
            unit, bare = units_of(table, layout, quiet)
            quantities = Quantities(table, [column, *roles.values()], quiet, unit, bare)
            lots = quantities.numbers(roles["quantity"], "quantity") if "quantity" in roles else None
            run = run_times(table, layout, roles["time"], quantities, lots, quiet)
            stated = quantities.durations(column, "time", BLANKS)
            for whole in run, with_setup(table, layout, quantities, run[:, None], quiet)[:, 0]:
                if np.all(np.isclose(stated, whole, rtol=0.02) | np.isnan(stated + whole)):
                    found.append(column)
    return found


def with_row_units(table: Table, layout: Layout) -> Table:
    """Append each row's unit to its time and its setup. A setup whose heading has a unit keeps that."""
    roles = layout.roles
    for role, units in ("time", roles.get("unit")), ("setup", roles.get("setup_unit", roles.get("unit"))):
        if units is None or role not in roles or "rate" in roles:
            continue
        column, words = roles[role], table.columns[units]
        if role == "setup" and "setup_unit" not in roles and table.meanings[column].unit:
            continue
        is_of_pieces = not re.search(r"(?i)time|duration|setup", table.headings[units]) and not any(
            word in UNITS or word.isdecimal() or word in _MULTIPLES for cell in set(words) for word in words_of(cell)
        )
        if not is_of_pieces:
            for row in (row for row, word in enumerate(words) if word.lower().rstrip(".") not in _UNIT_CELLS):
                raise InputError(
                    f"{table.at(row, units)}: {show(words[row])} is no unit of time such as s, min, h or d; "
                    f"write one of those, or {table.without(units)}"
                )
            pairs = zip(table.columns[column], words, strict=True)
            table = table.with_column(
                column, (c if c in NOT_ELIGIBLE else f"{c} {w.strip('-')}".strip() for c, w in pairs)
            )
    return table


def _from_rates(
    table: Table, column: int, quantities: Quantities, lots: np.ndarray | None, request: Request
) -> np.ndarray:
    unit = table.meanings[column].unit or request.time_unit
    cause = f"{table.sheet.place}: {table.called(column)} is a rate"
    if lots is None:
        raise InputError(f"{cause}, not a time, and no column has quantities; name one with --columns quantity=COLUMN")
    if unit is None or quantities.unit is None:
        raise InputError(
            f"{cause} without a unit; if it is pieces an hour, add --time-unit hours, and if it is a time, "
            f"--columns time={table.handle(column)}"
        )
    request.counts_days |= unit in ("d", "week")
    rates = quantities.numbers(column, "rate", NOT_ELIGIBLE)
    return lots / np.where(rates == 0, np.nan, rates) * SECONDS[unit] / SECONDS[quantities.unit]


def with_setup(table: Table, layout: Layout, quantities: Quantities, times: np.ndarray, request: Request) -> np.ndarray:
    """Add each row's setup and cleanup to its [rows, columns] run times, and settle what a time of 0 means."""
    place, setup = table.sheet.place, np.zeros(len(times))
    for role, column in ((role, layout.roles[role]) for role in ("setup", "cleanup") if role in layout.roles):
        setup += np.nan_to_num(quantities.durations(column, f"{role} time", BLANKS))
        request.notes.append(f"{place}: {table.called(column)} is added to the run time of each operation")
    # In a wide table a 0 is usually a mark. A row of a long table is there because the machine can do the operation.
    sense = request.zero_time or ("unable" if layout.machines and request.format != "flowshop" else "instant")
    request.shown["zero_time"] |= {sense} if np.any(times == 0) else set()
    zero = times == 0 if sense == "unable" else times + setup[:, None] == 0
    if zero.any() and request.zero_time is None and not request.written_by_jfjsp:
        meant, alternative = (
            ("can't do the operation", "instant") if sense == "unable" else ("needs no time for it", "unable")
        )
        request.notes.append(
            f"{place}: a time of 0 is taken to mean that the machine {meant}; else add --zero-time {alternative}"
        )
    whole = times + setup[:, None]
    if layout.roles.keys() & {"setup", "cleanup", "quantity", "rate", "efficiency"}:
        whole = whole.round(9)  # 3 × 0.1 is not quite 0.3
    return np.where(zero, np.nan, whole) if sense == "unable" else whole
