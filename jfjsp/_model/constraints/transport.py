"""Transport: the least time from an operation on one machine to its successor on another. Vehicles are unlimited."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any, Self

import numpy as np

from ..._errors import InputError, real_number
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names
from ..parsing.fields import is_list, items_of, record
from ..wording import TOLERANCE
from .declaration import INSTANCE, Constraint, Delay, Entry, Inspected, Source
from .lag import lags, whole_handovers

_KEYS = "from", "to", "time"


@dataclass(frozen=True, eq=False)
class Transport(Constraint):
    """The T trips between machines. `times` has how long each takes."""

    key, owner, noun = "transport", "instance", "transport times"
    in_start_rules = True

    between: np.ndarray  # [T, 2] machines

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        times = dict[tuple[int, ...], tuple[int, float]]()
        for t, entry in enumerate(items_of("transport", entries[0].value, "trip", limits.MACHINES**2, 0)):
            place = f"transport[{t}]"
            if not source.strict and is_list(entry) and len(parts := list(islice(entry, 4))) == 3:
                entry = dict(zip(_KEYS, parts, strict=True))
            entry = record(place, entry, _KEYS, *_KEYS)
            between = tuple(source.machine(f"{place}.{side}", entry[side]) for side in ("from", "to"))
            time = real_number(f"{place}.time", entry["time"], 0, limits.HORIZON)
            if time and between[0] == between[1]:
                raise InputError(f"{place}: a job that stays on its machine needs no transport; give it a lag instead")
            first, earlier = times.setdefault(between, (t, time))
            if earlier != time:
                raise InputError(f"{place}: transport[{first}] has the same machines, with another time")
        rows = sorted(row for row in times if times[row][1])
        source.places[cls.key] += [f"transport[{times[row][0]}].time" for row in rows]
        return cls(np.array([times[row][1] for row in rows]), np.array(rows)) if rows else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        rows = zip(self.between.tolist(), times, strict=True)
        return {INSTANCE: [{"from": one, "to": other, "time": time} for (one, other), time in rows]}

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        arrays, constraints, say = instance
        before, after = whole_handovers(instance, schedule)
        machine = schedule.machine.clip(0, arrays.machine_count - 1)
        lag, trip = lags(arrays, constraints)[after], trips(arrays, constraints)[machine[before], machine[after]]
        waited = schedule.start[after] - schedule.end[before]
        for k in np.flatnonzero((waited > lag - TOLERANCE) & (waited < lag + trip - TOLERANCE)):
            yield (
                f"{say.operation(after[k])} starts {say.time(waited[k])} after {say.operation(before[k])} ends, but "
                f"the transport from {say.machine(machine[before[k]])} to {say.machine(machine[after[k]])} takes "
                f"{say.time(trip[k])}" + (f", beside a lag of {say.time(lag[k])}" if lag[k] else "")
            )

    def delay(self) -> Delay:
        return Delay("longest transport", each=float(self.times.max()))

    def kernel(self, arrays: InstanceArrays) -> Any:
        from ...kernels._placement import precedence

        return precedence.Transport(trips(arrays, {self.key: self}))


def trips(arrays: InstanceArrays, constraints: Mapping[str, Constraint]) -> Any:
    """Return the time from the row's machine to the column's, [M, M]."""
    times = np.zeros((arrays.machine_count,) * 2, np.int64)
    if isinstance(transport := constraints.get("transport"), Transport):
        times[*transport.between.T] = transport.times
    return times


CONSTRAINT = Transport
