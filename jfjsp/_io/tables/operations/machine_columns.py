"""Recognising a wide table, which has a column of times for each machine, and finding those columns."""

import re
from statistics import median

from ...._errors import InputError, show
from ..cells.grid import Table, letters
from ..cells.headings import names_a_kind_of
from ..cells.patterns import NOT_ELIGIBLE
from ..cells.vocabulary import word_set, words_of
from ..roles.leftovers import FACTORS
from .layout import COLUMNS_ADVICE, holds_times

# Words that head a column of numbers which are seldom times.
_ATTRIBUTES = word_set(
    "drawing dwg zeichnung rev revision tool program programme temperature temp length width height depth thickness "
    "diameter colour color material year month week no nr number id code account"
)


def is_wide(table: Table, free: list[int]) -> bool:
    """Check whether the `free` columns, which have no role yet, include a column of times for each machine."""
    meanings = {column: table.meanings[column] for column in free}
    numbered = {m.role for m in meanings.values() if m.numbered}
    if {"machine", "time"} <= numbered or numbered & {"job", "operation", "step"}:
        raise InputError(
            f"{table.sheet.place}: jobs, operations or pairs of a machine and a time stand side by side here; "
            "a table needs a row for each option, or a row for each operation and a column for each machine"
        )
    machine, time = (
        [c for c, m in meanings.items() if m.role == role and not m.numbered] for role in ("machine", "time")
    )
    if (machine and time) or any(not meanings[c].doubt[0] or not holds_times(table, c) for c in machine + time):
        return False
    if "machine" not in numbered and any(names_a_kind_of(table.headings[column], "machine") for column in free):
        return False
    times = [c for c, m in meanings.items() if m.role in ("machine", "time", "unknown") and holds_times(table, c)]
    between = [c for c in free if times and times[0] < c < times[-1] and c not in times]
    if "machine" not in numbered and any(meanings[column].role == "unknown" for column in between):
        return False  # words among the numbers may be the machines of a long table
    return "machine" in numbered or len(times) > 1 + (len(machine + time) == 1)


def find_machine_columns(table: Table, free: list[int], roles: dict[str, int], notes: list[str]) -> list[int]:
    """Pick the machines' columns among the `free` ones. A column that may hold other numbers is refused."""
    meanings, place = table.meanings, table.sheet.place
    numbered = [column for column in free if meanings[column].numbered and meanings[column].role == "machine"]
    after = min((roles[role] for role in ("job", "operation", "step") if role in roles), default=0)
    named = [c for c in free if meanings[c].role in ("machine", "time", "unknown") and holds_times(table, c)]
    if named and named[-1] > after:  # a full column of numbers before the labels is more likely another label
        named = [c for c in named if c > after or not NOT_ELIGIBLE.isdisjoint(table.columns[c])]
    named = [column for column in named if numbered[0] < column < numbered[-1]] if len(numbered) > 1 else named
    if not (columns := sorted({*numbered, *named})):
        raise InputError(f"{place}: no column holds times; {COLUMNS_ADVICE}")
    doubtful = [
        c for c in columns if not meanings[c].numbered and _may_be_attribute(table, c, columns, roles.get("job"))
    ]
    if doubtful:
        every, others = ("+".join(map(letters, some)) for some in (columns, sorted({*columns} - {*doubtful})))
        choices = f"--columns machines={others} or " if others else ""
        raise InputError(
            f"{place}: {table.called(doubtful[0])} may hold a machine's times, or not; name the machines with "
            f"{choices}--columns machines={every}"
        )
    if len(numbered) > 1:
        return columns
    if not all(meanings[column].numbered for column in columns):
        listed = ", ".join(show(table.headings[column]) for column in columns[:20]) + (
            ", ..." if len(columns) > 20 else ""
        )
        notes.append(f"{place}: the columns {listed} are read as machines; --columns machines=C:F says otherwise")
    return columns


def _may_be_attribute(table: Table, column: int, columns: list[int], job: int | None) -> bool:
    """Check whether a column of numbers looks more like a property of the job, such as its drawing, than like times."""
    cells = table.columns[column]
    if not NOT_ELIGIBLE.isdisjoint(cells) or table.meanings[column].role != "unknown":
        return False

    def sizes(column: int) -> list[int]:
        return [int(cell[:12]) for cell in table.columns[column][:200] if cell.isdecimal()]

    others = [size for other in columns if other != column for size in sizes(other)]
    outsized = bool(others and sizes(column)) and min(sizes(column)) > max(50 * median(others), 99)
    jobs = table.columns[job] if job is not None else ()
    repeats = (
        bool(jobs) and len(cells) - 3 >= len(set(jobs)) == len(set(zip(jobs, cells, strict=True))) and len({*cells}) > 1
    )
    padded = any(re.fullmatch(r"0\d+", cell) for cell in cells)
    words = words_of(re.sub(r"\(.*", "", table.headings[column])) or [""]
    # Drawing is also a stage of a flow shop, which has a row for each job.
    is_named = words[-1] in _ATTRIBUTES and (words != ["drawing"] or len(set(jobs)) < len(jobs))
    is_measure = not {"percent", "scrap", "overlap", "rank", "urgency", *FACTORS}.isdisjoint(words[-1:])
    return outsized or repeats or padded or is_named or is_measure or "%" in table.headings[column]
