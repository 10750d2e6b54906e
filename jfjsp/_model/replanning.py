"""From a plan that is under way, and the shop as it is now, to the instance that is left to solve."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from .._errors import InputError, counted, notice
from .checker import Checker
from .data import data_names, renumbering, with_axes
from .instance import InstanceData
from .parsing.document import from_arguments, to_document
from .result import Solution


class Planned(NamedTuple):
    """An operation of the earlier plan, in the user's units."""

    machine: int
    """The machine's number in the changed instance, or -1 if that lacks it."""
    start: float
    end: float
    time: float


def replanned(
    old: InstanceData, solution: Solution, changed: InstanceData, now: float
) -> tuple[InstanceData, list[int]]:
    """Return the instance that is left to solve, and each operation's planned machine or -1.

    It is the `changed` instance with `now` and the planned starts, in which the operations that have begun are fixed.
    """
    document: dict[str, Any] = _on_the_same_clock(old, changed) | {"now": now, "data": _data_for(old, changed)}
    plan = _matched(old, solution, document)
    steps = [step for job in document["jobs"] for step in job["operations"]]
    begun = {number: planned for number, planned in enumerate(plan) if planned is not None and planned.start < now}
    for step, planned in zip(steps, plan, strict=True):
        step["planned_start"] = planned and planned.start
    _keep_the_past(changed, document, steps, begun, now)
    fixed = [step.pop("fixed", None) for step in steps]  # they may only hold once the past is fixed too
    standing = _still_standing(from_arguments(document), begun)
    for number, (step, fixing) in enumerate(zip(steps, fixed, strict=True)):
        step["fixed"] = None if number in begun else fixing
    for number in standing:
        steps[number]["fixed"] = {"machine": begun[number].machine, "start": begun[number].start}
    return from_arguments(document), [-1 if planned is None else planned.machine for planned in plan]


def _data_for(old: InstanceData, changed: InstanceData) -> dict[str, Any]:
    """Return the changed instance's data. If it has none, it takes those arrays of the plan that surely still fit."""
    if changed._data or not old._data:
        return changed._data
    what = renumbering((old._ticks, old._names), (changed._ticks, changed._names))
    if lost := with_axes(old._data) if what else []:
        notice(
            f"the {what} have changed, so the new plan does without the old one's {data_names(lost)}; "
            "give the changed instance data of its own"
        )
    return {name: array for name, array in old._data.items() if name not in lost}


def _on_the_same_clock(old: InstanceData, changed: InstanceData) -> dict[str, Any]:
    """Return the changed instance's JSON, which takes the plan's unit and start if it has none."""
    given, planned = changed._clock.fields(), old._clock.fields()
    for key in (key for key in given if given[key] != planned.get(key, given[key])):
        raise InputError(
            f"the changed instance has the {key} {given[key]}, but the plan has {planned[key]}; give it the plan's"
        )
    return to_document(changed) | planned


def _pairs(old: Sequence[dict[str, Any]], new: Sequence[dict[str, Any]]) -> dict[int, int]:
    """Map new numbers to old ones by name. Entries without a name, or all if one side has none, go by number."""
    if not all(any("name" in entry for entry in side) for side in (old, new)):
        return {number: number for number in range(min(len(old), len(new)))}
    waiting = defaultdict(list)
    for number, entry in reversed(list(enumerate(old))):
        waiting[entry.get("name", number)].append(number)
    return {k: waiting[name].pop() for k, entry in enumerate(new) if waiting[name := entry.get("name", k)]}


