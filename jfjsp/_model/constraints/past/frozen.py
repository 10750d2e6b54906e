"""Frozen operations: those that a replan has fixed, and that the next one sets free again."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...arrays import ExactSchedule, InstanceArrays, Names
from ...parsing.fields import switch
from ..declaration import Constraint, Entry, Inspected, Source, no_times


@dataclass(frozen=True, eq=False)
class Frozen(Constraint):
    """A mark that changes no plan. The key `fixed` holds the operations in their places."""

    key, owner, noun = "frozen", "operation", "frozen operations"
    version, in_start_rules = 3, True

    times: np.ndarray = no_times()
    operations: tuple[int, ...] = ()

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        operations = tuple(number for number, place, value in entries if switch(place, value))
        return cls(operations=operations) if operations else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return dict.fromkeys(self.operations, True)

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        return iter(())

    def kernel(self, arrays: InstanceArrays) -> None:
        """A mark reaches no kernel."""


CONSTRAINT = Frozen
