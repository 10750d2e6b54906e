"""A shop as PyJobShop's `ProblemData`."""

import itertools
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
import pyjobshop

from .._api.instance import Instance
from .._errors import InputError, one_of, whole_number
from .._model.constraints.capacity import UNLIMITED, capacities
from .._model.constraints.needs import needs_by_option
from .._model.constraints.portions import portions
from .._model.constraints.resources import resource_counts
from .._model.working_hours import closed_windows
from .conversions import expect_convertible
from .pyjobshop_modes import MOST_WAYS, Picks, count_ways, mode_of, ways

NEVER_DUE = 1 << 30
"""The due date of a job that has none. With an objective of tardiness, PyJobShop wants one for every job."""
NEVER_EARLY = -1
"""The due date of a job that has none, when the objective is earliness."""
_NO_DUE_DATE = {"total_tardiness": NEVER_DUE, "tardy_jobs": NEVER_DUE, "total_earliness": NEVER_EARLY}
_HELD = {"unavailable", "setups", "no_wait", "shifts", "holidays", "resumable", "after", "lag", "fixed", "now"}
_HELD |= {"resources", "needs", "capacity", "deadline", "first_lot", "last_lot"}
_HELD.add("setup")  # which constrains nothing without setup_needs
_WEIGHTS = {name: f"weight_{name}" for name in ("makespan", *_NO_DUE_DATE, "total_setup_time")}
_WEIGHTS["total_completion_time"] = "weight_total_flow_time"  # the two differ by a constant


def problem_data(instance: Instance, objective: str, until: Any, leave_out: Collection[str]) -> pyjobshop.ProblemData:
    expect_convertible(instance, "PyJobShop", _HELD, leave_out, weights=True)
    weight, rules = _WEIGHTS[one_of("objective for PyJobShop", objective, _WEIGHTS)], instance._start_rules
    if until is None and "shifts" in instance._constraints:
        raise InputError("PyJobShop can't hold 'shifts', which repeat without end; until=TIME lists them up to then")
    limit = {} if until is None else {"latest_end": (until := whole_number("until", until, 0, NEVER_DUE))}
    names, fixed, deadlines = instance._names, instance._written("fixed"), instance._written("deadline")
    first, sizes = instance._ticks.first_operation.tolist(), instance._ticks.job_sizes.tolist()
    weights, jobs, tasks = instance.weight, [], []
    for j, due in enumerate(instance.due):
        numbers = list(range(first[j], first[j] + sizes[j]))
        due = _NO_DUE_DATE.get(objective) if due is None else due
        details = {"due_date": due, "tasks": numbers, "name": names.jobs.get(j, "")}
        jobs.append(
            pyjobshop.Job(weights[j], rules.release[first[j]], deadlines.get(j, pyjobshop.MAX_VALUE), **details)
        )
        for task in numbers:
            starts = {"earliest_start": rules.now}
            if place := fixed.get(task):
                starts = dict.fromkeys(("earliest_start", "latest_start"), place["start"])
            name = names.operations.get(task, "")
            tasks.append(pyjobshop.Task(j, allow_breaks=rules.pauses[task], name=name, **starts, **limit))
    listed = list(_ways(instance))
    resources = _resources(instance, {number for _, taken, _ in listed for number in taken}, until or 0)
    modes = [mode_of(*way, resources) for way in listed]
    for mode in (mode for mode in modes if not mode.duration):
        # A Renewable is not held by a task of no time, and our pools and benches are.
        if any(getattr(resources[number], "capacity", UNLIMITED) < UNLIMITED for number in mode.resources):
            raise _refused(instance, mode.task, "an operation of no time on a 'capacity' or a 'count' above 1")
    constraints = _constraints(instance, modes, resources)
    if objective == "total_setup_time" and not constraints.setup_times:
        raise InputError("the objective total_setup_time needs a shop with setups")
    return pyjobshop.ProblemData(jobs, resources, tasks, modes, constraints, pyjobshop.Objective(**{weight: 1}))


def _refused(instance: Instance, operation: int, what: str) -> InputError:
    return InputError(f"{instance._inspected.say.operation(operation)}: PyJobShop can't hold {what}")