def _matched(old: InstanceData, solution: Solution, document: dict[str, Any]) -> list[Planned | None]:
    """Find what was planned for each operation of the changed instance's JSON. A new operation gets None."""
    checker, earlier = Checker(old), to_document(old)
    for fault in checker.faults(solution, may_be_late=True)[:1]:
        raise InputError(f"the plan doesn't fit its own shop: {fault}")
    schedule = checker.in_ticks(solution)
    plan = list[Planned | None]()
    time = old._ticks.time[old._ticks.option_on(schedule.machine)]
    rows = list(zip(*(old._in_units(ticks).tolist() for ticks in (schedule.start, schedule.end, time)), strict=True))
    machines = {was: number for number, was in _pairs(earlier["machines"], document["machines"]).items()}
    if not (jobs := _pairs(earlier["jobs"], document["jobs"])):
        raise InputError("no job of the changed instance has the name of a job in the plan")
    for number, job in enumerate(document["jobs"]):
        steps = _pairs(earlier["jobs"][jobs[number]]["operations"], job["operations"]) if number in jobs else {}
        for step in range(len(job["operations"])):
            was = int(checker.first[jobs[number]]) + steps[step] if step in steps else None
            plan.append(None if was is None else Planned(machines.get(int(schedule.machine[was]), -1), *rows[was]))
    return plan


def _keep_the_past(
    changed: InstanceData, document: dict[str, Any], steps: list[dict[str, Any]], begun: dict[int, Planned], now: float
) -> None:
    """Change the JSON so that operations that have ended keep their planned times.

    An operation behind which nothing has begun is the exception: a new time that reaches past `now` makes it run late.
    """
    say = changed._inspected.say
    successors = changed._start_rules.successors
    latest = dict[int, float]()
    kept = []
    for number, planned in begun.items():
        latest[planned.machine] = max(latest.get(planned.machine, 0), planned.start)
        job = document["jobs"][changed._ticks.job[number]]
        job["release"] = min(job["release"], planned.start)
    for number, planned in ((number, planned) for number, planned in begun.items() if planned.end <= now):
        if planned.machine < 0:
            raise InputError(
                f"{say.operation(number)} was done on a machine that the changed instance lacks; keep the machine, "
                "and make it unavailable from now on"
            )
        options = steps[number]["options"]
        if (option := next((o for o in options if o["machine"] == planned.machine), None)) is None:
            options.append({"machine": planned.machine, "time": planned.time})
        elif option["time"] != planned.time:
            is_last = planned.start == latest[planned.machine] and begun.keys().isdisjoint(successors[number])
            if not (is_last and planned.end + option["time"] - planned.time > now):
                option["time"] = planned.time
                kept.append(say.operation(number))
    if kept:
        notice(f"{_some(kept)} had ended, so the changed time is not used there")


def _still_standing(instance: InstanceData, begun: dict[int, Planned]) -> list[int]:
    """List the operations that have begun and can stay as they are. A notice names those that are done again."""
    rules, say, starts = instance._start_rules, instance._inspected.say, instance._ticks.planned_start
    machines = [-1] * instance.operation_count
    end = [-1] * instance.operation_count
    last = dict[int, int]()
    lost = []
    rank = {operation: number for number, operation in enumerate(rules.in_order)}
    for number in sorted(begun, key=lambda operation: (begun[operation].start, begun[operation].end, rank[operation])):
        machine, start = begun[number].machine, int(starts[number])  # type: ignore[index]
        duration = dict(rules.options[number]).get(machine)
        before = last.get(machine, -1)
        if duration is None or any(end[operation] < 0 for operation in rules.predecessors[number]):
            lost.append(number)
            continue
        free = end[before] + rules.setup(machine, before, number) if before >= 0 else 0
        span = rules.fit(number, machine, max(start, free, rules.ready(number, machine, machines, end)), duration)
        if span[0] > start:
            lost.append(number)
        else:
            machines[number], end[number], last[machine] = machine, span[1], number
    if lost:
        notice(f"{_some(list(map(say.operation, lost)))} had begun, but can't go on as planned, and will be done again")
    return [number for number in begun if end[number] >= 0]


def _some(names: list[str]) -> str:
    listed = ", ".join(names[:5])
    return f"{listed} and {counted(len(names) - 5, 'other')}" if len(names) > 5 else listed
