"""Reading a cell as a calendar date, with its time of day and its time zone."""

import re
from datetime import datetime, timedelta, timezone
from typing import Any

from .patterns import CellError, is_amount

NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})(?!\d)")
DIGITS_DATE = re.compile(r"((?:19|20)\d\d|9999)(0[1-9]|1[0-2])([0-3]\d)(?:[ T]?([0-2]\d)([0-5]\d)([0-5]\d)?)?")
NO_DATE = re.compile(
    r"(?:(?:20[49]9|2999|[3-9]\d{3})\W?12\W?31|(?:31\W12|12\W31)\W(?:20[49]9|2999|[3-9]\d{3})|9999\W.{5}|0[0\W]{7,9}"
    r"|(?:1753|1900|1970|0001)-01-01|1899-12-3[01]|0?1\W0?1\W(?:1753|1900|1970|0001))(?:[ T][\d:.]+)?"
)
"""The dates by which ERP systems say that there is none."""
_WORDY_DATE = re.compile(r"(?=.*[A-Za-z]{3})(?=.*\d{4}|\d\d?-[A-Za-z]{3}-\d\d)")
_WEEKDAY = re.compile(r"^([^\W\d_]+)[ .,]+(?=\d)|[ ,(]+([^\W\d_]+)\)?$")
_WEEKDAYS = "monday montag", "tuesday dienstag", "wednesday mittwoch", "thursday donnerstag", "friday freitag"
_WEEKDAYS += "saturday samstag", "sunday sonntag"  # type: ignore[assignment]
_SPAN = re.compile(
    r"(?<![\dT:])\d\d?:\d\d(?: ?[ap]m)? ?(?:[-\u2013\u2014]|to|bis) ?(\d\d?)(?::(\d\d))?(?: ?[ap]m)?$", re.I
)
_NAMED_OFFSET = re.compile(r"\(?\b(?:UTC|GMT) ?([+-]) ?(\d\d?)(?::?(\d\d))?\)?$", re.IGNORECASE)
# Time zones by their hours ahead of UTC. CST, IST and BST are missing, since each stands for several zones.
_ZONES = {
    -10: "HST", -9: "AKST", -8: "PST AKDT", -7: "MST PDT", -6: "MDT", -5: "EST CDT", -4: "EDT", 0: "UTC GMT Z WET",
    1: "CET MEZ WEST", 2: "CEST MESZ EET SAST", 3: "EEST MSK", 8: "HKT SGT AWST", 9: "JST KST", 10: "AEST", 11: "AEDT",
    12: "NZST", 13: "NZDT",
}  # fmt: skip
_HOURS = {name: hours for hours, names in _ZONES.items() for name in names.split()}


def without_weekday(cell: str) -> tuple[str, int | None]:
    """Split a cell such as "Thu 04/02/2027" into its date and its day of the week, from 0 for Monday."""
    for found in _WEEKDAY.finditer(cell):
        word = (found[1] or found[2]).lower()
        for day, names in enumerate(_WEEKDAYS):
            if len(word) > 1 and any(name.startswith(word) for name in names.split()):
                return cell[: found.start()] + cell[found.end() :], day
    return cell, None


def is_date(cell: str) -> bool:
    return bool(NUMERIC_DATE.match(without_weekday(cell)[0]) or (_WORDY_DATE.match(cell) and not is_amount(cell)))


def is_day(cell: str) -> bool:
    """Check whether a cell is a date without a time of day."""
    bare = _NAMED_OFFSET.sub("", without_weekday(cell)[0])
    return is_date(cell) and len(re.findall(r"\d+", bare)) <= (3 if NUMERIC_DATE.match(bare) else 2)


def parse_date(cell: str, shown_order: str | None, given_order: str | None, start: datetime) -> datetime:
    """Parse a cell as a whole date, or raise `CellError`.

    `shown_order` is the order of day and month that the table's other dates show, and `given_order` is the user's. The
    time zone of the schedule's `start` tells an offset such as 14:00-05:00 from a range of times.
    """
    from dateutil import parser

    if is_day(cell) and (zone := _NAMED_OFFSET.search(cell)):
        cell = f"{cell[: zone.start()]} 00:00 {zone[0]}"
    cell, weekday = without_weekday(re.sub(r"(?<= )(\d\d?)(?:h|\.)([0-5]\d)(?: Uhr)?$", r"\1:\2", cell))
    span, offset = _SPAN.search(cell), start.utcoffset()
    if span and not (offset and offset == -timedelta(hours=int(span[1]), minutes=int(span[2] or 0))):
        raise CellError("seems to end in a range of times; keep one of them, or write a zone as in 10:00 UTC-5")
    # The parser would take UTC+1 as POSIX does, for an hour behind.
    cell = _NAMED_OFFSET.sub(lambda zone: f"{zone[1]}{int(zone[2]):02}:{zone[3] or '00'}", cell)
    if parts := NUMERIC_DATE.match(cell):
        first, mark, second, third = parts.groups()
        order = "ymd" if len(first) == 4 else given_order or (shown_order if len(third) == 4 else None)
        if order is None and len(third) == 4 and (mark == "." or int(first) == int(second)):
            order = "dmy"
        if order is None:
            raise CellError("doesn't show which is the day and which the month; add --date-order dmy or mdy")
        named = dict(zip(order, map(int, (first, second, third)), strict=True))
        year = named["y"] + 2000 if named["y"] < 100 else named["y"]
        cell = f"{year:04}-{named['m']:02}-{named['d']:02}{cell[parts.end() :]}"
        if not 1 <= named["m"] <= 12:
            raise CellError(f"has no month {named['m']}, in the order {order}")
    try:  # a part that the text lacks would come from the default
        defaults = (datetime(2000 + 4 * n, 1 + 2 * n, 1 + n) for n in (0, 1))
        date, with_other_default = (parser.parse(cell, default=default, tzinfos=_zone) for default in defaults)
    except (ValueError, OverflowError):
        raise CellError("is not a date; write it as 2027-01-04 16:30") from None
    if date != with_other_default:
        raise CellError("is not a whole date; write it as 2027-01-04 16:30")
    if weekday not in (None, date.weekday()):
        raise CellError(f"is read as {date:%Y-%m-%d}, which is a {date:%A}; correct it, or check --date-order")
    return date


def _zone(name: str | None, seconds: int | None) -> Any:
    if seconds is None and name is not None and name not in _HOURS:
        raise CellError(f"has the time zone {name}, which is unknown or stands for several; write it as in UTC+1")
    if seconds is not None and name not in (None, "UTC", "GMT", "Z"):
        raise CellError("has both the name of a time zone and an offset; write it as in UTC+1")
    seconds = 3600 * _HOURS[name] if seconds is None and name else seconds
    return None if seconds is None else timezone(timedelta(seconds=seconds))
