"""The columns of a table of operations that a shop can't hold. They are refused if they could change the plan."""

import re

from ...._errors import InputError
from ..cells.grid import Table, letters
from ..cells.vocabulary import words_of
from .layout import Layout, holds_times

_WAITS = frozenset(
    [
        "wait",
        "waiting",
        "queue",
        "transport",
        "transfer",
        "travel",
        "move",
        "lag",
        "delay",
        "cooling",
        "cool",
        "drying",
        "dry",
        "curing",
        "cure",
        "cleaning",
        "teardown",
        "wartezeit",
        "liegezeit",
        "transportzeit",
    ]
)


def expect_harmless(table: Table, layout: Layout) -> None:
    """Refuse an unused column that could change the plan. Other unused columns only get a note."""
    for column in (column for column in table.filled() if column not in layout.used):
        if table.meanings[column].role not in layout.stated and (cause := _effect(table, layout, column)):
            raise InputError(
                f"{table.sheet.place}: {table.called(column)} {cause}, or plan without it by "
                f"--columns ignore={letters(column)}"
            )


def _effect(table: Table, layout: Layout, column: int) -> str | None:
    """Say what a column seems to hold, and the remedy, if it could change the plan."""
    words = set(words_of(table.headings[column]))
    role = table.meanings[column].role
    cells = table.columns[column]
    has_numbers = any(re.search("[1-9]", cell) for cell in set(cells))
    if not has_numbers or words & {"cost", "price", "weight", "kg", "temperature"}:
        return None
    is_amounts = holds_times(table, column)
    if is_amounts and words & _WAITS:
        return f"seems to hold times between operations; use each before its step by --columns lag={letters(column)}"
    if is_amounts and role == "setup":
        return "seems to hold further setup times; add them to the times"
    if (
        is_amounts
        and words & {"machines", "machine"}
        and words & {"count", "qty", "quantity", "of"}
        and {*cells} - {"", "1"}
    ):
        return "seems to count like machines; give each of those a name and a row of its own"
    if is_amounts and ("base" in words or words == {"per"}) and {*cells} - {"", "1"}:
        return "seems to say for how many pieces a time is; divide the times by it"
    is_timetable = any({"end", "finish"} & set(words_of(heading)) for heading in table.headings)
    if role == "other" and "start" in words and not is_timetable and "release" not in {*layout.roles, *layout.stated}:
        return f"may hold release dates; use it by --columns release={letters(column)}"
    return None
