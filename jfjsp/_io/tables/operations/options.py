"""The options of a table of operations: which machines can do each row's operation, and in what time."""

from typing import NamedTuple

import numpy as np

from ...._errors import InputError, show
from ...request import Request
from ..cells.grid import Table, label_key, labels, letters
from ..cells.patterns import is_amount
from ..cells.quantities import Quantities
from ..cells.vocabulary import without_unit
from .durations import run_times, with_setup
from .layout import Layout
from .machine_lists import machine_lists, split_list
from .steps import is_numbered_series, natural_key


class Options(NamedTuple):
    """The Q options of a table."""

    machines: list[str]
    """The name of each machine."""
    row: np.ndarray
    """The row of the table that gives each option, [Q]."""
    machine: np.ndarray
    """The machine of each option, [Q]."""
    time: np.ndarray
    """The time of each option, [Q]."""


def wide_options(
    table: Table, layout: Layout, quantities: Quantities, lots: np.ndarray | None, request: Request
) -> Options:
    """Read the options of a table that has a column for each machine."""
    names = [without_unit(table.headings[column])[0] or letters(column) for column in layout.machines]
    names = names if any(table.headings) else list(map(str, range(len(names))))
    keys = list(map(label_key, names))
    for name in (name for name, key in zip(names, keys, strict=True) if keys.count(key) > 1):
        raise InputError(f"{table.sheet.place}: two columns are headed {show(name)}; each machine needs its own name")
    times = np.stack([run_times(table, layout, c, quantities, lots, request) for c in layout.machines], axis=1)
    times = with_setup(table, layout, quantities, times, request)
    row, machine = np.nonzero(~np.isnan(times))
    return Options(names, row, machine, times[row, machine])


def with_one_machine_a_row(
    table: Table, layout: Layout, declared: list[str], request: Request
) -> tuple[Table, np.ndarray]:
    """Give each machine of a list a row. Return the new table, and the old row that each row came from."""
    machine, time = layout.roles["machine"], layout.roles["time"]
    for role, hint in ("machine", ""), ("time", "; write - if this machine can't do this operation"):
        if "" in (cells := table.columns[layout.roles[role]]):
            raise InputError(f"{table.at(cells.index(''), layout.roles[role])}: the {role} is missing{hint}")
    rows = np.arange(len(table.numbers))
    if not (lists := machine_lists(table, machine, declared, request)):
        return table, rows
    machines = [lists.get(cell, [cell]) for cell in table.columns[machine]]
    times = [_times_of(table, row, time, len(names), request) for row, names in enumerate(machines)]
    rows = np.repeat(rows, list(map(len, machines)))
    table = table.only(rows.tolist()).with_column(machine, (name for names in machines for name in names))
    return table.with_column(time, (cell for row_times in times for cell in row_times)), rows


def _times_of(table: Table, row: int, column: int, count: int, request: Request) -> list[str]:
    """Return a time for each of the `count` machines of a row, whose cell has one time for all or a list of times."""
    cell = table.columns[column][row]
    items = split_list(cell)
    items = items[0].split() if len(items) == 1 < count and not is_amount(items[0]) else items
    is_number = is_amount(cell) and ", " not in cell
    if is_number and len(items) == count > 1 and table.sheet.delimiter != ";" and request.decimal is None:
        raise InputError(
            f"{table.at(row, column)}: {show(cell)} may be one time with decimals, or a time for each machine; "
            "choose with --decimal , or --decimal ."
        )
    is_list = (
        len(items) == count
        and (count > 1 or cell[0] in "[{")
        and (not is_number or (request.decimal == "." and count > 1))
    )
    return items if is_list else [cell] * count


def long_options(
    table: Table, layout: Layout, quantities: Quantities, lots: np.ndarray | None, declared: list[str], request: Request
) -> Options:
    """Read the options of a table that has one machine in each row."""
    time = run_times(table, layout, layout.roles["time"], quantities, lots, request)
    time = with_setup(table, layout, quantities, time[:, None], request)[:, 0]
    names, machine = labels([*declared, *table.columns[layout.roles["machine"]]], table.sheet.place, request.notes)
    machine = machine[len(declared) :]
    if not declared and is_numbered_series(names):
        order = sorted(range(len(names)), key=lambda number: natural_key(names[number]))
        names = [names[number] for number in order]
        machine = np.argsort(order)[machine]
    able = np.flatnonzero(~np.isnan(time))
    return Options(names, able, machine[able], time[able])
