"""What has changed from one plan to another, as plain data and as text."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..._errors import InputError
from ..._model.clock import SECONDS, Clock
from ..._model.constraints.capacity import capacities
from ..._model.instance import InstanceData
from ..._model.parsing.document import to_document
from ..._model.replanning.changes import changes
from ..._model.replanning.matching import pairs, step_pairs
from ..._model.result import Solution
from ..._runtime.terminal import number
from .waits import checked_schedule
from .words import Answer, Record, clock_fields, how_long, indented, machine_labels, step_labels, when, with_dates

_DIGITS = 6
"""Times are rounded to so many decimals, so that a change of the clock alone moves nothing."""


class _Plan:
    """One of the two plans, with its times on the `clock` of the newer one."""

    def __init__(self, instance: InstanceData, solution: Solution, clock: Clock) -> None:
        self.instance, self.schedule = instance, checked_schedule(instance, solution)
        self.orders, self.steps, self.machines = (
            instance._labels("jobs"),
            step_labels(instance),
            machine_labels(instance),
        )
        ticks, convert = instance._ticks, _conversion(instance._clock, clock)
        self.job, self.first, self.last = (a.tolist() for a in (ticks.job, ticks.first_operation, ticks.last_operation))
        self.start, self.end = (list(map(convert, instance._in_units(times).tolist())) for times in self.schedule[1:3])
        self.document, self.now = to_document(instance), convert(instance._in_units(instance._start_rules.now).item())
        self.due = [None if due is None else convert(due) for due in instance.due]

    def order(self, job: int) -> Record:
        end, due = self.end[self.last[job]], self.due[job]
        return {"end": end, "due": due, "lateness": None if due is None else round(end - due, _DIGITS)}

    def step(self, operation: int) -> Record:
        job = self.job[operation]
        return {"order": self.orders[job], "step": self.steps[operation]}

    def machine(self, operation: int) -> str:
        return self.machines[self.schedule.machine[operation]]

    def route(self, job: int, machines: Sequence[int]) -> list[Record]:
        """Return the JSON of a job's operations, in which each machine has its number from `machines`."""
        return [
            step | {"options": [option | {"machine": machines[option["machine"]]} for option in step["options"]]}
            for step in self.document["jobs"][job]["operations"]
        ]


def _conversion(given: Clock, wanted: Clock) -> Callable[[float], float]:
    """Return a function from times on one clock to times on another. What either leaves unsaid is taken to agree."""
    factor = SECONDS[given.unit] / SECONDS[wanted.unit] if given.unit and wanted.unit else 1
    offset = 0.0
    if given.start and wanted.start and wanted.unit:
        starts = [given.start, wanted.start]
        starts = starts if all(start.tzinfo for start in starts) else [start.replace(tzinfo=None) for start in starts]
        offset = (starts[0] - starts[1]).total_seconds() / SECONDS[wanted.unit]
    return lambda time: round(time if (factor, offset) == (1, 0) else time * factor + offset, _DIGITS)


def differences(old: InstanceData, old_solution: Solution, new: InstanceData, solution: Solution) -> "Differences":
    """Compare two solutions, whose instances may differ. Both are checked first."""
    clock = new._clock
    before, after = _Plan(old, old_solution, clock), _Plan(new, solution, clock)
    jobs = dict(sorted(pairs(before.document["jobs"], after.document["jobs"]).items()))
    if not jobs:
        raise InputError("the two plans have no order of the same name, so there is nothing to compare")
    objectives = [name for name in solution.objectives if name in old_solution.objectives]
    same_clock = old._clock == clock
    return Differences(
        **clock_fields(clock),
        objectives={
            name: [old_solution.objectives[name], solution.objectives[name]] for name in objectives if same_clock
        },
        orders=[old.job_count, new.job_count],
        late=[sum((plan.order(j)["lateness"] or 0) > 0 for j in range(len(plan.due))) for plan in (before, after)],
        **_changed_orders(before, after, jobs, clock),
        **_changed_steps(before, after, jobs, clock),
    )


def _changed_orders(before: _Plan, after: _Plan, jobs: dict[int, int], clock: Clock) -> dict[str, list[Record]]:
    def record(name: str, old: Record, new: Record) -> Record:
        fields = {f"old_{key}": value for key, value in old.items()} | new
        lateness = {key: fields.pop(key) for key in ("old_lateness", "lateness") if key in fields}
        shift = {"shift": round(new["end"] - old["end"], _DIGITS)} if old and new else {}
        return {"order": name} | with_dates(clock, **fields) | shift | lateness

    both = [record(after.orders[job], before.order(was), after.order(job)) for job, was in jobs.items()]
    both.sort(key=lambda order: -abs(order["shift"]))
    turns = [(order, (order["old_lateness"] or 0) > 0, (order["lateness"] or 0) > 0) for order in both]
    kept = set(jobs.values())
    return {
        "moved": [order for order in both if order["shift"]],
        "became_late": [order for order, was_late, is_late in turns if is_late and not was_late],
        "became_punctual": [order for order, was_late, is_late in turns if was_late and not is_late],
        "new_orders": [record(name, {}, after.order(j)) for j, name in enumerate(after.orders) if j not in jobs],
        "gone_orders": [record(name, before.order(j), {}) for j, name in enumerate(before.orders) if j not in kept],
    }


