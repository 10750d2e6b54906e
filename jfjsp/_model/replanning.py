"""From a plan that is under way, and the shop as it is now, to the instance that is left to solve."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from .._errors import InputError, counted, notice
from .checker import Checker
from .instance import InstanceData
from .parsing.document import from_arguments, to_document
from .result import Solution


class Planned(NamedTuple):
    """An operation of the earlier plan, in the user's units."""

    machine: int
    """Its number in the changed instance, or -1 if that lacks it."""
    start: float
    end: float
    time: float


def replanned(
    old: InstanceData, solution: Solution, changed: InstanceData, now: float
) -> tuple[InstanceData, list[int]]:
    """The changed instance with `now`, the planned starts, and what has begun fixed. Also give the planned machines."""
    document: dict[str, Any] = _on_the_same_clock(old, changed) | {"now": now}
    plan, steps = _matched(old, solution, document), [own for job in document["jobs"] for own in job["operations"]]
    begun = {number: own for number, own in enumerate(plan) if own is not None and own.start < now}
    for step, own in zip(steps, plan, strict=True):
        step["planned_start"] = own and own.start
    _keep_the_past(changed, document, steps, begun, now)
    fixed = [step.pop("fixed", None) for step in steps]  # they may only hold once the past is fixed too
    standing = _still_standing(from_arguments(document), begun)
    for number, (step, own) in enumerate(zip(steps, fixed, strict=True)):
        step["fixed"] = None if number in begun else own
    for number in standing:
        steps[number]["fixed"] = {"machine": begun[number].machine, "start": begun[number].start}
    return from_arguments(document), [-1 if own is None else own.machine for own in plan]


def _on_the_same_clock(old: InstanceData, changed: InstanceData) -> dict[str, Any]:
    """The changed instance's JSON, which takes the plan's unit and start if it has none."""
    own, planned = changed._clock.fields(), old._clock.fields()
    for key in (key for key in own if own[key] != planned.get(key, own[key])):
        raise InputError(
            f"the changed instance has the {key} {own[key]}, but the plan has {planned[key]}; give it the plan's"
        )
    return to_document(changed) | planned


def _pairs(old: Sequence[dict[str, Any]], new: Sequence[dict[str, Any]]) -> dict[int, int]:
    """From new numbers to old ones: by name, and by number for those without one, or if one side has no names."""
    if not all(any("name" in own for own in side) for side in (old, new)):
        return {number: number for number in range(min(len(old), len(new)))}
    waiting = defaultdict(list)
    for number, own in reversed(list(enumerate(old))):
        waiting[own.get("name", number)].append(number)
    return {k: waiting[name].pop() for k, own in enumerate(new) if waiting[name := own.get("name", k)]}


def _matched(old: InstanceData, solution: Solution, document: dict[str, Any]) -> list[Planned | None]:
    """For each operation of the changed instance's JSON."""
    checker, earlier = Checker(old), to_document(old)
    for fault in checker.faults(solution)[:1]:
        raise InputError(f"the plan doesn't fit its own shop: {fault}")
    schedule, plan = checker.in_ticks(solution), list[Planned | None]()
    time = old._ticks.time[old._ticks.option_on(schedule.machine)]
    rows = list(zip(*(old._in_units(own).tolist() for own in (schedule.start, schedule.end, time)), strict=True))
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
    """What has ended keeps its time. If nothing has begun behind it, a time that reaches past `now` makes it late."""
    say, successors, latest, kept = changed._inspected.say, changed._timing.successors, dict[int, float](), []
    for number, own in begun.items():
        latest[own.machine] = max(latest.get(own.machine, 0), own.start)
        job = document["jobs"][changed._ticks.job[number]]
        job["release"] = min(job["release"], own.start)
    for number, own in ((number, own) for number, own in begun.items() if own.end <= now):
        if own.machine < 0:
            raise InputError(
                f"{say.operation(number)} was done on a machine that the changed instance lacks; keep the machine, "
                "and make it unavailable from now on"
            )
        options = steps[number]["options"]
        if (option := next((o for o in options if o["machine"] == own.machine), None)) is None:
            options.append({"machine": own.machine, "time": own.time})
        elif option["time"] != own.time:
            is_last = own.start == latest[own.machine] and begun.keys().isdisjoint(successors[number])
            if not (is_last and own.end + option["time"] - own.time > now):
                option["time"] = own.time
                kept.append(say.operation(number))
    if kept:
        notice(f"{_some(kept)} had ended, so the changed time is not used there")


def _still_standing(instance: InstanceData, begun: dict[int, Planned]) -> list[int]:
    """The operations that have begun, and can stay as they are. The others are done again, and a notice says so."""
    timing, say, starts = instance._timing, instance._inspected.say, instance._ticks.planned_start
    machine, end, last, lost = [-1] * instance.operation_count, [-1] * instance.operation_count, dict[int, int](), []
    rank = {operation: number for number, operation in enumerate(timing.in_order)}
    for number in sorted(begun, key=lambda own: (begun[own].start, begun[own].end, rank[own])):
        on, start = begun[number].machine, int(starts[number])  # type: ignore[index]
        duration, before = dict(timing.options[number]).get(on), last.get(on, -1)
        if duration is None or any(end[own] < 0 for own in timing.predecessors[number]):
            lost.append(number)
            continue
        free = end[before] + timing.setup(on, before, number) if before >= 0 else 0
        span = timing.fit(number, on, max(start, free, timing.ready(number, on, machine, end)), duration)
        if span[0] > start:
            lost.append(number)
        else:
            machine[number], end[number], last[on] = on, span[1], number
    if lost:
        notice(f"{_some(list(map(say.operation, lost)))} had begun, but can't go on as planned, and will be done again")
    return [number for number in begun if end[number] >= 0]


def _some(names: list[str]) -> str:
    return ", ".join(names[:5]) + f" and {counted(len(names) - 5, 'other')}" * (len(names) > 5)
