"""The times in which machines and resources can't work, as the checker lists them. Resource r is the owner M + r."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..constraints.declaration import Constraint
from ..constraints.shifts import Shifts
from ..constraints.unavailable import Unavailable
from ..wording import TOLERANCE

_MOST_WEEKS = 50_000
"""How far shifts are listed at most. A wild end mustn't fill the memory."""


class Hours:
    """The times in which some owners all work. `windows` has the others, [W, 2], in order and without overlaps."""

    def __init__(self, by_owner: dict[int, np.ndarray]) -> None:
        self._by_owner = by_owner
        self.windows = windows = _joined(np.concatenate([np.zeros((0, 2), np.int64), *by_owner.values()]))
        self._off_before = np.append(0, np.cumsum(np.diff(windows)))  # each window, and the end of time
        self._worked_before = windows[:, 0] - self._off_before[:-1]

    def _off_by(self, time: np.ndarray) -> np.ndarray:
        if not len(self.windows):
            return np.zeros(len(time))
        return np.interp(time, self.windows.ravel(), np.repeat(self._off_before, 2)[1:-1])

    def off(self, begin: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Return the time off between two times."""
        return self._off_by(end) - self._off_by(begin)

    def after(self, time: np.ndarray, work: Any) -> np.ndarray:
        """Return the first moment at which so much `work` has been done since each `time`."""
        worked = time - self._off_by(time) + work
        moment = worked + self._off_before[np.searchsorted(self._worked_before, worked - TOLERANCE)]
        return np.where(work > 0, moment, time)

    def absent_at(self, time: float) -> int:
        """Return the owner that is off at a time, or else nearest to being so."""

        def depth(owner: int) -> float:
            begins, ends = self._by_owner[owner].T
            return np.minimum(time - begins, ends - time).max(initial=-np.inf)

        return max(self._by_owner, key=depth)


class TimesOff:
    """Each owner's times off until a schedule's last `end`, in ticks."""

    def __init__(self, constraints: Mapping[str, Constraint], end: np.ndarray) -> None:
        self._constraints, self._until = constraints, float(end.max(initial=0)) + 1
        self.exist = bool(constraints.keys() & {"shifts", "unavailable"})
        """Whether anyone has a time off."""
        self._listed, self._hours = dict[int, dict[str, np.ndarray]](), dict[frozenset[int], Hours]()

    def _by_cause(self, owner: int) -> dict[str, np.ndarray]:
        """Return an owner's windows, [W, 2], under the words for their cause."""
        if owner not in self._listed:
            listed = self._listed[owner] = {}
            if isinstance(breaks := self._constraints.get("unavailable"), Unavailable):
                windows = breaks.times[(breaks.machine == owner) & (breaks.times[:, 0] < breaks.times[:, 1])]
                listed["is unavailable"] = windows[np.argsort(windows[:, 0])]
            if isinstance(shifts := self._constraints.get("shifts"), Shifts):
                until = min(self._until, _MOST_WEEKS * shifts.week)
                listed["has no shift"] = shifts.off_duty(owner, self._constraints.get("holidays"), until)
        return {cause: windows for cause, windows in self._listed[owner].items() if len(windows)}

    def of(self, owners: frozenset[int]) -> Hours:
        """Return the hours in which these owners all work."""
        key = frozenset(filter(self._by_cause, owners))
        if key not in self._hours:
            self._hours[key] = Hours(
                {owner: np.concatenate([*self._by_cause(owner).values()]) for owner in sorted(key)}
            )
        return self._hours[key]

    def clashes(self, owner: int, start: np.ndarray, end: np.ndarray) -> Iterator[tuple[int, str, int, int]]:
        """Yield the number of each span that reaches into a time off, with the cause and the window's two ends."""
        for cause, windows in self._by_cause(owner).items():
            # The time between two shifts has no edge at time 0, since it began earlier.
            begins = np.where((windows[:, 0] == 0) & (cause == "has no shift"), -1, windows[:, 0])
            following = np.searchsorted(np.maximum.accumulate(windows[:, 1]), start + TOLERANCE)
            for k in np.flatnonzero(np.append(begins, np.inf)[following] < end - TOLERANCE).tolist():
                yield k, cause, windows[following[k], 0], windows[following[k], 1]


def _joined(windows: np.ndarray) -> np.ndarray:
    """Join the windows that overlap. Those that only touch stay apart, since a time of zero fits between them."""
    begins, ends = np.sort(windows, axis=0).T
    apart = begins[1:] >= ends[:-1]
    return np.column_stack([begins[np.append(True, apart)], ends[np.append(apart, True)]]) if len(windows) else windows
