"""The pieces of an operation, where its times are not for just the quantity of its job."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...._errors import InputError, real_number
from ...arrays import ExactSchedule, InstanceArrays, Names
from ...parsing.fields import record
from ..declaration import Constraint, Entry, Inspected, Source, no_times

_KEYS = "ordered", "done"


@dataclass(frozen=True, eq=False)
class Pieces(Constraint):
    """A record that changes no plan. An operation's times are for the pieces that are ordered, less those done."""

    key, owner, noun = "pieces", "operation", "quantities"
    version, in_start_rules = 3, True

    times: np.ndarray = no_times()
    rows: tuple[tuple[int, float, float], ...] = ()
    """The number of an operation, its ordered pieces, and those that are done."""

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        rows = []
        for operation, place, value in entries:
            value = record(place, value, _KEYS, "ordered")
            ordered, done = (float(real_number(f"{place}.{key}", value.get(key, 0), 0, 1e15)) for key in _KEYS)
            if done > ordered:
                raise InputError(f"{place}: more pieces are done than are ordered")
            rows.append((operation, ordered, done))
        return cls(rows=tuple(rows))

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return {
            number: {"ordered": as_count(ordered)} | ({"done": as_count(done)} if done else {})
            for number, ordered, done in self.rows
        }

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        return iter(())

    def kernel(self, arrays: InstanceArrays) -> None:
        """A record reaches no kernel."""


def as_count(pieces: float) -> float | None:
    """Return a number of pieces as it is written: as an integer if it is whole, and None for -1."""
    return None if pieces < 0 else int(pieces) if pieces % 1 == 0 else pieces


def open_pieces(arrays: InstanceArrays, constraints: Mapping[str, Constraint]) -> list[float | None]:
    """Return the pieces that each operation's times are for, or None where the shop doesn't say."""
    counts: list[float | None] = [None] * len(arrays.option_counts)
    if arrays.quantity is not None:
        counts = [None if count < 0 else count for count in arrays.quantity[arrays.job].tolist()]
    for number, ordered, done in given.rows if isinstance(given := constraints.get("pieces"), Pieces) else ():
        counts[number] = as_count(ordered - done)
    return counts


CONSTRAINT = Pieces
