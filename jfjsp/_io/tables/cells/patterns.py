"""What a single cell looks like: a number, a duration, or a mark for a machine that can't do an operation."""

import re
import unicodedata
from datetime import date, datetime, time, timedelta
from typing import Any

from ...._model.clock import UNITS

BLANKS = frozenset(["", "-"])
"""The cells that give no value."""
NOT_ELIGIBLE = frozenset(["", "-", "--", "---", "\u2013", "\u2014", "\u2212", "x", "X", "×", "/", "∞", "-1"]) | {
    spelling(word) for word in ("inf", "infinity") for spelling in (str.lower, str.title, str.upper)
}
"""The cells that say that a machine can't do an operation."""
AMOUNT = re.compile(r"([+-]?(?:\d[\d.,' \u2019]*|[.,]\d+)(?<! )(?:[eE][+-]?\d{1,3})?) ?([^\W\d_]*)\.?")
CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?(?: ?h)?|(\d{1,9}) ?h ?([0-5]?\d) ?(?:m|min)?")
_THREE_DECIMALS = re.compile(r"\d{1,3}\.\d{3}")


class CellError(Exception):
    """A fault in a cell. Its message continues a sentence that begins with the cell's text."""


def tidy(cell: str) -> str:
    """Normalise a cell's digits and signs for parsing, and drop any leading apostrophe."""
    return unicodedata.normalize("NFKC", cell[:100]).replace("\u2212", "-").lstrip("'")


def is_amount(cell: str) -> bool:
    """Check whether a cell is a number, perhaps with a unit of time, or hours and minutes."""
    amount = AMOUNT.fullmatch(cell := tidy(cell))
    return bool(amount and (not amount[2] or amount[2].lower() in UNITS)) or bool(CLOCK.fullmatch(cell))


def unit_in(cell: str) -> str | None:
    """Return the unit of time that a cell states, if any."""
    amount = AMOUNT.fullmatch(cell := tidy(cell))
    return "h" if CLOCK.fullmatch(cell) else UNITS.get(amount[2].lower()) if amount else None


def cell_text(cell: Any) -> str:
    """Convert a cell's value to text that has only one reading."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, date) and cell.year < 1905:  # a day or more, in a format for times of day
        moment = cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        # Excel counts from one of two days, and takes 1900 for a leap year.
        leap_day = timedelta(days=moment >= datetime(1900, 3, 1))
        cell = moment - (datetime(1904, 1, 1) if cell.year == 1904 else datetime(1899, 12, 31) - leap_day)
    if isinstance(cell, datetime):
        return (cell + timedelta(milliseconds=500)).isoformat(" ", "seconds")
    if isinstance(cell, time):
        cell = datetime.combine(date.min, cell) - datetime.min
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".rstrip("0").rstrip(".")
    text = str(cell).removesuffix(".0")
    return text + "0" if _THREE_DECIMALS.fullmatch(text) else text  # 1.250 could pass for 1,250
