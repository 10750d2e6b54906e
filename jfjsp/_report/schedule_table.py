"""A schedule as tables: its operations and orders, the lists for machines and resources, the loads, the deadlines."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .._errors import one_of
from .._io.tables.cells.sheet_writer import Cell, Rows
from .._io.tables.plans.resources import resources_cell
from .._model.arrays import ExactSchedule
from .._model.checker import Checker
from .._model.constraints.past.pieces import open_pieces
from .._model.missed_deadlines import missed_by_job
from .._model.result import ResultData, Solution
from .floor_lists import Columns, FloorLists
from .loads import Duties, duties_of, loads_of
from .timeline import Timeline


class PlanTables:
    """The tables of one solution, which is checked first."""

    def __init__(self, result: ResultData, solution: Solution) -> None:
        self._instance = instance = result.instance
        self._bars = bars = Timeline(instance).of(solution)
        machine, start, end, resources = Checker(instance).in_ticks(solution)
        self._schedule = ExactSchedule(
            machine, np.rint(start).astype(np.int64), np.rint(end).astype(np.int64), resources
        )
        self._missed, names = missed_by_job(instance, solution), instance._names
        self._labels: Columns = {
            "job": [names.jobs.get(job) or job for job in bars.job.tolist()],
            "operation": [names.operations.get(number) or step for number, step in enumerate(bars.operation.tolist())],
            "machine": [names.machines.get(machine) or machine for machine in bars.machine.tolist()],
        }
        steps_differ = any(step != names.operations.get(number) for number, step in names.steps.items())
        self._steps: Columns = {"step": list(map(names.steps.get, range(len(machine))))} if steps_differ else {}

    @cached_property
    def lists(self) -> FloorLists:
        return FloorLists(self._instance, self._schedule)

    @property
    def further(self) -> list[str]:
        """The names of the tables that only some shops have, and that say something of this one."""
        keys = self._instance._constraints.keys()
        applying = {"Work lists": {"resources"}, "Load": {"resources", "capacity"}, "Deadlines": {"deadline"}}
        return [name for name, wanted in applying.items() if keys & wanted]

    def rows(self, name: str) -> Rows:
        """Return the headings of a table, and then its rows."""
        tables = {"Schedule": self._operations, "Work lists": self._work, "Load": self._load, "Deadlines": self._ends}
        tables |= {"Orders": lambda: self.lists.orders(), "Dispatch lists": lambda: self.lists.dispatch()}
        columns = tables[one_of("sheet", name, tables)]()
        return [list(columns), *zip(*columns.values(), strict=True)]

    def _clock(self, **times: Sequence[Any]) -> Columns:
        """Return the column of the unit, and the dates of some columns of times, if the shop has those."""
        instance, count = self._instance, len(next(iter(times.values())))
        columns: Columns = {"unit": [instance.time_unit] * count} if instance.time_unit else {}
        for name, column in times.items() if instance.start else ():
            columns[f"{name}_date"] = [instance._clock.date(time) for time in column]
        return columns

    def _operations(self) -> Columns:
        instance, bars, jobs = self._instance, self._bars, self._bars.job.tolist()
        spans = {"start": bars.start.tolist(), "end": bars.end.tolist()}
        columns = self._labels | spans | {"duration": bars.duration.tolist()}
        if setups := instance._written("setup"):
            options = map(instance._start_rules.option_on, range(len(jobs)), bars.machine.tolist())
            columns["of_which_setup"] = [setups.get(option, 0) for option in options]
        if bars.setup.any():
            columns["setup"] = bars.setup.tolist()
        if (pauses := (bars.end - bars.start - bars.duration).round(9)).any():
            columns["pause"] = np.abs(pauses).tolist()  # rounding may give -0
        if fixed := instance._written("fixed") | instance._written("actual"):
            columns["fixed"] = ["yes" if number in fixed else None for number in range(len(jobs))]
        if (planned := instance._ticks.planned_start) is not None:
            columns["earlier_start"] = [None if time < 0 else time for time in instance._in_units(planned).tolist()]
        columns |= self._clock(**spans) | self._steps
        if instance._ticks.quantity is not None:
            columns["quantity"] = open_pieces(instance._ticks, instance._constraints)
        if (picks := self._schedule.resources) is not None:
            names = instance._labels("resources")
            columns["resources"] = [resources_cell([names[r] for r in row if r >= 0]) for row in picks.tolist()]
        if deadlines := instance._written("deadline"):
            columns["deadline"] = list(map(deadlines.get, jobs))
            columns["deadline_kept"] = [self._kept(job) if job in deadlines else None for job in jobs]
        return columns

    def _kept(self, job: int) -> str:
        return "no" if job in self._missed else "yes"

    def _work(self) -> Columns:
        """Build the work lists, which have a row for each operation that a resource works on."""
        instance, every = self._instance, duties_of(self._instance, self._schedule)
        duties = Duties(*(column[every.owner >= instance.machine_count] for column in every))
        keys = np.column_stack([duties.owner, duties.start, duties.operation, duties.is_setup])
        _, rows, units = np.unique(keys, axis=0, return_index=True, return_counts=True)
        names, operations = instance._labels("resources"), duties.operation[rows].tolist()
        columns: Columns = {"resource": [names[owner] for owner in duties.owner[rows] - instance.machine_count]}
        for key, cells in ({"job": ()} | self._steps | self._labels).items():
            columns[key] = [cells[operation] for operation in operations]
        spans = {key: instance._in_units(getattr(duties, key)[rows]).tolist() for key in ("start", "end")}
        columns |= spans | {"duration": instance._in_units(duties.work[rows]).tolist(), "count": units.tolist()}
        columns["held_for"] = ["setup" if is_setup else "operation" for is_setup in duties.is_setup[rows]]
        return columns | self._clock(**spans)

    def _load(self) -> Columns:
        instance = self._instance
        loads = loads_of(instance, duties_of(instance, self._schedule))

        def in_units(ticks: int | None) -> Cell:
            return None if ticks is None else instance._in_units(ticks).item()

        columns: Columns = {
            "name": instance._labels("machines") + instance._labels("resources"),
            "kind": ["machine"] * instance.machine_count + ["resource"] * instance.resource_count,
            "capacity": [load.units or "unlimited" for load in loads],
            "most_at_once": [load.most_at_once for load in loads],
            "operations": [load.operations for load in loads],
            "work": [in_units(load.work) for load in loads],
            "available": [in_units(load.available) for load in loads],
            "utilisation": [round(load.work / load.available, 4) if load.available else None for load in loads],
        }
        return columns | ({"unit": [instance.time_unit] * len(loads)} if instance.time_unit else {})

    def _ends(self) -> Columns:
        """Build the table of deadlines, which has a row for each job with one."""
        deadlines = dict(sorted(self._instance._written("deadline").items()))
        lasts = self._instance._ticks.last_operation[list(deadlines)].tolist()
        times = {"deadline": list(deadlines.values()), "end": self._bars.end[lasts].tolist()}
        columns: Columns = {"job": [self._labels["job"][last] for last in lasts], **times}
        columns["slack"] = [round(deadline - end, 9) for deadline, end in zip(*times.values(), strict=True)]
        return columns | {"kept": list(map(self._kept, deadlines))} | self._clock(**times)
