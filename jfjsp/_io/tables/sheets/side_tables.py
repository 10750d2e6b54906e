"""Tables that add to an instance: breaks, setups, and the dates and weights of jobs."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import product

import numpy as np

from ...._errors import InputError, show, unknown
from ...._model.clock import SECONDS
from ...._model.instance import InstanceData
from ...._model.parsing.document import replaced, to_document
from ...request import Request
from ..cells.dates import is_day
from ..cells.grid import Table, label_key
from ..cells.headings import meaning
from ..cells.patterns import BLANKS, CLOCK
from ..cells.quantities import Quantities
from ..cells.sheet_reader import Sheet
from ..cells.vocabulary import words_of
from ..operations.machine_lists import split_list
from ..operations.steps import filled_down
from ..roles.accounts import account
from ..roles.statements import find_roles, open_table
from .owners import Owners

_SIDES = {
    "from": {"from", "start", "starts", "begin", "begins", "previous", "prev", "before", "von", "beginn", "开始"},
    "to": {"to", "until", "till", "end", "ends", "finish", "stop", "next", "after", "bis", "nach", "ende", "结束"},
}
_EVERY = "all", "*", "any", "all machines"
_ANY_FAMILY = "all", "*", "any", "other", "others", "any other", "all others", "else", "default"
_OF_SIDE_TABLES = re.compile(
    r"(?i)\b(?:transport|travel|transfer|move|trip|break|down|downtime|maintenance|repair|cleaning|change|length)"
    r"\b[ _]?"
)
"""The words that may stand before "time" on a sheet of transport, breaks or setups."""


def side_role(heading: str) -> str | None:
    """Return "from", "to", "machine" or "time" if a heading names that role."""
    if side := next((side for side, known in _SIDES.items() if known.intersection(words_of(heading))), None):
        return side
    found = meaning(_OF_SIDE_TABLES.sub("", heading)) if meaning(heading).role != "machine" else meaning(heading)
    is_time = found.role in ("time", "setup") and not (found.rest or found.pieces)
    return "time" if is_time else "machine" if found.role == "machine" else None


def side_roles(headings: Sequence[str]) -> dict[str, int]:
    """Find the first column for each of the roles from, to, machine and time."""
    return {role: column for column, role in reversed([*enumerate(map(side_role, headings))]) if role}


def _break_role(heading: str) -> str | None:
    return "date" if words_of(heading) in (["date"], ["day"], ["datum"]) else side_role(heading)


def quantities_for(table: Table, columns: Sequence[int], instance: InstanceData, request: Request) -> Quantities:
    return Quantities(table, columns, request, instance.time_unit, request.bare_unit or instance.time_unit)


def name_finder(table: Table, column: int, noun: str, names: Sequence[str]) -> Callable[[int, str], int]:
    """Make a function from a row and a name in it to that name's number. It refuses an unknown name."""
    numbers = {label_key(name): number for number, name in enumerate(names)}

    def find(row: int, cell: str) -> int:
        if label_key(cell) not in numbers:
            raise InputError(f"{table.at(row, column)}: {unknown(noun, cell, names)}")
        return numbers[label_key(cell)]

    return find


def machines_of_rows(
    table: Table, column: int | None, instance: InstanceData, request: Request, owners: Owners | None = None
) -> list[Sequence[int]]:
    """List the machines that each row of the table is about. With `owners`, a row may name a resource instead."""
    names = instance._labels("machines")
    every = range(instance.machine_count)
    if column is None:
        request.notes.append(f"{table.sheet.place}: no column names a machine, so each row holds for all")
        return [every] * len(table.numbers)
    if not instance._names.machines and not request.written_by_jfjsp:
        request.notes.append(f"{table.sheet.place}: the machines have no names, and count from 0 here")
    find = owners.find if owners else name_finder(table, column, "machine", names)
    keys = set(map(label_key, names))
    return [
        every
        if cell.lower() in _EVERY and label_key(cell) not in keys
        else [find(row, name) for name in members_of(cell, keys, request)]
        for row, cell in enumerate(filled_down(table, column, "machine"))
    ]


def members_of(cell: str, machines: Collection[str], request: Request) -> list[str]:
    """List the machines of a cell that names a work centre or a list. `machines` has their keys.

    Any other cell is given back.
    """
    if label_key(cell) in machines:
        return [cell]
    items = split_list(cell)
    named = [name for item in items for name in request.groups.get(label_key(item), [item])]
    known = [name for name in named if label_key(name) in machines]
    return known if known and all(label_key(item) in (*machines, *request.groups) for item in items) else [cell]


