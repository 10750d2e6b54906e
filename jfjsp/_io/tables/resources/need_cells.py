"""A cell of needs, such as `Jig + Ann or Bob`, `2 x Fitter`, `Welding` or `Ann: 80 or Bob: 120`."""

import re
from collections.abc import Callable
from typing import Any

from ...._errors import InputError, show, unknown
from ...._runtime import limits
from ...request import Request
from ..cells.grid import Table, label_key, letters
from ..cells.patterns import NO, YES, CellError
from ..cells.vocabulary import plain
from .headings import PEOPLE, TOOLS, NeedHeading
from .roster import Roster

Entry = str | list[str] | dict[str, float]
"""One entry of `needs`, as the JSON has it."""

NOBODY = NO | {"nobody", "unattended", "unmanned"}
ANYBODY = "any", "anyone", "anybody", "*"
_ALL = re.compile(r"\s*[+&]\s*|\s+(?:and|und)\s+", re.IGNORECASE)
_ANY = re.compile(r",?\s+(?:or|oder|ou)\s+|\s*\|\s*", re.IGNORECASE)
_SLASH = re.compile(r" / |(?<=[^\W\d])/(?=\w)|(?<=\w)/(?=[^\W\d])")
_COMMAS = re.compile(r"\s*[;\n、\uff0c]\s*|\s*,(?!\d+(?: or |$| \+))\s*|(?<!\d),")
COUNTED = re.compile(r"(\d{1,3}) ?[x×*]? (.+)|(.+?) \(?[x×*] ?(\d{1,3})\)?")
"""A count and a name, as in `2 x Fitter`, or a name and a count."""
_PHRASE = re.compile(r"[%?:\[\]]|\(\s*\d+\s*\)|^(?:any|all|not|tbd|tba|unassigned|unknown|same|ditto)\b|^\W+$|except")


