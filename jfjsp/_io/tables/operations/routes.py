"""Tables whose rows hold whole routes: in pairs of columns, or in one cell. They get a row for each machine."""

import re

from ...._errors import InputError, show
from ...request import Request
from ..cells.grid import Table
from ..cells.patterns import BLANKS, is_amount
from ..cells.vocabulary import words_of
from .machine_lists import ARROW, split_list

_WITH_TIME = re.compile(r"(.+?) ?(?:\(([^()]+)\)|[:=] ?(.+))")
_ROUTES = {"route", "routing", "sequence", "flow", "path", "folge", "maschinenfolge"}


def with_a_row_for_each_visit(table: Table, request: Request) -> Table:
    """Split the rows that name several machines in turn. Any other table is returned as it is."""
    of_role = {
        role: table.given.get(role) or [c for c in table.free() if table.meanings[c].role == role]
        for role in ("job", "step", "operation", "machine", "time", "setup")
    }
    if request.written_by_jfjsp or not of_role["job"]:
        return table
    count = len(of_role["machine"])
    repeated = {
        role: columns
        for role, columns in of_role.items()
        if len(columns) == count > 1 and len({re.sub(r"\d", "", table.headings[c]).casefold() for c in columns}) == 1
    }
    has_steps = any(of_role[role] and role not in repeated for role in ("step", "operation"))
    if {"machine", "time"} <= repeated.keys() and "job" not in repeated:
        sense = "the machines to choose from" if has_steps else "a job's steps in turn"
        request.notes.append(f"{table.sheet.place}: the pairs of a machine and a time in a row are read as {sense}")
        return _from_pairs(table, repeated, has_steps or "operation" in repeated or "step" in repeated)
    routes = table.given.get("route", [] if has_steps else [c for c in table.free() if _holds_routes(table, c)])
    if len(routes) != 1 or {*of_role["machine"]} - {*routes}:
        return table
    request.notes.append(f"{table.sheet.place}: {table.called(routes[0])} is read as a job's machines in turn")
    return _from_cells(table, routes[0], of_role["time"][0] if len(of_role["time"]) == 1 else None)


def _from_pairs(table: Table, repeated: dict[str, list[int]], has_steps: bool) -> Table:
    machines, times = ([table.columns[column] for column in repeated[role]] for role in ("machine", "time"))
    visits = [
        (row, k)
        for row in range(len(table.numbers))
        for k in range(len(machines))
        if machines[k][row] not in BLANKS or times[k][row] not in BLANKS | {"0"}
    ]
    for row in sorted(set(range(len(table.numbers))) - {row for row, _ in visits})[:1]:
        raise InputError(f"{table.at(row)}: the row has no machine and no time")
    long = table.only([row for row, _ in visits])
    for columns in repeated.values():
        long = long.with_column(columns[0], (table.columns[columns[k]][row] for row, k in visits))
    return long._replace(given={**({} if has_steps else {"operation": []}), **table.given, **repeated})


def _holds_routes(table: Table, column: int) -> bool:
    cells, is_headed = set(table.columns[column]), not _ROUTES.isdisjoint(words_of(table.headings[column]))
    if is_headed or table.meanings[column].role == "machine":
        return any(ARROW.search(cell) or (is_headed and len(split_list(cell)) > 1) for cell in cells)
    return False


def _from_cells(table: Table, route: int, time: int | None) -> Table:
    visits = list[tuple[int, str, str]]()
    for row, cell in enumerate(table.columns[route]):
        machines = _in_turn(cell)
        timed = [_WITH_TIME.fullmatch(machine) for machine in machines]
        times = [] if time is None else _in_turn(table.columns[time][row])
        if time is None and all(found and is_amount(found[2] or found[3]) for found in timed):
            visits += [(row, found[1], found[2] or found[3]) for found in timed if found]
        elif len(times) == len(machines):
            visits += [(row, *pair) for pair in zip(machines, times, strict=True)]
        else:
            raise InputError(
                f"{table.at(row, route)}: {show(cell)} is a route, and needs a time for each of its machines; write "
                "it as in 'Saw (12) > Drill (5)', or give each step a row"
            )
    rows, machines, times = map(list, zip(*visits, strict=True))
    long = table.only(rows).with_column(route, machines)
    long = long.with_further_column("time", times) if time is None else long.with_column(time, times)
    if time is None:
        long.meanings[-1] = long.meanings[-1]._replace(unit=table.meanings[route].unit)
    found = {"route": [route], "machine": [route], "time": [len(table.columns) if time is None else time]}
    return long._replace(given={"operation": [], **table.given, **found})


def _in_turn(cell: str) -> list[str]:
    return ARROW.split(cell) if ARROW.search(cell) else split_list(cell)
