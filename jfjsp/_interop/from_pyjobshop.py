"""The shop of PyJobShop's `ProblemData`, whose tasks may have any graph of precedences."""

import dataclasses
import itertools
from collections import defaultdict
from typing import Any, NamedTuple

import pyjobshop

from .._api.instance import Instance
from .._errors import InputError
from .conversions import expect_instance_of
from .to_pyjobshop import NEVER_DUE

_HELD = "end_before_start", "end_at_start", "setup_times"
_UNHELD = {"earliest_end": 0, "latest_end": pyjobshop.MAX_VALUE, "allow_idle": False, "optional": False}
"""Fields of a task, with the values at which they say nothing."""


class Chains(NamedTuple):
    """PyJobShop's tasks, cut into the chains that become jfjsp's jobs."""

    tasks: list[list[int]]
    """The tasks of each chain, in order."""
    before: dict[int, dict[int, int]]
    """The predecessors of each task, with their delays."""


def data_of(data: Any) -> pyjobshop.ProblemData:
    data = data.data() if isinstance(data, pyjobshop.Model) else data
    expect_instance_of(data, pyjobshop.ProblemData, "PyJobShop")
    return data


def chains_of(data: pyjobshop.ProblemData) -> Chains:
    """Cut the tasks into chains. Two tasks are linked if they belong to one job, and have only each other."""
    before = defaultdict[int, dict[int, int]](dict)
    after = defaultdict[int, set[int]](set)
    for earlier, later, delay in [*data.constraints.end_before_start, *data.constraints.end_at_start]:
        before[later][earlier] = max(delay, before[later].get(earlier, delay))
        after[earlier].add(later)
    following = {
        earlier: later
        for earlier, (later, *more) in after.items()
        if not more and len(before[later]) == 1 and data.tasks[earlier].job == data.tasks[later].job
    }
    chains = [[task] for task in sorted(set(range(data.num_tasks)) - set(following.values()))]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    if sum(map(len, chains)) < data.num_tasks:
        raise InputError("the tasks' precedences form a circle")
    chains.sort(key=lambda chain: data.num_jobs if (job := data.tasks[chain[0]].job) is None else job)
    return Chains(chains, before)


def instance_of(data: Any) -> Instance:
    data = data_of(data)
    _refuse_what_we_lack(data)
    chains = chains_of(data)
    free = {task.earliest_start for task in data.tasks if task.earliest_start != task.latest_start}
    now = min(free, default=0)
    number = {task: j for j, chain in enumerate(chains.tasks) for task in chain}
    awaited = {(data.tasks[task].job, earlier) for task in number for earlier in chains.before[task]}
    finals = defaultdict[Any, list[int]](list)  # the tasks that end each of PyJobShop's jobs
    for *_, last in chains.tasks:
        if (data.tasks[last].job, last) not in awaited:
            finals[data.tasks[last].job].append(last)
    with_setups = {task for _, *pair, _ in data.constraints.setup_times for task in pair}
    jobs = []
    for chain in chains.tasks:
        operations = [_operation(data, task, chains.before[task], task in with_setups) for task in chain]
        fields = {"operations": operations, "after": sorted(number[task] for task in chains.before[chain[0]])}
        jobs.append(fields | _job_details(data, chain, finals, now))
    if no_wait := _is_no_wait(data, chains):
        _refuse_setups_within_jobs(data, chains)
    return Instance(
        jobs,
        machines=[{"name": resource.name or None, "unavailable": resource.breaks} for resource in data.resources],
        setups=[(machine, f"task {a}", f"task {b}", time) for machine, a, b, time in data.constraints.setup_times],
        no_wait=no_wait,
        now=now,
    )


def _refused(place: str, what: str) -> InputError:
    return InputError(f"{place}: jfjsp can't hold {what}")


def _refuse_what_we_lack(data: pyjobshop.ProblemData) -> None:
    for name in (field.name for field in dataclasses.fields(data.constraints) if field.name not in _HELD):
        if getattr(data.constraints, name):
            raise _refused("the constraints", name)
    for number, resource in enumerate(data.resources):
        if not isinstance(resource, pyjobshop.Machine) or resource.no_idle:
            kind = type(resource).__name__
            raise _refused(f"resource {number}", "no_idle" if kind == "Machine" else f"a {kind} resource")
    for number in (number for number, job in enumerate(data.jobs) if job.deadline < pyjobshop.MAX_VALUE):
        raise _refused(f"job {number}", "a deadline")
    for number, task in enumerate(data.tasks):
        for name in (name for name, blank in _UNHELD.items() if getattr(task, name) != blank):
            raise _refused(f"task {number}", name)
    for number in (number for number, mode in enumerate(data.modes) if len(mode.resources) != 1):
        raise _refused(f"mode {number}", "a mode that takes no resource, or several at once")


