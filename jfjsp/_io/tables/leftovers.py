"""The columns of a table of operations that a shop can't hold. They are refused if they could change the plan."""

import re
from collections.abc import Iterator

import numpy as np

from ..._errors import InputError, show
from .cells import NOT_ELIGIBLE
from .columns import Layout, holds_times
from .grid import Table, label_key, letters
from .machine_lists import split_list
from .steps import Steps
from .vocabulary import words_of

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
_NONE = NOT_ELIGIBLE | {"0", "none", "n/a", "na", "nil", "null", "start", "end", "[]"}


def expect_harmless(table: Table, layout: Layout) -> None:
    """A note will do for the other columns that are not used."""
    used = {*layout.roles.values(), *layout.machines, *layout.ignored}
    for column in (column for column in table.filled() if column not in used):
        if table.meanings[column].role not in layout.stated and (cause := _effect(table, layout, column)):
            raise InputError(
                f"{table.sheet.place}: {table.called(column)} {cause}, or plan without it by "
                f"--columns ignore={letters(column)}"
            )


def _effect(table: Table, layout: Layout, column: int) -> str | None:
    """What a column seems to hold, and the remedy, if that could change the plan."""
    words, role, cells = set(words_of(table.headings[column])), table.meanings[column].role, table.columns[column]
    if not any(re.search("[1-9]", cell) for cell in set(cells)) or words & {
        "cost",
        "price",
        "weight",
        "kg",
        "temperature",
    }:
        return None
    is_amounts = holds_times(table, column)
    if is_amounts and words & _WAITS:
        return "seems to hold times between operations, which jfjsp can't plan yet; add them to the times"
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


def expect_chains(table: Table, layout: Layout, steps: Steps) -> None:
    """A column of predecessors or successors must say just what the order of the steps says."""
    for role, direction in ("predecessor", -1), ("successor", 1):
        if (column := layout.roles.get(role)) is None:
            continue
        faults = [
            _first_fault(table.columns[column], names, steps, direction) for names in _namings(table, layout, column)
        ]
        if None not in faults:
            row = max(filter(None, faults), default=0)
            raise InputError(
                f"{table.at(row, column)}: {show(table.columns[column][row])} is not the {role} by the order of the "
                "steps. jfjsp can't yet plan steps side by side, or jobs that wait for others; to plan each job's "
                f"steps in their order all the same, add --columns {role}="
            )


def _namings(table: Table, layout: Layout, links: int) -> Iterator[list[set[str]]]:
    """For each column that the `links` could refer to, the names by which each row may be meant."""
    jobs = table.columns[layout.roles["job"]] if "job" in layout.roles else [""] * len(table.numbers)
    for column in table.filled():
        if column not in (links, *layout.timed, layout.roles.get("job")):
            cells = zip(jobs, table.columns[column], strict=True)
            yield [{_key(cell), _key(f"{job} {cell}")} for job, cell in cells]


def _key(cell: str) -> str:
    return re.sub(r"[\s_/:.-]+", " ", label_key(cell))


def _first_fault(links: tuple[str, ...], names: list[set[str]], steps: Steps, direction: int) -> int | None:
    """The first row whose links lack its neighbour in the job, or name anything but steps on that side."""
    called: list[set[str]] = [set() for _ in steps.job]
    given: list[set[str]] = [set() for _ in steps.job]
    known = set().union(*names)
    for operation, own, cell in zip(steps.operation.tolist(), names, links, strict=True):
        called[operation] |= own
        if cell.lower() not in _NONE or (cell == "0" and direction < 0 and operation and "0" in called[operation - 1]):
            given[operation] |= {_key(cell)} if _key(cell) in known else {*map(_key, split_list(cell))}
    job, faulty = steps.job.tolist(), np.zeros(len(called), bool)
    beyond: set[str] = set()
    for operation in range(len(job))[::-direction]:
        neighbour = operation + direction
        if 0 <= neighbour < len(job) and job[neighbour] == job[operation]:
            beyond |= called[neighbour]
            faulty[operation] = given[operation].isdisjoint(called[neighbour]) or not given[operation] <= beyond
        else:
            beyond, faulty[operation] = set(), bool(given[operation] - {"0"})
    return int(np.argmax(faulty[steps.operation])) if faulty.any() else None
