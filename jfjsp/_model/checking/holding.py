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


def off_duty(progress: Progress, holds: Holds, times_off: TimesOff) -> Iterator[tuple[int, int, float, str, int, int]]:
    """Yield each time off that an operation spans, though it can't pause.

    Each comes as the operation, the owner, the end of the hold, and then the cause and the window's two ends.
    """
    holds = holds.where(~(progress.pauses | progress.has_begun)[holds.operation])
    for owner in np.unique(holds.owner).tolist() if times_off.exist else ():
        operation, _, start, end = holds.where(holds.owner == owner)
        for k, cause, begin, until in times_off.clashes(owner, start, end):
            yield operation[k], owner, end[k], cause, begin, until


def off_duty_faults(progress: Progress, holds: Holds, times_off: TimesOff) -> Iterator[str]:
    say, (_, start, end, _) = progress.instance.say, progress.schedule
    for i, owner, held_until, cause, begin, until in off_duty(progress, holds, times_off):
        yield (
            f"{say.operation(i)} {'runs' if held_until == end[i] else 'is set up'} from {say.moment(start[i])} to "
            f"{say.moment(held_until)}, but {say.owner(owner)} {cause} from {say.moment(begin)} to {say.moment(until)}"
        )


def overlap_faults(instance: Inspected, holds: Holds) -> Iterator[str]:
    """Yield a fault wherever too much is held at once. An operation of zero time counts within those around it."""
    arrays, constraints, say = instance
    units = np.array([*capacities(arrays, constraints), *resource_counts(constraints)])
    single = units[holds.owner] == 1
    yield from _pairs(say, holds.where(single))
    for owner in np.unique(holds.owner[~single]).tolist():
        its_holds = holds.where(holds.owner == owner)
        for time, rows in _crowds(its_holds, units[owner]):
            *others, last = (_span(say, its_holds, row) for row in rows[-_MOST_NAMED:])
            more = [f"{len(rows) - _MOST_NAMED:,} more"] if len(rows) > _MOST_NAMED else []
            has = counted(units[owner], "place" if owner < arrays.machine_count else "unit")
            yield (
                f"{', '.join(more + others)} and {last} overlap at {say.moment(time)} on {say.owner(owner)}, "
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
        latest, *others = sorted(np.flatnonzero(owner == number).tolist(), key=lambda k: (start[k], end[k]))
        for k in others:
            if min(end[latest] - start[k], end[k] - start[latest]) > TOLERANCE and operation[k] != operation[latest]:
                yield f"{_span(say, holds, latest)} and {_span(say, holds, k)} overlap on {say.owner(number)}"
            latest = k if end[k] > end[latest] else latest


def _crowds(holds: Holds, units: int) -> Iterator[tuple[float, np.ndarray]]:
    """Yield each time at which one owner's `holds` come to exceed its `units`, with their rows in order of start."""
    begun, ended = event_places(holds)
    in_turn = np.argsort(begun)
    taken = np.arange(len(begun)) + 1 - np.searchsorted(np.sort(ended), begun[in_turn])
    for row in in_turn[taken == units + 1]:
        yield holds.start[row], in_turn[((begun <= begun[row]) & (ended > begun[row]))[in_turn]]


def event_places(holds: Holds) -> np.ndarray:
    """Sort all starts and ends by owner and time, and return the places of each hold's two, [2, holds].

    Two holds overlap just if their places do. Operations of zero time at one instant come one after another.
    """
    operation, owner, start, end = holds
    margin = TOLERANCE * (end - start > 2 * TOLERANCE)
    times = np.append(start + margin, np.where(margin, end - margin, start))
    return np.argsort(np.lexsort((np.tile(operation, 2), times, np.tile(owner, 2)))).reshape(2, -1)
