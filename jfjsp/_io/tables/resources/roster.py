"""The resources of a shop by name and by skill, as its sheets list them."""

from collections import defaultdict
from collections.abc import Collection
from difflib import get_close_matches
from typing import Any

import numpy as np

from ...._errors import InputError, show
from ...._runtime import limits
from ...request import Request
from ..cells.grid import label_key
from ..cells.patterns import YES
from ..cells.vocabulary import plain
from ..operations.machine_lists import split_list
from .capacities import expect_no_other_measure, set_capacities, whole_counts
from .headings import TOOLS, noun_of
from .listings import Listing


class Roster:
    """The resources that sheets list, and those that only the table of operations names."""

    def __init__(self) -> None:
        self.counts = dict[str, int]()
        """The units of each resource, by name."""
        self.nouns = dict[str, str]()
        """What each resource is, as `NeedHeading.noun` says it."""
        self.listed = set[str]()
        """The nouns of which a sheet lists the resources."""
        self.skills = dict[str, list[str]]()
        """The resources that have each skill, by its `label_key`. A skill may be a machine or an operation."""
        self.unlisted = set[str]()
        """The resources that only the table of operations names."""
        self._groups = defaultdict[str, list[str]](list)
        self._names = dict[str, str]()
        self._first_listed = dict[str, tuple[str, str]]()  # each skill's spelling, and the place of that
        self._asked = set[str]()

    def add(self, name: str, noun: str) -> str:
        """Enter a resource unless it is known, and return its name as it was first spelt."""
        name = self._names.setdefault(label_key(name), name)
        self.counts.setdefault(name, 1)
        self.nouns.setdefault(name, noun)
        return name

    def named(self, label: str) -> str | None:
        return self._names.get(label_key(label))

    def members(self, label: str) -> list[str] | None:
        """List the resources that a label stands for: one by its name, or all that have a skill or a role."""
        key = label_key(label)
        for spelling in key, key.removesuffix("s"):
            self._asked.add(spelling)
            if spelling in self._names:
                return [self._names[spelling]]
            if spelling in self.skills or spelling in self._groups:
                return list(dict.fromkeys(self.skills.get(spelling, []) + self._groups.get(spelling, [])))
        return None

    def of_kind(self, noun: str) -> list[str]:
        return [name for name, kind in self.nouns.items() if kind == noun]

    def entries(self) -> list[dict[str, Any]]:
        """Return the list `resources` of an instance's JSON."""
        return [{"name": name, "count": count} for name, count in self.counts.items()]

    def tell_of_skills(self, staffed: set[str], request: Request) -> None:
        """Explain who has each skill, and note those that no operation needs, since they may be misspelt.

        `staffed` has the keys of the machines and the operations, which a skill may name.
        """
        needed = {key: skill for key, (skill, _) in self._first_listed.items() if key in self._asked or key in staffed}
        idle = list[str]()
        for key, (skill, place) in self._first_listed.items():
            people = ", ".join(self.skills[key])
            request.explanation.append(f"skill {show(skill)}: {people}" + ("" if key in needed else " (not needed)"))
            if key in needed:
                continue
            if close := get_close_matches(key, sorted(needed.keys() | staffed), 1, 0.75):
                meant = show(needed.get(close[0], close[0]))
                request.notes.append(f"{place}: no operation needs the skill {show(skill)}; did you mean {meant}?")
            else:
                idle.append(show(skill))
        if idle:
            listed = ", ".join(idle[:5]) + (", ..." if len(idle) > 5 else "")
            request.notes.append(f"{request.path}: no operation needs these skills: {listed}")

    def read(self, listing: Listing, rows: list[int], skills: Collection[str], request: Request) -> None:
        """Enter these rows of a sheet. `skills` has the keys of the labels that may head a column of a matrix."""
        table, marked = listing.table, list(listing.marked())
        for levels in (c for c in listing.others if label_key(table.headings[c]) in skills and c not in marked):
            raise InputError(
                f"{table.sheet.place}: {table.called(levels)} may hold levels, speeds or times; mark who can do the "
                f"work with x, or {table.without(levels)}"
            )
        counts = np.full(len(table.numbers), np.nan)
        if (column := listing.roles.get("count")) is not None:
            counts[rows] = whole_counts(table.only(rows), column, request, "count").clip(max=limits.UNITS)
            if table.given.keys().isdisjoint({"count", "capacity"}):
                expect_no_other_measure(table, column, counts[rows])
        self.listed.add(listing.noun)
        for column in marked:
            self.skills.setdefault(label_key(table.headings[column]), [])
        counted, name = dict[str, float](), ""
        for row in rows:
            if not listing.names[row] and not (name and listing.cell("skills", row)):
                raise InputError(f"{table.at(row, listing.roles['name'])}: the name is missing")
            group = listing.cell("group", row)
            name = self.add(listing.names[row] or name, noun_of(plain(group)) or listing.noun)
            self.listed.add(self.nouns[name])
            if code := listing.cell("code", row):
                self._names.setdefault(label_key(code), name)
            if not np.isnan(counts[row]):
                if counted.setdefault(name, counts[row]) != counts[row]:
                    raise InputError(f"{table.at(row)}: {show(name)} has another count in a row above")
                self.counts[name] = int(counts[row])
            if group:
                self._groups[label_key(group)].append(name)
            cell = listing.cell("skills", row)
            mastered = [cell] if label_key(cell) in skills else list(filter(None, split_list(cell)))
            mastered += [table.headings[column] for column in marked if plain(table.columns[column][row]) in YES]
            for key, skill in zip(map(label_key, mastered), mastered, strict=True):
                self._first_listed.setdefault(key, (skill, table.at(row)))
                self.skills[key] = list(dict.fromkeys([*self.skills.get(key, ()), name]))
            for shift in filter(None, split_list(listing.cell("shift", row))):
                request.named_shifts.setdefault(label_key(shift), []).append((name, shift, table.at(row)))
        request.tools |= {name for name, noun in self.nouns.items() if noun in TOOLS}


def read_roster(
    document: dict[str, Any], listings: list[Listing], machines: list[str], skills: set[str], request: Request
) -> Roster:
    """Read the sheets of resources. A row that names one of the `machines` gives that its capacity in the `document`.

    `skills` has the keys of all that a skill may name: the machines, the operations and the cells of needs.
    """
    roster, numbers = Roster(), {label_key(name): number for number, name in enumerate(machines)}
    for listing in listings:
        table, may_list_machines = listing.table, listing.noun == "resource" and not request.written_by_jfjsp
        keys = [label_key(name) if may_list_machines and not name.isdecimal() else None for name in listing.names]
        of_machines = [row for row, key in enumerate(keys) if key in numbers]
        if of_machines and (column := listing.roles.get("count")) is not None:
            machine = np.array([numbers[keys[row] or ""] for row in of_machines])
            is_stated = not table.given.keys().isdisjoint({"count", "capacity"})
            set_capacities(document, table.only(of_machines), column, machine, request, is_stated=is_stated)
        if rows := [row for row, key in enumerate(keys) if key not in numbers]:
            roster.read(listing, rows, skills, request)
    return roster