def _ways(instance: Instance) -> Iterator[tuple[int, list[int], int]]:
    """Yield each way to do each operation: the operation, its machine and resources, and its time.

    Resource r has the number M + r. Ways that only swap two like needs are given once.
    """
    arrays, fixed = instance._ticks, instance._written("fixed")
    needs, counts = needs_by_option(arrays, instance._constraints), resource_counts(instance._constraints)
    operations, machines, times = arrays.operation.tolist(), arrays.machine.tolist(), arrays.time.tolist()
    for option in instance._listing.options.tolist():
        place = fixed.get(operation := operations[option], {})
        if place.get("machine", machines[option]) != machines[option]:
            continue
        if count_ways(needs[option]) > MOST_WAYS:
            raise _refused(instance, operation, f"'needs' that can be met in more than {MOST_WAYS:,} ways")
        stated, is_timed = tuple(place.get("resources", ())), any(need.times for need in needs[option])
        distinct = dict[Picks, tuple[Picks, int]]()
        for picks, time in ways(needs[option], counts, times[option]):
            if picks[: len(stated)] == stated:
                distinct.setdefault(picks if is_timed else tuple(sorted(picks)), (picks, time))
        for picks, time in distinct.values():
            yield operation, [machines[option], *(arrays.machine_count + pick for pick in picks)], time


def _resources(instance: Instance, used: set[int], until: int) -> list[Any]:
    """List the machines and then the resources. What has a single unit is a `Machine`, which CP-SAT handles best.

    Of those that are not `used`, every machine is a `Machine` and no resource is, since only that tells them apart.
    """
    constraints, count, listed = instance._constraints, instance.machine_count, list[Any]()
    for number, units in enumerate([*capacities(instance._ticks, constraints).tolist(), *resource_counts(constraints)]):
        name = instance._names.machines.get(number, "") if number < count else instance._names.resources[number - count]
        fields = {"breaks": _breaks(instance, number, until), "name": name}
        is_machine = units == 1 if number in used else number < count
        listed.append(pyjobshop.Machine(**fields) if is_machine else pyjobshop.Renewable(units, **fields))
    return listed


def _breaks(instance: Instance, machine: int, until: int) -> list[tuple[int, int]]:
    """Return when a machine or a resource is off, with its shifts listed up to `until`. Windows that touch merge."""
    merged: list[tuple[int, int]] = []
    for begin, end in closed_windows(instance._constraints, machine, until).tolist():
        begin = merged.pop()[0] if merged and begin <= merged[-1][1] else max(begin, 0)
        if begin < end:
            merged.append((begin, end))
    return merged


def _lots(instance: Instance, resources: list[Any]) -> dict[int, tuple[int, int]]:
    """Return each operation that may overlap the one before it, with that one's first lot and its own last lot."""
    arrays, rules = instance._ticks, instance._start_rules
    firsts, lasts = (
        [
            set(amounts.tolist())
            for amounts in np.split(portions(arrays, instance._constraints, key), arrays.first_option[1:])
        ]
        for key in ("first_lot", "last_lot")
    )
    has_breaks, lots = any(resource.breaks for resource in resources), {}
    for after in (np.flatnonzero(np.diff(arrays.job) == 0) + 1).tolist():
        if {-1} in (firsts[after - 1], lasts[after]):
            continue
        for operation, key, amounts in (after - 1, "first_lot", firsts), (after, "last_lot", lasts):
            if len(amounts[operation]) > 1:
                raise _refused(instance, operation, f"a {key!r} that depends on the machine")
            if has_breaks and rules.pauses[operation]:
                raise _refused(instance, operation, f"a {key!r} of an operation that may pause")
        lots[after] = min(firsts[after - 1]), min(lasts[after])
    return lots


def _constraints(instance: Instance, modes: list[pyjobshop.Mode], resources: list[Any]) -> pyjobshop.Constraints:
    rules, constraints = instance._start_rules, pyjobshop.Constraints()
    lots = _lots(instance, resources) if {"first_lot", "last_lot"} <= instance._constraints.keys() else {}
    for task, predecessors in enumerate(rules.predecessors):
        lag = rules.lag[task]
        if instance.no_wait:
            constraints.end_at_start += [pyjobshop.EndAtStart(before, task) for before in predecessors]
        elif task in lots:
            constraints.start_before_start.append(pyjobshop.StartBeforeStart(task - 1, task, lots[task][0] + lag))
            constraints.end_before_end.append(pyjobshop.EndBeforeEnd(task - 1, task, lots[task][1] + lag))
        else:
            constraints.end_before_start += [pyjobshop.EndBeforeStart(before, task, lag) for before in predecessors]
    job = instance._ticks.job.tolist()
    for machine in range(instance.machine_count if rules.setups else 0):
        able = dict.fromkeys(mode.task for mode in modes if mode.resources[0] == machine)
        for before, after in itertools.permutations(able, 2):
            if instance.no_wait and job[before] == job[after]:  # we waive this setup, and PyJobShop would not
                continue
            if time := rules.setups.get((machine, rules.family[before], rules.family[after])):
                constraints.setup_times.append(pyjobshop.SetupTime(machine, before, after, time))
    return constraints
