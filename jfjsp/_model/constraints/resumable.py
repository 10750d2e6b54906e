"""Resumable operations: they pause while their machine is unavailable, and keep the machine."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..arrays import ExactSchedule, InstanceArrays, Names
from ..parsing.fields import switch
from .declaration import INSTANCE, Constraint, Entry, Inspected, Source, no_times


@dataclass(frozen=True, eq=False)
class Resumable(Constraint):
    key, owner, noun = "resumable", "operation", "resumable operations"
    in_start_rules = True
    has_default, binds_beside = True, ("unavailable", "shifts")

    times: np.ndarray = no_times()
    default: bool = False
    stated: tuple[tuple[int, bool], ...] = ()
    """The operations that say for themselves whether they are resumable, which `--resumable` doesn't change."""

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        values = {number: switch(place, value) for number, place, value in entries}
        default = values.pop(INSTANCE, False)
        return cls(default=default, stated=tuple(values.items())) if default or values else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return dict(self.stated) | ({INSTANCE: True} if self.default else {})

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        """`checking/progress.py` compares the work between each start and end with the operation's time."""
        return iter(())

    @property
    def binds(self) -> bool:
        return self.default or any(value for _, value in self.stated)

    def kernel(self, arrays: InstanceArrays) -> Any:
        from ...kernels._placement import working_hours

        return working_hours.Resumable(pausing(arrays, {self.key: self}))


def pausing(arrays: InstanceArrays, constraints: Mapping[str, Constraint]) -> Any:
    """Return whether each operation is resumable, [N]."""
    given, flags = constraints.get("resumable"), np.zeros(len(arrays.option_counts), bool)
    if isinstance(given, Resumable):
        flags[:] = given.default
        flags[[operation for operation, _ in given.stated]] = [value for _, value in given.stated]
    return flags


CONSTRAINT = Resumable