def expect_filled(table: Table, column: int, values: np.ndarray) -> list[float]:
    """Return a column's values as a list, and refuse an empty cell."""
    for row in np.flatnonzero(np.isnan(values))[:1]:
        raise InputError(f"{table.at(row, column)}: the cell is empty")
    return values.tolist()


def with_breaks(instance: InstanceData, sheet: Sheet, request: Request) -> InstanceData:
    """Add a sheet's windows in which machines or resources are unavailable."""
    table = open_table(sheet, "breaks", request, lambda headings: len(side_roles(headings)))
    roles = find_roles(table, _break_role)
    owners = Owners(table, roles.pop("machine", None), instance, request)
    day = roles.pop("date", None)
    if day is not None and "resource" in owners.roles and not roles.keys() & _SIDES.keys():
        roles = {"from": day, "to": day}
    if "from" not in roles or not roles.keys() & {"to", "time"}:
        raise InputError(
            f"{sheet.place}: a table of breaks needs the headings machine, from, and until or duration{or_skip(sheet)}"
        )
    length = [roles.pop("time")] if "to" in roles and "time" in roles else []
    sides = [column for column in table.free() if side_role(table.headings[column]) in _SIDES]
    if set(sides) - set(roles.values()):
        raise InputError(f"{sheet.place}: several columns could begin or end a break; keep each date and time in one")
    if day is not None and day not in roles.values() and all(map(is_day, table.columns[day])):
        roles["date"] = day
    named = machines_of_rows(owners.table, owners.column, instance, request, owners)
    account(table, "breaks", roles | owners.roles, request, harmless=length)
    for column in (roles[side] for side in _SIDES if side in roles):
        if "date" in roles:
            pairs = zip(table.columns[roles["date"]], table.columns[column], strict=True)
            table = table.with_column(column, (f"{on} {at}" if CLOCK.fullmatch(at) else at or on for on, at in pairs))
        elif instance.start and all(re.fullmatch(r"[0-2]?\d:\d\d(?::00)?", cell) for cell in table.columns[column]):
            raise InputError(
                f"{table.at(0, column)}: {show(table.columns[column][0])} may be a time of every day, or of the first; "
                "write its date too, or leave a daily break out of the shifts by giving each stretch of work a row"
            )
    quantities = quantities_for(table, list(roles.values()), instance, request)
    known = len(request.notes)
    begins = quantities.moments(roles["from"], "time", instance.start, clip=False)
    if "to" in roles:
        ends = quantities.moments(roles["to"], "time", instance.start, clip=False)
    else:
        ends = begins + quantities.durations(roles["time"], "duration", frozenset([""]))
    document = to_document(instance)
    entries = [*document["machines"], *document.get("resources", ())]
    windows = (
        expect_filled(table, roles["from"], begins),
        expect_filled(table, roles.get("to", roles.get("time", 0)), ends),
    )
    includes_day = [
        "to" in roles
        and is_day(table.columns[roles["to"]][row])
        and (numbers[0] >= instance.machine_count or end <= begin)
        for row, (numbers, begin, end) in enumerate(zip(named, *windows, strict=True))
    ]
    if all(whole or numbers[0] >= instance.machine_count for whole, numbers in zip(includes_day, named, strict=True)):
        request.notes[known:] = [note for note in request.notes[known:] if "00:00" not in note]
    for row, (numbers, begin, end) in enumerate(zip(named, *windows, strict=True)):
        if includes_day[row]:
            kind = "an absence until a date" if numbers[0] >= instance.machine_count else "a break until its own date"
            request.notes.append(f"{sheet.place}: {kind} without a time of day includes that day")
            end += SECONDS["d"] / SECONDS[instance.time_unit or "d"]
        if end < begin:
            raise InputError(f"{table.at(row)}: the break ends before it begins")
        if end == begin and not request.written_by_jfjsp:
            raise InputError(f"{table.at(row)}: the break ends as it begins; give it a later end, or delete the row")
        for owner in numbers if end >= 0 else ():
            entries[owner].setdefault("unavailable", []).append([max(begin, 0), end])
    return changed_by(instance, sheet, machines=document["machines"], resources=document.get("resources"))


def matrix_in(table: Table, roles: dict[str, int]) -> tuple[int, dict[int, tuple[str, ...]]]:
    """Return the column that names the rows of a matrix, and for each column of times its heading in every row."""
    free = [column for column in table.free() if column not in roles.values() and any(table.columns[column])]
    before = roles["from"] if "from" in roles else (free or [0])[0]
    timed = table.given.get("times") or [column for column in free if column != before and table.headings[column]]
    return before, {column: (table.headings[column],) * len(table.numbers) for column in timed}


