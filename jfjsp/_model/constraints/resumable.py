"""Resumable operations: they pause while their machine is unavailable, and keep the machine."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..arrays import ExactSchedule, InstanceArrays, Names
from ..parsing.fields import switch
from .declaration import INSTANCE, Constraint, Entry, Inspected, SideConstraint, Source, no_times


@dataclass(frozen=True, eq=False)
class Resumable(SideConstraint):
    key, owner, noun = "resumable", "operation", "resumable operations"
    has_default, binds_beside = True, ("unavailable", "shifts")

    times: np.ndarray = no_times()
    default: bool = False
    own: tuple[tuple[int, bool], ...] = ()
    """The operations that say for themselves whether they are, which `--resumable` doesn't change."""

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        values = {number: switch(place, value) for number, place, value in entries}
        default = values.pop(INSTANCE, False)
        return cls(default=default, own=tuple(values.items())) if default or values else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return dict(self.own) | ({INSTANCE: True} if self.default else {})

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        """The checker itself compares the work between each start and end with the operation's time."""
        return iter(())

    @property
    def binds(self) -> bool:
        return self.default or any(value for _, value in self.own)


def pausing(arrays: InstanceArrays, constraints: Mapping[str, Constraint]) -> np.ndarray:
    """[N] whether each operation is resumable."""
    given, flags = constraints.get("resumable"), np.zeros(len(arrays.option_counts), bool)
    if isinstance(given, Resumable):
        flags[:] = given.default
        flags[[operation for operation, _ in given.own]] = [value for _, value in given.own]
    return flags


CONSTRAINT = Resumable
