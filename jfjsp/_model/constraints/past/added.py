"""A record of the shifts, breaks and holidays that replans have added, so that the next export gets them too."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, Self

import numpy as np

from ...._errors import InputError, whole_number
from ...._runtime import limits
from ...arrays import ExactSchedule, InstanceArrays, Names
from ...parsing.fields import items_of, record, text
from ..declaration import INSTANCE, Constraint, Entry, Inspected, Source, no_times
from ..holidays import ordinal_of
from ..shifts import read_shift, written_shift
from ..unavailable import read_window

OWNERS, KINDS = ("machine", "resource"), ("shifts", "unavailable", "holidays")


@dataclass(frozen=True, eq=False)
class Added(Constraint):
    """The record, which changes no plan: the instance's own keys hold what it lists.

    An entry names its owner, which the shop may lack for a day, and has one item of one of the `KINDS`.
    """

    key, owner, noun = "added", "instance", "record of added hours"
    version, in_start_rules = 3, True

    times: np.ndarray = no_times()
    entries: str = "[]"
    """The list as JSON, with its times in the user's units."""

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        ((_, place, value),) = entries
        items = items_of(place, value, "entry", limits.OPERATIONS, 0)
        listed = [_entry(f"{place}[{k}]", item) for k, item in enumerate(items)]
        return cls(entries=json.dumps(listed)) if listed else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return {INSTANCE: json.loads(self.entries)}

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        return iter(())

    def kernel(self, arrays: InstanceArrays) -> None:
        """A record reaches no kernel."""


def _entry(place: str, value: Any) -> dict[str, Any]:
    fields = record(place, value, (*OWNERS, *KINDS))
    owners, kinds = ([key for key in keys if key in fields] for keys in (OWNERS, KINDS))
    if len(kinds) != 1 or len(owners) not in {"shifts": (0, 1), "unavailable": (1,), "holidays": (0,)}[kinds[0]]:
        raise InputError(f"{place} must have a shift, a holiday, or a window with its machine or its resource")
    entry = dict[str, Any]()
    for key in owners:
        is_number = key == "machine" and not isinstance(fields[key], str)
        entry[key] = (
            whole_number(f"{place}.{key}", fields[key], 0) if is_number else text(f"{place}.{key}", fields[key])
        )
    kind, item = kinds[0], fields[kinds[0]]
    if kind == "shifts":
        return entry | {kind: written_shift(read_shift(INSTANCE, f"{place}.{kind}", item))}
    if kind == "unavailable":
        return entry | {kind: [float(time) for time in read_window(f"{place}.{kind}", item)]}
    return {kind: date.fromordinal(ordinal_of(f"{place}.{kind}", item)).isoformat()}


CONSTRAINT = Added