def with_setups(instance: InstanceData, sheet: Sheet, request: Request) -> InstanceData:
    """Add the setups of a sheet, which has a row for each, or is a matrix from the row's family to the column's."""
    families = {label_key(name): name for name in instance._names.families.values()}
    if not families:
        raise InputError(
            f"{sheet.place}: setups are between families, but no operation has one; add a column 'family'"
            + or_skip(sheet)
        )
    table = open_table(
        sheet, "setups", request, lambda row: len(side_roles(row)) + len(families.keys() & map(label_key, row))
    )
    roles = find_roles(table, side_role)
    if {"from", "to", "time"} <= roles.keys():
        before, timed = roles["from"], {roles["time"]: table.columns[roles["to"]]}
        if "" in timed[roles["time"]]:
            raise InputError(f"{table.at(timed[roles['time']].index(''), roles['to'])}: the family is missing")
    else:
        roles = {role: column for role, column in roles.items() if role == "machine" or role in table.given}
        before, timed = matrix_in(table, roles)
        if not families.keys() & {label_key(table.headings[column]) for column in timed}:
            cause = "a table of setups needs the headings machine, from, to and time"
            raise InputError(f"{sheet.place}: {cause}{or_skip(sheet)}")
        request.notes.append(f"{sheet.place}: read as setup times from the row's family to the column's")
    account(table, "setups", roles | {"from": before}, request, {c: "times" for c in timed if "time" not in roles})
    quantities = quantities_for(table, list(timed), instance, request)
    machines = machines_of_rows(table, roles.get("machine"), instance, request)
    benches = instance._written("capacity")  # they have no changeovers, so "all" leaves them out
    machines = [[m for m in listed if m not in benches] if isinstance(listed, range) else listed for listed in machines]
    setups = {(s["machine"], s["from"], s["to"]): s["time"] for s in instance.setups}
    used, general = list(families.values()), dict[tuple[int, str, str], tuple[int, float]]()

    def named(cell: str) -> list[str] | None:
        """List the families that a cell names, or give None if it stands for any."""
        items = split_list(cell) if label_key(cell) not in families else [cell]
        if len(items) > 1 and not families.keys().isdisjoint(map(label_key, items)):
            return [families.setdefault(label_key(item), item) for item in items]
        is_any = cell.lower() in _ANY_FAMILY and label_key(cell) not in families and not request.written_by_jfjsp
        return None if is_any else [families.setdefault(label_key(cell), cell)]

    for column, afters in timed.items():
        times = quantities.durations(column, "setup time", BLANKS | {"\u2013", "\u2014"}).tolist()
        for row, pair in enumerate(zip(filled_down(table, before, "family"), afters, strict=True)):
            sides = list(map(named, pair))
            for key in product(machines[row], sides[0] or used, sides[1] or used) if not np.isnan(times[row]) else ():
                # A row for any family yields to one that says more, and holds only between different families.
                if (rank := sides.count(None)) and key[1] != key[2]:
                    general[key] = min(general.get(key, (3, 0)), (rank, -times[row]))
                elif not rank and setups.setdefault(key, times[row]) != times[row]:
                    setup = f"the setup from {show(key[1])} to {show(key[2])}"
                    raise InputError(f"{table.at(row, column)}: {setup} has another time too")
    if general:
        request.notes.append(f"{sheet.place}: a row for any family holds where no other does; of two, the longer")
    setups |= {key: -negated for key, (_, negated) in general.items() if key not in setups}
    if (idle := [show(name) for name in families.values() if name not in used]) and not request.written_by_jfjsp:
        request.notes.append(f"{sheet.place}: no operation has the family {', '.join(idle[:5])}")
    return changed_by(instance, sheet, setups=[(*key, time) for key, time in setups.items()])


def or_skip(sheet: Sheet) -> str:
    """Return the end of a message that says how to do without a sheet. A file of its own needs none."""
    return "" if sheet.argument else f"; to plan without it, add --skip-sheet {show(sheet.name)}"


def changed_by(instance: InstanceData, sheet: Sheet, **changes: object) -> InstanceData:
    """Return the instance with some arguments changed. An error names the sheet that they came from."""
    try:
        return replaced(instance, changes)
    except InputError as error:
        raise InputError(f"{sheet.place}: {error}") from None
