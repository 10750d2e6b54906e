"""Layouts that jfjsp doesn't read. A file is refused by what it seems to be, and not by the first number that fails."""

import re
from itertools import islice

from .layouts import Source, is_job

_FOREIGN = {
    r"^PRECEDENCE RELATIONS|^REQUESTS/DURATIONS": "a project with resources, in PSPLIB's layout",
    r"^\s*\w+\s*=\s*(?:\d+\s*;|\[|array\dd)": "data for a model in MiniZinc or OPL",
    r"^\s*param\s+\w+.*:=": "data for a model in AMPL",
    r"\A\s*<[?\w]": "XML or HTML",
    r"\A%PDF-": "a PDF file",
    r"\A\s*\d+\s+\d+.*\n(?:.*\n){0,3}.*\(\s*\d+\s*,\s*\d+\s*,\s*\d+\s*\)": "a shop with fuzzy times",
}
_REMEDY = "which jfjsp doesn't read; write it as a table with the columns job, step, machine and time"
_MOST_LINES = 20_000


def foreign_format(source: Source) -> str | None:
    """Say why a file with words in it is refused, if its kind is known."""
    kinds = (kind for pattern, kind in _FOREIGN.items() if re.search(pattern, source.text[:5000], re.MULTILINE))
    return next((f"this seems to be {kind}, {_REMEDY}" for kind in kinds), None)


def unread_layout(source: Source) -> str | None:
    """Say why a file of numbers that no layout fits is refused, if its kind is known."""
    lines = [words for _, words in islice(source.rows(), _MOST_LINES)]
    if len(lines) > 1 and len({len(words) for words in lines}) == 1 and len(lines[0]) > 2:
        return "this seems to be a bare table of times; if it is a flow shop with a row a job, add --format flowshop"
    if len(lines) < 2 or len(lines[0]) < 2 or not all(word.isdecimal() and len(word) < 9 for word in lines[0][:2]):
        return None
    header, *rows = lines
    first, second = map(int, header[:2])
    jobs, rest = rows[:first], rows[first:]
    kind = _by_shape(header, rows)
    if len(jobs) < first or kind:
        return kind and f"this seems to be {kind}, {_REMEDY}"
    if rest and (all(map(is_job, jobs)) or {*map(len, jobs)} == {2 * second}):
        kind = _appendix(first, second, rest)
    elif not rest and len(lengths := {*map(len, jobs)}) == 1 and 0 < lengths.pop() - 2 * second <= 3 and first > 1:
        kind = "a job shop with further numbers for each job, such as a release date, a due date or a weight"
    return kind and f"this seems to be {kind}, {_REMEDY}"


def _by_shape(header: list[str], rows: list[list[str]]) -> str | None:
    """Name the layouts of the literature that the lengths of their lines give away."""
    jobs, machines, lengths = int(header[0]), int(header[1]), list(map(len, rows))
    if len(header) == 2 and lengths == [1] + [2 * machines] * jobs:
        return f"a flow shop in {rows[0][0]} factories, in the layout of Naderi and Ruiz (2010)"
    if len(header) == 2 and len(rows) - 2 * jobs - machines in (0, 1, 2) and {*lengths[: 2 * jobs]} == {machines}:
        return "a job shop's routes and times, followed by a matrix of transport times between its machines"
    counted = [row for row in rows if row[0].isdecimal() and len(row[0]) < 9 and len(row) == 1 + 3 * int(row[0])]
    if len(header) == 3 and len(counted) >= machines and rows[:machines] == counted[:machines] and rows[machines:]:
        return "a job shop with setup classes, in the layout of Brucker and Thiele (1996)"
    return None


def _appendix(jobs: int, machines: int, rows: list[list[str]]) -> str | None:
    """Say what the rows after a whole shop seem to be."""
    widths = {len(words) for words in rows}
    if widths == {len(rows)} and len(rows) - machines in (0, 1, 2):
        return "a shop followed by a matrix of transport times between its machines"
    if (widths == {jobs} and len(rows) <= 3) or (len(rows) == jobs and max(widths) <= 3):
        return "a shop followed by numbers for each job, such as release dates, due dates or weights"
    if len(rows) >= machines * jobs and (not rows[0][0][0].isdigit() or max(widths) in (jobs, jobs + 1)):
        return "a shop followed by setup matrices of another shape than one for each machine after an .fjs shop"
    return None
