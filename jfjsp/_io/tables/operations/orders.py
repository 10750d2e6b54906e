"""Orders in one table and each part's routing in another. Joined, they give a job for each order."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from ...._errors import InputError, show, unknown
from ...request import Request
from ..cells.grid import Table, label_key, table_of
from ..cells.quantities import Quantities
from ..cells.sheet_reader import Sheet
from .deadlines import date_roles
from .layout import Layout, holds_times
from .parts import filled_within
from .stated_columns import columns_stated_for
from .steps import filled_down


class JobTable(NamedTuple):
    """A table with a row for each job or order."""

    table: Table
    roles: dict[str, int]
    """The column of each role. "job" has the names that the operations know, and "order" any other names of rows."""

    @property
    def lists_orders(self) -> bool:
        """Whether the table says what is to be made, and doesn't only add dates to the jobs of another table."""
        return bool(self.roles.keys() & {"order", "quantity"})


def job_table(sheet: Sheet, known: set[str], request: Request) -> JobTable:
    """Read a sheet of jobs or orders. `known` has the keys of the labels in the job column of the operations."""
    table = table_of(sheet, request.notes)
    roles = {role: found[0] for role in ("due", "deadline") if (found := columns_stated_for(role, table, request))}
    taken = *roles.values(), *columns_stated_for("ignore", table, request)
    free = [column for column in range(len(table.headings)) if column not in taken]
    roles |= date_roles(table, free, request.further_columns.keys(), request.notes)
    free = [column for column in free if column not in roles.values()]

    def by_doubt(role: str) -> list[int]:
        fitting = [column for column in free if table.meanings[column].role == role]
        return sorted(fitting, key=lambda column: table.meanings[column].doubt)

    for role in (role for role in ("release", "due", "weight", "predecessor") if role not in roles):
        roles.update(zip([role], by_doubt(role), strict=False))
    counts = [column for column in by_doubt("unit") if holds_times(table, column)]  # "Units" over numbers
    if amounts := [column for column in by_doubt("quantity") + counts if any(table.columns[column])]:
        roles["quantity"] = amounts[0]
        roles.update(zip(["transfer"], by_doubt("transfer"), strict=False))
    named = by_doubt("job")
    labelled = [column for column in (*named, *by_doubt("unknown"), *by_doubt("label")) if any(table.columns[column])]
    if not labelled:
        raise InputError(f"{sheet.place}: no column names the orders or their parts; head one with Order or Part")
    roles["job"] = max(
        labelled, key=lambda c: sum(label_key(cell) in known for cell in table.columns[c]) * (2 if c in named else 1)
    )
    parts = table.columns[roles["job"]]
    # An order stands above a part, so its heading has the lower rank.
    above = [c for c in named if c in labelled and table.meanings[c].doubt[1] < table.meanings[roles["job"]].doubt[1]]
    above = above if roles["job"] in named else [column for column in named if column in labelled]
    if above and ("quantity" in roles or len(set(parts)) < len(parts) or table.meanings[roles["job"]].doubt[1] > 2):
        roles["order"] = above[0]
    return JobTable(table, roles)


class Joined(NamedTuple):
    """The table of operations that orders and routings give together."""

    table: Table
    """The routing of each order in turn, with the order's name as its job."""
    order: np.ndarray
    """The row of the orders that each row belongs to, [rows]."""
    lots: np.ndarray | None
    """The quantity of each row, [rows], if the orders have quantities."""


def join_orders(orders: JobTable, routings: Table, layout: Layout, request: Request) -> Joined:
    """Repeat each part's routing for every order of that part."""
    (table, roles), place = orders, orders.table.sheet.place
    routes, spelt = defaultdict(list), dict[str, str]()
    for row, part in enumerate(filled_down(routings, layout.roles["job"], "job")):
        routes[label_key(part)].append(row)
        spelt.setdefault(label_key(part), part)
    parts = table.columns[roles["job"]]
    for row in (row for row, part in enumerate(parts) if label_key(part) not in routes):
        cause = unknown("part", parts[row], spelt.values()) if parts[row] else "the part is missing"
        raise InputError(f"{table.at(row, roles['job'])}: {cause}")
    lots = None
    if "quantity" in roles:
        lots = Quantities(table, [roles["quantity"]], request, None, None).numbers(roles["quantity"], "quantity")
        for row in np.flatnonzero(np.isnan(lots))[:1]:
            raise InputError(f"{table.at(row, roles['quantity'])}: the quantity is missing")
        more = ", and no order waits for it" if "predecessor" in roles else ""
        request.notes += [
            f"{table.at(row)}: skipped, since its quantity is 0{more}" for row in np.flatnonzero(lots == 0).tolist()
        ]
    wanted = [row for row in range(len(parts)) if lots is None or lots[row]]
    if not wanted:
        raise InputError(f"{place}: every quantity is 0, so there is nothing to plan")
    if idle := [spelt[part] for part in spelt.keys() - set(map(label_key, parts))]:
        if routings.meanings[layout.roles["job"]].doubt[1] < 2 and "order" not in roles:
            raise InputError(
                f"{place}: {show(min(idle))} has operations, but no row here; add one, with its quantity or 0"
            )
        request.notes.append(
            f"{place}: nobody ordered {', '.join(map(show, sorted(idle)[:5]))}" + (", ..." if len(idle) > 5 else "")
        )
    order = np.repeat(wanted, [len(routes[label_key(parts[row])]) for row in wanted])
    rows = [row for order_row in wanted for row in routes[label_key(parts[order_row])]]
    names = order_names(orders)
    whole = routings.only(rows).with_column(layout.roles["job"], (names[order_row] for order_row in order.tolist()))
    if "transfer" in roles:
        if "transfer" in layout.roles:
            raise InputError(
                f"{place}, {table.called(roles['transfer'])}: the routings have this too; keep one of them"
            )
        layout.roles["transfer"], cells = len(whole.columns), table.columns[roles["transfer"]]
        whole = whole.with_further_column(table.headings[roles["transfer"]], (cells[row] for row in order.tolist()))
    return Joined(whole, order, None if lots is None else lots[order])


def order_names(orders: JobTable) -> list[str]:
    """Name each row's job after its order. The part is added if the order has several rows, and then the row number."""
    table, parts = orders.table, orders.table.columns[orders.roles["job"]]
    names = list(parts)
    if "order" in orders.roles:
        numbers = filled_within([""] * len(parts), table.columns[orders.roles["order"]])
        rows = Counter(map(label_key, numbers))
        names = [
            name if name and rows[label_key(name)] == 1 else f"{name} {part}".strip()
            for name, part in zip(numbers, parts, strict=True)
        ]
    counts = Counter(map(label_key, names))
    return [
        f"{name} (row {row})" if counts[label_key(name)] > 1 else name
        for name, row in zip(names, table.numbers, strict=True)
    ]
