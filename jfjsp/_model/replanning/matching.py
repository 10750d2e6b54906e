"""Finding what an earlier plan did with each operation of a changed instance."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from ..._errors import InputError
from ..checker import Checker
from ..instance import InstanceData
from ..parsing.document import to_document
from ..result import Solution
from ..start_rules import Way


class Planned(NamedTuple):
    """An operation of the earlier plan. Times are in the user's units."""

    machine: int
    """The machine's number in the changed instance, or -1 if that lacks it."""
    start: float
    end: float
    time: float
    """The time that it takes with its resources."""
    resources: tuple[str, ...]
    """The names of its resources, in the order of a result."""
    operation: int
    """The operation's number in the earlier instance."""
    way: Way
    """How it is done, in the numbers and the ticks of the earlier instance."""


def matched(old: InstanceData, solution: Solution, document: dict[str, Any]) -> list[Planned | None]:
    """Find what was planned for each operation of the changed instance's JSON. A new operation gets None."""
    checker, earlier, rules = Checker(old), to_document(old), old._start_rules
    for fault in checker.faults(solution, may_be_late=True)[:1]:
        raise InputError(f"the plan doesn't fit its own shop: {fault}")
    schedule = checker.in_ticks(solution)
    starts, ends = (old._in_units(ticks).tolist() for ticks in (schedule.start, schedule.end))
    options = old._ticks.option_on(schedule.machine).tolist()
    machines = {was: number for number, was in _pairs(earlier["machines"], document["machines"]).items()}

    def planned(was: int) -> Planned:
        picks = (
            () if schedule.resources is None else tuple(pick for pick in schedule.resources[was].tolist() if pick >= 0)
        )
        way, names = rules.way(was, options[was], picks), tuple(old._names.resources[pick] for pick in picks)
        time = old._in_units(way.crew.time).item()
        return Planned(machines.get(way.machine, -1), starts[was], ends[was], time, names, was, way)

    if not (jobs := _pairs(earlier["jobs"], document["jobs"])):
        raise InputError("no job of the changed instance has the name of a job in the plan")
    plan = list[Planned | None]()
    for number, job in enumerate(document["jobs"]):
        steps = _pairs(earlier["jobs"][jobs[number]]["operations"], job["operations"]) if number in jobs else {}
        for step in range(len(job["operations"])):
            plan.append(planned(int(checker.first[jobs[number]]) + steps[step]) if step in steps else None)
    return plan


def _pairs(old: Sequence[dict[str, Any]], new: Sequence[dict[str, Any]]) -> dict[int, int]:
    """Map new numbers to old ones by name. Entries without a name, or all if one side has none, go by number."""
    if not all(any("name" in entry for entry in side) for side in (old, new)):
        return {number: number for number in range(min(len(old), len(new)))}
    waiting = defaultdict(list)
    for number, entry in reversed(list(enumerate(old))):
        waiting[entry.get("name", number)].append(number)
    return {k: waiting[name].pop() for k, entry in enumerate(new) if waiting[name := entry.get("name", k)]}
