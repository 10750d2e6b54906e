"""The keys of an option that name a portion of its work: `setup`, `first_lot` and `last_lot`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._errors import InputError, real_number
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names, Place
from .declaration import Constraint, Entry, Inspected, Source


@dataclass(frozen=True, eq=False)
class Portion(Constraint):
    """The L options that have the key. `times` has the portion of each."""

    owner, version = "option", 3
    in_start_rules, is_simulated = True, False

    option: np.ndarray  # [L]

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        entries = sorted(entries, key=lambda entry: entry.number)
        source.places[cls.key] += [entry.place for entry in entries]
        times = [float(real_number(place, value, 0, limits.HORIZON)) for _, place, value in entries]
        return cls(np.array(times), np.array([entry.number for entry in entries]))

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return dict(zip(self.option.tolist(), times, strict=True))

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        """`checking/progress.py` finds when a setup is done, and `checking/order.py` judges the lots."""
        return iter(())

    @property
    def binds(self) -> bool:
        return True

    def expect_sound(self, instance: Inspected, place: Place) -> None:
        say, whole = instance.say, instance.arrays.time[self.option]
        for row in np.flatnonzero(self.times > whole)[:1]:
            raise InputError(
                f"{place(self.key, row)}: {self.key} is a part of the option's time, but {say.time(self.times[row])} "
                f"is more than that time, {say.time(whole[row])}"
            )

    def kernel(self, arrays: InstanceArrays) -> None:
        """`side_constraints.py` builds the kernels' arrays, since each follows from several keys."""


def portions(arrays: InstanceArrays, constraints: Mapping[str, Constraint], key: str) -> np.ndarray:
    """Return each option's `setup`, `first_lot` or `last_lot`, or -1 if it doesn't have the key, [Q]."""
    amounts = np.full(len(arrays.time), -1, np.int64)
    if isinstance(given := constraints.get(key), Portion):
        amounts[given.option] = given.times
    return amounts


def takes_lots(arrays: InstanceArrays, constraints: Mapping[str, Constraint], machine: np.ndarray) -> np.ndarray:
    """Return whether each operation may overlap the one before it in its job, given the `machine` of each, [N]."""
    if not constraints.keys() >= {"first_lot", "last_lot"}:
        return np.zeros(len(machine), bool)
    option = arrays.option_on(machine)
    gives, takes = (
        (portions(arrays, constraints, key)[option] >= 0) & (option >= 0) for key in ("first_lot", "last_lot")
    )
    gives[arrays.last_operation] = False
    return np.roll(gives, 1) & takes
