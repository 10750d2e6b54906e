"""When each machine works, from its shifts, the holidays and its unavailable windows together. Times are in ticks.

A *stretch* is a time in which a machine can work without a break.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping
from itertools import accumulate

import numpy as np

from .._errors import InputError
from .._runtime import limits
from .constraints.declaration import Constraint
from .constraints.holidays import Holidays
from .constraints.shifts import Shifts
from .constraints.unavailable import Unavailable

ENDLESS = 1 << 30
_MOST_STRETCHES = 4 * limits.WINDOWS


def closed_windows(constraints: Mapping[str, Constraint], machine: int, until: float) -> np.ndarray:
    """List the windows in which a machine can't work, [W, 2], in order and without overlaps.

    The windows between shifts are listed up to `until`. Windows that only touch stay apart, since an operation of zero
    time may stand between them.
    """
    shifts = constraints.get("shifts")
    breaks = constraints.get("unavailable")
    parts = [np.zeros((0, 2), np.int64)]
    if isinstance(shifts, Shifts):
        parts.append(shifts.off_duty(machine, constraints.get("holidays"), until))
    if isinstance(breaks, Unavailable):
        parts.append(breaks.times[(breaks.machine == machine) & (breaks.times[:, 0] < breaks.times[:, 1])])
    if not len(windows := np.concatenate(parts)):
        return windows
    windows = windows[np.argsort(windows[:, 0], kind="stable")]
    reach = np.maximum.accumulate(windows[:, 1])
    apart = np.flatnonzero(windows[1:, 0] >= reach[:-1])
    return np.column_stack([windows[np.append(0, apart + 1), 0], reach[np.append(apart, -1)]])


class Stretches:
    """The stretches of one machine. With shifts, all weeks from `repeats_from` on are alike, and three are listed."""

    def __init__(self, constraints: Mapping[str, Constraint], machine: int) -> None:
        shifts = constraints.get("shifts")
        self.week = 1
        self.repeats_from = ENDLESS
        has_shifts = isinstance(shifts, Shifts) and len(shifts.of(machine)) > 0
        listed_until = _irregular_until(constraints, machine) if has_shifts else 0
        if isinstance(shifts, Shifts) and has_shifts:
            if listed_until // shifts.week * len(shifts.of(machine)) > _MOST_STRETCHES:
                raise InputError(f"a holiday or a break lies more than {_MOST_STRETCHES:,} shifts ahead; leave it out")
            if len(shifts.off_duty(machine, None, shifts.week)):
                self.week, self.repeats_from = shifts.week, listed_until
        windows = closed_windows(constraints, machine, listed_until + 3 * self.week)
        self.opens: list[int] = [0, *windows[:, 1].tolist()]
        self.closes: list[int] = [*windows[:, 0].tolist(), ENDLESS]
        if has_shifts and len(first := shifts.off_duty(machine, constraints.get("holidays"), 1)):  # type: ignore[union-attr]
            # Time 0 is within the time off, and not at its edge.
            begin = bisect_left(self.opens, first[0, 1])
            del self.opens[:begin], self.closes[:begin]
        self.lengths = [close - begin for begin, close in zip(self.opens, self.closes, strict=True)]
        self.done = list(accumulate(self.lengths[:-1], initial=0))
        """The working time before each stretch."""
        self.repeats = self.repeats_from < ENDLESS
        self.done_before_repeating = self.work_by(self.repeats_from) if self.repeats else ENDLESS
        self.weekly_work = (
            self.work_by(self.repeats_from + self.week) - self.done_before_repeating if self.repeats else 1
        )
        self.a_week = sum(0 < begin - self.repeats_from <= self.week for begin in self.opens)
        """The number of stretches in a repeating week."""
        regular = self.lengths[bisect_left(self.opens, self.repeats_from) : -1]
        self.longest = max(regular) if self.repeats else ENDLESS
        """The length of the longest stretch that recurs every week."""

    def work_by(self, time: int) -> int:
        """Return the working time before a `time` within the listed weeks."""
        number = bisect_right(self.opens, time) - 1
        return 0 if number < 0 else self.done[number] + min(time - self.opens[number], self.lengths[number])

    def fit(self, time: int, duration: int, pauses: bool) -> tuple[int, int]:
        """Return the earliest start from `time` on, and the end. Without `pauses`, `longest` limits the duration."""
        skipped = max(time - self.repeats_from, 0) // self.week * self.week
        time = time - skipped
        needed = min(duration, 1) if pauses else duration
        number = bisect_left(self.closes, time + needed)
        while self.lengths[number] < needed:
            number += 1
        start = max(time, self.opens[number])
        if start + duration <= self.closes[number]:
            return start + skipped, start + duration + skipped
        work = self.done[number] + start - self.opens[number] + duration
        weeks = max(work - self.done_before_repeating - 1, 0) // self.weekly_work
        work -= weeks * self.weekly_work
        number = bisect_left(self.done, work) - 1
        return start + skipped, self.opens[number] + work - self.done[number] + weeks * self.week + skipped

    def longest_wait(self, duration: int, pauses: bool) -> int:
        """Bound the time that an operation of at most this duration loses to the hours off, in the repeating weeks."""
        if not self.repeats:
            return 0
        begin = bisect_left(self.opens, self.repeats_from)
        duration = duration if pauses else min(duration, self.longest)
        closes = [close for close in self.closes[begin:-1] if close < self.repeats_from + 2 * self.week]
        # It loses the most if it just fails to end within a stretch, or if it comes just as one closes.
        times = [max(close - early, 0) for close in closes for early in (0, 1, max(duration - 1, 0), -1)]
        return max(self.fit(time, duration, pauses)[1] - time - duration for time in times) + duration


def _irregular_until(constraints: Mapping[str, Constraint], machine: int) -> int:
    """Return a time by which all holidays and all of the machine's windows are over. It is at least one tick."""
    shifts, holidays, breaks = (constraints.get(key) for key in ("shifts", "holidays", "unavailable"))
    assert isinstance(shifts, Shifts)
    ends = [0, *(breaks.times[breaks.machine == machine, 1].tolist() if isinstance(breaks, Unavailable) else ())]
    if isinstance(holidays, Holidays):
        ends.append((holidays.days[-1] - int(shifts.dates.min()) + 10) * shifts.week // 7)
    return max(ends) + 1
