"""The present moment of a plan that is under way: only operations that have begun or are fixed start before it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._errors import real_number
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names
from ..wording import TOLERANCE
from .declaration import INSTANCE, Constraint, Delay, Entry, Inspected, Source
from .fixed import Fixed
from .past.actual import has_begun


@dataclass(frozen=True, eq=False)
class Now(Constraint):
    """The present moment, which is the one entry of `times`."""

    key, owner, noun = "now", "instance", "present moment"
    in_start_rules = True

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        ((_, place, value),) = entries
        source.places[cls.key].append(place)
        return cls(np.array([now])) if (now := real_number(place, value, 0, limits.HORIZON)) else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return {INSTANCE: times[0]}

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        say, fixed = instance.say, instance.constraints.get("fixed")
        early = np.flatnonzero((schedule.start < self.times[0] - TOLERANCE) & ~has_begun(*instance[:2]))
        for i in np.setdiff1d(early, fixed.operation) if isinstance(fixed, Fixed) else early:
            yield (
                f"{say.operation(i)} starts at {say.moment(schedule.start[i])}, "
                f"but it is now {say.moment(self.times[0])}"
            )

    def delay(self) -> Delay:
        return Delay("present moment", until=self.times[0])

    def kernel(self, arrays: InstanceArrays) -> Any:
        from ...kernels._placement import precedence

        return precedence.Now(self.times[0])


CONSTRAINT = Now
