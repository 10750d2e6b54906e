"""The faults in the order of a job's operations, which transfer lots allow to overlap."""

from collections.abc import Iterator

import numpy as np

from ..constraints.lag import lags
from ..constraints.past.actual import actual
from ..constraints.portions import portions, takes_lots
from ..constraints.transport import trips
from ..wording import TOLERANCE
from .progress import Progress


def order_faults(progress: Progress) -> Iterator[str]:
    """Yield a fault for each operation that starts before its job is released or its predecessor lets it."""
    (arrays, constraints, say), (machine, start, end, _) = progress.instance, progress.schedule
    ready, in_lots = np.roll(end, 1), takes_lots(arrays, constraints, machine) & ~progress.has_begun
    ready[arrays.first_operation] = arrays.release
    early = np.flatnonzero((start < ready - TOLERANCE) & ~in_lots & ~progress.has_begun)
    for i, is_first in zip(early, np.isin(early, arrays.first_operation), strict=True):
        event = "its job is released" if is_first else f"{say.operation(i - 1)} ends"
        yield f"{say.operation(i)} starts at {say.moment(start[i])}, before {event} at {say.moment(ready[i])}"
    if in_lots.any():
        yield from _Lots(progress, in_lots).faults()


def lot_misfits(progress: Progress) -> np.ndarray:
    """Return whether each operation hands on its first lot too late, or begins its last lot too early, [N]."""
    in_lots = takes_lots(*progress.instance[:2], progress.schedule.machine) & ~progress.has_begun
    if not in_lots.any():
        return in_lots
    lots = _Lots(progress, in_lots)
    return np.roll(lots.starts_early, -1) | lots.runs_short


class _Lots:
    """When the lots come to the operations that take their material `in_lots`. All arrays are [N]."""

    def __init__(self, progress: Progress, in_lots: np.ndarray) -> None:
        (arrays, constraints, _), (machine, start, end, _) = progress.instance, progress.schedule
        self._progress, machine = progress, machine.clip(0, arrays.machine_count - 1)
        first, self._last = (portions(arrays, constraints, key)[progress.option] for key in ("first_lot", "last_lot"))
        self._wait = lags(arrays, constraints) + trips(arrays, constraints)[np.roll(machine, 1), machine]
        stated = actual(arrays, constraints, "handed_on")
        handed_on = np.where(
            progress.has_begun, np.where(stated < 0, end, stated.clip(max=end)), progress.moment(first)
        )
        self._comes = {"first": np.roll(handed_on, 1) + self._wait, "last": np.roll(end, 1) + self._wait}
        until = np.maximum(self._comes["last"], start)
        self._left = progress.time - (until - start - progress.paused_by(until))
        self.starts_early = in_lots & (start < self._comes["first"] - TOLERANCE)
        self._ends_early = in_lots & (end < self._comes["last"] - TOLERANCE)
        self.runs_short = in_lots & ~self._ends_early & (self._left < self._last - TOLERANCE)

    def faults(self) -> Iterator[str]:
        say, (_, start, end, _) = self._progress.instance.say, self._progress.schedule

        def comes(i: int, lot: str) -> str:
            delay = f", after a lag and transport of {say.time(self._wait[i])}" if self._wait[i] else ""
            return f"the {lot} lot of {say.operation(i - 1)} comes at {say.moment(self._comes[lot][i])}{delay}"

        for i in np.flatnonzero(self.starts_early).tolist():
            yield f"{say.operation(i)} starts at {say.moment(start[i])}, before {comes(i, 'first')}"
        for i in np.flatnonzero(self._ends_early).tolist():
            yield f"{say.operation(i)} ends at {say.moment(end[i])}, before {comes(i, 'last')}"
        for i in np.flatnonzero(self.runs_short).tolist():
            yield (
                f"{say.operation(i)} has only {say.time(self._left[i])} of its work left when {comes(i, 'last')}, "
                f"but its last_lot is {say.time(self._last[i])}"
            )
