"""Fixed starts in a replan: freezing what was to begin soon, and freeing what can no longer start as it is fixed."""

from ..._errors import InputError
from ..bounds.earliest import Overlaps, earliest_times
from ..instance import InstanceData
from ..parsing.document import from_arguments
from ..start_rules import StartRules, Way
from .matching import Json
from .work import Step, tell


def with_fixed_starts_that_hold(document: Json, steps: list[Step]) -> InstanceData:
    """Build the instance. If that fails, first free the old plan's fixed operations that events have overtaken.

    A fixed start that the changed instance newly states is never freed, so it may be refused.
    """
    try:
        return from_arguments(document)
    except InputError:
        fixings = {k: step.fields["fixed"] for k, step in enumerate(steps) if "fixed" in step.fields}
        if not (old := [k for k, fixed in fixings.items() if _is_as_planned(steps[k], fixed)]):
            raise
    draft = from_arguments(document, checked=False)
    rules, heads = draft._start_rules, _earliest_starts(document, steps, fixings)
    overtaken = [k for k in old if not _has_room(draft, k, fixings[k]) or heads[k] > fixings[k]["start"] + 1e-9]
    waiting = [k for k in old if not all(rules.has_begun[before] for before in rules.predecessors[k])]
    for freed in overtaken, sorted({*overtaken, *waiting}), old:
        for number in freed:
            steps[number].fields.pop("fixed", None)
        try:
            instance = from_arguments(document)
        except InputError:
            if freed is old:
                raise
        else:
            break
    tell([steps[number] for number in freed], "can no longer begin at its fixed start, and is planned like any other")
    return instance


def _is_as_planned(step: Step, fixed: Json) -> bool:
    return step.was is not None and (step.was.machine, step.was.start) == (fixed["machine"], fixed["start"])


def _earliest_starts(document: Json, steps: list[Step], fixings: dict[int, Json]) -> list[float]:
    """Return how early each operation could start if none was fixed, and none had to wait for another job."""
    for number in fixings:
        del steps[number].fields["fixed"]
    free = from_arguments(document, checked=False)
    for number, fixed in fixings.items():
        steps[number].fields["fixed"] = fixed
    return free._in_units(earliest_times(free, Overlaps.of(free), with_transport=True)[0]).tolist()


def _has_room(draft: InstanceData, operation: int, fixed: Json) -> bool:
    """Check whether the hours and the work under way leave room for a fixed operation. `draft` is unchecked."""
    rules, start = draft._start_rules, round(fixed["start"] * draft._scale)
    option = rules.option_on(operation, fixed["machine"])
    ways = [rules.way(operation, option, tuple(fixed["resources"]))] if fixed.get("resources") else None
    ways = ways or _ways_on(rules, operation, fixed["machine"])
    return any(draft._fixed_plan.earliest(operation, way, start)[0] == start for way in ways)


def _ways_on(rules: StartRules, operation: int, machine: int) -> list[Way]:
    return [way for way in rules.ways(operation) + rules.dated_ways(operation) if way.machine == machine]


def freeze(instance: InstanceData, steps: list[Step], until: float) -> None:
    """Fix the steps that were to begin before `until`, in their old order and as near to their old starts as can be."""
    rules, plan, arrays = instance._start_rules, instance._fixed_plan.copy(), instance._ticks
    if arrays.planned_start is None or arrays.planned_machine is None:
        return
    starts, machines, limit = arrays.planned_start.tolist(), arrays.planned_machine.tolist(), until * instance._scale
    rank, names = {operation: place for place, operation in enumerate(rules.in_order)}, instance._labels("resources")
    due = [k for k, start in enumerate(starts) if 0 <= start < limit - 1e-6 and plan.end[k] < 0]
    turn, freed = dict[int, int](), []
    for operation in sorted(due, key=lambda k: (starts[k], steps[k].was.end, rank[k])):  # type: ignore[union-attr]
        step, machine = steps[operation], machines[operation]
        is_ready = all(plan.end[before] >= 0 for before in rules.predecessors[operation])
        ways = _ways_on(rules, operation, machine) if is_ready else []
        fits = plan.fits(operation, ways, max(starts[operation], turn.get(machine, 0)))
        planned = sorted(step.was.staff.names) if step.was else []
        ranked = [(start, sorted(names[r] for r in way.crew.resources) != planned, end) for end, start, way in fits]
        if not fits or min(ranked)[0] >= limit - 1e-6:
            freed.append(step)
            continue
        end, start, way = fits[ranked.index(min(ranked))]
        plan.book(operation, way, start, end)
        turn[machine] = end if rules.capacity[machine] == 1 else start
        fixed = {"machine": machine, "start": start / instance._scale, "resources": way.crew.resources}
        step.fields |= {"fixed": fixed, "frozen": True}
    moment = instance._inspected.say.moment(limit)
    tell(freed, f"can no longer begin as planned before {moment}, and is free again")
