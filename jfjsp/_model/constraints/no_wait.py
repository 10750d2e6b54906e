"""No-wait: each operation starts just as the one before it in its job ends."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._errors import InputError
from ..arrays import ExactSchedule, InstanceArrays, Names, Place
from ..parsing.fields import switch
from ..wording import TOLERANCE
from .declaration import INSTANCE, Entry, InShopFields, Inspected, Source, no_times, side_keys


@dataclass(frozen=True, eq=False)
class NoWait(InShopFields):
    key, owner, noun = "no_wait", "instance", "no-wait"

    times: np.ndarray = no_times()

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        ((_, place, value),) = entries
        source.places[cls.key].append(place)
        return cls() if switch(place, value) else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return {INSTANCE: True}

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        (_, start, end, _), job, say = schedule, instance.arrays.job, instance.say
        for i in 1 + np.flatnonzero((start[1:] > end[:-1] + TOLERANCE) & (job[1:] == job[:-1])):
            yield f"{say.operation(i)} waits from {say.moment(end[i - 1])} to {say.moment(start[i])}, despite no_wait"

    @property
    def binds(self) -> bool:
        return True

    def expect_sound(self, instance: Inspected, place: Place) -> None:
        if others := side_keys(instance.constraints):
            raise InputError(
                f"{place(self.key, 0)} can't be combined with {' or '.join(map(repr, others))}; leave one of them out"
            )

    def shop_fields(self, arrays: InstanceArrays) -> dict[str, Any]:
        return {"no_wait_span": int(arrays.job_sizes.max())}


CONSTRAINT = NoWait
