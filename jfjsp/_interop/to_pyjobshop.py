"""A shop as PyJobShop's `ProblemData`."""

import itertools
from collections.abc import Collection
from typing import Any

import pyjobshop

from .._api.instance import Instance
from .._errors import InputError, one_of, whole_number
from .._model.working_hours import closed_windows
from .conversions import expect_convertible

NEVER_DUE = 1 << 30
"""The due date of a job that has none. With an objective of tardiness, PyJobShop wants one for every job."""
_HELD = "unavailable", "setups", "no_wait", "shifts", "holidays", "resumable", "after", "lag", "fixed", "now"
_WEIGHTS = {name: f"weight_{name}" for name in ("makespan", "total_tardiness", "tardy_jobs", "total_setup_time")}
_WEIGHTS["total_completion_time"] = "weight_total_flow_time"  # the two differ by a constant


def problem_data(instance: Instance, objective: str, until: Any, leave_out: Collection[str]) -> pyjobshop.ProblemData:
    expect_convertible(instance, "PyJobShop", _HELD, leave_out, weights=True)
    weight, rules = _WEIGHTS[one_of("objective for PyJobShop", objective, _WEIGHTS)], instance._start_rules
    if until is None and "shifts" in instance._constraints:
        raise InputError("PyJobShop can't hold 'shifts', which repeat without end; until=TIME lists them up to then")
    limit = {} if until is None else {"latest_end": (until := whole_number("until", until, 0, NEVER_DUE))}
    names = instance._names
    fixed = instance._written("fixed")
    first = instance._ticks.first_operation.tolist()
    machines = [
        pyjobshop.Machine(_breaks(instance, machine, until or 0), name=names.machines.get(machine, ""))
        for machine in range(instance.machine_count)
    ]
    weights = instance.weight
    jobs, tasks, modes = [], [], []
    for j, (route, due) in enumerate(zip(instance._jobs_as_listed, instance.due, strict=True)):
        numbers = list(range(first[j], first[j] + len(route)))
        due = NEVER_DUE if due is None and "tard" in objective else due
        details = {"due_date": due, "tasks": numbers, "name": names.jobs.get(j, "")}
        jobs.append(pyjobshop.Job(weights[j], rules.release[first[j]], **details))
        for task, options in zip(numbers, route, strict=True):
            starts = {"earliest_start": rules.now}
            if place := fixed.get(task):
                starts = dict.fromkeys(("earliest_start", "latest_start"), place["start"])
                options = {place["machine"]: options[place["machine"]]}
            name = names.operations.get(task, "")
            tasks.append(pyjobshop.Task(j, allow_breaks=rules.pauses[task], name=name, **starts, **limit))
            modes += [pyjobshop.Mode(task, [machine], time) for machine, time in options.items()]
    constraints = _constraints(instance, modes)
    if objective == "total_setup_time" and not constraints.setup_times:
        raise InputError("the objective total_setup_time needs a shop with setups")
    return pyjobshop.ProblemData(jobs, machines, tasks, modes, constraints, pyjobshop.Objective(**{weight: 1}))


def _breaks(instance: Instance, machine: int, until: int) -> list[tuple[int, int]]:
    """Return the windows in which a machine is closed, with its shifts listed up to `until`. Those that touch merge."""
    merged: list[tuple[int, int]] = []
    for begin, end in closed_windows(instance._constraints, machine, until).tolist():
        begin = merged.pop()[0] if merged and begin <= merged[-1][1] else max(begin, 0)
        if begin < end:
            merged.append((begin, end))
    return merged


def _constraints(instance: Instance, modes: list[pyjobshop.Mode]) -> pyjobshop.Constraints:
    rules, constraints = instance._start_rules, pyjobshop.Constraints()
    for task, predecessors in enumerate(rules.predecessors):
        if instance.no_wait:
            constraints.end_at_start += [pyjobshop.EndAtStart(before, task) for before in predecessors]
        else:
            constraints.end_before_start += [
                pyjobshop.EndBeforeStart(before, task, rules.lag[task]) for before in predecessors
            ]
    job = instance._ticks.job.tolist()
    for machine in range(instance.machine_count if rules.setups else 0):
        able = [mode.task for mode in modes if mode.resources == [machine]]
        for before, after in itertools.permutations(able, 2):
            if instance.no_wait and job[before] == job[after]:  # we waive this setup, and PyJobShop would not
                continue
            if time := rules.setups.get((machine, rules.family[before], rules.family[after])):
                constraints.setup_times.append(pyjobshop.SetupTime(machine, before, after, time))
    return constraints
