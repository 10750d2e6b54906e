"""Tables of shifts: the weekly hours of machines and of resources, and those that hold only between two dates."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...._errors import InputError, show, unknown
from ...._model.constraints.declaration import INSTANCE
from ...._model.constraints.shifts import DAYS
from ...._model.instance import InstanceData
from ...._model.parsing.document import to_document
from ...request import Request
from ..cells.grid import Table, label_key, table_of
from ..cells.sheet_reader import Sheet
from ..cells.states import find_states, states_in
from ..cells.vocabulary import phrase_roles, plain, words_of
from ..operations.machine_lists import split_list
from ..roles.accounts import account
from ..roles.statements import find_roles, open_table
from .calendar_tables import expect_clock
from .owners import Owners
from .shift_cells import MINUTES_OF_A_DAY, is_day_off, minute_of, shift_in, with_dates_apart
from .side_tables import changed_by, members_of, or_skip, quantities_for, side_role

OVERTIME = r"over ?time|extra (?:hours|shift)|uberstunden|加班"
"""The names of the sheets, and of the shifts, that add to the usual hours."""
_ALWAYS = "always", "24/7"
_HEADINGS = {
    "date": "date, datum, on",
    "first": "first, first date, first day, valid from, from date, date from, start date, effective from",
    "last": "last, last date, last day, valid until, valid to, to date, until date, date to, end date, effective to",
    "name": "shift, shift name, name",
    "hours": "working hours, shift hours, shift length, hours per day, daily hours, net hours, available hours",
}
_ROLE_OF = phrase_roles(_HEADINGS)


class _Row(NamedTuple):
    """What one row says of one owner."""

    shift: dict[str, Any] | None
    """The shift as the JSON has it, or None for an owner that always works."""
    is_overtime: bool
    place: str
    is_certain: bool
    """Whether the row states its length too."""

    @property
    def is_dated(self) -> bool:
        return self.shift is not None and bool(self.shift.keys() & {"first", "last"})


def with_shifts(instance: InstanceData, sheet: Sheet, request: Request) -> InstanceData:
    """Add a sheet of shifts to an instance. A row without an owner holds for those that no row names."""
    return with_sheets_of_shifts(instance, [sheet], request)


def with_sheets_of_shifts(instance: InstanceData, sheets: Sequence[Sheet], request: Request) -> InstanceData:
    """Add several sheets of shifts at once, since a fixed start may lie in the hours of any of them."""
    rows = defaultdict[int, list[_Row]](list)
    for sheet in sheets:
        for owner, row in _rows(instance, sheet, request):
            rows[owner].append(row)
    if request.counts_days and not request.written_by_jfjsp:
        request.notes.append(f"{sheets[0].place}: a day in the times is 24 hours of work, and not one day's shifts")
    document = to_document(instance)
    owners = [*document["machines"], *document.get("resources", ())]
    weekly = [owner for owner, given in rows.items() for row in given if not (row.is_dated or row.is_overtime)]
    if any(0 <= owner < instance.machine_count for owner in weekly):
        document["shifts"] = document.get("shifts") if INSTANCE in rows else None
    for owner, given in sorted(rows.items()):
        entry = document if owner == INSTANCE else owners[owner]
        usual = entry.get("shifts", document.get("shifts")) or []
        is_extra = owner not in weekly and _is_extra(given, usual, owner >= instance.machine_count, request)
        if not request.written_by_jfjsp and not is_extra:
            _tell_of_days(entry.get("name", str(owner)), given, usual if owner != INSTANCE else [], request)
        entry["shifts"] = (usual if is_extra else []) + [row.shift for row in given if row.shift]
    for resource in document.get("resources", ()):
        if resource["name"] in request.tools:  # a fixture doesn't go home
            resource.setdefault("shifts", [])
    if INSTANCE in rows and document.get("shifts") and not request.written_by_jfjsp:
        _tell_of_usual_hours(document.get("resources", ()), sheets[0], request)
    return changed_by(instance, sheets[0], **{key: document.get(key) for key in ("machines", "resources", "shifts")})


def _tell_of_days(name: str, rows: list[_Row], usual: list[dict[str, Any]], request: Request) -> None:
    """Note the `usual` days that an owner loses by having rows of its own. Refuse a day that may be shut or whole."""
    shifts = [row.shift for row in rows if row.shift]
    is_whole = [shift["from"] == shift["until"] == "00:00:00" for shift in shifts]
    if any(is_whole) and not all(is_whole) and not any(row.is_certain for row in rows):
        raise InputError(
            f"{rows[is_whole.index(True)].place}: from 00:00 until 00:00 may be a whole day, or none; write 24:00 as "
            "its end, or delete the row"
        )
    lost = {day for shift in usual for day in shift["days"]} - {day for shift in shifts for day in shift["days"]}
    if lost and len(shifts) == len(rows):
        request.notes.append(
            f"{rows[0].place}: {show(name)} works only the hours of its own rows, and so not on "
            f"{', '.join(day for day in DAYS if day in lost)}; to keep the usual hours, repeat them for it, or put "
            "its row on a sheet 'Overtime'"
        )


def _tell_of_usual_hours(resources: Sequence[dict[str, Any]], sheet: Sheet, request: Request) -> None:
    """Note which resources work the shop's shifts because no row gives them any, since a tool may be among them."""
    if names := [show(resource["name"]) for resource in resources if "shifts" not in resource]:
        listed = ", ".join(names[:5]) + (", ..." if len(names) > 5 else "")
        request.notes.append(
            f"{sheet.place}: the shop's shifts also hold for {listed}; give a tool a row with the days 'always'"
        )


