"""When the machines and resources of a schedule are closed, busy or being changed over. Times are in ticks."""

import heapq
from collections import Counter
from functools import cache
from typing import NamedTuple

import numpy as np

from ..._model.arrays import ExactSchedule
from ..._model.constraints.capacity import capacities
from ..._model.constraints.past.interrupted import Interrupted
from ..._model.constraints.resources import resource_counts
from ..._model.constraints.setups import Setups
from ..._model.constraints.shifts import Shifts
from ..._model.instance import InstanceData
from ..._model.working_hours import closed_windows
from ..loads import duties_of
from .spans import CAUSE, Cause, joined, overlay, span, spans_of


class Claim(NamedTuple):
    """What an operation holds of one machine or resource."""

    owner: int
    """The machine, or M plus the number of the resource."""
    units: int
    """All the units that it holds then. A claim for the setup includes those that it keeps afterwards."""
    for_setup: bool
    work: int
    """The work for which it holds them."""
    until: int


class Occupancy:
    """The times in which the machines and resources of one checked schedule can't take an operation."""

    def __init__(self, instance: InstanceData, schedule: ExactSchedule) -> None:
        self._constraints, self._machine_count = instance._constraints, instance.machine_count
        self._units = [*capacities(instance._ticks, self._constraints).tolist(), *resource_counts(self._constraints)]
        self._duties, self._horizon = duties_of(instance, schedule), int(schedule.end.max()) + 1
        self._bounds = np.searchsorted(self._duties.owner, np.arange(len(self._units) + 1)).tolist()
        self.closed, self.busy, self.line = cache(self._closed), cache(self._busy), cache(self._line)
        self.interrupted = dict[int, tuple[int, int, int]]()
        """The machine, the start and the end of the part that ran, for each operation that was interrupted."""
        if isinstance(parts := self._constraints.get("interrupted"), Interrupted):
            rows = zip(parts.operation.tolist(), parts.machine.tolist(), parts.times.tolist(), strict=True)
            self.interrupted = {operation: (on, start, end) for operation, on, (start, end) in rows}
        self.claims: list[list[Claim]] = [[] for _ in schedule.machine]
        """The claims of each operation, with its machine first."""
        duties = self._duties
        columns = duties.operation, duties.owner, duties.is_setup, duties.work, duties.end
        held = Counter(zip(*(column.tolist() for column in columns), strict=True))
        kept = {(i, owner): units for (i, owner, for_setup, _, _), units in held.items() if not for_setup}
        for (i, owner, for_setup, work, until), units in held.items():
            self.claims[i].append(Claim(owner, units + for_setup * kept.get((i, owner), 0), for_setup, work, until))

    def _line(self, machine: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return a machine's operations in order of start, their starts, and which ends last of those up to each.

        The last is the operation itself, except where operations overlapped in the past.
        """
        rows = slice(*self._bounds[machine : machine + 2])
        line, ends = self._duties.operation[rows], self._duties.end[rows]
        latest = np.maximum.accumulate(np.arange(len(line)) * (ends == np.maximum.accumulate(ends)))
        return line, self._duties.start[rows], line[latest]

    def _closed(self, owner: int) -> np.ndarray:
        """Return the spans in which an owner doesn't work. A breakdown counts only within its shifts."""
        unavailable = Cause.BREAKDOWN if owner < self._machine_count else Cause.ABSENCE
        windows = {}
        if isinstance(shifts := self._constraints.get("shifts"), Shifts):
            windows[Cause.SHIFT] = shifts.off_duty(owner, None, self._horizon)
            windows[Cause.HOLIDAY] = shifts.off_duty(owner, self._constraints.get("holidays"), self._horizon)
        windows[unavailable] = closed_windows(self._constraints, owner, self._horizon)
        layers = [
            spans_of([span(begin, until, cause, owner) for begin, until in rows.tolist()])
            for cause, rows in windows.items()
        ]
        spans = overlay(layers, 0, self._horizon)
        return joined(spans[spans[:, CAUSE] != Cause.IDLE])

    def _busy(self, owner: int, units: int) -> np.ndarray:
        """Return the spans in which an owner lacks so many free `units`. Each names the holder that ends first.

        An operation of zero time gives a span of no length, which no other operation may reach across.
        """
        duties, rows = self._duties, slice(*self._bounds[owner : owner + 2])
        cause, spare = Cause.ORDER if owner < self._machine_count else Cause.RESOURCE, self._units[owner] - units
        holds = zip(*(column[rows].tolist() for column in (duties.start, duties.end, duties.operation)), strict=True)
        parts = [(start, end, i) for i, (on, start, end) in self.interrupted.items() if on == owner]
        holders, spans, time = list[tuple[int, int, int]](), [], 0
        for start, end, operation in sorted([*holds, *parts, (self._horizon, self._horizon, -1)]):
            while holders and holders[0][0] <= start:
                until, since, other = holders[0]
                if len(holders) > spare and (until > time or until == since):
                    spans.append(span(time, until, cause, owner, other))
                time = until
                heapq.heappop(holders)
            if len(holders) > spare and start > time:
                spans.append(span(time, start, cause, owner, holders[0][2]))
            time = start
            heapq.heappush(holders, (end, start, operation))
        return spans_of(spans)


class Changeovers:
    """The setup times between operations, which are looked up for many pairs at once."""

    def __init__(self, instance: InstanceData) -> None:
        setups, family = instance._constraints.get("setups"), instance._ticks.family
        self.machines = set[int]()
        """The machines that have any."""
        if isinstance(setups, Setups) and family is not None:
            self._family, self._base = family.astype(np.int64), int(max(family.max(), setups.between.max())) + 1
            keys = self._key(*setups.between.astype(np.int64).T)
            self._keys, self._times = np.sort(keys), np.append(setups.times[np.argsort(keys)], 0).astype(np.int64)
            self.machines.update(setups.between[setups.times > 0, 0].tolist())

    def _key(self, machine: np.ndarray | int, before: np.ndarray, after: np.ndarray) -> np.ndarray:
        return (machine * self._base + before) * self._base + after

    def between(self, machine: int, before: np.ndarray | int, after: np.ndarray | int) -> np.ndarray:
        """Return the setups between operations on one of the `machines`."""
        keys = self._key(machine, self._family[before], self._family[after])
        rows = self._keys.searchsorted(keys)
        return self._times[rows] * (self._keys.take(rows, mode="clip") == keys)
