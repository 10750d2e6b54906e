"""Time lags: the least time from the end of an operation's predecessor to its start, as for cooling."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._errors import real_number
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names
from ..wording import TOLERANCE
from .after import precedences
from .declaration import Constraint, Delay, Entry, Inspected, Source
from .past.actual import has_begun
from .portions import takes_lots


@dataclass(frozen=True, eq=False)
class Lag(Constraint):
    """The L operations that have a lag. `times` has the lags."""

    key, owner, noun = "lag", "operation", "lags"
    in_start_rules = True

    operation: np.ndarray  # [L]

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        entries = [entry for entry in entries if real_number(entry.place, entry.value, 0, limits.HORIZON)]
        source.places[cls.key] += [entry.place for entry in entries]
        times, operations = [float(entry.value) for entry in entries], [entry.number for entry in entries]
        return cls(np.array(times), np.array(operations)) if entries else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return dict(zip(self.operation.tolist(), times, strict=True))

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        (before, after), say = whole_handovers(instance, schedule), instance.say
        waited, needed = (
            schedule.start[after] - schedule.end[before],
            lags(instance.arrays, instance.constraints)[after],
        )
        for k in np.flatnonzero((waited > -TOLERANCE) & (waited < needed - TOLERANCE)):
            yield (
                f"{say.operation(after[k])} starts {say.time(waited[k])} after {say.operation(before[k])} ends, "
                f"but its lag is {say.time(needed[k])}"
            )

    def delay(self) -> Delay:
        return Delay("longest lag", each=float(self.times.max()))

    def waits(self, arrays: InstanceArrays) -> Any:
        times = np.zeros(len(arrays.option_counts), np.int64)
        times[self.operation] = self.times
        return times

    def kernel(self, arrays: InstanceArrays) -> Any:
        from ...kernels._placement import precedence

        return precedence.Lag(self.waits(arrays))


def lags(arrays: InstanceArrays, constraints: Mapping[str, Constraint]) -> np.ndarray:
    """Return each operation's lag, or 0 if it has none, [N]."""
    lag = constraints.get("lag")
    return lag.waits(arrays) if isinstance(lag, Lag) else np.zeros(len(arrays.option_counts), np.int64)


def whole_handovers(instance: Inspected, schedule: ExactSchedule) -> tuple[np.ndarray, np.ndarray]:
    """Return the operations before and after each arc that has no transfer lots, which are judged apart.

    An arc into an operation that has begun is left out too.
    """
    before, after = precedences(instance.arrays, instance.constraints)
    whole = ~(takes_lots(*instance[:2], schedule.machine) | has_begun(*instance[:2]))[after]
    return before[whole], after[whole]


CONSTRAINT = Lag