def _changed_steps(before: _Plan, after: _Plan, jobs: dict[int, int], clock: Clock) -> dict[str, list[Record]]:
    old, new, was = before.instance, after.instance, np.full(len(after.job), -1)
    machines, renumbered = (
        pairs(before.document["machines"], after.document["machines"]),
        np.full(old.machine_count, -1),
    )
    renumbered[list(machines.values())] = list(machines)
    numbers = renumbered.tolist(), range(new.machine_count)
    for job, old_job in jobs.items():
        routes = before.route(old_job, numbers[0]), after.route(job, numbers[1])
        for step, old_step in step_pairs(*routes, has_begun=before.start[before.first[old_job]] < after.now).items():
            was[after.first[job] + step] = before.first[old_job] + old_step
    old_machine, old_start = renumbered[before.schedule.machine[was]], np.where(was < 0, -1, before.schedule.start[was])
    changed = changes(old_machine, old_start, *after.schedule[:2], capacities(new._ticks, new._constraints))

    def record(earlier: int, later: int) -> Record:
        fields = after.step(later) if later >= 0 else before.step(earlier)
        for prefix, plan, i in ("old_", before, earlier), ("", after, later):
            if i >= 0:
                fields |= {f"{prefix}machine": plan.machine(i)} | with_dates(clock, **{f"{prefix}start": plan.start[i]})
        return fields

    def records(chosen: np.ndarray) -> list[Record]:
        return [record(was[i], i) for i in sorted(np.flatnonzero(chosen).tolist(), key=after.start.__getitem__)]

    is_gone = np.isin(old._ticks.job, list(jobs.values())) & ~np.isin(np.arange(len(before.job)), was)
    return {
        "changed_machine": records(changed.machine),
        "changed_turn": records(changed.turn),
        "new_steps": records((was < 0) & np.isin(new._ticks.job, list(jobs))),
        "gone_steps": [record(i, -1) for i in np.flatnonzero(is_gone).tolist()],
    }


class Differences(Answer):
    """What `jfjsp.diff` returns."""

    most_rows: int | None = 20
    """The most rows that each list prints."""

    def _lines(self) -> list[str]:
        pairs = {"orders": self["orders"]} | ({"late orders": self["late"]} if any(self["late"]) else {})
        rows = [[name, *map(number, values)] for name, values in (pairs | self["objectives"]).items()]
        lines = indented([["", "old", "new"], *rows], [1, 2], 0)
        sections = {
            "became_late": ("Orders that became late", "order old_end end due lateness"),
            "became_punctual": ("Orders that became punctual", "order old_end end due lateness"),
            "new_orders": ("New orders", "order end due lateness"),
            "gone_orders": ("Orders that are gone", "order old_end old_due"),
            "moved": ("Orders whose end moved", "order old_end end shift"),
            "changed_machine": ("Steps on another machine", "order step old_machine machine old_start start"),
            "changed_turn": ("Steps that changed turn", "order step machine old_start start"),
            "new_steps": ("New steps", "order step machine start"),
            "gone_steps": ("Steps that are gone", "order step old_machine old_start"),
        }
        for key, (title, columns) in sections.items():
            if records := self[key]:
                lines += ["", f"{title} ({len(records):,}):", *self._table(records, columns.split())]
        if not (self["changed_machine"] or self["changed_turn"]):
            lines += [
                "",
                "No step changed its machine or its turn" + ("." if self["moved"] else ", and no order moved."),
            ]
        return lines

    def _table(self, records: list[Record], columns: list[str]) -> list[str]:
        shown = records[: self.most_rows]
        columns = [column for column in columns if any(record[column] is not None for record in shown)]
        rows = [[self._cell(column, record[column]) for column in columns] for record in shown]
        more = [f"  and {len(records) - len(shown):,} more"] if len(shown) < len(records) else []
        return indented([[column.replace("_", " ") for column in columns], *rows]) + more

    def _cell(self, column: str, value: Any) -> str:
        if value is None or isinstance(value, str):
            return value or ""
        if column not in ("shift", "lateness"):
            return when(self._clock, value)
        word = {"shift": ("earlier", "later"), "lateness": ("early", "late")}[column][value > 0]
        return f"{how_long(self._clock, abs(value))} {word}" if value else "just on time"
