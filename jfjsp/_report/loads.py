"""Who works on what in a schedule, and how full each machine and each resource is."""

from typing import NamedTuple

import numpy as np

from .._model.arrays import ExactSchedule
from .._model.checking.hours import TimesOff
from .._model.checking.picks import Choices
from .._model.checking.progress import Progress
from .._model.constraints.capacity import UNLIMITED, capacities
from .._model.constraints.resources import resource_counts
from .._model.instance import InstanceData
from .._model.working_hours import closed_windows


class Duties(NamedTuple):
    """A row for each time that an operation holds a machine or a unit of a resource, by owner and then by start."""

    owner: np.ndarray
    """The machine, or M plus the number of the resource."""
    operation: np.ndarray
    start: np.ndarray
    end: np.ndarray
    work: np.ndarray
    """The ticks from the start to the end, without the pauses."""
    is_setup: np.ndarray


class Load(NamedTuple):
    """What one machine or resource does from time 0 to the end of a schedule. Times are in ticks."""

    units: int | None
    """The capacity of a machine or the count of a resource, or None if it is unlimited."""
    operations: int
    most_at_once: int
    work: int
    available: int | None
    """The time in which one unit can work, times the `units`."""


def duties_of(instance: InstanceData, schedule: ExactSchedule) -> Duties:
    """List what the operations of a checked schedule hold."""
    arrays, constraints, _ = inspected = instance._inspected
    picks = Choices.of(arrays, constraints, arrays.option_on(schedule.machine)).picked(schedule.resources)
    progress = Progress(inspected, schedule, picks, TimesOff(constraints, schedule.end))
    operation, owner, start, end = progress.holds()
    setup = np.append(np.full(instance.operation_count, -1), progress.picks.setup)
    work = np.where(setup > 0, setup, progress.time[operation])
    rows = np.lexsort((end, start, owner))
    times = (np.rint(ticks).astype(np.int64) for ticks in (start, end))
    return Duties(*(column[rows] for column in (owner, operation, *times, work, setup > 0)))


def loads_of(instance: InstanceData, duties: Duties) -> list[Load]:
    """Sum up the duties of each machine, and then of each resource."""
    constraints, until, loads = instance._constraints, int(duties.end.max()), []
    counts = [*capacities(instance._ticks, constraints).tolist(), *resource_counts(constraints)]
    bounds = np.searchsorted(duties.owner, np.arange(len(counts) + 1))
    for owner, count in enumerate(counts):
        rows = slice(*bounds[owner : owner + 2])
        starts, ends = duties.start[rows], np.sort(duties.end[rows])
        at_once = np.searchsorted(starts, starts, "right") - np.searchsorted(ends, starts, "right")
        hours = until - int(np.diff(closed_windows(constraints, owner, until).clip(0, until)).sum())
        units, available = (None, None) if count == UNLIMITED else (count, count * hours)
        operations = len(np.unique(duties.operation[rows]))
        loads.append(Load(units, operations, int(at_once.max(initial=0)), int(duties.work[rows].sum()), available))
    return loads