def expect_named_shifts_found(request: Request) -> None:
    """Refuse a shift that a sheet of resources names, and that no table of shifts has given hours."""
    for key, (_, shift, place) in ((key, users[0]) for key, users in request.named_shifts.items()):
        if key not in map(label_key, request.shift_names):
            known = unknown("shift", shift, request.shift_names) if request.shift_names else None
            cause = known or f"no table of shifts has a row with {show(shift)} in a column 'Shift'"
            raise InputError(f"{place}: {cause}; to plan without that, add --columns ignore=Shift")


def _is_extra(rows: list[_Row], usual: list[dict[str, Any]], is_resource: bool, request: Request) -> bool:
    """Decide whether an owner's rows, which all have dates, add to its `usual` shifts or are its only hours."""
    if request.written_by_jfjsp and not rows[0].is_overtime:
        return False
    if request.dated_shifts is None and any(row.is_overtime for row in rows) and not usual:
        raise InputError(
            f"{rows[0].place}: this is overtime, but no row gives the usual hours; add those, or add --dated-shifts "
            "only if there are no others"
        )
    if request.dated_shifts or any(row.is_overtime for row in rows):
        return request.dated_shifts != "only"
    shifts = [row.shift for row in rows if row.shift]
    dated, weekly = _minutes(shifts), _minutes(usual)
    are_single_days = all(shift.get("first") == shift.get("last") for shift in shifts)
    if not usual or not (dated & ~weekly).any():
        is_extra = False
    elif not (dated & weekly).any() and (are_single_days or not is_resource):
        is_extra = True
    else:
        raise InputError(
            f"{rows[0].place}: these hours between two dates may add to the usual shifts, or be the only ones; "
            "choose with --dated-shifts extra or --dated-shifts only"
        )
    sense = "add to the usual shifts" if is_extra else "are the only ones of their machine or resource"
    request.notes.append(f"{rows[0].place}: hours with dates {sense}; --dated-shifts says otherwise")
    return is_extra


def _minutes(shifts: list[dict[str, Any]]) -> np.ndarray:
    """Mark the minutes of a week that some shifts cover."""
    covered = np.zeros(7 * MINUTES_OF_A_DAY, bool)
    for shift in shifts:
        begin, end = minute_of(shift["from"]), minute_of(shift["until"])
        for day in map(DAYS.index, shift["days"]):
            covered[
                (day * MINUTES_OF_A_DAY + np.arange(begin, end + MINUTES_OF_A_DAY * (end <= begin))) % len(covered)
            ] = True
    return covered


def _shift_role(heading: str) -> str | None:
    words = words_of(heading)
    if role := _ROLE_OF.get(" ".join(words)):
        return role
    if {"day", "days", "weekday", "weekdays", "tag", "tage", "wochentag"} & {*words} and "hours" not in words:
        return "days"
    role = side_role(heading)
    return role if role != "time" else None if "week" in heading.lower() else "hours"


