"""A job shop on two sheets with a row for each job: its machines are on one, and its times on the other."""

import re
from itertools import permutations, zip_longest

from ...._errors import InputError, show
from ..cells.grid import Table, label_key
from ..cells.headings import meaning
from ..cells.patterns import NOT_ELIGIBLE, is_amount
from ..cells.sheet_reader import Sheet
from ..cells.vocabulary import plain

_ROUTES = re.compile(r"machine|maschine|rout|sequence|order|机器|设备")
_TIMES = re.compile(r"time|duration|processing|zeit|dauer|时间")
_HEADINGS = ["job", "step", "machine", "time"]


def find_sheet_pair(sheets: list[Sheet]) -> tuple[Sheet, Sheet] | None:
    """Find a sheet of machines and a sheet of times that belong together, by their names and shapes."""
    for routes, times in permutations(sheets, 2):
        named = (
            _ROUTES.search(plain(routes.name))
            and _TIMES.search(plain(times.name))
            and not _TIMES.search(plain(routes.name))
        )
        if named and len(routes.rows) == len(times.rows) and len(routes.rows[0]) == len(times.rows[0]) > 1:
            cells = [cell for row in times.rows[1:] for cell in row[1:] if cell not in NOT_ELIGIBLE]
            heads = [meaning(cell) for sheet in (routes, times) for cell in sheet.rows[0][1:]]
            is_table = any(
                not head.numbered and head.role in ("step", "operation", "machine", "time") for head in heads
            )
            if not is_table and 2 * sum(map(is_amount, cells)) > len(cells):
                return routes, times
    return None


def as_one_table(routes: Sheet, times: Sheet) -> Table:
    """Join a sheet of machines and a sheet of times into a long table, with the row numbers of the times."""
    first = times.rows[0]
    is_headed = (
        not first[0] or not all(is_amount(cell) or cell in NOT_ELIGIBLE for cell in first[1:]) or _heads_jobs(first[0])
    )
    is_headed |= first == routes.rows[0] and all(b == str(n) for n, b in enumerate(first[1:], int(first[1] == "1")))
    is_named = not is_amount(times.rows[-1][0]) or (is_headed and (not first[0] or _heads_jobs(first[0])))
    if is_headed and any(head.role == "machine" and head.numbered for head in map(meaning, routes.rows[0][is_named:])):
        raise InputError(
            f"{routes.place}: its columns are headed by machines, so its cells may be positions in the route; "
            "head the columns by step, and name the machine of each step in the cells"
        )
    rows, numbers = [], []
    routes_by_job = {
        label_key(row[0]) if is_named else str(n): row[is_named:] for n, row in enumerate(routes.rows[is_headed:])
    }
    headings = first[is_named:] if is_headed and first[1:] != routes.rows[0][1:] else []
    for n, (number, row) in enumerate(zip(times.numbers[is_headed:], times.rows[is_headed:], strict=True)):
        job = row[0] if is_named else str(n)
        if (route := routes_by_job.pop(label_key(job), None)) is None:
            raise InputError(
                f"{times.place}, row {number}: {show(job)} has no row of its own on sheet {show(routes.name)}"
            )
        route_times = _in_route_order(row[is_named:], route, headings)
        for step, (machine, time) in enumerate(zip_longest(route, route_times, fillvalue="")):
            if (machine in ("", "-")) != (time in ("", "-")) and time != "0":
                raise InputError(f"{times.place}, row {number}: step {step + 1} has a machine or a time, but not both")
            if machine not in ("", "-"):
                rows.append((job, str(step), machine, time))
                numbers.append(number)
    if not rows:
        raise InputError(f"{times.place}: there is no row of data")
    unit = meaning(times.name).unit or next(
        (head.unit for head in map(meaning, first) if head.unit and is_headed), None
    )
    meanings = [*map(meaning, _HEADINGS[:3]), meaning("time")._replace(unit=unit)]
    return Table(times, _HEADINGS, meanings, numbers, list(zip(*rows, strict=True)))


def _heads_jobs(cell: str) -> bool:
    return meaning(cell).role in ("job", "label") and not meaning(cell).numbered and not is_amount(cell)


def _in_route_order(times: list[str], route: list[str], headings: list[str]) -> list[str]:
    """Put a job's times in the order of its route. Only those that are headed by machines' names need reordering."""

    def key(name: str) -> str:
        heading = meaning(name)
        return re.sub(r"\D", "", name) if heading.numbered and heading.role == "machine" else label_key(name)

    by_machine = dict(zip(map(key, headings), times, strict=False))
    if all(key(machine) in by_machine for machine in route if machine not in ("", "-")) and headings:
        return [by_machine.get(key(machine), "") for machine in route]
    return times
