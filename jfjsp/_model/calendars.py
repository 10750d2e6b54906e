"""The working hours of all machines, resources and crews of a shop, and the limits on listing them. Times are in ticks.

Shifts are listed one by one up to the last date that the shop states. A date that lies generations ahead is refused
before that fills the memory. Resource r has the number M + r here.
"""

from collections.abc import Iterator, Mapping
from datetime import date

import numpy as np

from .._errors import InputError
from .._runtime import limits
from .constraints.declaration import Constraint, Inspected
from .constraints.holidays import Holidays
from .constraints.resources import resource_counts
from .constraints.shifts import Shifts
from .constraints.unavailable import Unavailable
from .working_hours import Stretches, irregular_until


class Calendars:
    """The stretches of work of a shop. Those who have the same shifts and windows share one list."""

    def __init__(self, instance: Inspected) -> None:
        arrays, constraints, _ = self._instance = instance
        owners = arrays.machine_count + (len(resource_counts(constraints)) if "resources" in constraints else 0)
        self._like, self._listed = _first_with_like_hours(constraints, owners), dict[frozenset[int], Stretches]()
        self._rows, self._most = owners, 0
        if isinstance(shifts := constraints.get("shifts"), Shifts):
            stated = max(time for time, _ in self._stated_times())
            for owner in sorted(set(self._like) - {-1}):
                rows, until = shifts.times[shifts.of(owner)], irregular_until(constraints, owner)
                if until // shifts.week * len(rows) > limits.SHIFTS:
                    raise self._too_far(shifts, f"that is more than {limits.SHIFTS:,} shifts of one machine ahead")
                follows = np.isin(rows[:, 0] % shifts.week, (rows[:, 0] + rows[:, 1]) % shifts.week)
                weekly = max(int((~follows).sum()), min(len(rows), 1))
                self._most = max(self._most, int(max(until, stated)) // shifts.week * weekly)
            self._expect_small_table()

    def of(self, *owners: int) -> Stretches:
        """Return when these machines and resources all work."""
        key = frozenset({self._like[owner] for owner in owners} - {-1})
        if key not in self._listed:
            self._rows += len(key) > 1
            self._expect_small_table()
            self._listed[key] = Stretches(self._instance.constraints, *(key or owners[:1]))
        return self._listed[key]

    def _expect_small_table(self) -> None:
        shifts = self._instance.constraints.get("shifts")
        if isinstance(shifts, Shifts) and self._rows * self._most > limits.SHIFT_TABLE:
            cause = f"until then, {self._rows:,} machines, resources and crews with up to {self._most:,} shifts each"
            raise self._too_far(shifts, f"{cause} make more than {limits.SHIFT_TABLE:,}")

    def _stated_times(self) -> Iterator[tuple[float, str]]:
        """Yield the times that a schedule must reach, such as the last release, each with its name."""
        arrays, constraints, _ = self._instance
        yield arrays.release.max(), "last release"
        yield np.minimum.reduceat(arrays.time, arrays.first_option).max(), "earliest end of the longest operation"
        for delay in (constraint.delay() for key, constraint in constraints.items() if key != "unavailable"):
            yield max(delay.until, delay.each), delay.noun

    def _too_far(self, shifts: Shifts, cause: str) -> InputError:
        """Return the error that names the latest date of the shop."""
        _, constraints, say = self._instance
        named = [(time, f"the {noun} is at {say.moment(time)}", "correct it") for time, noun in self._stated_times()]
        if isinstance(breaks := constraints.get("unavailable"), Unavailable):
            last = breaks.times[:, 1].argmax()
            window = f"a window of {say.owner(breaks.machine[last])} ends at {say.moment(breaks.times[last, 1])}"
            named.append((breaks.times[last, 1], window, "end it sooner"))
        days = {"the date of a shift": max(map(shifts.last_bound, set(shifts.owners.tolist())))}
        days["a holiday"] = holidays.days[-1] if isinstance(holidays := constraints.get("holidays"), Holidays) else 0
        for noun, day in ((noun, day) for noun, day in days.items() if day):
            time = (day - int(shifts.dates.min())) * shifts.week / 7
            named.append((time, f"{noun} is {date.fromordinal(day)}", "leave it out"))
        _, what, mend = max(named)
        return InputError(f"{what}; {cause}, which is the limit; {mend}")


def _first_with_like_hours(constraints: Mapping[str, Constraint], owners: int) -> list[int]:
    """Return for each machine and resource the first with the same shifts and windows, or -1 if it always works."""
    shifts, breaks = constraints.get("shifts"), constraints.get("unavailable")
    if shifts is None and breaks is None:
        return [-1] * owners
    firsts: dict[tuple, int] = {((), b""): -1}
    like = []
    for owner in range(owners):
        weekly: tuple[bytes, ...] = ()
        if isinstance(shifts, Shifts) and len(rows := shifts.of(owner)):
            weekly = shifts.times[rows].tobytes(), shifts.bounds[rows].tobytes()
        windows = breaks.times[breaks.machine == owner].tobytes() if isinstance(breaks, Unavailable) else b""
        like.append(firsts.setdefault((weekly, windows), owner))
    return like
