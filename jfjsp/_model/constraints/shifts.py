"""Shifts: the weekly hours in which a machine or a resource works. They repeat without end, or between two dates."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, time
from typing import Any, NamedTuple, Self

import numpy as np

from ..._errors import InputError, show, unknown
from ..arrays import ExactSchedule, InstanceArrays, Names
from ..clock import SECONDS, Clock
from ..parsing.fields import items_of, record
from .declaration import INSTANCE, Constraint, Entry, Inspected, Source
from .holidays import Holidays, ordinal_of

_FULL_NAMES = "monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"
DAYS = tuple(name[:3].title() for name in _FULL_NAMES)
_DAY, _WEEK = SECONDS["d"], SECONDS["week"]
_KEYS = "days", "from", "until"
_MOST = 200
_UNBOUNDED = date.min.toordinal(), date.max.toordinal()


class Shift(NamedTuple):
    owner: int
    """The machine that has the shift, M plus the number of a resource, or `INSTANCE`."""
    days: int
    """A bit for each day of the week, with the lowest for Monday."""
    begin: int  # in seconds from midnight
    end: int  # in seconds from midnight
    first: int
    """The first date on which the shift begins, as `date.toordinal` counts."""
    last: int
    """The last date on which the shift begins, as `date.toordinal` counts."""


@dataclass(frozen=True, eq=False)
class Shifts(Constraint):
    """The shifts. `times` has a row for each shift on each of its days: its first beginning, its length and a week."""

    key, owner, noun = "shifts", "machine", "shifts"
    in_start_rules = True
    has_default, second_owner = True, "resource"

    owners: np.ndarray  # [S]
    dates: np.ndarray  # [S] of those beginnings, as `date.toordinal` counts
    bounds: np.ndarray  # [S, 2] the first and the last date on which each may begin
    given: tuple[Shift, ...]
    always: tuple[int, ...]
    """The machines that were given an empty list, and so always work."""

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        given, places = list[Shift](), list[str]()
        for owner, place, value in entries:
            for k, shift in enumerate(items_of(place, value, "shift", _MOST, 0)):
                given.append(read_shift(owner, f"{place}[{k}]", shift))
                places.append(f"{place}[{k}]")
        if not given:
            return None
        if source.clock.start is None:
            raise InputError(
                f"{places[0]}: shifts need the date of time 0 and the unit of the times; give start and time_unit"
            )
        rows = [(k, *row) for k, shift in enumerate(given) for row in _first_occurrences(shift, source.clock)]
        numbers, dates, *times = map(np.array, zip(*rows, strict=True))
        source.places[cls.key] += [places[k] for k in numbers]
        always = tuple(sorted({entry.number for entry in entries} - {INSTANCE, *(shift.owner for shift in given)}))
        owners, bounds = np.array([given[k].owner for k in numbers]), np.array([given[k][-2:] for k in numbers])
        return cls(np.column_stack(times), owners, dates, bounds, tuple(given), always)

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        lists: dict[int, Any] = {machine: [] for machine in self.always}
        for shift in self.given:
            lists.setdefault(shift.owner, []).append(written_shift(shift))
        return lists

    def version_needed(self) -> int:
        return 3 if (self.bounds != _UNBOUNDED).any() else self.version

    def last_bound(self, machine: int) -> int:
        """Return the latest date at which one of a machine's shifts begins or ceases to hold, or 0 for none."""
        bounds = self.bounds[self.of(machine)]
        return int(bounds[bounds != _UNBOUNDED].max(initial=0))

    @property
    def week(self) -> int:
        return int(self.times[0, 2])

    def of(self, machine: int) -> np.ndarray:
        """Return the rows of `times` that hold for a machine. With none, it always works."""
        stated = self.owners == machine
        return np.flatnonzero(stated if stated.any() or machine in self.always else self.owners == INSTANCE)

    def off_duty(self, machine: int, holidays: Any, until: float) -> np.ndarray:
        """Return the times between a machine's shifts that begin before `until`, [W, 2]. `holidays` may be None."""
        if not len(rows := self.of(machine)):
            return np.zeros((0, 2), np.int64)
        days_off = holidays.days if isinstance(holidays, Holidays) else ()
        weeks = np.arange(-1, int(until) // self.week + 2)[:, None]
        days, (first, last) = self.dates[rows] + 7 * weeks, self.bounds[rows].T
        held = ~np.isin(days, days_off) & (days >= first) & ((days <= last) | (last == _UNBOUNDED[1]))
        begins = (self.times[rows, 0] + self.week * weeks)[held]
        ends = (begins + np.broadcast_to(self.times[rows, 1], held.shape)[held])[np.argsort(begins)]
        covered = np.maximum.accumulate(np.append(0, ends))
        windows = np.column_stack([covered, np.append(np.sort(begins), len(weeks) * self.week)])
        return windows[(windows[:, 0] < windows[:, 1]) & (windows[:, 0] < until)]

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        """`checking/holding.py` judges the hours of machines and resources together."""
        return iter(())

    def kernel(self, arrays: InstanceArrays) -> None:
        """Shifts reach the kernels within the working hours, which `side_constraints.py` builds with the breaks."""


def days_named(word: str) -> list[int]:
    """Return the days, from 0 for Monday, whose English names begin with this word in lower case."""
    return [k for k, name in enumerate(_FULL_NAMES) if len(word) > 1 and name.startswith(word)]


def written_shift(shift: Shift) -> dict[str, Any]:
    """Return a shift's JSON."""
    named = [name for k, name in enumerate(DAYS) if shift.days >> k & 1]
    fields: dict[str, Any] = {"days": named, "from": _clock_face(shift.begin), "until": _clock_face(shift.end)}
    for key, day, unbounded in zip(("first", "last"), shift[-2:], _UNBOUNDED, strict=True):
        fields |= {} if day == unbounded else {key: date.fromordinal(day).isoformat()}
    return fields


def read_shift(owner: int, place: str, value: Any) -> Shift:
    """Check a shift's JSON."""
    fields = record(place, value, (*_KEYS, "first", "last"), *_KEYS)
    days = 0
    for day in items_of(f"{place}.days", fields["days"], "day", 7):
        if not (found := days_named(day.strip().lower() if isinstance(day, str) else "")):
            raise InputError(f"{place}.days: {unknown('day', day, DAYS)}")
        days |= 1 << found[0]
    begin, end = (_time_of_day(f"{place}.{key}", fields[key]) for key in ("from", "until"))
    if begin == _DAY:
        raise InputError(f"{place}.from must be before 24:00; give 00:00 on the next day")
    first, last = (
        ordinal_of(f"{place}.{key}", fields[key]) if key in fields else unbounded
        for key, unbounded in zip(("first", "last"), _UNBOUNDED, strict=True)
    )
    if last < first:
        raise InputError(f"{place}.last, {date.fromordinal(last)}, is before first, {date.fromordinal(first)}")
    if not any(days >> date.fromordinal(day).weekday() & 1 for day in range(first, last + 1)[:7]):
        raise InputError(
            f"{place}: none of its days falls between {date.fromordinal(first)} and {date.fromordinal(last)}"
        )
    return Shift(owner, days, begin, end, first, last)


def _time_of_day(place: str, value: Any) -> int:
    """Return the seconds from midnight."""
    parts = isinstance(value, str | time) and re.fullmatch(r"(\d\d?):([0-5]\d)(?::([0-5]\d))?", str(value).strip())
    if not parts or (seconds := 3600 * int(parts[1]) + 60 * int(parts[2]) + int(parts[3] or 0)) > _DAY:
        raise InputError(f"{place} must be a time of day such as '06:00', not {show(value)}")
    return seconds


def _clock_face(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}" + (f":{seconds % 60:02}" if seconds % 60 else "")


def _first_occurrences(shift: Shift, clock: Clock) -> Iterator[tuple[int, float, float, float]]:
    """Yield for each of the shift's days the date, and then a row of `Shifts.times`."""
    assert clock.start is not None and clock.unit is not None
    start, unit = clock.start, SECONDS[clock.unit]
    since_midnight = 3600 * start.hour + 60 * start.minute + start.second
    length = shift.end - shift.begin + _DAY * (shift.end <= shift.begin)
    for day in (day for day in range(7) if shift.days >> day & 1):
        begin = ((day - start.weekday()) * _DAY + shift.begin - since_midnight) % _WEEK
        yield start.toordinal() + (since_midnight + begin) // _DAY, begin / unit, length / unit, _WEEK / unit


CONSTRAINT = Shifts
