"""What a single cell looks like: a number, a duration, or a mark for a machine that can't do an operation."""

import re
import unicodedata

from ..._model.clock import UNITS

NOT_ELIGIBLE = frozenset(["", "-", "--", "---", "\u2013", "\u2014", "\u2212", "x", "X", "×", "/", "∞", "-1"]) | {
    spelling(word) for word in ("inf", "infinity") for spelling in (str.lower, str.title, str.upper)
}
AMOUNT = re.compile(r"([+-]?(?:\d[\d.,' \u2019]*|[.,]\d+)(?<! )(?:[eE][+-]?\d{1,3})?) ?([^\W\d_]*)\.?")
CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,6})?))?(?: ?h)?|(\d{1,9}) ?h ?([0-5]?\d) ?(?:m|min)?")


class CellError(Exception):
    """What is wrong with a cell, to follow its text in a message."""


def tidy(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell[:100]).replace("\u2212", "-").lstrip("'")


def is_amount(cell: str) -> bool:
    """Whether this is a number, perhaps with a unit of time, or hours and minutes."""
    amount = AMOUNT.fullmatch(cell := tidy(cell))
    return bool(amount and (not amount[2] or amount[2].lower() in UNITS)) or bool(CLOCK.fullmatch(cell))


def unit_in(cell: str) -> str | None:
    amount = AMOUNT.fullmatch(cell := tidy(cell))
    return "h" if CLOCK.fullmatch(cell) else UNITS.get(amount[2].lower()) if amount else None
