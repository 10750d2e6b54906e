"""No-wait: each operation starts just as the one before it in its job ends."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from ..._errors import InputError, show
from ..arrays import ExactSchedule, InstanceArrays, Names
from ..wording import TOLERANCE
from .declaration import Constraint, Entry, Inspected, Source


@dataclass(frozen=True, eq=False)
class NoWait(Constraint):
    key, owner, noun = "no_wait", "instance", "no-wait"

    times: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        ((_, place, value),) = entries
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{place} must be true or false, not {show(value)}")
        return cls() if value else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return {0: True}

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        (_, start, end), job, say = schedule, instance.arrays.job, instance.say
        for i in 1 + np.flatnonzero((start[1:] > end[:-1] + TOLERANCE) & (job[1:] == job[:-1])):
            yield f"{say.operation(i)} waits from {say.time(end[i - 1])} to {say.time(start[i])}, despite no_wait"

    @property
    def binds(self) -> bool:
        return True

    def shop_fields(self, arrays: InstanceArrays) -> dict[str, Any]:
        return {"no_wait_span": int(arrays.job_sizes.max())}


CONSTRAINT = NoWait
