"""The faults in what operations hold: a machine or a resource that is off, or that has too few places or units."""

from collections.abc import Iterator

import numpy as np

from ..._errors import counted
from ..constraints.capacity import capacities
from ..constraints.declaration import Inspected
from ..constraints.resources import resource_counts
from ..wording import TOLERANCE, Wording
from .hours import TimesOff
from .progress import Holds, Progress

_MOST_NAMED = 6


def off_duty_faults(progress: Progress, holds: Holds, times_off: TimesOff) -> Iterator[str]:
    """Yield a fault for each time off that an operation spans, though it can't pause."""
    say, holds = progress.instance.say, holds.where(~progress.pauses[holds.operation])
    for owner in np.unique(holds.owner).tolist():
        operation, _, start, end = holds.where(holds.owner == owner)
        for k, cause, begin, until in times_off.clashes(owner, start, end):
            does = "runs" if end[k] == progress.schedule.end[operation[k]] else "is set up"
            yield (
                f"{say.operation(operation[k])} {does} from {say.time(start[k])} to {say.time(end[k])}, "
                f"but {say.owner(owner)} {cause} from {say.time(begin)} to {say.time(until)}"
            )


def overlap_faults(instance: Inspected, holds: Holds) -> Iterator[str]:
    """Yield a fault wherever too much is held at once. An operation of zero time counts within those around it."""
    arrays, constraints, say = instance
    units = np.array([*capacities(arrays, constraints), *resource_counts(constraints)])
    single = units[holds.owner] == 1
    yield from _pairs(say, holds.where(single))
    for owner in np.unique(holds.owner[~single]).tolist():
        own = holds.where(holds.owner == owner)
        for time, rows in _crowds(own, units[owner]):
            *others, last = (_span(say, own, row) for row in rows[-_MOST_NAMED:])
            more = [f"{len(rows) - _MOST_NAMED:,} more"] if len(rows) > _MOST_NAMED else []
            has = counted(units[owner], "place" if owner < arrays.machine_count else "unit")
            yield (
                f"{', '.join(more + others)} and {last} overlap at {say.time(time)} on {say.owner(owner)}, "
                f"which has only {has}"
            )


def _span(say: Wording, holds: Holds, row: int) -> str:
    return f"{say.operation(holds.operation[row])} ({say.time(holds.start[row])} to {say.time(holds.end[row])})"


def _pairs(say: Wording, holds: Holds) -> Iterator[str]:
    """Yield a fault for each overlap on owners that take one operation at a time."""
    operation, owner, start, end = holds
    line = np.lexsort((end, start + end, owner))
    before, after = line[:-1], line[1:]
    clashes = (owner[before] == owner[after]) & (start[after] < end[before] - TOLERANCE)
    for number in np.unique(owner[after[clashes]]):
        latest, *others = sorted(np.flatnonzero(owner == number), key=lambda k: (start[k], end[k]))
        for k in others:
            if min(end[latest] - start[k], end[k] - start[latest]) > TOLERANCE and operation[k] != operation[latest]:
                yield f"{_span(say, holds, latest)} and {_span(say, holds, k)} overlap on {say.owner(number)}"
            latest = k if end[k] > end[latest] else latest


def _crowds(holds: Holds, units: int) -> Iterator[tuple[float, np.ndarray]]:
    """Yield each time at which one owner's `holds` come to exceed its `units`, with their rows in order of start."""
    operation, _, start, end = holds
    margin = TOLERANCE * (end - start > 2 * TOLERANCE)
    times = np.append(start + margin, np.where(margin, end - margin, start))
    # Operations of zero time at one instant come one after another, each with all of its units.
    events = np.lexsort((np.tile(operation, 2), times))
    taken = np.cumsum(np.where(events < len(start), 1, -1))
    begun, ended = np.argsort(events).reshape(2, -1)
    for event in np.flatnonzero((taken == units + 1) & (events < len(start))):
        rows = np.flatnonzero((begun <= event) & (ended > event))
        yield start[events[event]], rows[np.argsort(begun[rows])]