def _opened(sheet: Sheet, request: Request) -> tuple[Table, dict[str, int]]:
    """Split a sheet into columns and find their roles. A sheet of resources has been accounted for already."""

    def merit(headings: list[str]) -> int:
        return len(set(map(_shift_role, headings)) - {None})

    if sheet.place in request.resource_sheets:
        table = table_of(sheet, request.notes, merit)
        return table, {role: column for role, column in find_roles(table, _shift_role).items() if role != "hours"}
    table = open_table(sheet, "shifts", request, merit)
    roles = find_roles(table, _shift_role)
    return table, find_states(table, table.free()) | roles


def _rows(instance: InstanceData, sheet: Sheet, request: Request) -> Iterator[tuple[int, _Row]]:
    """Yield each owner that a row of the sheet is about, with what the row says."""
    (table, roles), lists_resources = _opened(sheet, request), sheet.place in request.resource_sheets
    as_headed = table
    if {"from", "to"} <= roles.keys() and not roles.keys() & {"date", "first"}:
        table = with_dates_apart(table, roles)
    if not ({"from", "to"} <= roles.keys() and roles.keys() & {"days", "date", "first"}):
        raise InputError(
            f"{sheet.place} seems to hold working hours, and a table of shifts needs the headings days, from, until "
            f"and perhaps machine{or_skip(sheet)}"
        )
    for column in (column for column in table.free() if column not in roles.values() and any(table.columns[column])):
        if {"break", "breaks", "pause", "lunch", "date"} & set(words_of(table.headings[column])):
            raise InputError(
                f"{sheet.place}: {table.called(column)} would change the hours; give each stretch of work a row, "
                f"or {table.without(column)}"
            )
    expect_clock(instance, sheet, "shifts")
    machine = roles.pop("machine", None)
    owners = Owners(table, machine if not lists_resources or machine == 0 else None, instance, request)
    roles = {role: column for role, column in roles.items() if column not in owners.roles.values()} | owners.roles
    states = states_in(table, roles["status"]) if "status" in roles else [""] * len(table.numbers)
    machines = set(map(label_key, instance._labels("machines")))
    dated = [roles[role] for role in ("date", "first", "last") if role in roles]
    days = {column: quantities_for(table, dated, instance, request).dates(column) for column in dated}
    resources = {name: instance.machine_count + number for number, name in instance._names.resources.items()}
    named, working, idle = set[int](), set[int](), dict[int, int]()
    for row in range(len(table.numbers)):
        cells = {role: table.columns[column][row] for role, column in roles.items()}
        if lists_resources and not (cells["from"] or cells["to"] or cells.get("days")):
            continue
        cell, name = "" if owners.column is None else owners.table.columns[owners.column][row], cells.get("name", "")
        listed = [cell] if owners.knows(cell) else [] if cell.lower() in ("", "all", "*") else split_list(cell)
        listed = [member for label in listed for member in members_of(label, machines, request)]
        found = [owners.find(row, label) for label in listed] or [INSTANCE]
        named.update(found)
        bounds = [days[roles[role]][row] if role in roles else None for role in ("date", "first", "last")]
        is_always = cells.get("days", "").lower() in _ALWAYS
        if states[row] == "closed" or (not is_always and is_day_off(cells)):
            if any(bounds) and states[row] != "closed":
                raise InputError(f"{table.at(row)}: a date without work belongs among the holidays or the breaks")
            request.notes.append(f"{sheet.place}: a row that is switched off, or has no hours, gives no shift")
            idle |= dict.fromkeys(found, row)
            continue
        shift = None if is_always else shift_in(table, roles, row, *bounds)
        working |= set(found)
        is_overtime = bool(re.search(OVERTIME, plain(f"{sheet.name} {name}")))
        request.shift_names |= {name: None} if name else {}
        found += [resources[person] for person, _, _ in request.named_shifts.get(label_key(name), ())]
        yield from (
            (owner, _Row(shift, is_overtime, table.at(row), bool(cells.get("hours")))) for owner in dict.fromkeys(found)
        )
    if not lists_resources:
        account(as_headed, "shifts", {role: c for role, c in roles.items() if c < len(as_headed.columns)}, request)
    for row in (row for owner, row in idle.items() if owner not in working):
        raise InputError(f"{table.at(row)}: this row gives no shift, and no other gives the hours of what it is about")
    if INSTANCE in named and len(named) > 1 and not request.written_by_jfjsp:
        request.notes.append(
            f"{sheet.place}: a row without a machine holds for the machines that have no row of their own"
        )
