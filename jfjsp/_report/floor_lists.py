"""The tables of a plan that go to the shop floor: the orders with their lateness, and the machines' dispatch lists."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from .._io.tables.cells.sheet_writer import Cell
from .._model.arrays import ExactSchedule
from .._model.clock import SECONDS
from .._model.constraints.past.actual import actual
from .._model.constraints.past.pieces import open_pieces
from .._model.instance import InstanceData
from .._model.objectives.terms import work
from .._model.objectives.workload import setup_times
from .answers.words import machine_labels

Columns = dict[str, Sequence[Cell]]


class FloorLists:
    """The lists of one checked schedule. Times are dates if the shop has a start, and empty columns are left out."""

    def __init__(self, instance: InstanceData, schedule: ExactSchedule) -> None:
        self._instance, self._schedule, self._clock = instance, schedule, instance._clock
        ticks, now = instance._ticks, instance._start_rules.now
        self._has_begun = instance._start_rules.has_begun | (schedule.start < now)
        self._has_ended = self._has_begun & (schedule.end <= now)
        self._pieces = [None] * instance.job_count
        if ticks.quantity is not None:
            self._pieces = [None if pieces < 0 else pieces for pieces in ticks.quantity.tolist()]
        due = np.full(instance.job_count, -1) if ticks.due is None else ticks.due
        lateness = instance._in_units(schedule.end[ticks.last_operation] - due).tolist()
        self._lateness = [None if date < 0 else time for date, time in zip(due.tolist(), lateness, strict=True)]
        self.is_late = np.array([(time or 0) > 0 for time in self._lateness])
        """Whether each job ends after its due date, [J]."""
        in_turn = np.lexsort((schedule.end, schedule.start, schedule.machine))
        self.listed = in_turn[~self._has_ended[in_turn]]
        """The operation in each row of the dispatch lists. Those that have ended are in none."""
        self.machines = schedule.machine[self.listed]
        """The machine in each of those rows."""

    def orders(self) -> Columns:
        """Build the table of orders, which has a row for each job."""
        instance, clock, (_, start, end, _) = self._instance, self._clock, self._schedule
        first, last = instance._ticks.first_operation, instance._ticks.last_operation
        in_days = SECONDS[clock.unit] / SECONDS["d"] if clock.start and clock.unit and clock.unit != "d" else None
        has_run, start = self._has_begun.copy(), instance._in_units(start).tolist()
        for operation, part in instance._written("interrupted").items():
            has_run[operation], start[operation] = True, min(part["start"], start[operation])
        states = zip(has_run[first].tolist(), self._has_ended[last].tolist(), strict=True)
        columns: Columns = {
            "order": [instance._names.jobs.get(job, job) for job in range(instance.job_count)],
            "quantity": self._pieces,
            **self._moments(
                release=[time or None for time in instance.release],
                start=[start[operation] for operation in first.tolist()],
                end=instance._in_units(end[last]).tolist(),
                due=instance.due,
                deadline=map(instance._written("deadline").get, range(instance.job_count)),
            ),
            clock.label("lateness"): self._lateness,
            "lateness (days)": [
                None if time is None or in_days is None else round(time * in_days, 2) for time in self._lateness
            ],
            "late": [None if time is None else "yes" if time > 0 else "no" for time in self._lateness],
            "status": ["done" if has_ended else "begun" if has_begun else None for has_begun, has_ended in states],
        }
        return _with_details(_filled(columns), instance._names.details_by_job(instance.job_count))

    def dispatch(self) -> Columns:
        """Build the dispatch lists as one table, by machine and then in order of start."""
        instance, schedule, label = self._instance, self._schedule, self._clock.label
        names, jobs, machines = instance._names, instance._ticks.job.tolist(), machine_labels(instance)
        on, due, numbers = [machines[m] for m in schedule.machine.tolist()], instance.due, range(len(jobs))
        places = (np.arange(len(jobs)) - instance._ticks.first_operation[jobs]).tolist()
        picks = [[]] * len(jobs) if schedule.resources is None else schedule.resources.tolist()
        steps = [names.steps.get(i) or names.operations.get(i) or place for i, place in enumerate(places)]
        left = actual(instance._ticks, instance._constraints, "left")
        columns: Columns = {
            "machine": on,
            **self._moments(start=instance._in_units(schedule.start).tolist()),
            **self._moments(end=instance._in_units(schedule.end).tolist()),
            "order": [names.jobs.get(job, job) for job in jobs],
            "step": steps,
            "operation": [None if (name := names.operations.get(i)) == steps[i] else name for i in numbers],
            "quantity": open_pieces(instance._ticks, instance._constraints),
            label("changeover"): [
                time or None for time in instance._in_units(setup_times(instance, schedule)[1]).tolist()
            ],
            label("work"): instance._in_units(np.where(left < 0, work(instance, schedule), left)).tolist(),
            "resources": [" + ".join(names.resources[r] for r in row if r >= 0) or None for row in picks],
            **self._moments(due=[due[job] for job in jobs]),
            "goes to": [on[i + 1] if jobs[i + 1 : i + 2] == [jobs[i]] else None for i in numbers],
            "status": self._states(),
        }
        columns, rows = _with_details(_filled(columns), names.details_by_operation(jobs)), self.listed.tolist()
        return {heading: [cells[i] for i in rows] for heading, cells in columns.items()}

    def _states(self) -> list[Cell]:
        states: list[Cell] = [None] * len(self._has_begun)
        for key in "fixed", "frozen", "interrupted":
            for operation in self._instance._written(key):
                states[operation] = key
        for operation in np.flatnonzero(self._has_begun).tolist():
            states[operation] = None if self._has_ended[operation] else "under way"
        return states

    def _moments(self, **columns: Iterable[Any]) -> Columns:
        """Return columns of points in time, as dates if the shop has a start, and else with the unit in the heading."""
        clock = self._clock
        if clock.start is None:
            return {clock.label(heading): list(times) for heading, times in columns.items()}
        return {name: [None if t is None else clock.date(t) for t in times] for name, times in columns.items()}


def _filled(columns: Columns) -> Columns:
    return {heading: cells for heading, cells in columns.items() if any(cell is not None for cell in cells)}


def _with_details(columns: Columns, details: Mapping[str, Sequence[Cell]]) -> Columns:
    """Add the planner's own columns. One whose heading is taken gets a star behind it."""
    for heading, cells in details.items():
        while heading in columns:
            heading += "*"
        columns[heading] = cells
    return columns