def _operation(data: pyjobshop.ProblemData, number: int, before: dict[int, int], has_setups: bool) -> dict[str, Any]:
    task = data.tasks[number]
    modes = [data.modes[mode] for mode in data.task2modes(number)]
    place = f"task {number}"
    options = {mode.resources[0]: mode.duration for mode in modes}
    if len(options) < len(modes):
        raise _refused(place, "two modes on one machine")
    if len(delays := set(before.values())) > 1 or min(delays, default=0) < 0:
        raise _refused(place, "a negative delay, or a delay that depends on the predecessor")
    fields = {
        "options": options,
        "name": task.name or None,
        "lag": max(delays, default=0),
        "resumable": task.allow_breaks or None,
    }
    if task.latest_start < pyjobshop.MAX_VALUE:
        if task.latest_start != task.earliest_start or len(options) > 1:
            raise _refused(place, "a latest_start, unless it fixes the start of a task with one mode")
        fields["fixed"] = {"machine": modes[0].resources[0], "start": task.latest_start}
    return fields | {"family": place if has_setups else None}


def _job_details(
    data: pyjobshop.ProblemData, chain: list[int], finals: dict[Any, list[int]], now: int
) -> dict[str, Any]:
    """Return a chain's release, name, due date and weight.

    A job that has become several chains keeps its due date and its weight in the one that ends it.
    """
    owner = data.tasks[chain[0]].job
    release = 0
    for number in chain:
        task = data.tasks[number]
        release = max(release, 0 if owner is None else data.jobs[owner].release_date)
        if task.earliest_start > max(release, now) and task.earliest_start != task.latest_start:
            if number != chain[0]:
                raise _refused(f"task {number}", "an earliest_start in the middle of a job")
            release = task.earliest_start
    if owner is None:
        return {"release": release}
    job = data.jobs[owner]
    is_last = chain[-1] in finals[owner]
    due = None if job.due_date is None or job.due_date >= NEVER_DUE else job.due_date
    if len(finals[owner]) > 1 and due is not None:
        raise _refused(f"job {owner}", "a due_date for a job that has several last tasks")
    ending = {"name": job.name or None, "due": due, "weight": job.weight} if is_last else {"weight": 0}
    return {"release": release} | ending


def _is_no_wait(data: pyjobshop.ProblemData, chains: Chains) -> bool:
    tight = {tuple(link) for link in data.constraints.end_at_start}
    links = {(earlier, later, 0) for chain in chains.tasks for earlier, later in itertools.pairwise(chain)}
    if tight and tight != links:
        raise _refused("the constraints", "end_at_start, unless it joins all the tasks of every job without delay")
    return bool(tight)


def _refuse_setups_within_jobs(data: pyjobshop.ProblemData, chains: Chains) -> None:
    """Refuse a setup between two tasks of one no-wait job, which we would waive, unless it can never matter."""
    place = {task: (j, k) for j, chain in enumerate(chains.tasks) for k, task in enumerate(chain)}
    times = [dict[int, int]() for _ in data.tasks]
    for mode in data.modes:
        times[mode.task][mode.resources[0]] = mode.duration
    for machine, before, after, setup in data.constraints.setup_times:
        (job, first), (other_job, second) = place[before], place[after]
        if not setup or job != other_job or first == second or not all(machine in times[t] for t in (before, after)):
            continue
        # The two are neighbours on the machine only if no task between them takes time there.
        between = chains.tasks[job][min(first, second) + 1 : max(first, second)]
        elsewhere = [[time for on, time in times[task].items() if on != machine or not time] for task in between]
        if not all(elsewhere):
            continue
        least_gap = sum(map(min, elsewhere))
        # A job's later task can only come first on the machine if both share an instant.
        if first > second and (least_gap or times[before][machine] or times[after][machine]):
            continue
        if least_gap < setup or data.objective.weight_total_setup_time:
            raise InputError(
                f"the setup from task {before} to task {after} on resource {machine}: jfjsp can't hold a setup "
                "between two tasks of one no-wait job, since it waives those"
            )
