"""Interrupted operations. Their options give the time of the rest, which waits like any other operation."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...._errors import InputError, real_number
from ...._runtime import limits
from ...arrays import ExactSchedule, InstanceArrays, Names
from ...parsing.fields import record
from ..declaration import Constraint, Entry, Inspected, Source

_KEYS = "machine", "start", "end", "share"


@dataclass(frozen=True, eq=False)
class Interrupted(Constraint):
    """A record of the I interruptions, which changes no plan. `times` has when each had run, [I, 2]."""

    key, owner, noun = "interrupted", "operation", "interruptions"
    version, in_start_rules = 3, True

    operation: np.ndarray  # [I]
    machine: np.ndarray  # [I]
    share: np.ndarray  # [I] the rest, as a share of the whole operation

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        rows = []
        for operation, place, value in entries:
            value = record(place, value, _KEYS, *_KEYS)
            start, end, share = (real_number(f"{place}.{key}", value[key], 0, limits.HORIZON) for key in _KEYS[1:])
            if end < start or not share:
                raise InputError(f"{place}: it must not end before it starts, and its share must be above 0")
            rows.append(((start, end), operation, source.machine(f"{place}.machine", value["machine"]), share))
            source.places[cls.key].append(place)
        return cls(*map(np.array, zip(*rows, strict=True)))

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        rows = zip(self.operation.tolist(), self.machine.tolist(), times, self.share.tolist(), strict=True)
        return {number: dict(zip(_KEYS, (on, *span, share), strict=True)) for number, on, span, share in rows}

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        return iter(())

    @property
    def binds(self) -> bool:
        return False

    def kernel(self, arrays: InstanceArrays) -> None:
        """A record reaches no kernel."""


CONSTRAINT = Interrupted
