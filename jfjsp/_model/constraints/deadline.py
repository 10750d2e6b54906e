"""Hard deadlines: the time by which a job must have ended. A due date is only a wish.

A decoded schedule may miss a deadline. Searches prefer the schedules that miss by less.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ..._errors import real_number
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names
from ..wording import TOLERANCE
from .declaration import Constraint, Entry, Inspected, Source


@dataclass(frozen=True, eq=False)
class Deadline(Constraint):
    """The D jobs that have a deadline. `times` has the deadlines."""

    key, owner, noun = "deadline", "job", "deadlines"
    version, in_start_rules = 3, True

    job: np.ndarray  # [D]

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        times = [real_number(entry.place, entry.value, 0, limits.HORIZON) for entry in entries]
        source.places[cls.key] += [entry.place for entry in entries]
        return cls(np.array(times, float), np.array([entry.number for entry in entries]))

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return dict(zip(self.job.tolist(), times, strict=True))

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        say, end = instance.say, schedule.end[instance.arrays.last_operation[self.job]]
        for k in np.flatnonzero(end > self.times + TOLERANCE):
            yield (
                f"{say.job(self.job[k])} ends at {say.moment(end[k])}, but its deadline is {say.moment(self.times[k])}"
            )

    @property
    def binds(self) -> bool:
        return True

    def kernel(self, arrays: InstanceArrays) -> Any:
        from ...kernels._arrays.types import NEVER
        from ...kernels._placement.deadlines import Deadlines

        time: Any = np.full(len(arrays.job_sizes), NEVER)
        time[self.job] = self.times
        return Deadlines(time)


def deadlines(arrays: InstanceArrays, constraints: Mapping[str, Constraint]) -> np.ndarray:
    """Return each job's deadline in ticks, or -1 if it has none, [J]."""
    times, deadline = np.full(len(arrays.job_sizes), -1), constraints.get("deadline")
    if isinstance(deadline, Deadline):
        times[deadline.job] = deadline.times
    return times


def excesses(arrays: InstanceArrays, constraints: Mapping[str, Constraint], end: np.ndarray) -> np.ndarray:
    """Return how long after its deadline each job ends, [J], from the operations' `end`, [N]. All are in ticks."""
    times = deadlines(arrays, constraints)
    over = end[arrays.last_operation] - times
    return np.where((times >= 0) & (over > TOLERANCE), over, 0)


CONSTRAINT = Deadline
