"""What a single cell looks like: a number, a duration, or a mark for a machine that can't do an operation."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from typing import Any

from ...._model.clock import SECONDS, UNITS

BLANKS = frozenset(["", "-"])
"""The cells that give no value."""
NOT_ELIGIBLE = frozenset(["", "-", "--", "---", "\u2013", "\u2014", "\u2212", "x", "X", "×", "/", "∞", "-1"]) | {
    spelling(word) for word in ("inf", "infinity") for spelling in (str.lower, str.title, str.upper)
}
"""The cells that say that a machine can't do an operation."""
AMOUNT = re.compile(r"([+-]?(?:\d[\d.,' \u2019]*|[.,]\d+)(?<! )(?:[eE][+-]?\d{1,3})?) ?([^\W\d_]*)\.?")
CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?(?: ?h)?|(\d{1,9}) ?h ?([0-5]?\d) ?(?:m|min)?")
YES = frozenset(["x", "×", "yes", "y", "true", "1", "ja", "✓", "✔", "●", "ok", "on", "wahr"])
NO = frozenset(["", "-", "\u2013", "\u2014", "no", "n", "false", "0", "nein", "none", "n/a", "off", "falsch"])
DITTO = re.compile(
    r"""-? ?(?:"+|''|[\u3003\u201c\u201d\u201e\u2033]) ?-?|[↑^]|ditto|dito|dto\.?|do\.|idem|s\. ?o\.|同上"""
    r"|same|(?:same |see )?(?:as )?above",
    re.IGNORECASE,
)
"""A cell that repeats the one above it."""
_PART = r"(\d{1,9}(?:[.,]\d{1,9})?) ?([^\W\d_]+)[ ,]{0,2}"
_PARTS = re.compile(rf"((?:{_PART}){{1,5}})(?:(\d\d?):([0-5]\d)(?::([0-5]\d(?:\.\d{{1,9}})?))?)?")
_THREE_DECIMALS = re.compile(r"\d{1,3}\.\d{3}")


class CellError(Exception):
    """A fault in a cell. Its message continues a sentence that begins with the cell's text."""


def tidy(cell: str) -> str:
    """Normalise a cell's digits and signs for parsing, and drop any leading apostrophe."""
    return unicodedata.normalize("NFKC", cell[:100]).replace("\u2212", "-").lstrip("'")


def is_amount(cell: str) -> bool:
    """Check whether a cell is a number, perhaps with a unit of time, or hours and minutes."""
    amount = AMOUNT.fullmatch(cell := tidy(cell))
    return bool(amount and (not amount[2] or amount[2].lower() in UNITS)) or unit_in(cell) is not None


def seconds_in_parts(cell: str) -> float | None:
    """Return the seconds of a duration in several parts, such as "1 day 04:00:00", "2h 30m" or "PT1H30M", or None."""
    is_iso = re.fullmatch(r"P(?:\d+D)?(?:T[\d.HMS]+)?", cell)
    if not (found := _PARTS.fullmatch(re.sub("[PT]", "", cell) if is_iso else cell)):
        return None
    parts = [(number, (UNITS | {"m": "min"}).get(unit.lower())) for number, unit in re.findall(_PART, found[1])]
    parts += [(number, unit) for number, unit in zip(found.groups()[-3:], ("h", "min", "s"), strict=True) if number]
    if (len(parts) < 2 and not is_iso) or len({unit for _, unit in parts} - {None}) < len(parts):
        return None
    return sum(float(number.replace(",", ".")) * SECONDS[unit or ""] for number, unit in parts)


def unit_in(cell: str) -> str | None:
    """Return the unit of time that a cell states, if any."""
    amount = AMOUNT.fullmatch(cell := tidy(cell))
    if amount and not CLOCK.fullmatch(cell):
        return UNITS.get(amount[2].lower())
    return "h" if CLOCK.fullmatch(cell) or seconds_in_parts(cell) is not None else None


def cell_text(cell: Any) -> str:
    """Convert a cell's value to text that has only one reading."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, date) and cell.year < 1905:  # a day or more, in a format for times of day
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        # Excel counts from one of two days, and takes 1900 for a leap year.
        leap_day = timedelta(days=moment >= datetime(1900, 3, 1))
        cell = moment - (datetime(1904, 1, 1) if cell.year == 1904 else datetime(1899, 12, 31) - leap_day)
    if isinstance(cell, datetime) and cell.time() == time():  # a data frame has no type for dates alone
        return f"{cell.date()} {f'UTC{cell:%z}' if cell.tzinfo else ''}".strip()
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".rstrip("0").rstrip(".")
    text = str(cell).removesuffix(".0")
    return text + "0" if _THREE_DECIMALS.fullmatch(text) else text  # 1.250 could pass for 1,250
