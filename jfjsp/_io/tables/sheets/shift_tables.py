"""Tables of shifts: the weekly hours of machines and of resources, and those that hold only between two dates."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from ...._errors import InputError, show, unknown
from ...._model.constraints.declaration import INSTANCE
from ...._model.constraints.shifts import DAYS, days_named
from ...._model.instance import InstanceData
from ...._model.parsing.document import to_document
from ...request import Request
from ..cells.grid import Table, label_key, table_of
from ..cells.sheet_reader import Sheet
from ..cells.vocabulary import plain, words_of
from ..operations.machine_lists import split_list
from .calendar_tables import expect_clock
from .owners import Owners
from .side_tables import changed_by, quantities_for, side_roles

OVERTIME = r"over ?time|extra (?:hours|shift)|uberstunden|加班"
"""The names of the sheets, and of the shifts, that add to the usual hours."""
_GROUPS = {"daily": "mon-sun", "all": "mon-sun", "every day": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun"}
_ALWAYS = "always", "24/7"
_HEADINGS = {
    "date": "date, datum, on",
    "first": "first, first date, first day, valid from, from date, date from, start date, effective from",
    "last": "last, last date, last day, valid until, valid to, to date, until date, date to, end date, effective to",
    "name": "shift, shift name, name",
}
_ROLE_OF = {phrase: role for role, phrases in _HEADINGS.items() for phrase in phrases.split(", ")}
_DATE_AND_TIME = re.compile(r"(\d.*\d\D\d.*?)[ T](\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)", re.IGNORECASE)
_DAY = 24 * 60


class _Row(NamedTuple):
    """What one row says of one owner."""

    shift: dict[str, Any] | None
    """The shift as the JSON has it, or None for an owner that always works."""
    is_overtime: bool
    place: str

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
    document = to_document(instance)
    owners = [*document["machines"], *document.get("resources", ())]
    if any(0 <= owner < instance.machine_count and not row.is_dated for owner, given in rows.items() for row in given):
        document["shifts"] = document.get("shifts") if INSTANCE in rows else None
    for owner, given in sorted(rows.items()):
        entry = document if owner == INSTANCE else owners[owner]
        usual = entry.get("shifts", document.get("shifts")) or []
        is_extra = all(row.is_dated for row in given) and _is_extra(
            given, usual, owner >= instance.machine_count, request
        )
        entry["shifts"] = (usual if is_extra else []) + [row.shift for row in given if row.shift]
    for resource in document.get("resources", ()):
        if resource["name"] in request.tools:  # a fixture doesn't go home
            resource.setdefault("shifts", [])
    if INSTANCE in rows and document.get("shifts") and not request.written_by_jfjsp:
        _tell_of_usual_hours(document.get("resources", ()), sheets[0], request)
    return changed_by(instance, sheets[0], **{key: document.get(key) for key in ("machines", "resources", "shifts")})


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
    covered = np.zeros(7 * _DAY, bool)
    for shift in shifts:
        begin, end = (60 * int(shift[key][:2]) + int(shift[key][3:5]) for key in ("from", "until"))
        for day in map(DAYS.index, shift["days"]):
            covered[(day * _DAY + np.arange(begin, end + _DAY * (end <= begin))) % len(covered)] = True
    return covered


def _shift_roles(headings: Sequence[str]) -> dict[str, int]:
    roles = dict[str, int]()
    for column, words in enumerate(map(words_of, headings)):
        if role := _ROLE_OF.get(" ".join(words)) or ({"day", "days", "weekday", "weekdays"} & {*words} and "days"):
            roles.setdefault(str(role), column)
    sides = side_roles(["" if column in roles.values() else heading for column, heading in enumerate(headings)])
    return {role: column for role, column in sides.items() if role != "time"} | roles


def _rows(instance: InstanceData, sheet: Sheet, request: Request) -> Iterator[tuple[int, _Row]]:
    """Yield each owner that a row of the sheet is about, with what the row says."""
    table = table_of(sheet, request.notes, lambda headings: len(_shift_roles(headings)))
    roles, lists_resources = _shift_roles(table.headings), sheet.place in request.resource_sheets
    if {"from", "to"} <= roles.keys() and not roles.keys() & {"date", "first"}:
        table = _with_dates_apart(table, roles)
    if not ({"from", "to"} <= roles.keys() and roles.keys() & {"days", "date", "first"}):
        raise InputError(
            f"{sheet.place} seems to hold working hours, and a table of shifts needs the headings days, from, until "
            f"and perhaps machine; to plan without it, add --skip-sheet {show(sheet.name)}"
        )
    for column in set(table.filled()) - set(roles.values()):
        if {"break", "breaks", "pause", "lunch", "date"} & set(words_of(table.headings[column])):
            raise InputError(
                f"{sheet.place}: {table.called(column)} would change the hours; give each stretch of work a row"
            )
    expect_clock(instance, sheet, "shifts")
    machine = roles.pop("machine", None)
    owners = Owners(table, machine if not lists_resources or machine == 0 else None, instance, request)
    roles = {role: column for role, column in roles.items() if column not in owners.roles.values()} | owners.roles
    dated = [roles[role] for role in ("date", "first", "last") if role in roles]
    days = {column: quantities_for(table, dated, instance, request).dates(column) for column in dated}
    resources = {name: instance.machine_count + number for number, name in instance._names.resources.items()}
    named = set[int]()
    for row in range(len(table.numbers)):
        cells = {role: table.columns[column][row] for role, column in roles.items()}
        if lists_resources and not (cells["from"] or cells["to"] or cells.get("days")):
            continue
        cell, name = "" if owners.column is None else owners.table.columns[owners.column][row], cells.get("name", "")
        listed = [cell] if owners.knows(cell) else [] if cell.lower() in ("", "all", "*") else split_list(cell)
        found = [owners.find(row, label) for label in listed] or [INSTANCE]
        named.update(found)
        bounds = [days[roles[role]][row] if role in roles else None for role in ("date", "first", "last")]
        shift = None if cells.get("days", "").lower() in _ALWAYS else _shift(table, roles, row, *bounds)
        is_overtime = bool(re.search(OVERTIME, plain(f"{sheet.name} {name}")))
        request.shift_names |= {name: None} if name else {}
        found += [resources[person] for person, _, _ in request.named_shifts.get(label_key(name), ())]
        if not lists_resources:
            owners.expect_whole(row, resources.values() if found == [INSTANCE] else found, roles.values())
        yield from ((owner, _Row(shift, is_overtime, table.at(row))) for owner in dict.fromkeys(found))
    if INSTANCE in named and len(named) > 1 and not request.written_by_jfjsp:
        request.notes.append(
            f"{sheet.place}: a row without a machine holds for the machines that have no row of their own"
        )
    if not lists_resources:
        request.notes += table.unused(list(roles.values()))
        request.explanation += table.explained("shifts", roles)


def _with_dates_apart(table: Table, roles: dict[str, int]) -> Table:
    """If the rows run from one date and time to another, move the dates to a column, which `roles` gains."""
    begins, ends = ([_DATE_AND_TIME.fullmatch(cell) for cell in table.columns[roles[side]]] for side in ("from", "to"))
    if not all(begins):
        return table
    for side, parts in ("from", begins), ("to", ends):
        times = (found[2] if found else cell for found, cell in zip(parts, table.columns[roles[side]], strict=True))
        table = table.with_column(roles[side], times)
    for role, side, parts in ("date", "from", begins), ("last", "to", ends):
        roles[role] = len(table.columns)
        table = table.with_further_column(table.headings[roles[side]], (found[1] if found else "" for found in parts))
    return table


def _shift(
    table: Table, roles: dict[str, int], row: int, on: date | None, first: date | None, last: date | None
) -> dict[str, Any]:
    """Read a row as a shift of the JSON. It holds `on` one date, or from the `first` to the `last`, or always."""
    begin, end = (_time_of_day(table, row, roles[side]) for side in ("from", "to"))
    if on and last and (last - on).days != (end <= begin):
        raise InputError(f"{table.at(row)}: a shift lasts a day at most; give each day a row")
    first, last = (on, on) if on else (first, last)
    if first and last and last < first:
        raise InputError(f"{table.at(row)}: the last date, {last}, is before the first, {first}")
    if "days" in roles and (table.columns[roles["days"]][row] or not first):
        days = _days(table, row, roles["days"])
    elif first:
        days = [DAYS[first.weekday()]] if first == last else list(DAYS)
    else:
        raise InputError(f"{table.at(row)}: the date is missing")
    if on and DAYS[on.weekday()] not in days:
        raise InputError(f"{table.at(row, roles['days'])}: {on} is a {on:%A}")
    bounds = {key: day.isoformat() for key, day in (("first", first), ("last", last)) if day}
    return {"days": days, "from": begin, "until": end} | bounds


def _days(table: Table, row: int, column: int) -> list[str]:
    cell, days = table.columns[column][row], set[int]()
    text = re.sub(r"\s*(?:[-\u2013]|\bto\b)\s*", "-", _GROUPS.get(plain(cell), plain(cell)))
    for part in re.split(r"(?:[\s,;/+&.]|\band\b)+", text.strip(" .")):
        ends = [days_named(word) for word in part.split("-")]
        if not all(ends) or len(ends) > 2:
            raise InputError(f"{table.at(row, column)}: expected days such as Mon-Fri or 'Sat, Sun', not {show(cell)}")
        days |= {(ends[0][0] + k) % 7 for k in range((ends[-1][0] - ends[0][0]) % 7 + 1)}
    return [DAYS[day] for day in sorted(days)]


def _time_of_day(table: Table, row: int, column: int) -> str:
    cell = table.columns[column][row]
    parts = re.fullmatch(r"(\d\d?)(?::([0-5]\d)(?::([0-5]\d))?)? ?([ap]m)?", cell.lower())
    if (
        not parts
        or int(parts[1]) > (12 if parts[4] else 24)
        or (parts[1] == "24" and int((parts[2] or "0") + (parts[3] or "")))
    ):
        raise InputError(f"{table.at(row, column)}: expected a time of day such as 06:00, not {show(cell)}")
    hour = int(parts[1]) % 12 + (12 if parts[4] == "pm" else 0) if parts[4] else int(parts[1])
    return f"{hour:02}:{parts[2] or '00'}:{parts[3] or '00'}"