class NeedColumn:
    """A reader for one column of needs. `time` reads a time that a cell gives beside a name."""

    def __init__(
        self,
        table: Table,
        column: int,
        heading: NeedHeading,
        roster: Roster,
        time: Callable[[int, str], float],
        request: Request,
    ) -> None:
        self.table, self.column, self.heading = table, column, heading
        self._roster, self._time, self._request = roster, time, request
        self._parsed = dict[str, list[Entry]]()
        self.new = list[str]()
        """The resources that this column named, and that no sheet lists."""
        self.names_skills = False
        cells = [cell for cell in dict.fromkeys(table.columns[column]) if plain(cell) not in NOBODY]
        self.is_pool = roster.named(table.headings[column]) is not None
        """Whether the heading is the name of a resource."""
        are_marks = all(plain(cell) in YES and cell != "1" for cell in cells)
        self.counts = all(cell.isdecimal() or plain(cell) in YES for cell in cells) and (
            are_marks or ((heading.may_count or self.is_pool) and not any(map(roster.named, cells)))
        )
        """Whether the cells say how many are needed, and not who."""
        pieces = {piece for cell in cells for part in _ALL.split(cell) for piece in _ANY.split(_SLASH.sub("|", part))}
        is_covered = heading.noun in roster.listed or (heading.noun == "resource" and bool(roster.listed))
        self._is_open = not (is_covered or heading.names_groups or any(map(self._listed, pieces)))

    def _listed(self, label: str) -> list[str] | None:
        return None if (self._roster.named(label) or "") in self._roster.unlisted else self._roster.members(label)

    def entries(self, row: int) -> list[Entry]:
        """Return the entries that a row's cell gives."""
        cell = self.table.columns[self.column][row]
        if cell not in self._parsed:
            try:
                self._parsed[cell] = self._entries(row, cell)
            except CellError as error:
                raise InputError(
                    f"{self.table.at(row, self.column)}: {error}; to plan without this column, add --columns "
                    f"ignore={letters(self.column)}"
                ) from None
        return self._parsed[cell]

    def count(self, row: int) -> int:
        """Return the number in a cell of a column that `counts`."""
        cell = self.table.columns[self.column][row]
        return 0 if plain(cell) in NOBODY else min(int(cell[:3]), limits.NEEDS + 1) if cell.isdecimal() else 1

    def _entries(self, row: int, cell: str) -> list[Entry]:
        if plain(cell) in NOBODY and not self._roster.named(cell):
            return []
        if self.counts:
            return [entry_of(self._pool())] * self.count(row)
        if self._roster.members(cell) is not None:
            return [entry_of(self._members(cell))]
        return [entry for part in self._parts(cell) for entry in self._of_part(row, part)]

    def _pool(self) -> list[str]:
        """List the resources that the heading stands for."""
        heading, noun = self.table.headings[self.column], self.heading.noun
        if members := self._roster.members(heading) or self._roster.members(noun) or self._roster.of_kind(noun):
            return members
        raise CellError(
            f"no sheet says how many of {show(heading)} the shop has; add a sheet 'Resources', or --resources FILE, "
            f"with a row for {noun.title()} and its count"
        )

    def _parts(self, cell: str) -> list[str]:
        """Split a cell into the parts that are all needed."""
        parts = []
        for part in map(self._with_slashes_read, _ALL.split(cell)):
            items = list(filter(None, _COMMAS.split(part)))
            if len(items) < 2 or self._roster.members(part) or self._request.need_lists == "no":
                parts.append(part)
                continue
            sense = self._request.need_lists or ("any" if _ANY.search(part) else self.heading.commas)
            if sense is None or (self._request.need_lists is None and sense == "any" and self.heading.commas == "all"):
                raise CellError(
                    f"{show(cell)} may need any one of these, or all; choose with --need-lists any or --need-lists all"
                )
            if self._request.need_lists is None:
                self._request.notes.append(
                    f"{self.table.sheet.place}, {self.table.called(self.column)}: a list with commas needs {sense} "
                    "of its names; --need-lists says otherwise"
                )
            parts += items if sense == "all" else [" or ".join(items)]
        return parts

    def _with_slashes_read(self, part: str) -> str:
        """Spell out a choice such as "Ann/Bo". In the name of a tool that no sheet lists, a slash may be no choice."""
        items, sense = _SLASH.split(part), self._request.need_lists
        if len(items) < 2 or sense == "no" or self._roster.members(part):
            return part
        if sense is None and self._is_open and self.heading.noun not in PEOPLE:
            raise CellError(
                f"{show(part)} may be one name or a choice; choose with --need-lists no or --need-lists any"
            )
        return " or ".join(items)

    def _of_part(self, row: int, part: str) -> list[Entry]:
        count, is_known = 1, self._roster.members(part) is not None
        if not is_known and (units := COUNTED.fullmatch(part)):
            if re.match(r"\d+ (?![x×*] )", part) and self._roster.members(units[2]) is None:
                raise CellError(f"{show(part)} may be a name, or a count and a name; write a count as in '2 x Fitter'")
            count, part = int(units[1] or units[4]), units[2] or units[3]
        is_list = not is_known and part[:1] + part[-1:] in ("[]", "()")
        labels = [part] if is_known else _ANY.split(part[1:-1] if is_list else part)
        timed = [re.fullmatch(r"(.+?) ?: ?(\d.*)", label) for label in labels]
        if all(timed) and not is_known:
            pairs = (pair.groups() for pair in timed if pair)
            return [{name: self._time(row, time) for label, time in pairs for name in self._members(label)}] * count
        names = list(dict.fromkeys(name for label in labels for name in self._members(label)))
        return [names if is_list else entry_of(names)] * count

    def _members(self, label: str) -> list[str]:
        """List the resources that a name, a skill or a role stands for. A new name joins the roster, if it may."""
        roster, noun, label = self._roster, self.heading.noun, label.strip()
        if plain(label) in ANYBODY and roster.named(label) is None:
            return self._pool()
        if self._is_open and label.isdecimal():  # the tool 7 is not the operator 7
            label = f"{noun.title()} {label}"
        if (members := roster.members(label)) is not None:
            self.names_skills |= roster.named(label) is None and label_key(label) in roster.skills
            if not members:
                raise CellError(f"nobody has the skill {show(label)}")
            return members
        if not label or (self._is_open and _PHRASE.search(plain(label))):
            raise CellError(f"{show(label)} is no name of a resource; write a cell as in 'Jig + Ann or Bob'")
        if not roster.listed and self.heading.names_groups:
            raise CellError(
                f"no sheet says who or what counts as {show(label)}; add a sheet 'Resources', or --resources FILE, "
                "with the columns name and skills"
            )
        if not self._is_open:
            known = [*roster.skills, *roster.counts] if self.heading.names_groups else roster.counts
            raise CellError(str(unknown("skill" if self.heading.names_groups else "resource", label, known)))
        self.new.append(roster.add(label, noun))
        roster.unlisted.add(label)
        self._request.tools |= {label} if noun in TOOLS else set()
        return [label]


def entry_of(names: list[str]) -> Entry:
    return names[0] if len(names) == 1 else names


def names_in(entry: Entry) -> list[str]:
    return [entry] if isinstance(entry, str) else list(entry)


def written(entries: list[Any]) -> str:
    """Write entries as a cell. The names must hold none of the marks that a cell uses."""

    def one(entry: Entry) -> str:
        if isinstance(entry, dict):
            return " or ".join(f"{name}: {str(time).removesuffix('.0')}" for name, time in entry.items())
        return entry if isinstance(entry, str) else " or ".join(entry) if len(entry) > 1 else f"[{entry[0]}]"

    return " + ".join(map(one, entries))
