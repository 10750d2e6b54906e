"""The shop of PyJobShop's `ProblemData`, whose tasks may have any graph of precedences."""

import dataclasses
import itertools
from collections import Counter, defaultdict
from typing import Any, NamedTuple

import pyjobshop

from .._api.instance import Instance
from .._errors import InputError
from .._model.constraints.needs import Need
from .._runtime import limits
from .conversions import expect_instance_of
from .pyjobshop_modes import Roles, needs_by_machine, refused
from .to_pyjobshop import NEVER_DUE, NEVER_EARLY

Fields = dict[str, Any]
_HELD = "end_before_start", "end_at_start", "start_before_start", "end_before_end", "setup_times"
_UNHELD = {"earliest_end": 0, "allow_idle": False, "optional": False}
"""Fields of a task, with the values at which they say nothing."""
_LOTS = (
    "start_before_start or end_before_end, unless they are a transfer lot: both and no other link between two tasks "
    "that follow each other in a job and don't pause, with delays that are parts of their times plus one lag"
)


class Chains(NamedTuple):
    """PyJobShop's tasks, cut into the chains that become jfjsp's jobs."""

    tasks: list[list[int]]
    """The tasks of each chain, in order."""
    before: dict[int, dict[int, int]]
    """The predecessors of each task, with their delays."""
    overlaps: dict[tuple[int, int], tuple[int, int]]
    """The pairs of tasks that may overlap, with the least delay between their starts and that between their ends."""


def data_of(data: Any) -> pyjobshop.ProblemData:
    data = data.data() if isinstance(data, pyjobshop.Model) else data
    expect_instance_of(data, pyjobshop.ProblemData, "PyJobShop")
    return data


def chains_of(data: pyjobshop.ProblemData) -> Chains:
    """Cut the tasks into chains. Two tasks are linked if they belong to one job, and have only each other."""
    before = defaultdict[int, dict[int, int]](dict)
    after = defaultdict[int, set[int]](set)
    links = [tuple(link) for link in (*data.constraints.end_before_start, *data.constraints.end_at_start)]
    starts, ends = (
        {(earlier, later): delay for earlier, later, delay in sorted(map(tuple, given))}  # the longest is kept
        for given in (data.constraints.start_before_start, data.constraints.end_before_end)
    )
    for earlier, later in sorted((starts.keys() ^ ends.keys()) | (starts.keys() & {link[:2] for link in links})):
        raise refused(f"tasks {earlier} and {later}", _LOTS)
    for earlier, later, delay in [*links, *((*pair, 0) for pair in starts)]:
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
    return Chains(chains, before, {pair: (starts[pair], ends[pair]) for pair in starts})


def instance_of(data: Any) -> Instance:
    data = data_of(data)
    _refuse_what_we_lack(data)
    chains, roles = chains_of(data), Roles(data)
    free = {task.earliest_start for task in data.tasks if task.earliest_start != task.latest_start}
    now = min(free, default=0)
    number = {task: j for j, chain in enumerate(chains.tasks) for task in chain}
    awaited = {(data.tasks[task].job, earlier) for task in number for earlier in chains.before[task]}
    finals = defaultdict[Any, list[int]](list)  # the tasks that end each of PyJobShop's jobs
    for *_, last in chains.tasks:
        if (data.tasks[last].job, last) not in awaited:
            finals[data.tasks[last].job].append(last)
    setups = [setup for setup in data.constraints.setup_times if setup.machine in roles.machines]
    with_setups = {task for _, *pair, _ in setups for task in pair}
    machines, resources = _machines_and_resources(data, roles)
    names = [resource["name"] for resource in resources]
    operations = {
        task: _operation(data, task, _options(data, roles, task, names), chains.before[task], task in with_setups)
        for task in number
    }
    _add_lots(data, chains, operations)
    jobs = []
    for chain in chains.tasks:
        after = sorted(number[task] for task in chains.before[chain[0]])
        fields = {"operations": [operations[task] for task in chain], "after": after}
        jobs.append(fields | _job_details(data, chain, finals, now) | {"deadline": _deadline(data, chain, finals)})
    if no_wait := _is_no_wait(data, chains):
        _refuse_setups_within_jobs(data, chains)
    return Instance(
        jobs,
        machines=machines,
        resources=resources or None,
        setups=[(roles.machines[machine], f"task {a}", f"task {b}", time) for machine, a, b, time in setups],
        no_wait=no_wait,
        now=now,
    )


def _refuse_what_we_lack(data: pyjobshop.ProblemData) -> None:
    for name in (field.name for field in dataclasses.fields(data.constraints) if field.name not in _HELD):
        if getattr(data.constraints, name):
            raise refused("the constraints", name)
    for number, resource in enumerate(data.resources):
        if not isinstance(resource, pyjobshop.Machine | pyjobshop.Renewable):
            raise refused(f"resource {number}", f"a {type(resource).__name__} resource")
        if getattr(resource, "no_idle", False):
            raise refused(f"resource {number}", "no_idle")
    for number, task in enumerate(data.tasks):
        for name in (name for name, blank in _UNHELD.items() if getattr(task, name) != blank):
            raise refused(f"task {number}", name)


