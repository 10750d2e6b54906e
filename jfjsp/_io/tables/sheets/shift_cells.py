"""The cells of a row of shifts: its days, its times of day, its dates and its stated length."""

import re
from datetime import date
from typing import Any

from ...._errors import InputError, show
from ...._model.constraints.shifts import DAYS, days_named
from ...request import Request
from ..cells.grid import Table
from ..cells.patterns import BLANKS
from ..cells.quantities import Quantities
from ..cells.vocabulary import plain

_GROUPS = {"daily": "mon-sun", "all": "mon-sun", "every day": "mon-sun", "weekdays": "mon-fri", "weekend": "sat-sun"}
_OFF = "", "-", "off", "closed", "none", "free", "frei", "geschlossen"
_DATE_AND_TIME = re.compile(r"(\d.*\d\D\d.*?)[ T](\d\d?:\d\d(?::\d\d)?(?: ?[ap]m)?)", re.IGNORECASE)
MINUTES_OF_A_DAY = 24 * 60


def is_day_off(cells: dict[str, str]) -> bool:
    """Check whether a row's cells, by role, say that nobody works on its days."""
    if plain(cells["from"]) in _OFF and plain(cells["to"]) in _OFF and cells.get("days", cells.get("date")):
        return True
    return cells["from"] == cells["to"] and bool(re.fullmatch(r"[0:.,]+", cells.get("hours", "")))


def _expect_stated_hours(table: Table, row: int, column: int, begin: str, end: str, days: int) -> None:
    """Refuse a shift whose length is not what its cell in a `column` of hours states, for one day or for all `days`."""
    cell, minutes = table.columns[column][row], (minute_of(end) - minute_of(begin) - 1) % MINUTES_OF_A_DAY + 1
    quantities = Quantities(table.only([row]), [column], Request(path="", colon="h:mm"), "min", "h")
    stated = quantities.durations(column, "length", BLANKS).item()
    if abs(stated - minutes) > 0.6 and abs(stated - days * minutes) > 0.6:
        raise InputError(
            f"{table.at(row, column)}: the shift lasts {minutes / 60:g} hours, and not {show(cell)}; give each stretch "
            f"of work a row, or {table.without(column)}"
        )


def minute_of(time_of_day: str) -> int:
    return 60 * int(time_of_day[:2]) + int(time_of_day[3:5])


def with_dates_apart(table: Table, roles: dict[str, int]) -> Table:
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


def shift_in(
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
    if "hours" in roles:
        _expect_stated_hours(table, row, roles["hours"], begin, end, len(days))
    elif end < begin < "13" and re.fullmatch(r"[1-9](?::\d\d)*", cell := table.columns[roles["to"]][row]):
        raise InputError(
            f"{table.at(row, roles['to'])}: {show(cell)} may be in the afternoon or in the next night; write it "
            "with pm or am"
        )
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
