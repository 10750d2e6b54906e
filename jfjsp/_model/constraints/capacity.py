"""Capacities: machines that hold several operations at once, such as a bench, a drying room or a subcontractor."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._errors import InputError, show, whole_number
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names, Place
from .declaration import Constraint, Entry, Inspected, Source, no_times
from .setups import Setups

UNLIMITED = limits.OPERATIONS + 1
"""The capacity that stands for "unlimited". It is more than any shop has operations."""


@dataclass(frozen=True, eq=False)
class Capacity(Constraint):
    """The machines that hold more than one operation."""

    key, owner, noun, version = "capacity", "machine", "capacities", 3
    in_start_rules, is_simulated = True, False

    times: np.ndarray = no_times()
    stated: tuple[tuple[int, int], ...] = ()
    """Each such machine, with its capacity."""

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        stated = []
        for machine, place, value in entries:
            if isinstance(value, str) and value != "unlimited":
                raise InputError(f'{place} must be a whole number or "unlimited", not {show(value)}')
            if (capacity := UNLIMITED if isinstance(value, str) else whole_number(place, value, 1, limits.UNITS)) > 1:
                stated.append((machine, capacity))
                source.places[cls.key].append(place)
        return cls(stated=tuple(stated)) if stated else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return {machine: "unlimited" if capacity == UNLIMITED else capacity for machine, capacity in self.stated}

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        """`checking/holding.py` counts the operations that a machine holds at once."""
        return iter(())

    @property
    def binds(self) -> bool:
        return True

    def expect_sound(self, instance: Inspected, place: Place) -> None:
        setups, idle_power = instance.constraints.get("setups"), instance.arrays.idle_power
        for row, (machine, _) in enumerate(self.stated):
            several = f"{place(self.key, row)}: {instance.say.machine(machine)} holds several operations at once"
            if isinstance(setups, Setups) and setups.times[setups.between[:, 0] == machine].any():
                raise InputError(f"{several}, so it can have no changeovers; leave it out of setups")
            if idle_power is not None and idle_power[machine]:
                raise InputError(f"{several}, so it can have no idle_power; leave that out")

    def kernel(self, arrays: InstanceArrays) -> None:
        """Capacities reach the kernels within the crews."""


def capacities(arrays: InstanceArrays, constraints: Mapping[str, Constraint]) -> np.ndarray:
    """Return how many operations each machine holds at once, which may be `UNLIMITED`, [M]."""
    numbers = np.ones(arrays.machine_count, np.int64)
    if isinstance(given := constraints.get("capacity"), Capacity):
        numbers[[machine for machine, _ in given.stated]] = [capacity for _, capacity in given.stated]
    return numbers


CONSTRAINT = Capacity
