"""How far the operations of a schedule have got at any time, given their resources and their pauses."""

from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..arrays import ExactSchedule
from ..constraints.declaration import Inspected
from ..constraints.past.actual import actual, has_begun, present
from ..constraints.resumable import pausing
from ..wording import TOLERANCE
from .hours import Hours, TimesOff
from .picks import Choices


class Holds(NamedTuple):
    """A row for each time that an operation holds a machine, or a unit of a resource."""

    operation: np.ndarray
    owner: np.ndarray
    """The machine, or M plus the number of the resource."""
    start: np.ndarray
    end: np.ndarray

    def where(self, rows: np.ndarray) -> "Holds":
        return Holds(*(column[rows] for column in self))


class Progress:
    """The work of a schedule's N operations over time, in ticks. It follows from their starts, whatever their ends.

    An operation is in its *setup* while it holds setters. One without setters has a setup of no length here.
    """

    def __init__(self, instance: Inspected, schedule: ExactSchedule, picks: Choices, times_off: TimesOff) -> None:
        arrays, constraints, _ = self.instance = instance
        self.schedule, self.picks, self._times_off = schedule, picks.where(picks.setup != 0), times_off
        self.option = arrays.option_on(schedule.machine)
        """Each operation's option, or -1 if its machine can't do it."""
        self.time = picks.times(arrays.time[self.option])
        """Each operation's time with its resources."""
        self.has_begun = has_begun(arrays, constraints)
        """Whether each operation has ended or is under way, so that no rule judges what it did before `now`."""
        self.pauses = pausing(arrays, constraints) & (self.option >= 0) & (self.time > 0) & ~self.has_begun
        """Whether each operation that has not begun may pause."""
        self.setup = np.zeros(len(self.time), np.int64)
        np.maximum.at(self.setup, picks.operation, picks.setup)
        self._groups = [
            (operations, times_off.of(throughout), times_off.of(throughout | setters))
            for operations, throughout, setters in self._resumable_groups()
        ]
        self.set_up = schedule.start + self.setup
        """When each operation's setup is done."""
        for operations, _, in_setup in self._groups:
            self.set_up[operations] = in_setup.after(schedule.start[operations], self.setup[operations])
        self._now, self._left = present(constraints), actual(arrays, constraints, "left")
        self.set_up[self.has_begun] = self.set_up[self.has_begun].clip(max=self._now)
        self._ends_under_way = dict(self._finish_work_under_way())

    def _finish_work_under_way(self) -> Iterator[tuple[int, float]]:
        """Yield each operation under way with the end of the work that it has left, and note when it is set up."""
        arrays, constraints, _ = self.instance
        setup_left, now = actual(arrays, constraints, "setup_left").clip(0), np.array([self._now])
        for i in np.flatnonzero((self._left >= 0) & (self.option >= 0)).tolist():
            picks = self.picks.where(self.picks.operation == i)
            owners = arrays.machine_count + picks.resource
            throughout = frozenset([int(self.schedule.machine[i]), *owners[picks.setup < 0].tolist()])
            set_up = self._times_off.of(throughout | frozenset(owners.tolist())).after(now, setup_left[i])
            if setup_left[i]:
                self.set_up[i] = set_up[0]
            yield i, self._times_off.of(throughout).after(set_up, self._left[i] - setup_left[i])[0]

    def _resumable_groups(self) -> Iterator[tuple[np.ndarray, frozenset[int], frozenset[int]]]:
        """Yield the resumable operations that hold the same, with what they hold throughout and in their setups."""
        machine, machines = self.schedule.machine, self.instance.arrays.machine_count
        picks = self.picks.where(self.pauses[self.picks.operation])
        alone = self.pauses.copy()
        alone[picks.operation] = False
        for m in np.unique(machine[alone]).tolist():
            yield np.flatnonzero(alone & (machine == m)), frozenset([m]), frozenset()
        held = {i: ({int(machine[i])}, set[int]()) for i in np.unique(picks.operation).tolist()}
        for i, _, resource, _, setup in zip(*(column.tolist() for column in picks), strict=True):
            held[i][setup > 0].add(machines + resource)
        groups = defaultdict(list)
        for i, (throughout, setters) in held.items():
            groups[frozenset(throughout), frozenset(setters)].append(i)
        for owners, operations in groups.items():
            yield np.array(operations), *owners

    def holds(self) -> Holds:
        """List what the operations hold. A machine that the shop lacks is left out."""
        (machine, start, end, _), machines, picks = self.schedule, self.instance.arrays.machine_count, self.picks
        known = np.flatnonzero((machine >= 0) & (machine < machines))
        until = np.where(picks.setup > 0, np.minimum(self.set_up, end)[picks.operation], end[picks.operation])
        operation = np.append(known, picks.operation)
        owner = np.append(machine[known], machines + picks.resource)
        return Holds(operation, owner, start[operation], np.append(end[known], until))

    def judged_holds(self) -> Holds:
        """List the `holds` that the shop's rules apply to. Those of operations that have begun count from `now`."""
        holds = self.holds()
        has_begun = self.has_begun[holds.operation]
        holds = holds._replace(start=np.where(has_begun, self._now, holds.start))
        return holds.where(~has_begun | (holds.end > self._now + TOLERANCE))

    def paused_by(self, time: np.ndarray) -> np.ndarray:
        """Return how long each operation has paused by its `time`, which is not before its start. Both are [N]."""
        paused = np.zeros(len(time))
        for operations, hours, in_setup in self._groups:
            start, set_up, until = (times[operations] for times in (self.schedule.start, self.set_up, time))
            middle = np.minimum(set_up, until)
            paused[operations] = in_setup.off(start, middle) + hours.off(middle, until)
        return paused

    def moment(self, work: np.ndarray) -> np.ndarray:
        """Return the first time at which each operation has done so much `work`. Both are [N]."""
        moment = self.schedule.start + work
        for operations, hours, in_setup in self._groups:
            early = np.minimum(work, self.setup)[operations] if in_setup is not hours else 0
            middle = in_setup.after(self.schedule.start[operations], early)
            moment[operations] = hours.after(middle, work[operations] - early)
        return moment

    def misfits(self) -> np.ndarray:
        """Return whether each operation has one of the `time_faults`, [N]."""
        misfits = self._mistimed()
        misfits[[operation for operation, *_ in self._misplaced()]] = True
        return misfits

    def time_faults(self) -> Iterator[str]:
        """Yield a fault for each operation that doesn't take its time, or that starts or ends in a pause."""
        (machine, start, end, _), say, picks = self.schedule, self.instance.say, self.picks
        for i, hours, time in self._misplaced():
            yield (
                f"{say.operation(i)} runs from {say.moment(start[i])} to {say.moment(end[i])}, but must start and end "
                f"while {say.owner(hours.absent_at(time))} is available"
            )
        for i, done in self._ends_under_way.items():
            if abs(end[i] - done) > TOLERANCE:
                yield (
                    f"{say.operation(i)} ends at {say.moment(end[i])}, but it has {say.time(self._left[i])} of its "
                    f"work left at {say.moment(self._now)}, and so ends at {say.moment(done)}"
                )
        mistimed = np.flatnonzero(self._mistimed()).tolist()
        holds = self.holds() if mistimed else None
        for i, paused in zip(mistimed, self.paused_by(end)[mistimed], strict=True):
            sets_time = picks.resource[(picks.operation == i) & (picks.time >= 0)]
            yield (
                f"{say.operation(i)} runs from {say.moment(start[i])} to {say.moment(end[i])}, but takes "
                f"{say.time(self.time[i])} on {say.machine(machine[i])}"
                + "".join(f" with {say.resource(resource)}" for resource in sets_time)
                + (self._first_pause(holds.where(holds.operation == i), paused) if holds and paused > 0 else "")
            )

    def _first_pause(self, holds: Holds, paused: float) -> str:
        """Say how long the operation with these `holds` works, and whose time off stops it first."""
        say, worked = self.instance.say, holds.end[0] - holds.start[0] - paused
        windows = [
            (begin, until, owner, cause)
            for k, owner in enumerate(holds.owner.tolist())
            for _, cause, begin, until in self._times_off.clashes(owner, holds.start[k : k + 1], holds.end[k : k + 1])
        ]
        return f"; it works for {say.time(worked)} and pauses for {say.time(paused)}" + "".join(
            f", since {say.owner(owner)} {cause} from {say.moment(begin)} to {say.moment(until)}"
            for begin, until, owner, cause in sorted(windows)[:1]
        )

    def _mistimed(self) -> np.ndarray:
        _, start, end, _ = self.schedule
        takes_its_time = np.abs(end - start - self.paused_by(end) - self.time) <= TOLERANCE
        return (self.option >= 0) & ~takes_its_time & ~self.has_begun

    def _misplaced(self) -> Iterator[tuple[int, Hours, float]]:
        """Yield each operation that starts or ends in a pause, with the hours that have the pause and a time in it."""
        step = 1e-3  # of a tick
        for operations, hours, in_setup in self._groups:
            start, end = self.schedule.start[operations], self.schedule.end[operations]
            is_setup = self.set_up[operations] > end - TOLERANCE
            edges = (in_setup, start, True), (hours, end - step, True), (in_setup, end - step, is_setup)
            for joint, time, counts in edges[: 2 + (in_setup is not hours)]:
                for k in np.flatnonzero(counts & (joint.off(time, time + step) > step / 2)):
                    yield operations[k], joint, time[k] + step / 2
