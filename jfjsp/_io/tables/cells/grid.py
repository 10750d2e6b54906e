"""From a sheet's rows to a table: finding its headings, and setting aside the rows that are no data."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from ...._errors import InputError, show
from ...._model.clock import UNITS
from ...._runtime import limits
from .headings import Meaning, meaning
from .patterns import BLANKS, is_amount
from .sheet_reader import Sheet
from .vocabulary import MEASURES, PIECES

_ROWS_SEARCHED = 40
_FINAL_DOT = re.compile(r"^(\d+)[.,]0+$|(?<=\w)\.$")
_TOTAL = re.compile(
    r"(?:(?:grand |sub ?)?totals?|sum|summe|gesamt(?:ergebnis)?|合计|总计|average|avg|mean|median|max|maximum"
    r"|min|minimum|mittelwert|durchschnitt|平均)(?: time| hours| minutes| load| per \w+)?\W*",
    re.IGNORECASE,
)
_UNIT_OF_A_COLUMN = re.compile(r"[(\[]?(?:in )?([^\W\d_]+|%|[$€£]|[hm]+[:.][ms]+)\.?(?:(?:/| per )[\w ]+)?[)\]]?")


class Table(NamedTuple):
    """The data of a sheet, as columns under their headings."""

    sheet: Sheet
    headings: list[str]
    """The heading of each column. All are empty if the table has no row of headings."""
    meanings: list[Meaning]
    numbers: Sequence[int]
    """The number of each row of data, as a spreadsheet shows it."""
    columns: list[tuple[str, ...]]
    given: Mapping[str, list[int]] = {}
    """The columns to which the user gave each role, with `--columns` or a saved reading. The list may be empty."""
    is_settled: bool = False
    """Whether a saved reading lists every column, so that no other role is looked for."""
    handles: Sequence[str] = ()
    """The word by which `--columns` names each column. By default it is the column's letter."""

    def handle(self, column: int) -> str:
        return self.handles[column] if column < len(self.handles) else letters(column)

    def without(self, *columns: int) -> str:
        """Say how the user can set columns aside, for a message."""
        them = "it" if len(columns) == 1 else "them"
        return f"plan without {them} by --columns ignore={'+'.join(map(self.handle, columns))}"

    def note_on(self, unused: Sequence[int]) -> list[str]:
        """Return a note that names the `unused` columns, if there are any."""
        return [f"{self.sheet.place}: not used: {', '.join(map(self.called, unused))}"] if unused else []

    def free(self) -> list[int]:
        """List the columns that have a heading or a cell, and whose role is still to be found."""
        taken = {column for columns in self.given.values() for column in columns}
        present = (column for column, heading in enumerate(self.headings) if heading or any(self.columns[column]))
        return [] if self.is_settled else [column for column in present if column not in taken]

    def at(self, row: int, column: int | None = None) -> str:
        """Name a row, or a cell, for a message."""
        return f"{self.sheet.place}, row {self.numbers[row]}" + ("" if column is None else f", {self.called(column)}")

    def called(self, column: int) -> str:
        """Name a column for a message, by its heading or else by its letter."""
        return f"column {show(self.headings[column]) if self.headings[column] else letters(column)}"

    def filled(self) -> list[int]:
        """List the columns that hold anything."""
        return [column for column, cells in enumerate(self.columns) if any(cells)]

    def only(self, rows: Sequence[int]) -> "Table":
        """Return the table with only these rows, in this order."""
        if len(rows) == len(self.numbers) and list(rows) == list(range(len(rows))):
            return self
        columns = [tuple(cells[row] for row in rows) for cells in self.columns]
        return self._replace(numbers=[self.numbers[row] for row in rows], columns=columns)

    def with_column(self, column: int, cells: Iterable[str]) -> "Table":
        return self._replace(columns=[*self.columns[:column], tuple(cells), *self.columns[column + 1 :]])

    def with_further_column(self, heading: str, cells: Iterable[str]) -> "Table":
        headings, meanings = [*self.headings, heading], [*self.meanings, meaning(heading)]
        return self._replace(headings=headings, meanings=meanings, columns=[*self.columns, tuple(cells)])


