"""The portions of an option's time: its setup, and the work for its first and its last transfer lot."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from ...._errors import InputError, show
from ...request import Request
from ..cells.grid import Table, letters
from ..cells.patterns import BLANKS
from ..cells.quantities import Quantities
from .job_details import agreed_values
from .layout import PORTIONS, Layout, TableOption


def add_portions(
    table: Table, layout: Layout, quantities: Quantities, options: list[TableOption], scale: int, *, has_lots: bool
) -> None:
    """Give the options the portions that columns state as times.

    A plain setup is kept as one beside a setter, and beside quantities, since a replan needs the time for a piece.
    There it is rounded to the ticks of the other times, of which `scale` make a unit, so that it changes no plan.
    """
    for role in (role for role in ("setup", *PORTIONS) if role in layout.roles):
        column, key = layout.roles[role], role.removeprefix("included_")
        times = quantities.durations(column, key.replace("_", " "), BLANKS).tolist()
        for option in (option for option in options if not np.isnan(times[option.row])):
            if role == "setup" and "setup_needs" not in option.entry:
                if has_lots and (time := round(times[option.row] * scale) / scale):
                    option.entry[key] = min(time, option.entry["time"])
                continue
            if times[option.row] > option.entry["time"] + 1e-4:
                raise InputError(
                    f"{table.at(option.row, column)}: {show(table.columns[column][option.row])} is more than the "
                    "operation's whole time, of which it is a part"
                )
            option.entry[key] = min(times[option.row], option.entry["time"])


def add_transfer_lots(
    document: dict[str, Any],
    table: Table,
    layout: Layout,
    quantities: Quantities,
    options: list[TableOption],
    lots: np.ndarray | None,
    request: Request,
) -> None:
    """Let each step overlap the next one of its job, by the pieces that a column says it passes on at a time.

    `lots` has each row's quantity. Where the time depends on the person, the slowest sets the pace.
    """
    column, place = layout.roles["transfer"], table.sheet.place
    if lots is None:
        raise InputError(
            f"{place}: {table.called(column)} counts pieces, but no column has quantities; name one with "
            f"--columns quantity=COLUMN, or plan without it by --columns ignore={letters(column)}"
        )
    rows, operation = [option.row for option in options], np.array([option.operation for option in options])
    given = quantities.numbers(column, "quantity")[rows]
    passed_on = agreed_values(table.only(rows), column, given, operation, "operation")
    setups = np.zeros(len(table.numbers))
    for role in layout.roles.keys() & {"setup", "included_setup"}:
        setups = np.nan_to_num(quantities.durations(layout.roles[role], "setup time", BLANKS))
    of_step = defaultdict[int, list[TableOption]](list)
    for option in options:
        of_step[id(option.step)].append(option)

    def work(option: TableOption, pieces: float) -> float:
        slowest = max([option.entry["time"], *(time for _, time in option.choices)])
        return (slowest - setups[option.row]) * pieces / lots[option.row]

    for job in document["jobs"]:
        for earlier, later in pairwise(of_step[id(step)] for step in job["operations"]):
            pieces = passed_on[earlier[0].operation]
            if all(0 < pieces < lots[option.row] for option in (*earlier, *later)):
                for option in earlier:
                    first = setups[option.row] + work(option, pieces)
                    option.entry["first_lot"] = min(round(first, 9), option.entry["time"])
                for option in later:
                    option.entry["last_lot"] = min(round(work(option, pieces), 9), option.entry["time"])
    request.notes.append(
        f"{place}: {table.called(column)} is read as the pieces that a step passes on to the next at a time"
    )
