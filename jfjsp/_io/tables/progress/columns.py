"""Finding the columns of a table of progress, and refusing one that could matter but is not understood."""

import re
from collections.abc import Sequence

from ...._errors import InputError
from ..cells.dates import is_date
from ..cells.grid import Table
from ..cells.headings import meaning, without_unit
from ..cells.patterns import is_amount
from ..cells.vocabulary import phrase_roles, words_of

_PHRASES = {
    "start": "actual start, start actual, started, began, begun, real start, actual begin, act start, ist start, "
    "ist beginn",
    "end": "actual end, end actual, actual finish, ended, finished, completed, real end, actual completion, act end, "
    "ist ende",
    "plain start": "start, begin, from, beginn",
    "plain end": "end, finish, until, ende",
    "left": "time left, left, time remaining, remaining time, work left, remaining work, duration left, "
    "remaining duration, time to go, restzeit",
    "pieces left": "quantity left, qty left, pieces left, pcs left, quantity remaining, qty remaining, "
    "remaining quantity, remaining qty, open quantity, open qty, restmenge",
    "pieces done": "quantity done, qty done, pieces done, pcs done, done quantity, done qty, quantity completed, "
    "qty completed, completed quantity, completed qty, quantity finished, finished quantity, quantity made, istmenge",
    "status": "status, state, operation status, step status, op status, zustand",
    "resources": "resources, operator, operators, worker, workers, employee, person, people, crew, done by",
    "machine": "actual machine",
    "order": "order, job",
}
_ROLE_OF = phrase_roles(_PHRASES)
_UNITS = {
    "minutes": "min",
    "mins": "min",
    "min": "min",
    "hours": "h",
    "hrs": "h",
    "h": "h",
    "seconds": "s",
    "days": "d",
}
_TELLING = re.compile(
    r"\b(actual|act|ist|left|remain\w*|rest|open|done|complet\w*|finish\w*|progress|percent|pct|scrap\w*|reject\w*|"
    r"rework|good|yield|status|state|start\w*|end\w*|began|begun|stop\w*|interrupt\w*|paus\w*|worked|spent|booked)\b"
)
"""The words of a heading by which its column may tell of progress."""
_OF_PLANS = re.compile(r"\b(planned|scheduled|earlier|due|deadline|comments?|notes?|remarks?|customer|reason)\b")
_WRITTEN = "duration, of which setup, setup, pause, fixed, frozen, unit, quantity, qty, start date, end date, lateness"
"""The further columns of a result's table, which a planner may have filled in as the progress."""


def _phrase(heading: str) -> tuple[str, str | None]:
    """Return a heading's words without its unit of time, and that unit."""
    heading, unit = without_unit(heading)
    words = words_of(heading)
    if len(words) > 1 and {"left", "remaining"} & set(words) and (stated := [w for w in words if w in _UNITS]):
        return "time left", _UNITS[stated[0]]
    is_moment = len(words) > 1 and words[0] not in ("time", "remaining") and words[-1] in ("time", "date", "at", "on")
    return " ".join(words[:-1] if is_moment else words), unit


def roles_in(headings: Sequence[str]) -> dict[str, list[int]]:
    """List the columns that may have each role, the likeliest first."""
    found = dict[str, list[tuple[tuple[bool, int], int]]]()
    for column, heading in enumerate(headings[:200]):
        role, sense = _ROLE_OF.get(_phrase(heading)[0]), meaning(heading)
        if role is None and not _TELLING.search(" ".join(words_of(heading))) and not sense.doubt[0]:
            role = {"job": "order", "step": "step", "operation": "operation", "machine": "machine"}.get(sense.role)
        if role is not None:
            found.setdefault(role, []).append(((heading.lower() != "actual machine", sense.doubt[1]), column))
    return {role: [column for _, column in sorted(ranked)] for role, ranked in found.items()}


def progress_columns(table: Table, notes: list[str]) -> tuple[Table, dict[str, int]]:
    """Return the table with the unit of its time left, and its columns by role."""
    found, place = roles_in(table.headings), table.sheet.place
    planned = [*found.pop("plain start", ()), *found.pop("plain end", ())]
    if not found.keys() & {"start", "end"}:  # without actual times beside them, plain ones are what happened
        plain = roles_in(table.headings)
        found |= {side: plain[f"plain {side}"] for side in ("start", "end") if f"plain {side}" in plain}
    if "step" not in found and len(found.get("operation", ())) > 1:  # such as "Op No" and "Op Description"
        numbers = [c for c in found["operation"] if all(cell[:1].isdecimal() for cell in table.columns[c] if cell)]
        found["step"], found["operation"] = numbers[:1], [c for c in found["operation"] if c not in numbers[:1]]
    roles = {role: columns[0] for role, columns in found.items() if columns}
    if "order" not in roles or not roles.keys() & {"step", "operation"} or not roles.keys() & _TELLS:
        raise InputError(
            f"{place}: a table of progress needs the headings Order and Step, and some of Actual start, Actual end, "
            "Time left, Quantity left, Quantity done and Status"
        )
    for role in (role for role in _TELLS if len(set(found.get(role, ())) & set(table.filled())) > 1):
        first, second = map(table.called, found[role][:2])
        raise InputError(f"{place}: {first} and {second} say the same; keep each date with its time in one column")
    for column in sorted(set(table.filled()) - {*roles.values(), *planned}):
        _expect_harmless(table, column)
    notes += table.note_on([column for column in table.filled() if column not in roles.values()])
    meanings = list(table.meanings)
    for column in roles.values():
        meanings[column] = meanings[column]._replace(unit=_phrase(table.headings[column])[1])
    return table._replace(meanings=meanings), roles


_TELLS = {"start", "end", "left", "pieces left", "pieces done", "status"}


def _expect_harmless(table: Table, column: int) -> None:
    heading = table.headings[column]
    words = " ".join(words_of(without_unit(heading)[0]))
    if words in _WRITTEN.split(", ") or _OF_PLANS.search(words):
        return
    is_label = meaning(heading).role in ("job", "step", "operation", "machine", "label", "family", "weight")
    has_numbers = any(is_amount(cell.rstrip("% ")) or is_date(cell) for cell in table.columns[column])
    if _TELLING.search(words) or "%" in heading or (has_numbers and not (is_label and heading)):
        raise InputError(
            f"{table.sheet.place}: {table.called(column)} may tell of progress, but is not understood; head it Actual "
            "start, Actual end, Time left, Quantity left, Quantity done or Status, or else Note, or delete it"
        )
