"""Writing the work that has begun into the JSON of a changed instance, so that it stands there as it took place."""

import copy
import math
from bisect import bisect_left
from typing import Any

from ..._errors import InputError, counted, notice
from ..bookings import Bookings, Pool
from ..constraints.capacity import UNLIMITED
from ..instance import InstanceData
from ..parsing.document import from_arguments, to_document
from ..start_rules import Way
from .absences import awaited_absences
from .matching import Planned

Json = dict[str, Any]


class Past:
    """The operations of an earlier `plan` that began before the `now` of a `document`, which is that of `changed`."""

    def __init__(self, old: InstanceData, changed: InstanceData, document: Json, plan: list[Planned | None]) -> None:
        self._old, self._changed, self._document, self._now = old, changed, document, document["now"]
        self._earlier, self._say = to_document(old), changed._inspected.say
        self._steps: list[Json] = [step for job in document["jobs"] for step in job["operations"]]
        self._begun = {k: planned for k, planned in enumerate(plan) if planned and planned.start < self._now}
        self._held = Bookings(old._start_rules)
        """What has begun, in the numbers and the ticks of the earlier instance, but with today's units and places."""

    def fix(self) -> None:
        """Fix what has begun in the document. What can't go on as planned is left to be done again."""
        fixings = [step.pop("fixed", None) for step in self._steps]  # they may only hold once the past is fixed too
        unchanged = {number: copy.deepcopy(self._steps[number]) for number in self._begun}
        for number, planned in self._begun.items():
            job = self._document["jobs"][self._changed._ticks.job[number]]
            job["release"] = min(job["release"], planned.start)
        self._count_the_units()
        self._keep_times_and_resources()
        standing = self._still_standing()
        for number, (step, fixing) in enumerate(zip(self._steps, fixings, strict=True)):
            if number not in self._begun:
                step["fixed"] = fixing
            elif number in standing:
                planned = self._begun[number]
                step["fixed"] = {"machine": planned.machine, "start": planned.start, "resources": planned.resources}
            else:
                step.clear()
                step.update(unchanged[number])

    def _ticks(self, planned: Planned) -> tuple[int, int]:
        return round(planned.start * self._old._scale), round(planned.end * self._old._scale)

    def _count_the_units(self) -> None:
        """Book what has begun. Units that the shop no longer has are listed as a resource for that work alone."""
        held, names, machines = self._held, self._old._names.resources, self._old.machine_count
        listed = {entry["name"]: entry for entry in self._document.get("resources", ())}
        capacity = self._changed._start_rules.capacity
        places = {run.way.machine: capacity[run.machine] for run in self._begun.values() if run.machine >= 0}
        held.pools = {machine: Pool(count) for machine, count in places.items() if count < UNLIMITED}
        for resource, name in names.items():
            held.pools[machines + resource] = Pool(listed[name].get("count", 1) if name in listed else 0)
        former = dict[str, Json]()
        # What is under way comes first, so that the units that remain are not counted as free.
        for number, planned in sorted(self._begun.items(), key=lambda pair: -pair[1].end):
            way, (start, end) = planned.way, self._ticks(planned)
            while short := held.shortage(way, start, end):
                if (resource := short[0] - machines) < 0:
                    raise InputError(
                        f"{self._say.machine(planned.machine)} now has {counted(places[way.machine], 'place')}, but "
                        "held more at once in the work that has begun; keep its capacity, and block each place that "
                        "has gone with a long fixed operation"
                    )
                name = was = names[resource]
                while name in listed:
                    name += " (withdrawn)"
                former[name] = listed.get(was, self._earlier["resources"][resource]) | {"name": name}
                former[name]["count"] = self._old._start_rules.counts[resource]
                planned = planned._replace(resources=tuple(name if pick == was else pick for pick in planned.resources))
                way = _without(way, resource)
            held.book(planned.operation, way, start, end)
            self._begun[number] = planned
        if former:
            self._document["resources"] = [*listed.values(), *former.values()]

    def _keep_times_and_resources(self) -> None:
        """Let each operation's option allow what has begun, and let those that have ended keep their times."""
        old_steps = [step for job in self._earlier["jobs"] for step in job["operations"]]
        successors, kept = self._changed._start_rules.successors, []
        for number, planned in self._begun.items():
            step, has_ended = self._steps[number], planned.end <= self._now
            if has_ended and planned.machine < 0:
                raise InputError(
                    f"{self._say.operation(number)} was done on a machine that the changed instance lacks; keep the "
                    "machine, and make it unavailable from now on"
                )
            if has_ended and _option_on(step, planned.machine) is None:
                step["options"].append({"machine": planned.machine, "time": planned.time})
            if (option := _option_on(step, planned.machine)) is None:
                continue
            time = stated = _time_with(step, option, planned)
            if has_ended and stated != planned.time and not self._runs_late(number, stated):
                time = planned.time
                kept.append(number)
            if is_rewritten := time != stated or not self._meets_needs(step, option, planned):
                self._rewrite(number, time)
            crew, was = planned.way.crew, _option_on(old_steps[planned.operation], planned.way.machine) or {}
            is_set_up = crew.moment(self._ticks(planned)[0], crew.setup) <= self._now * self._old._scale
            is_followed = not self._begun.keys().isdisjoint(successors[number])
            for key, is_over in ("setup", is_set_up or is_rewritten), ("first_lot", is_followed), ("last_lot", True):
                amount = (was if is_over else option).get(key)
                option[key] = None if amount is None else min(amount, option["time"])
        self._notice(kept, "had ended, so the changed time is not used there")

    def _setters(self, planned: Planned) -> int:
        """Return how many of an operation's resources, at the end of their list, were named for its setup."""
        return sum(need.for_setup for need in self._old._start_rules.needs(planned.way.option))

    def _meets_needs(self, step: Json, option: Json, planned: Planned) -> bool:
        """Return whether the planned resources are still a choice for the needs of an option."""
        for_setup = option.get("setup_needs", ())
        entries = [*step.get("needs", ()), *option.get("needs", ()), *for_setup]
        if (len(entries), len(for_setup)) != (len(planned.resources), self._setters(planned)):
            return False
        pairs = zip(planned.resources, entries, strict=True)
        return all(name == entry if isinstance(entry, str) else name in entry for name, entry in pairs)

    def _rewrite(self, number: int, time: float) -> None:
        """Give the option by which an operation has begun this `time`, and needs for just the resources that it has."""
        step, planned = self._steps[number], self._begun[number]
        for option in step["options"] if (shared := step.pop("needs", None)) else ():
            option["needs"] = [*shared, *option.get("needs", ())]
        option = _option_on(step, planned.machine) or {}
        count = len(planned.resources) - self._setters(planned)
        held, setters = planned.resources[:count], planned.resources[count:] if planned.way.crew.setup else ()
        option |= {"time": time, "needs": held, "setup_needs": setters}
        self._begun[number] = planned._replace(resources=held + setters)

    def _runs_late(self, number: int, time: float) -> bool:
        """Return whether an operation that was to have ended is under way with a new `time`, and book it if so.

        That time must reach past now, and nothing may have begun that had to wait for the operation's end.
        """
        planned, held = self._begun[number], self._held
        followers = [self._begun[k] for k in self._changed._start_rules.successors[number] if k in self._begun]
        if planned.end + time - planned.time <= self._now:
            return False
        if any(follower.start >= planned.end or follower.end <= self._now for follower in followers):
            return False
        for other in self._begun.values():  # one that takes no time stands in no pool's way, but would lie inside
            shares = other.machine == planned.machine or set(other.resources) & set(planned.resources)
            if shares and other is not planned and other.start == other.end == planned.end:
                return False
        way, end = held.ways[planned.operation], self._ticks(planned)[1]
        if (now := math.ceil(round(self._now * self._old._scale, 6))) > end:
            way = way._replace(crew=way.crew._replace(setters=()))
            if held.shortage(way, end, now):
                return False
            for owner, _, _, units in held.holds(way, end, now):
                held.pools[owner].take(end, now, units)
        return True

    def _still_standing(self) -> set[int]:
        """Return the operations that can stay as they have begun. A notice names those that are done again."""
        draft = from_arguments(self._document, checked=False)
        rules, starts, plan = draft._start_rules, draft._ticks.planned_start, Bookings(draft._start_rules)
        numbers = {name: number for number, name in draft._names.resources.items()}
        rank = {operation: number for number, operation in enumerate(rules.in_order)}
        lost, held_up = [], []
        for number, planned in sorted(self._begun.items(), key=lambda pair: (*self._ticks(pair[1]), rank[pair[0]])):
            option, start = rules.option_on(number, planned.machine), int(starts[number])  # type: ignore[index]
            if option < 0 or any(plan.end[before] < 0 for before in rules.predecessors[number]):
                lost.append(number)
                continue
            way = usual = rules.way(number, option, tuple(numbers[name] for name in planned.resources))
            if planned.end > self._now:
                way = _waiting_for_material(plan, number, way, start)
            if not plan.has_room(number, way, start):
                lost.append(number)
                continue
            plan.book(number, way, start, way.end_from(start))
            if way is not usual:
                self._rewrite(number, draft._in_units(way.crew.time).item())
                held_up.append(number)
        self._notice(lost, "had begun, but can't go on as planned, and will be done again")
        self._notice(held_up, "had begun, and will take longer for want of the last lot of the operation before")
        for text in awaited_absences(plan, self._begun, self._earlier, self._document, draft._scale):
            notice(text)
        return set(plan.ways)

    def _notice(self, operations: list[int], what: str) -> None:
        if operations:
            others = f" and {counted(len(operations) - 5, 'other')}" if len(operations) > 5 else ""
            notice(f"{', '.join(map(self._say.operation, operations[:5]))}{others} {what}")


