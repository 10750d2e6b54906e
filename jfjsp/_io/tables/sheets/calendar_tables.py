"""Tables of shifts and of holidays, which add to an instance."""

import re
from collections import defaultdict
from datetime import timedelta
from typing import Any

from ...._errors import InputError, show
from ...._model.clock import SECONDS
from ...._model.constraints.declaration import INSTANCE
from ...._model.constraints.shifts import DAYS, days_named
from ...._model.instance import InstanceData
from ...._model.parsing.document import to_document
from ...request import Request
from ..cells.grid import Table, label_key, table_of
from ..cells.sheet_reader import Sheet
from ..cells.vocabulary import plain, words_of
from ..operations.machine_lists import split_list
from .side_tables import changed_by, expect_filled, name_finder, quantities_for, side_roles

_GROUPS = {"daily": "mon-sun", "all": "mon-sun", "every day": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun"}
_ALWAYS = "always", "24/7"


def _shift_roles(headings: Any) -> dict[str, int]:
    days = [
        column
        for column, heading in enumerate(headings)
        if {"day", "days", "weekday", "weekdays"} & {*words_of(heading)}
    ]
    roles = side_roles(["" if column in days[:1] else heading for column, heading in enumerate(headings)])
    return roles | {"days": days[0]} if days else roles


def _expect_clock(instance: InstanceData, sheet: Sheet, noun: str) -> None:
    if instance.start is None:
        flags = "--start DATE and --time-unit UNIT" if instance.time_unit is None else "--start DATE"
        raise InputError(f"{sheet.place}: {noun} need the date on which the schedule begins; add {flags}")


def with_shifts(instance: InstanceData, sheet: Sheet, request: Request) -> InstanceData:
    """Add a sheet of shifts to an instance. A row without a machine holds for the machines that no row names."""
    table = table_of(sheet, request.notes, lambda headings: len(_shift_roles(headings)))
    roles = {role: column for role, column in _shift_roles(table.headings).items() if role != "time"}
    if not {"days", "from", "to"} <= roles.keys():
        raise InputError(
            f"{sheet.place} seems to hold working hours, and a table of shifts needs the headings days, from, until "
            f"and perhaps machine; to plan without it, add --skip-sheet {show(sheet.name)}"
        )
    for column in set(table.filled()) - set(roles.values()):
        if {"break", "breaks", "pause", "lunch", "date"} & set(words_of(table.headings[column])):
            raise InputError(
                f"{sheet.place}: {table.called(column)} would change the hours; give each stretch of work a row"
            )
    _expect_clock(instance, sheet, "shifts")
    names = instance._labels("machines")
    lists = defaultdict[int, list[Any]](list)
    find = name_finder(table, roles.get("machine", 0), "machine", names)
    keys = set(map(label_key, names))
    for row in range(len(table.numbers)):
        cell = table.columns[roles["machine"]][row] if "machine" in roles else ""
        listed = [cell] if label_key(cell) in keys else [] if cell.lower() in ("", "all", "*") else split_list(cell)
        shifts = [] if table.columns[roles["days"]][row].lower() in _ALWAYS else [_shift(table, roles, row)]
        for owner in [find(row, name) for name in listed] or [INSTANCE]:
            lists[owner] += shifts
    if "machine" in roles and INSTANCE in lists and len(lists) > 1 and not request.written_by_jfjsp:
        request.notes.append(
            f"{sheet.place}: a row without a machine holds for the machines that have no row of their own"
        )
    machines = [
        machine | ({"shifts": lists[m]} if m in lists else {})
        for m, machine in enumerate(to_document(instance)["machines"])
    ]
    request.notes += table.unused(list(roles.values()))
    request.explanation += table.explained("shifts", roles)
    return changed_by(instance, sheet, machines=machines, shifts=lists.get(INSTANCE))


def _shift(table: Table, roles: dict[str, int], row: int) -> dict[str, Any]:
    times = (_time_of_day(table, row, roles[side]) for side in ("from", "to"))
    return dict(zip(("days", "from", "until"), (_days(table, row, roles["days"]), *times), strict=True))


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


def lists_dates(sheet: Sheet) -> bool:
    """Check whether a sheet that is named for holidays has single dates, and not windows with two ends."""
    return not any("from" in side_roles(row) and len(side_roles(row)) > 1 for row in sheet.rows[:5])


def with_holidays(instance: InstanceData, sheet: Sheet, request: Request) -> InstanceData:
    """Add a sheet's first column of dates as holidays. In a shop without shifts, each is a break of a whole day."""
    _expect_clock(instance, sheet, "holidays")
    assert instance.start is not None and instance.time_unit is not None
    has_heading = not any(re.search(r"\d.*\d.*\d", cell) for cell in sheet.rows[0])
    table = table_of(sheet, request.notes, heading_row=sheet.numbers[0] if has_heading else 0)
    column = next((c for c in table.filled() if re.search(r"\d+\D.*\d\d", table.columns[c][0])), None)
    if column is None or "machine" in side_roles(table.headings):
        raise InputError(f"{sheet.place}: a table of holidays is a column of dates, which hold for all machines")
    unit, known = SECONDS[instance.time_unit], len(request.notes)
    times = quantities_for(table, [column], instance, request).moments(column, "holiday", instance.start, clip=False)
    request.notes[known:] = [note for note in request.notes[known:] if "00:00" not in note]
    request.explanation += table.explained("holidays", {"date": column})
    days = [
        instance.start.replace(tzinfo=None) + timedelta(seconds=round(time * unit))
        for time in expect_filled(table, column, times)
    ]
    if "shifts" in instance._constraints or request.written_by_jfjsp:
        return changed_by(instance, sheet, holidays=days)
    request.notes.append(f"{sheet.place}: there are no shifts, so each holiday is a break of 24 hours for all machines")
    windows = [[max(t, 0), t + SECONDS["d"] / unit] for t in times.tolist() if t * unit > -SECONDS["d"]]
    machines = to_document(instance)["machines"]
    return changed_by(
        instance,
        sheet,
        machines=[machine | {"unavailable": machine.get("unavailable", []) + windows} for machine in machines],
    )
