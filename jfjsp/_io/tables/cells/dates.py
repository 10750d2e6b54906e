"""Reading a cell as a calendar date, with its time of day and its time zone."""

import re
from datetime import datetime, timedelta, timezone
from typing import Any

from .patterns import CellError

NUMERIC_DATE = re.compile(r"(\d{1,4})([-/.]) ?(\d{1,2})\2 ?(\d{1,4})(?!\d)")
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


def parse_date(cell: str, shown_order: str | None, given_order: str | None, start: datetime) -> datetime:
    """Parse a cell as a whole date, or raise `CellError`.

    `shown_order` is the order of day and month that the table's other dates show, and `given_order` is the user's. The
    time zone of the schedule's `start` tells an offset such as 14:00-05:00 from a range of times.
    """
    from dateutil import parser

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
    return date


def _zone(name: str | None, seconds: int | None) -> Any:
    if seconds is None and name is not None and name not in _HOURS:
        raise CellError(f"has the time zone {name}, which is unknown or stands for several; write it as in UTC+1")
    if seconds is not None and name not in (None, "UTC", "GMT", "Z"):
        raise CellError("has both the name of a time zone and an offset; write it as in UTC+1")
    seconds = 3600 * _HOURS[name] if seconds is None and name else seconds
    return None if seconds is None else timezone(timedelta(seconds=seconds))
