"""The faults in the order of a job's operations, which transfer lots allow to overlap."""

from collections.abc import Iterator

import numpy as np

from ..constraints.lag import lags
from ..constraints.portions import portions, takes_lots
from ..constraints.transport import trips
from ..wording import TOLERANCE
from .progress import Progress


def order_faults(progress: Progress) -> Iterator[str]:
    """Yield a fault for each operation that starts before its job is released or its predecessor lets it."""
    (arrays, constraints, say), (machine, start, end, _) = progress.instance, progress.schedule
    ready, in_lots = np.roll(end, 1), takes_lots(arrays, constraints, machine)
    ready[arrays.first_operation] = arrays.release
    early = np.flatnonzero((start < ready - TOLERANCE) & ~in_lots)
    for i, is_first in zip(early, np.isin(early, arrays.first_operation), strict=True):
        event = "its job is released" if is_first else f"{say.operation(i - 1)} ends"
        yield f"{say.operation(i)} starts at {say.time(start[i])}, before {event} at {say.time(ready[i])}"
    if in_lots.any():
        yield from _lot_faults(progress, in_lots)


def _lot_faults(progress: Progress, in_lots: np.ndarray) -> Iterator[str]:
    """Yield the faults of the operations that take their material `in_lots`, [N], with their lags and transport."""
    (arrays, constraints, say), (machine, start, end, _) = progress.instance, progress.schedule
    first, last = (portions(arrays, constraints, key)[progress.option].clip(0) for key in ("first_lot", "last_lot"))
    machine = machine.clip(0, arrays.machine_count - 1)
    wait = lags(arrays, constraints) + trips(arrays, constraints)[np.roll(machine, 1), machine]
    first_arrives, last_arrives = np.roll(progress.moment(first), 1) + wait, np.roll(end, 1) + wait

    def arrival(i: int, lot: str, time: float) -> str:
        delay = f", after a lag and transport of {say.time(wait[i])}" if wait[i] else ""
        return f"the {lot} lot of {say.operation(i - 1)} comes at {say.time(time)}{delay}"

    for i in np.flatnonzero(in_lots & (start < first_arrives - TOLERANCE)):
        yield f"{say.operation(i)} starts at {say.time(start[i])}, before {arrival(i, 'first', first_arrives[i])}"
    until = np.maximum(last_arrives, start)
    left = progress.time - (until - start - progress.paused_by(until))
    for i in np.flatnonzero(in_lots & (end < last_arrives - TOLERANCE)):
        yield f"{say.operation(i)} ends at {say.time(end[i])}, before {arrival(i, 'last', last_arrives[i])}"
    for i in np.flatnonzero(in_lots & (end >= last_arrives - TOLERANCE) & (left < last - TOLERANCE)):
        yield (
            f"{say.operation(i)} has only {say.time(left[i])} of its work left when "
            f"{arrival(i, 'last', last_arrives[i])}, but its last_lot is {say.time(last[i])}"
        )
