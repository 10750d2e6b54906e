"""Orders in one table and each part's routing in another. Joined, they give a job for each order."""

from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np

from ...._errors import InputError, counted, show, unknown
from ...request import Request
from ..cells.grid import Table, label_key
from ..cells.quantities import Quantities
from ..cells.sheet_reader import Sheet
from ..roles.accounts import account
from ..roles.statements import find_roles, open_table
from .columns import by_heading
from .deadlines import date_roles
from .layout import Layout, holds_times
from .open_work import ended_rows, pieces_left
from .parts import filled_within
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
    table = open_table(sheet, "orders", request)
    roles = {role: c for role, c in find_roles(table, lambda _: None).items() if any(table.columns[c]) or role == "due"}
    roles |= {"job": roles.pop("part")} if "part" in roles else {}
    roles |= date_roles(table, table.free(), table.given, request.notes)
    for column in table.free():
        if table.meanings[column].role == "unit" and holds_times(table, column):  # "Units" over numbers
            table.meanings[column] = table.meanings[column]._replace(role="quantity")
    for role in ("release", "due", "weight", "predecessor", "successor", "status", "quantity", "transfer", "completed"):
        if role not in (*roles, *table.given) and (role not in ("transfer", "completed") or "quantity" in roles):
            free = [column for column in table.free() if column not in roles.values()]
            roles |= by_heading(table, role, free, request.notes)
    if not table.is_settled:
        _find_labels(table, roles, known)
    if "job" not in roles:
        raise InputError(f"{sheet.place}: no column names the orders or their parts; head one with Order or Part")
    return JobTable(table, roles)


def account_for_orders(listing: JobTable, request: Request) -> list[int]:
    """Judge and record the columns of a table of jobs or orders, and list those that aren't used."""
    roles = {"part" if role == "job" and listing.lists_orders else role: c for role, c in listing.roles.items()}
    return account(listing.table, "orders", roles, request)


def _find_labels(table: Table, roles: dict[str, int], known: set[str]) -> None:
    """Add the column of the jobs that the operations know to the `roles`, and any that names the orders for them."""

    def by_doubt(role: str) -> list[int]:
        fitting = [c for c in table.free() if table.meanings[c].role == role and c not in roles.values()]
        return sorted(fitting, key=lambda column: table.meanings[column].doubt)

    named = by_doubt("job")
    labelled = [column for column in (*named, *by_doubt("unknown"), *by_doubt("label")) if any(table.columns[column])]
    if labelled and "job" not in roles:
        roles["job"] = max(
            labelled, key=lambda c: sum(label_key(x) in known for x in table.columns[c]) * (1 + (c in named))
        )
    if "job" not in roles or "order" in table.given:
        return
    parts, rank = table.columns[roles["job"]], table.meanings[roles["job"]].doubt[1]
    is_repeated = len(set(parts)) < len(parts)
    # An order stands above a part, so its heading has the lower rank.
    above = [c for c in named if c in labelled and c != roles["job"]]
    above = [c for c in above if table.meanings[c].doubt[1] < rank or table.meanings[roles["job"]].role != "job"]
    if is_repeated:
        above += [c for c in by_doubt("label") if len(set(table.columns[c]) - {""}) == len(parts)]
    if above and ("quantity" in roles or is_repeated or rank > 2):
        roles["order"] = above[0]
    elif is_repeated and rank > 2 and "quantity" not in roles:
        raise InputError(f"{table.sheet.place}: a part has several rows; if each is an order, add a column 'Order'")


class Joined(NamedTuple):
    """The table of operations that orders and routings give together."""

    table: Table
    """The routing of each order in turn, with the order's name as its job."""
    order: np.ndarray
    """The row of the orders that each row belongs to, [rows]."""
    lots: np.ndarray | None
    """The open pieces of each row, [rows], if the orders have quantities."""
    done: np.ndarray | None
    """The completed pieces of each row, [rows], if the orders have those."""


def join_orders(orders: JobTable, routings: Table, layout: Layout, request: Request) -> Joined:
    """Repeat each part's routing for every order of that part."""
    (table, roles), place = orders, orders.table.sheet.place
    routes, spelt = defaultdict(list), dict[str, str]()
    for row, part in enumerate(filled_down(routings, layout.roles["job"], "job")):
        routes[label_key(part)].append(row)
        spelt.setdefault(label_key(part), part)
    parts = table.columns[roles["job"]]
    ended = ended_rows(table, roles.get("status"), request, "order")
    rows = [row for row, state in enumerate(ended) if not state]
    for row in (row for row in rows if label_key(parts[row]) not in routes):
        cause = unknown("part", parts[row], spelt.values()) if parts[row] else "the part is missing"
        raise InputError(f"{table.at(row, roles['job'])}: {cause}")
    lots = pieces_left(table, roles, request) if "quantity" in roles else None
    more = ", and no order waits for it" if roles.keys() & {"predecessor", "successor"} else ""
    if lots is not None:
        for row in (row for row in rows if np.isnan(lots[row])):
            raise InputError(f"{table.at(row, roles['quantity'])}: the quantity is missing")
        request.notes += [f"{table.at(row)}: skipped, since its quantity is 0{more}" for row in rows if not lots[row]]
    if closed := [row for row, state in enumerate(ended) if state]:
        count = counted(len(closed), "order")
        request.notes.append(f"{place}: left out as closed or done: {count}, from row {table.numbers[closed[0]]}{more}")
    wanted = [row for row in rows if lots is None or lots[row]]
    if not wanted:
        raise InputError(f"{place}: every quantity is 0 or every order is closed, so there is nothing to plan")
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
    column, done = roles.get("completed"), None
    if column is not None:
        done = Quantities(table, [column], request, None, None).numbers(column, "quantity")[order]
    return Joined(whole, order, None if lots is None else lots[order], done)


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
