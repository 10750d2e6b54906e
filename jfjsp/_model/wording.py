"""How the checker's messages name operations, machines and times."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from .._errors import InputError, show
from .arrays import InstanceArrays, Names
from .clock import Clock

TOLERANCE = 1e-6
"""The checker's tolerance in ticks, which allows for the rounding of decimal times that another program added up."""


class Wording:
    """A writer of phrases such as "job 2 ('Shaft') operation 0", from numbers and ticks."""

    def __init__(self, arrays: InstanceArrays, names: Names, scale: int, clock: Clock) -> None:
        self._names, self._scale, self._job, self._first = names, scale, arrays.job, arrays.first_operation
        self._machine_count, self._clock = arrays.machine_count, clock

    def operation(self, number: Any) -> str:
        job = self._job[number]
        step = f"{number - self._first[job]}{_aside(self._names.operations, number)}"
        return f"{self.job(job)} operation {step}"

    def job(self, number: Any) -> str:
        return f"job {number}{_aside(self._names.jobs, number)}"

    def machine(self, number: Any) -> str:
        return f"machine {number}{_aside(self._names.machines, number)}"

    def resource(self, number: Any) -> str:
        return f"resource {number}{_aside(self._names.resources, number)}"

    def owner(self, number: Any) -> str:
        """Name a machine, or resource r by the number M + r."""
        return self.machine(number) if number < self._machine_count else self.resource(number - self._machine_count)

    def time(self, ticks: Any) -> str:
        return f"{ticks / self._scale:.15g}"

    def moment(self, ticks: Any) -> str:
        """Write a point in time, with its date if the shop has a start and the calendar reaches that far."""
        if self._clock.start is not None:
            with suppress(InputError, ValueError):
                return f"{self.time(ticks)} ({self._clock.date(ticks / self._scale):%Y-%m-%d %H:%M})"
        return self.time(ticks)


def _aside(names: Mapping[int, str], number: Any) -> str:
    return f" ({show(names[number])})" if names.get(number) else ""
