"""A sheet of resources: a list with counts and skills, or a skills matrix with the people down its side or on top."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import NamedTuple

from ...request import Request
from ..cells.grid import Table
from ..cells.headings import meaning
from ..cells.patterns import NO, YES
from ..cells.sheet_reader import Sheet
from ..cells.vocabulary import phrase_roles, plain, word_set, words_of
from ..roles.kinds import SEVERAL
from ..roles.statements import open_table
from .headings import need_heading, sheet_noun

_HEADINGS = {
    "count": "count, units, quantity, qty, headcount, head count, copies, capacity, how many, number available, "
    "units available, quantity available, available units, number of units, pool size, anzahl, 数量",
    "skills": "machine, machines, operation, operations, work centre, work centres, work center, work centers, "
    "can run, can operate, can do, operates, qualified for, qualified on, qualified machines, trained on",
    "group": "role, type, kind, group, pool, trade, team, category",
    "name": "name, full name",
    "code": "id, code, no, nr, number",
    "shift": "shift, shifts",
    "days": "days, working days, weekdays",
    "from": "from, start, start time",
    "to": "until, to, end, end time",
}
_ABOUT_PRESENCE = word_set("active available status absent leave unavailable vacation holiday")
_ROLE_OF = phrase_roles(_HEADINGS)


class Listing(NamedTuple):
    """A table with a row for each resource, or for each resource and skill."""

    table: Table
    noun: str
    """What its resources are, as `NeedHeading.noun` says it."""
    roles: dict[str, int]
    """The column of the "name", and any of "code", "count", "skills", "group", "shift", "days", "from", "to"."""
    others: list[int]
    """The columns that have none of those roles, and that the user has not set aside."""

    @property
    def names(self) -> tuple[str, ...]:
        return self.table.columns[self.roles["name"]]

    @property
    def has_hours(self) -> bool:
        """Whether the rows have working hours, so that the sheet is one of shifts too."""
        return "days" in self.roles or {"from", "to"} <= self.roles.keys()

    def cell(self, role: str, row: int) -> str:
        return self.table.columns[self.roles[role]][row] if role in self.roles else ""

    def marked(self) -> Iterator[int]:
        """Yield the columns of a skills matrix: those that say only yes or no."""
        table = self.table
        others = table.given.get("skill", ()) if table.is_settled else self.others
        flags = (c for c in others if table.headings[c] and {*map(plain, table.columns[c])} <= YES | NO)
        return (c for c in flags if not (table.handles and _ABOUT_PRESENCE & {*words_of(table.headings[c])}))


def _role(heading: str) -> str | None:
    if role := _ROLE_OF.get(" ".join(words_of(heading))):
        return role
    if (need := need_heading(heading)) is None or any(map(str.isdecimal, need.words)):
        return None
    if need.names_groups:
        return "skills" if need.noun == "skill" else "group"
    if need.may_count and need.words:
        return "count"
    return "code" if need.words & {"id", "code", "no", "nr", "number"} else "name"


def _heading_row(sheet: Sheet) -> int:
    """Return the index of the first row that is more than a title, or of the next if that has more known headings."""
    widths = [len(set(row) - {""}) for row in sheet.rows[:10]]
    first = next(number for number, width in enumerate(widths) if width >= min(2, max(widths)))
    known = [
        len({_role(cell) for cell in row[:50] if plain(cell) not in NO} - {None}) for row in sheet.rows[first:][:2]
    ]
    return first + (known[-1] > max(known[0], 1))


def lists_resources(sheet: Sheet) -> bool:
    """Check whether a sheet's name, or its first heading, speaks of resources."""
    first = need_heading(next(filter(None, sheet.rows[_heading_row(sheet)])))
    return bool(sheet_noun(sheet.name) or (first and not first.may_be_machine))


def listing_of(sheet: Sheet, cells: set[str], request: Request) -> Listing | None:
    """Read a sheet's headings. The result is None if it has no column that names resources.

    `cells` has the plain cells of the table of operations, by which a matrix shows its sides.
    """
    top = _heading_row(sheet)
    if top + 1 == len(sheet.rows):
        return None
    table = open_table(sheet, "resources", request, heading_row=sheet.numbers[top])
    if not (rows := [row for row, cells in enumerate(zip(*table.columns, strict=True)) if not _is_rule(cells)]):
        return None
    table = table.only(rows)
    first = table.filled()[0]
    roles = [_role(heading) for heading in table.headings]
    stated = {c: "count" if role == "capacity" else role for role, columns in table.given.items() for c in columns}
    roles = [None if table.is_settled or role in stated.values() else role for role in roles]
    roles = [None if stated.get(c) in SEVERAL else stated.get(c, role) for c, role in enumerate(roles)]
    if not {"name", "code"} & {*roles}:
        is_turned = roles[first] == "skills" or meaning(table.headings[first]).role in ("machine", "operation")
        is_turned |= {*map(plain, table.columns[first])} <= cells and not cells & {*map(plain, table.headings)}
        if is_turned:
            if any(roles[first + 1 :]):
                return None
            table, first = _turned(table, first), 0
        roles = ["name" if column == first else None for column in range(len(table.headings))]
    ignored = table.given.get("ignore", [])
    found = dict[str, int]()
    for column in (column for column in table.filled() if column not in ignored):
        if role := roles[column]:
            # In "Name, Operator, Setter" the last two are skills.
            is_marked = role in ("name", "code") and found and {*map(plain, table.columns[column])} <= YES | NO
            found |= {} if is_marked or role in found else {role: column}
    if "name" not in found:
        if "code" not in found:
            return None
        found["name"] = found.pop("code")
    headed = need_heading(table.headings[found["name"]])
    noun = headed.noun if headed and headed.noun != "resource" else sheet_noun(sheet.name) or "resource"
    is_centre = "skills" in found and meaning(table.headings[found["skills"]])[:2] == ("machine", (False, 1))
    if headed and headed.may_be_machine and noun == "resource" and is_centre and not table.given:
        return None  # these are the machines of work centres
    others = [c for c, heading in enumerate(table.headings) if heading or any(table.columns[c])]
    return Listing(table, noun, found, [column for column in others if column not in (*found.values(), *ignored)])


def _is_rule(cells: tuple[str, ...]) -> bool:
    """Check whether a row is only a line of dashes or the like."""
    return not any(map(str.isalnum, "".join(cells))) and YES.isdisjoint(cells)


def _turned(table: Table, first: int) -> Table:
    """Turn a matrix that has a column for each person, so that it has a row for each."""
    people = [column for column, heading in enumerate(table.headings) if heading and column > first]
    headings = ["", *table.columns[first]]
    rows = [(table.headings[column], *table.columns[column]) for column in people] or [("",) * len(headings)]
    numbers = [table.numbers[0] - 1] * len(rows)
    return Table(table.sheet, headings, list(map(meaning, headings)), numbers, list(zip_longest(*rows)))