def _option_on(step: Json, machine: int) -> Json | None:
    return next((option for option in step["options"] if option["machine"] == machine), None)


def _time_with(step: Json, option: Json, planned: Planned) -> float:
    """Return an option's time with the planned resources. If it depends on others now, the planned time stands."""
    for entry in (entry for entry in [*step.get("needs", ()), *option.get("needs", ())] if isinstance(entry, dict)):
        held = planned.resources[: len(planned.way.crew.held)]
        return next((entry[name] for name in held if name in entry), planned.time)
    return option["time"]


def _without(way: Way, resource: int) -> Way:
    """Return a way that holds no unit of a resource."""
    held, setters = (tuple(other for other in some if other != resource) for some in (way.crew.held, way.crew.setters))
    return way._replace(crew=way.crew._replace(held=held, setters=setters))


def _waiting_for_material(plan: Bookings, operation: int, way: Way, start: int) -> Way:
    """Lengthen an operation that is under way by the time for which its last lot is late. If it isn't, return `way`."""
    rules = plan.rules
    if not rules.has_lots or plan.ready(operation, way) <= start:
        return way

    def taking(time: int) -> Way:
        return way._replace(crew=way.crew._replace(time=time))

    times = range(way.crew.time, way.crew.time + rules.ready(operation, way.machine, plan.machine, plan.end) - start)
    return taking(times.start + bisect_left(times, True, key=lambda time: plan.ready(operation, taking(time)) <= start))
