"""The options of a table of operations: which machines can do each row's operation, and in what time."""

from typing import NamedTuple

import numpy as np

from ...._errors import InputError, show
from ...._runtime import limits
from ...request import Request
from ..cells.grid import Table, label_key, labels, letters
from ..cells.headings import without_unit
from ..cells.names import expect_names
from ..cells.patterns import NO, is_amount
from ..cells.quantities import Quantities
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
    _expect_no_summary(table, layout, times)
    times /= [request.efficiency.get(key, 1) for key in keys]
    times = with_setup(table, layout, quantities, times, request)
    row, machine = np.nonzero(~np.isnan(times))
    return Options(names, row, machine, times[row, machine])


def _expect_no_summary(table: Table, layout: Layout, times: np.ndarray) -> None:
    """Refuse a first or last row whose times, [rows, machines], are the sum or the mean of the other rows'."""
    labels = table.columns[layout.roles["job"]] if "job" in layout.roles.keys() - layout.stated else ()
    if len(labels) < 3 or times.size < 8 or is_numbered_series([label for label in labels if label]):
        return
    for row in (row for row in (len(times) - 1, 0) if labels.count(labels[row]) == 1):
        others = np.delete(times, row, axis=0)
        total, count = np.nansum(others, axis=0), np.isfinite(others).sum(axis=0).clip(min=1)
        slack = 0.051 if np.any(times[row] % 1) else 0
        for noun, summary in ("sum", total), ("mean", total / count):
            if np.allclose(times[row], summary, rtol=0, atol=slack) and np.any(others != others[0]):
                raise InputError(
                    f"{table.at(row)}: {show(labels[row])} is the {noun} of the other rows; delete it, or add "
                    f"--columns job={letters(layout.roles['job'])} if it is a job"
                )


def with_one_machine_a_row(
    table: Table, layout: Layout, declared: list[str], request: Request
) -> tuple[Table, np.ndarray]:
    """Give each machine of a list a row. Return the new table, and the old row that each row came from."""
    machine, time = layout.roles["machine"], layout.roles["time"]
    for role, hint in ("machine", ""), ("time", "; write - if this machine can't do this operation"):
        if "" in (cells := table.columns[layout.roles[role]]):
            raise InputError(f"{table.at(cells.index(''), layout.roles[role])}: the {role} is missing{hint}")
    rows, count = np.arange(len(table.numbers)), len(table.numbers)
    first, row_times = table.columns[machine], table.columns[time]
    if (column := layout.roles.get("alternative")) is not None:
        # Each alternative is first read as a row of its own, below the others.
        extra = [row for row, cell in enumerate(table.columns[column]) if cell.lower() not in NO]
        further = table.columns[layout.roles.get("alternative_time", time)]
        if "alternative_time" not in layout.roles:
            request.notes.append(f"{table.sheet.place}: the machines in {table.called(column)} take the row's time")
        rows = np.append(rows, extra).astype(int)
        table = table.only(rows.tolist()).with_column(machine, [*first, *(table.columns[column][row] for row in extra)])
        table = table.with_column(time, [*row_times, *(further[row] or row_times[row] for row in extra)])
    if not request.written_by_jfjsp and request.machine_lists != "no":
        expect_names(table, machine, "machine")
    lists = machine_lists(table, machine, declared, request)
    for cell in set(table.columns[machine]) if request.groups else ():
        names = [member for name in lists.get(cell, [cell]) for member in request.groups.get(label_key(name), [name])]
        lists[cell] = list(dict.fromkeys(names))
    if not lists and len(rows) == count:
        return table, rows
    machines = [lists.get(cell, [cell]) for cell in table.columns[machine]]
    if sum(map(len, machines)) > limits.OPTIONS:
        raise limits.too_many(table.sheet.place, "options", limits.OPTIONS)
    order = np.argsort(rows, kind="stable").tolist()
    times = [cell for row in order for cell in _times_of(table, row, time, len(machines[row]), request)]
    repeated = np.repeat(order, [len(machines[row]) for row in order])
    table = table.only(repeated.tolist()).with_column(machine, (name for row in order for name in machines[row]))
    return table.with_column(time, times), rows[repeated]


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
    names, machine = labels([*declared, *table.columns[layout.roles["machine"]]], table.sheet.place, request.notes)
    machine = machine[len(declared) :]
    time = time / np.array([request.efficiency.get(label_key(name), 1) for name in names])[machine]
    time = with_setup(table, layout, quantities, time[:, None], request)[:, 0]
    if not declared and is_numbered_series(names):
        order = sorted(range(len(names)), key=lambda number: natural_key(names[number]))
        names = [names[number] for number in order]
        machine = np.argsort(order)[machine]
    able = np.flatnonzero(~np.isnan(time))
    return Options(names, able, machine[able], time[able])
