"""Needs of one option that the same resource could meet, as `Milling + Turning` are if somebody has both skills.

In an instance, two entries name either the same resources or none in common. Needs that overlap are restated in that
form where this allows just the same crews, and are refused otherwise.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import combinations
from typing import NamedTuple

from ...._errors import InputError, counted, show
from .headings import NeedHeading
from .need_cells import Entry, entry_of, names_in

_MOST_RESTATED = 6
"""The most needs of one kind that are restated. The work doubles with each."""


class Need(NamedTuple):
    """An entry of one option, with the heading of the column that gave it."""

    entry: Entry
    heading: NeedHeading

    @property
    def names(self) -> frozenset[str]:
        return frozenset(names_in(self.entry))


def without_overlaps(needs: list[Need], counts: Mapping[str, int], place: str) -> list[Need]:
    """Restate the needs of the row at `place`, so that any two are the same or have no resource in common."""
    needs = list(needs)
    for kind in dict.fromkeys(map(_kind, needs)) if _overlap(needs) else ():
        alike = [k for k, need in enumerate(needs) if _kind(need) == kind and not isinstance(need.entry, dict)]
        if len(alike) <= _MOST_RESTATED:
            choices = _pooled(_narrowed([names_in(needs[k].entry) for k in alike], counts), counts)
            for k, choice in zip(alike, choices, strict=True):
                needs[k] = needs[k]._replace(entry=entry_of(choice))
    if pair := _overlap(needs):
        raise InputError(f"{place}: {_advice(*sorted(pair, key=lambda need: need.heading.for_setup))}")
    for names, wanted in Counter(need.names for need in needs).items():
        if wanted > (units := _units(names, counts)):
            raise InputError(
                f"{place}: the operation needs {wanted} units of {_either(sorted(names))} at once, but the shop has "
                f"{counted(units, 'unit')}; ask for fewer, or give a higher count on the sheet of resources"
            )
    return needs


def _kind(need: Need) -> tuple[str, bool]:
    """Return what needs must share to be sure that each takes a unit of its own, for the same time."""
    return need.heading.noun, need.heading.for_setup


def _overlap(needs: list[Need]) -> tuple[Need, Need] | None:
    distinct = {need.names: need for need in needs}.values()
    return next(((one, other) for one, other in combinations(distinct, 2) if one.names & other.names), None)


def _units(names: Iterable[str], counts: Mapping[str, int]) -> int:
    return sum(counts[name] for name in names)


def _either(names: list[str]) -> str:
    return show(" or ".join(names))


def _narrowed(choices: list[list[str]], counts: Mapping[str, int]) -> list[list[str]]:
    """Take from each need the resources that other needs use up. In `Ann + Milling`, somebody else mills."""
    for _ in choices:
        for taken, wanted in Counter(map(frozenset, choices)).items():
            if wanted == _units(taken, counts):
                choices = [[name for name in names if name not in taken] or names for names in choices]
    return choices


def _pooled(choices: list[list[str]], counts: Mapping[str, int]) -> list[list[str]]:
    """Give needs that overlap one list of all their resources, if any units of those can share out the work.

    By Hall's theorem they can, unless some of the needs exclude more units than the other needs take.
    """
    for first in range(len(choices)):
        pool = dict.fromkeys(choices[first])
        for names in choices * len(choices):
            pool |= {} if pool.keys().isdisjoint(names) else dict.fromkeys(names)
        group = [names for names in choices if names[0] in pool]
        parts = (part for size in range(1, len(group)) for part in combinations(group, size))
        if all(_units(set(pool).difference(*part), counts) <= len(group) - len(part) for part in parts):
            choices = [list(pool) if names[0] in pool else names for names in choices]
    return choices


def _advice(one: Need, other: Need) -> str:
    """Say why two needs can't be read, and how to write them. A setter comes as the `other`."""
    cause = f"{show(min(one.names & other.names))} is among both {_either(names_in(one.entry))} and"
    rest = [name for name in names_in(other.entry) if name not in one.names]
    remedy = (
        f"write {_either(rest)} for the second"
        if rest
        else f"write {_either([name for name in names_in(one.entry) if name not in other.names])} for the first"
    )
    if other.heading.for_setup and not one.heading.for_setup:
        return (
            f"{cause} the setters {_either(names_in(other.entry))}, and a setter can't be needed for only some of "
            f"those who do the work; {remedy}, or leave the setter out if whoever does the work sets up"
        )
    return (
        f"{cause} {_either(names_in(other.entry))}, but two needs of an operation must have the same choices, or none "
        f"in common; {remedy}"
    )