def _machines_and_resources(data: pyjobshop.ProblemData, roles: Roles) -> tuple[list[Fields], list[Fields]]:
    """List the shop's machines and its resources. Each resource gets a name of its own, since needs go by names."""
    machines, resources = list[Fields](), list[Fields]()
    for number in roles.machines:
        resource, capacity = data.resources[number], roles.capacity(number)
        holds = "unlimited" if capacity > max(limits.UNITS, data.num_tasks) else capacity
        machines.append({"name": resource.name or None, "unavailable": resource.breaks, "capacity": holds})
    names = Counter(resource.name for resource in data.resources)
    for number in roles.resources:
        resource = data.resources[number]
        name = (
            resource.name if resource.name and names[resource.name] == 1 else f"{resource.name or 'Resource'} {number}"
        )
        resources.append({"name": name, "unavailable": resource.breaks, "count": roles.capacity(number)})
    if roles.lacks_machines:
        machines.append({"name": "No machine", "capacity": "unlimited"})
    return machines, resources


def _options(data: pyjobshop.ProblemData, roles: Roles, task: int, names: list[str]) -> Fields:
    """Return a task's `options`, and the `needs` with which all of them begin."""

    def entry(need: Need) -> Any:
        named = [names[resource] for resource in need.resources]
        if need.times:
            return dict(zip(named, need.times, strict=True))
        return named if len(named) > 1 else named[0]

    found = needs_by_machine(data, roles, task)
    columns = zip(*(needs for _, needs in found.values()), strict=False)
    shared = [same[0] for same in itertools.takewhile(lambda same: len(set(same)) == 1 and not same[0].times, columns)]
    options = [
        {"machine": machine, "time": time, "needs": list(map(entry, needs[len(shared) :]))}
        for machine, (time, needs) in found.items()
    ]
    return {"options": options, "needs": list(map(entry, shared))}


def _operation(
    data: pyjobshop.ProblemData, number: int, fields: Fields, before: dict[int, int], has_setups: bool
) -> Fields:
    """Add a task's details to the `fields` that hold its options."""
    task, place = data.tasks[number], f"task {number}"
    if len(delays := set(before.values())) > 1 or min(delays, default=0) < 0:
        raise refused(place, "a negative delay, or a delay that depends on the predecessor")
    fields |= {"name": task.name or None, "lag": max(delays, default=0), "resumable": task.allow_breaks or None}
    if task.latest_start < pyjobshop.MAX_VALUE:
        if task.latest_start != task.earliest_start or len(fields["options"]) > 1:
            raise refused(place, "a latest_start, unless it fixes the start of a task with one machine")
        fields["fixed"] = {"machine": fields["options"][0]["machine"], "start": task.latest_start}
    return fields | {"family": place if has_setups else None}


def _add_lots(data: pyjobshop.ProblemData, chains: Chains, operations: dict[int, Fields]) -> None:
    """Turn the delays between the starts and between the ends of two tasks into transfer lots and a lag."""
    links = {link for chain in chains.tasks for link in itertools.pairwise(chain)}
    has_breaks = any(resource.breaks for resource in data.resources)
    for pair, delays in chains.overlaps.items():
        least = (min(option["time"] for option in operations[task]["options"]) for task in pair)
        lag = max(0, *(delay - time for delay, time in zip(delays, least, strict=True)))
        if pair not in links or min(delays) < lag or (has_breaks and any(data.tasks[k].allow_breaks for k in pair)):
            raise refused(f"tasks {pair[0]} and {pair[1]}", _LOTS)
        operations[pair[1]]["lag"] = lag
        for task, key, delay in zip(pair, ("first_lot", "last_lot"), delays, strict=True):
            for option in operations[task]["options"]:
                option[key] = delay - lag


def _deadline(data: pyjobshop.ProblemData, chain: list[int], finals: dict[Any, list[int]]) -> int | None:
    """Return the time by which a chain must end, by its last task's latest end and by the job that it may end."""
    last = data.tasks[chain[-1]]
    ends_job = last.job is not None and chain[-1] in finals[last.job]
    deadline = min(last.latest_end, data.jobs[last.job].deadline if ends_job else pyjobshop.MAX_VALUE)
    for task in (task for task in chain if data.tasks[task].latest_end < deadline):
        raise refused(f"task {task}", "a latest_end in the middle of a job")
    return deadline if deadline <= limits.HORIZON else None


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
                raise refused(f"task {number}", "an earliest_start in the middle of a job")
            release = task.earliest_start
    if owner is None:
        return {"release": release}
    job = data.jobs[owner]
    is_last = chain[-1] in finals[owner]
    due = None if job.due_date in (None, NEVER_EARLY) or job.due_date >= NEVER_DUE else job.due_date
    if len(finals[owner]) > 1 and due is not None:
        raise refused(f"job {owner}", "a due_date for a job that has several last tasks")
    ending = {"name": job.name or None, "due": due, "weight": job.weight} if is_last else {"weight": 0}
    return {"release": release} | ending


def _is_no_wait(data: pyjobshop.ProblemData, chains: Chains) -> bool:
    tight = {tuple(link) for link in data.constraints.end_at_start}
    links = {(earlier, later, 0) for chain in chains.tasks for earlier, later in itertools.pairwise(chain)}
    if tight and tight != links:
        raise refused("the constraints", "end_at_start, unless it joins all the tasks of every job without delay")
    return bool(tight)


def _refuse_setups_within_jobs(data: pyjobshop.ProblemData, chains: Chains) -> None:
    """Refuse a setup between two tasks of one no-wait job, which we would waive, unless it can never matter."""
    place = {task: (j, k) for j, chain in enumerate(chains.tasks) for k, task in enumerate(chain)}
    times = [dict[int, int]() for _ in data.tasks]
    for mode in (mode for mode in data.modes if mode.resources):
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
