"""Holidays: dates on which no shift begins."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from typing import Any, Self

import numpy as np

from ..._errors import InputError, show
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names
from ..parsing.fields import items_of
from .declaration import INSTANCE, Constraint, Entry, Inspected, Source, no_times


@dataclass(frozen=True, eq=False)
class Holidays(Constraint):
    """The holidays. The shifts look them up, so they don't bind by themselves."""

    key, owner, noun = "holidays", "instance", "holidays"
    in_start_rules = True

    times: np.ndarray = no_times()
    days: tuple[int, ...] = ()
    """The dates in ascending order, as `date.toordinal` counts them."""

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        ((_, place, value),) = entries
        days = {
            ordinal_of(f"{place}[{k}]", day) for k, day in enumerate(items_of(place, value, "date", limits.WINDOWS, 0))
        }
        return cls(days=tuple(sorted(days))) if days else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        return {INSTANCE: [date.fromordinal(day).isoformat() for day in self.days]}

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        return iter(())

    def kernel(self, arrays: InstanceArrays) -> None:
        """Holidays reach the kernels within the working hours."""


def ordinal_of(place: str, value: Any) -> int:
    """Return the number of a date without a time of day, as `date.toordinal` counts."""
    try:
        moment = datetime.fromisoformat(str(value).strip() if isinstance(value, date | str) else "")
    except ValueError:
        raise InputError(f"{place} must be a date such as 2027-01-06, not {show(value)}") from None
    if moment.time() != time():
        raise InputError(f"{place}: {show(value)} has a time of day; give part of a day as an unavailable window")
    return moment.toordinal()


CONSTRAINT = Holidays