def letters(column: int) -> str:
    """Return the letters by which a spreadsheet names a column, with A for 0."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def label_key(cell: str) -> str:
    """Reduce a name to a key that ignores case, spacing, invisible characters and a final dot or .0."""
    text = cell if cell.isascii() else re.sub("[\u00ad\u200b-\u200f\ufeff]", "", unicodedata.normalize("NFKC", cell))
    key = " ".join(text.casefold().split())
    return _FINAL_DOT.sub(r"\1", key) if "." in key or "," in key else key


class Labels(NamedTuple):
    """The distinct names in a column."""

    names: list[str]
    """The names, in order of appearance."""
    number: np.ndarray
    """The index in `names` of each cell, [rows]."""


def labels(cells: Sequence[str], place: str, notes: list[str]) -> Labels:
    """Number the distinct names among the cells, with a note on each pair that is merged or looks alike."""
    numbers = dict[str, int]()
    known = dict[str, int]()
    names = list[str]()
    for cell in dict.fromkeys(cells):
        numbers[cell] = known.setdefault(label_key(cell), len(known))
        if numbers[cell] == len(names):
            names.append(cell)
        else:
            notes.append(f"{place}: {show(cell)} is taken to be {show(names[numbers[cell]])}")
    letters_only: dict[str, str] = {}
    for name in names:
        core = re.sub(r"<[^<>]*>|\x1b\[[\d;]*m|(?<!\d)[\W_]|[\W_](?!\d)", "", name.casefold())
        if len(core) > 1 and letters_only.setdefault(core, name) != name:
            notes.append(f"{place}: {show(letters_only[core])} and {show(name)} look alike, but count as two")
    return Labels(names, np.fromiter(map(numbers.__getitem__, cells), np.int64, len(cells)))


def count_roles(headings: Sequence[str]) -> int:
    """Count the distinct roles that a row would name if it were the headings."""
    meanings = [meaning(heading) for heading in headings[: limits.MACHINES + 20]]
    roles = {m.role for m in meanings if not m.numbered} - {"label", "unknown", "other"}
    return len(roles) + (sum(m.numbered and m.role in ("machine", "unknown") for m in meanings) > 1)


def _may_be_headings(row: list[str]) -> bool:
    """Check whether a row could be the headings. Numbers may head columns only if they count up, as machines do."""
    amounts = [cell for cell in row if is_amount(cell)]
    counting = all(a.isdecimal() and b.isdecimal() and int(a[:9]) + 1 == int(b[:9]) for a, b in pairwise(amounts))
    return len(set(row) - {""}) > 1 and (not amounts or (len(amounts) > 1 and counting and not is_amount(row[0])))


def _heading_row(sheet: Sheet, merit: Callable[[list[str]], int]) -> tuple[list[str], int]:
    """Return the headings, which may be none, and the index of the first row of data.

    The headings are the row of most `merit`, with its gaps filled from the row above.
    """
    rows, top = sheet.rows, sheet.rows[:_ROWS_SEARCHED]

    def completed(number: int) -> list[str]:
        above = top[number - 1] if number and sheet.numbers[number] - sheet.numbers[number - 1] == 1 else []
        above = above if len(set(above) - {""}) > 1 and _may_be_headings(above) else []
        return [cell or over for cell, over in zip_longest(top[number], above, fillvalue="")]

    candidates = {n: completed(n) for n, row in enumerate(top) if _may_be_headings(row) and not _are_units(row)}
    last = len(top) - 1
    if last in candidates and (len(candidates) > 1 or merit(candidates[last]) < 2 or len(rows) > len(top)):
        del candidates[last]  # only a table without any data has its headings there
    doubtful = [number for number in candidates if _may_be_job(top[number])]
    candidates = {number: row for number, row in candidates.items() if number not in doubtful}
    best = max(candidates, key=lambda n: (merit(candidates[n]), len(set(candidates[n]) - {""})), default=None)
    first = next((number for number, row in enumerate(top) if len(set(row) - {""}) > 1 and row[0][:1] != "#"), 0)
    if best is not None and not merit(candidates[best]):
        best = first if first in candidates and not any(map(is_amount, top[first])) else None
    if best is not None and best + 1 in candidates:  # as "Time" spans the names of the machines below it
        upper, lower = (set(candidates[number]) - {""} for number in (best, best + 1))
        best += bool(upper & lower) and len(lower) > len(upper)
    if best is None and first in doubtful and next(filter(is_amount, top[first])) in ("0", "1"):
        raise InputError(
            f"{sheet.place}, row {sheet.numbers[first]}: this may be a job with its times, or headings that number "
            f"the machines; choose with --heading-row 0 or --heading-row {sheet.numbers[first]}"
        )
    headings, begin = ([], first) if best is None else (candidates[best], best + 1)
    for number in range(first, begin - 1):
        if sum(map(bool, top[number])) >= sum(map(bool, headings)) and any(map(is_amount, top[number])):
            raise InputError(
                f"{sheet.place}, row {sheet.numbers[number]}: data above the headings of row {sheet.numbers[begin - 1]}"
            )
    return headings, begin


def _may_be_job(row: list[str]) -> bool:
    """Check whether a row is like "Shaft, 3, 4, 5", and not like the headings "Job, 1, 2, 3"."""
    words = [meaning(cell) for cell in row if not is_amount(cell)]
    is_headed = any(word.role != "unknown" and not word.numbered and not word.doubt[0] for word in words[:2])
    return len(words) < len(row) and not is_headed


def table_of(
    sheet: Sheet, notes: list[str], merit: Callable[[list[str]], int] = count_roles, heading_row: int | None = None
) -> Table:
    """Split a sheet into headings and columns of data.

    `heading_row` is the row of the headings as the sheet numbers it, or 0 for none. If it is None, the row with the
    highest `merit` is taken.
    """
    rows = sheet.rows
    if heading_row is None:
        headings, begin = _heading_row(sheet, merit)
    elif heading_row in (0, *sheet.numbers):
        begin = sheet.numbers.index(heading_row) + 1 if heading_row else 0
        headings = rows[begin - 1] if begin else []
    else:
        raise InputError(f"{sheet.place}: --heading-row names row {heading_row}, which is empty")
    has_units = bool(headings) and begin + 1 < len(rows) and _are_units(rows[begin])
    kept = [
        number
        for number in range(begin + has_units, len(rows))
        if _is_data(sheet, number, rows[begin - 1] if headings else [], notes)
    ]
    if not kept:
        where = " below the headings" if headings else ""
        raise InputError(f"{sheet.place}: there is no row of data{where}")
    width = max(len(headings), *(len(rows[number]) for number in kept))
    if width * len(kept) > limits.CELLS:
        raise limits.too_many(sheet.place, "cells", limits.CELLS)
    stated = len(headings or rows[kept[0]])
    for number in kept if sheet.delimiter and width > stated else ():
        if any(rows[number][stated:]):
            raise InputError(
                f"{sheet.place}, row {sheet.numbers[number]}: it has more than the {stated} cells of the first row; "
                f"a cell that holds {sheet.delimiter!r} needs quotation marks"
            )
    columns = list(zip_longest(*(rows[number] for number in kept), fillvalue=""))
    columns += [("",) * len(kept)] * (width - len(columns))
    headings = [" ".join(heading.split()) for heading in headings] + [""] * (width - len(headings))
    units = [cell.strip("()[]-") for cell in rows[begin]] if has_units else []
    whole = (f"{heading} ({unit})" if unit else heading for heading, unit in zip_longest(headings, units[:width]))
    meanings = _with_group_unit(list(map(meaning, whole)), rows[max(begin - 2, 0)] if begin > 1 else [])
    return Table(sheet, headings, meanings, [sheet.numbers[number] for number in kept], columns)


def _are_units(row: list[str]) -> bool:
    """Check whether a row only gives the units of the columns, as ",,,min,h" does."""
    found = [_UNIT_OF_A_COLUMN.fullmatch(cell.lower()) for cell in row if cell not in BLANKS]
    words = {unit[1] if unit else "" for unit in found}
    others = {word for word in words - UNITS.keys() - PIECES - MEASURES if word.isalpha() or not word}
    return (
        others <= {"date", "std", "eur", "usd", "text"} and not words.isdisjoint(UNITS) and not BLANKS.isdisjoint(row)
    )


def _is_data(sheet: Sheet, number: int, headings: list[str], notes: list[str]) -> bool:
    """Check that a row is no comment, total or repetition of the headings."""
    row = sheet.rows[number]
    first = row[0] or next(filter(None, row))
    if row == headings or (first[0] == "#" and first[1:2] in " #" and not any(map(is_amount, row))):
        return False
    is_subtotal = row[1:2] == [""] and re.fullmatch(r"(?i).{1,99} (?:total|ergebnis)|(?:sub)?total .+", first)
    sums = (is_subtotal or _TOTAL.fullmatch(first)) and all(
        cell in ("", first) or is_amount(cell) or cell[0] == "#" for cell in row
    )
    if sums and ("" in row or row.count(first) > 1 or number + 1 == len(sheet.rows)):
        notes.append(f"{sheet.place}, row {sheet.numbers[number]}: skipped as a total or an average")
        return False
    return True


def _with_group_unit(meanings: list[Meaning], above: list[str]) -> list[Meaning]:
    """Give each machine's column the unit of a heading above them all, such as "Time (min)"."""
    unit = next((m.unit for m in map(meaning, dict.fromkeys(above)) if m.role == "time" and m.unit), None)
    return [m._replace(unit=m.unit or unit) if m.role in ("machine", "unknown", "time") else m for m in meanings]
