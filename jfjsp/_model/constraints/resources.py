"""Resources: the people, tools and fixtures that operations hold beside their machines, as pools of like units."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._errors import whole_number
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names
from .declaration import Constraint, Entry, Inspected, Source, no_times


@dataclass(frozen=True, eq=False)
class Resources(Constraint):
    """The R resources. Their names are in `Names`, and their hours with those of the machines.

    The parser reads the list itself, as it does that of the machines, and gives this an entry with each count.
    """

    key, owner, noun, version = "resources", "instance", "resources", 3
    in_start_rules, is_simulated = True, False
    binds_beside = ("needs", "setup_needs")

    times: np.ndarray = no_times()
    count: tuple[int, ...] = ()

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        return cls(count=tuple(whole_number(place, value, 1, limits.UNITS) for _, place, value in entries))

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        """Return the counts above 1, by resource. `to_document` makes the list of them."""
        return {number: count for number, count in enumerate(self.count) if count > 1}

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        """`checking/holding.py` counts the units that are held at once."""
        return iter(())

    @property
    def binds(self) -> bool:
        return True

    def kernel(self, arrays: InstanceArrays) -> None:
        """Resources reach the kernels within the crews."""


def resource_counts(constraints: Mapping[str, Constraint]) -> tuple[int, ...]:
    """Return the number of units of each resource."""
    resources = constraints.get("resources")
    return resources.count if isinstance(resources, Resources) else ()


CONSTRAINT = Resources
