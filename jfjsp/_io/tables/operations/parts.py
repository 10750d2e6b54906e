"""Orders with several parts. Each part of an order is a job of its own."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import pairwise

from ...._errors import InputError, show
from ...request import Request
from ..cells.grid import Table, label_key, letters
from ..cells.vocabulary import words_of
from .layout import Layout
from .steps import filled_down, is_numbered_series, natural_key


def with_a_job_for_each_part(table: Table, layout: Layout, request: Request) -> Table:
    """Name each job after its order and its part, if a column tells the parts of an order apart."""
    roles = layout.roles
    if "job" not in roles:
        return table
    orders = filled_down(table, roles["job"], "job")
    if "part" not in layout.stated and (column := _column_of_parts(table, layout, orders)) is not None:
        roles["part"] = column
        request.notes.append(
            f"{table.sheet.place}: {table.called(column)} tells the parts of an order, and each is a job"
        )
    if "part" not in roles:
        return table
    parts = filled_within(orders, table.columns[roles["part"]])
    for column in (roles[role] for role in ("release", "due", "deadline", "weight") if role in roles):
        given = defaultdict[str, set[str]](set)
        for order, cell in zip(orders, table.columns[column], strict=True):
            given[order] |= {cell} - {""}
        # What is given once for an order holds for all of its parts.
        cells = zip(orders, table.columns[column], strict=True)
        table = table.with_column(
            column, (min(given[order]) if len(given[order]) == 1 else cell for order, cell in cells)
        )
    return table.with_column(
        roles["job"], (f"{order} {part}".strip() for order, part in zip(orders, parts, strict=True))
    )


def filled_within(orders: Sequence[Hashable], cells: Sequence[str]) -> list[str]:
    """Fill each empty cell with the last one of the same order."""
    latest: dict[Hashable, str] = {}
    filled = []
    for order, cell in zip(orders, cells, strict=True):
        latest[order] = cell or latest.get(order, "")
        filled.append(latest[order])
    return filled


def _column_of_parts(table: Table, layout: Layout, orders: list[str]) -> int | None:
    """Find an unused column that tells the parts of an order apart. One that only may do so is refused."""
    roles, used = layout.roles, layout.used
    step = roles.get("step", roles.get("operation"))
    steps = filled_within(orders, table.columns[step]) if step is not None else None
    free = [c for c in table.filled() if c not in used and table.meanings[c].role in ("job", "unknown", "label")]
    for column in sorted(free, key=lambda column: (table.meanings[column].role != "job", table.meanings[column].doubt)):
        parts = list(map(label_key, filled_within(orders, table.columns[column])))
        is_headed = table.meanings[column].role == "job"
        if len(set(zip(orders, parts, strict=True))) == len(set(orders)):
            continue
        if steps is None:
            if is_headed and table.meanings[column].doubt[1] == table.meanings[roles["job"]].doubt[1] == 1:
                job, other = letters(roles["job"]), letters(column)
                raise InputError(
                    f"{table.sheet.place}: {table.called(column)} and {table.called(roles['job'])} both name orders; "
                    f"choose with --columns job={other},operation={job} or --columns part={other}"
                )
            if is_headed:
                return column
            continue
        routes: dict[str, dict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for order, part, name in zip(orders, parts, steps, strict=True):
            routes[order][part].add(name)
        split = {order: list(by_part.values()) for order, by_part in routes.items() if len(by_part) > 1}
        shared = [order for order, sets in split.items() if sum(map(len, sets)) > len(set().union(*sets))]
        if is_headed and (
            shared or not is_numbered_series(list(filter(None, set(steps)))) or any(map(_interleaved, split.values()))
        ):
            return column
        if (
            "item" in words_of(table.headings[column])
            and not shared
            and all(len(route) == 1 for sets in split.values() for route in sets)
        ):
            continue  # it numbers the lines of an order
        # A column that follows the machines, such as their department, tells alternatives apart.
        machines = table.columns[roles["machine"]] if "machine" in roles else parts
        by_machine = "machine" in roles and len(set(zip(machines, parts, strict=True))) == len(set(machines))
        whole_routes = [
            order for order in shared if sum(len(route) > 1 for route in split[order]) > 1 and not by_machine
        ]
        if is_headed or (whole_routes and _in_blocks(orders, parts)):
            order = show((whole_routes or [*split])[0])
            raise InputError(
                f"{table.sheet.place}: {table.called(column)} differs within {order}, which may be one job or several; "
                f"choose with --columns part= for one, or --columns part={letters(column)}"
            )
    return None


def _interleaved(routes: list[set[str]]) -> bool:
    """Check whether the parts' step numbers overlap, so that they can't be one route with a part at each stage."""
    spans = sorted((min(map(natural_key, route)), max(map(natural_key, route))) for route in routes)
    return any(later[0] < earlier[1] for earlier, later in pairwise(spans))


def _in_blocks(orders: Sequence[str], parts: Sequence[str]) -> bool:
    """Check whether the rows of each part stand together."""
    pairs = list(zip(orders, parts, strict=True))
    return 1 + sum(above != below for above, below in pairwise(pairs)) == len(set(pairs))
