"""A checked schedule with what a picture of it needs: setups, pauses, resources and a critical path."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from .._errors import InputError
from .._model.arrays import ExactSchedule
from .._model.checker import Checker
from .._model.constraints.declaration import INSTANCE
from .._model.instance import InstanceData
from .._model.objectives.terms import work
from .._model.objectives.workload import setup_times
from .._model.result import Solution
from .._model.start_rules import Way
from .._model.working_hours import closed_windows, merged_windows
from .rows import Boxes, Rows


class Bars(NamedTuple):
    """The bars of a Gantt chart, in the user's units. The arrays but `pauses` are [N], job by job."""

    job: np.ndarray
    operation: np.ndarray
    machine: np.ndarray
    start: np.ndarray
    end: np.ndarray
    duration: np.ndarray
    """The time that each operation works, without its pauses."""
    setup: np.ndarray
    """The changeover that precedes each operation."""
    critical: np.ndarray
    """Whether each operation is on the critical path: one chain of operations that hold up the last."""
    pauses: np.ndarray
    """A row for each pause, with its operation, its beginning and its end, [K, 3]."""
    boxes: Boxes
    """What each operation holds, on the row of its machine and on those of its resources."""


class Timeline:
    """Works out what pictures and tables show of the schedules of one instance."""

    def __init__(self, instance: InstanceData) -> None:
        self._instance, self._checker = instance, Checker(instance)
        self.rows = Rows(instance)

    def closed(self, until: float) -> list[np.ndarray]:
        """Return each row's breaks and hours off that begin before `until`, in the user's units, [W, 2]."""
        return list(map(self._instance._in_units, self._closed(until * self._instance._scale)))

    def _closed(self, until: float) -> list[np.ndarray]:
        by_row = (closed_windows(self._instance._constraints, row, until) for row in range(len(self.rows.units)))
        return [windows[windows[:, 0] < until] for windows in by_row]

    def deadlines(self) -> list[float | None]:
        """Return each job's deadline, or None."""
        return list(map(self._instance._written("deadline").get, range(self._instance.job_count)))

    def fixed(self) -> list[int]:
        """Return the numbers of the operations whose machine and start are fixed."""
        return sorted(self._instance._written("fixed"))

    def interrupted(self) -> list[tuple[int, int, float, float]]:
        """Return the operation, the machine, the start and the end of each piece of work that was broken off."""
        records = self._instance._written("interrupted").items()
        return [(i, ran["machine"], ran["start"], ran["end"]) for i, ran in records]

    def now(self) -> float | None:
        return self._instance._written("now").get(INSTANCE)

    def of(self, solution: Solution) -> Bars:
        """Check a solution, and return its bars."""
        if faults := self._checker.faults(solution, may_be_late=True):
            raise InputError(f"this schedule doesn't fit its shop: {faults[0]}")
        machine, start, end, resources = self._checker.in_ticks(solution)
        start, end = np.rint(start).astype(np.int64), np.rint(end).astype(np.int64)
        schedule = ExactSchedule(machine, start, end, resources)
        before, setup = setup_times(self._instance, schedule)
        duration, ways = work(self._instance, schedule), self._ways(schedule)
        boxes, behind = self._boxes(schedule, duration, ways)
        free = np.where(before < 0, -1, end[before] + setup)
        # On a bench or for a resource, an operation waits for the unit that comes free last.
        later = (behind >= 0) & (boxes.end[behind] > free[boxes.operation])
        for box in np.flatnonzero(later & (boxes.operation[behind] != boxes.operation)):
            if boxes.end[behind[box]] > free[i := boxes.operation[box]]:
                before[i], free[i] = boxes.operation[behind[box]], boxes.end[behind[box]]
        pauses, in_units = self._pauses(boxes), self._instance._in_units
        # What has begun takes as long as it really does, whatever the shop says.
        elapsed = end - start
        np.subtract.at(elapsed, pauses[:, 0], pauses[:, 2] - pauses[:, 1])
        duration = np.where(self._instance._start_rules.has_begun, elapsed, duration)
        boxes.work[: len(duration)] = duration
        return Bars(
            self._checker.job,
            self._checker.operation,
            machine,
            start=in_units(start),
            end=in_units(end),
            duration=in_units(duration),
            setup=in_units(setup),
            critical=self._critical(schedule, ways, before, free),
            pauses=np.column_stack([pauses[:, 0], in_units(pauses[:, 1:])]).astype(float),
            boxes=Boxes(*boxes[:3], *map(in_units, boxes[3:])),
        )

    def _ways(self, schedule: ExactSchedule) -> list[Way]:
        """List the option and the crew of each operation. The list is empty in a shop without needs and lots."""
        rules = self._instance._start_rules
        if not (rules.has_needs or rules.has_lots):
            return []
        options = self._instance._ticks.option_on(schedule.machine).tolist()
        picks = [[]] * len(options) if schedule.resources is None else schedule.resources.tolist()
        return [rules.way(i, option, tuple(r for r in picks[i] if r >= 0)) for i, option in enumerate(options)]

    def _boxes(self, schedule: ExactSchedule, duration: np.ndarray, ways: list[Way]) -> tuple[Boxes, np.ndarray]:
        """Return the boxes in ticks, and the box that had to end for each to get a unit, or -1."""
        (machine, start, end, _), first, held = schedule, self._instance.machine_count, []
        for i, crew in enumerate(way.crew for way in ways):
            held += [(i, first + resource, end[i], duration[i]) for resource in crew.held]
            held += [(i, first + setter, crew.moment(start[i], crew.setup), crew.setup) for setter in crew.setters]
        on_machines = np.column_stack([np.arange(len(machine)), machine, end, duration])
        operation, row, until, amount = np.vstack([on_machines, np.array(held, np.int64).reshape(-1, 4)]).T
        lane, behind = self.rows.share_out(row, start[operation], until)
        return Boxes(operation, row, lane, start[operation], until, amount), behind

    def _pauses(self, boxes: Boxes) -> np.ndarray:
        """List the pauses in ticks, [K, 3]. An operation pauses while anything that it holds is off.

        One that really began or ended in a time off is taken to have worked in it, up to now at the most.
        """
        rules = self._instance._start_rules
        has_begun = rules.has_begun[boxes.operation]
        paused = np.flatnonzero((boxes.work < boxes.end - boxes.start) | has_begun).tolist()
        closed, inside = self._closed(boxes.end.max()) if paused else [], defaultdict(list)
        for box in paused:
            windows = closed[boxes.row[box]]
            first, stop = np.searchsorted(windows[:, 0], [boxes.start[box], boxes.end[box]])
            windows, before = windows[first:stop], windows[max(first - 1, 0) : first]
            if has_begun[box]:
                windows = np.vstack([np.maximum(before, rules.now), windows])
                windows = windows[(windows[:, 0] < windows[:, 1]) & (windows[:, 1] <= boxes.end[box])]
            inside[boxes.operation[box]].append(windows)
        pauses = [np.zeros((0, 3), np.int64)]
        for i, parts in inside.items():
            windows = merged_windows(parts)
            pauses.append(np.column_stack([np.full(len(windows), i), windows]))
        return np.concatenate(pauses)

    def _critical(self, schedule: ExactSchedule, ways: list[Way], before: np.ndarray, free: np.ndarray) -> np.ndarray:
        """Mark a critical path, by walking back from the last end to whatever let each operation begin last.

        A break may lie between the two. `before` is each operation's predecessor on its machine or on a
        resource, or -1, and `free` is when that one has let go of it, and any setup after it has ended.
        """
        ticks, job, step = self._instance._ticks, self._checker.job, self._checker.operation
        (machine, start, end, _), rules, fixed = schedule, self._instance._start_rules, set(self.fixed())
        critical, current = np.zeros(len(before), bool), int(np.argmax(end))
        while current >= 0 and not critical[current]:
            critical[current], release = True, ticks.release[job[current]]
            if self._instance.no_wait:  # a job moves as one, so any of its operations may be what is held up
                route = current - step[current] + np.arange(ticks.job_sizes[job[current]])
                follows_no_other_job = (before[route] < 0) | (job[before[route]] == job[current])
                slack = np.where(follows_no_other_job, np.inf, start[route] - free[route])
                waits_for_machine = slack.min() < start[route[0]] - release
                held = route[np.argmin(slack)] if waits_for_machine else route[0]
                critical[min(held, current) : max(held, current) + 1] = True
                current = before[held] if waits_for_machine else -1
                continue
            arrivals = {
                other: rules.start_behind(current, ways[current], ways[other], start[other], end[other])
                if ways
                else rules.arrival(current, machine[current], other, machine, end)
                for other in rules.predecessors[current]
            }
            ready = max([rules.release[current], *arrivals.values()])
            if current in fixed or rules.has_begun[current] or rules.now > max(ready, free[current]):
                break
            if free[current] > ready:
                current = before[current]
            else:
                current = next((predecessor for predecessor in arrivals if arrivals[predecessor] == ready), -1)
        return critical
