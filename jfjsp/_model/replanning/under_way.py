"""How the work that is under way goes on in the changed shop, or else waits. Times are in the ticks of the replan."""

from bisect import bisect_left
from collections import Counter
from dataclasses import replace
from itertools import islice
from typing import Any

from ..._errors import notice, show
from ..working_hours import ENDLESS
from .evidence import Evidence
from .hours import Calendar
from .matching import Json
from .options import option_on, retime, staffs
from .work import Fact, Step, Work, tell

_SOURCES = "reported", "stated", "recorded", "foreseen"
"""The sources of facts, the surest first."""
_MOST_STAFFS = 256


class UnderWay:
    """Settles which operations go on from `now`, and until when."""

    def __init__(self, work: Work, evidence: Evidence) -> None:
        self._work, self._evidence, self._grid, self._now = work, evidence, evidence.grid, evidence.now
        self._calendar = Calendar(work.document, evidence.grid)
        self._before = work.predecessors()
        machines, resources = work.document["machines"], work.document["resources"]
        self._owners = dict[int | str, Json]([*enumerate(machines), *((entry["name"], entry) for entry in resources)])
        """The machines by number, and the resources by name."""
        olds = [(number, work.earlier["machines"][was]) for was, number in work.numbers.items()]
        self._olds = dict[int | str, Json]([*olds, *((e["name"], e) for e in work.earlier.get("resources", ()))])
        self._trips = {(trip["from"], trip["to"]): trip["time"] for trip in work.document.get("transport", ())}

    def settle(self) -> None:
        """Leave a `fact` only to what has ended or goes on. The rest of any other operation waits."""
        steps = [step for step in self._work.in_order() if step.fact and step.fact.end is None]
        for step in steps:
            if step.fact and step.fact.stopped is not None:
                self._interrupt(step)
        redone = [step for step in steps if step.fact and self._is_spoilt(step, step.fact)]
        for step in redone:
            if step.fact and step.fact.left > step.fact.time:  # to do it again takes no less than to finish it
                self._interrupt(step)
            step.fact = None
        stopped = self._without_room(steps)
        for step in steps:
            facts = [before.fact for before in self._before[step]]
            if step.fact and step.fact.end is None and (step in stopped or not all(facts)):
                self._interrupt(step)
                stopped[step] = None
        tell(redone, "had begun, but can't pause for a new break, and will be done again")
        tell(stopped, "had begun, but can't go on where it is, so the rest of it waits like any other operation")
        going = [(step, step.fact) for step in steps if step.fact and step.fact.is_under_way]
        held_up = [step for step, fact in going if self._wait_for_material(step, fact)]
        tell(held_up, "had begun, and will take longer for want of the last lot of the operation before")
        pausing = [
            step for step, fact in going if not self._may_pause(step) and self._end(fact) > self._now + fact.left
        ]
        tell(pausing, "is not resumable, but pauses, since what is left of it doesn't fit into the working hours")
        for step, fact in going:
            self._tell_of_absence(step, fact)
        for step in (step for step in self._work.in_order() if step.fact):
            self._hand_on(step)

    def _end(self, fact: Fact, work: int | None = None) -> int:
        """Return when an operation ends, or when it has done so much `work` from `now` on."""
        if fact.end is not None:
            return fact.end
        work = fact.left if work is None else work
        return self._calendar.moment(fact.machine, fact.staff, self._now, work, fact.setup_left)

    def _may_pause(self, step: Step) -> bool:
        return bool(step.fields.get("resumable", self._work.document.get("resumable")))

    def _new_windows(self, fact: Fact) -> list[tuple[int, int | str]]:
        """List the end and the owner of each window that the old plan didn't know, and that meets the work left."""
        found, ticks = [], self._grid.ticks
        for owner in list[int | str]([fact.machine, *fact.staff.names]):
            until = self._end(fact, None if owner in (fact.machine, *fact.staff.held) else fact.setup_left)
            known = set(map(tuple, self._olds.get(owner, {}).get("unavailable", ())))
            for begin, end in set(map(tuple, self._owners[owner].get("unavailable", ()))) - known:
                since = max(ticks(begin), self._now)
                working = self._evidence.calendar.hours(fact.machine).fit(since, 1, True)[0]
                is_lost = isinstance(owner, int) or working < min(ticks(end), until)
                found += [(ticks(end), owner)] if since < min(ticks(end), until) and is_lost else []
        return found

    def _is_spoilt(self, step: Step, fact: Fact) -> bool:
        """Check whether a new window meets an operation that can't pause, or ends its running late."""
        if self._may_pause(step) or not self._new_windows(fact):
            return False
        if fact.otherwise:
            step.fact = fact.otherwise
        return fact.otherwise is None

    def _without_room(self, steps: list[Step]) -> dict[Step, None]:
        """Share out the places and the units, and return the steps that get none. Of equals, the later start wins."""
        free = Counter[int | str]()
        for owner, entry in self._owners.items():
            units: Any = entry.get("capacity", entry.get("count", 1))
            free[owner] = len(steps) if units == "unlimited" else units
        going = [(step, step.fact) for step in steps if step.fact and step.fact.is_under_way]
        going.sort(key=lambda pair: (self._has_choice(*pair), _SOURCES.index(pair[1].source), -pair[1].start))
        stopped = dict[Step, None]()
        for step, fact in going:
            fact.setup_left, option = min(fact.setup_left, fact.left), option_on(step.fields, fact.machine)
            others = staffs(step.fields, option or {}, step.report.resources if step.report else ())
            tried = [fact.staff, *islice(others, _MOST_STAFFS * self._has_choice(step, fact))]
            for staff in tried if option or fact.source != "foreseen" else ():
                wanted = Counter[int | str]([fact.machine, *(staff.names if fact.setup_left else staff.held)])
                if wanted <= free and self._end(replace(fact, staff=staff)) < ENDLESS:
                    fact.staff, free = staff, free - wanted
                    break
            else:
                step.fact = fact.otherwise or fact
                stopped |= {} if fact.otherwise else {step: None}
        return stopped

    @staticmethod
    def _has_choice(step: Step, fact: Fact) -> bool:
        """Check whether the resources of an operation are only a guess."""
        is_told = step.report and set(fact.staff.names) <= set(step.report.resources)
        is_known = is_told or (step.was and step.was.is_recorded) or not fact.staff.names
        return fact.source in ("reported", "stated") and not is_known

    def _interrupt(self, step: Step) -> None:
        """Give an operation the times of its rest, and record the part that ran."""
        fact, grid = step.fact, self._grid
        assert fact is not None
        ratio, earlier = fact.left / fact.time if fact.time else 1, step.fields.get("interrupted", {})
        retime(step.fields, lambda time: grid.rounded(time * ratio) if fact.time else grid.units(fact.left))
        end = self._now if fact.stopped is None else fact.stopped
        record = {"machine": fact.machine, "start": grid.units(fact.start), "end": grid.units(end)}
        if earlier and not (step.was and step.was.is_recorded) and record["start"] <= earlier["end"]:
            record = earlier
        step.fields["interrupted"] = record | {"share": float(f"{ratio * earlier.get('share', 1):.14g}")}
        step.fact = None

    def _wait_for_material(self, step: Step, fact: Fact) -> bool:
        """Lengthen an operation that would end before its last lot has come and is done. Return whether it would."""
        left, ticks = fact.left, self._grid.ticks
        for before in self._before[step]:
            assert before.fact is not None
            gives, takes = option_on(before.fields, before.fact.machine), option_on(step.fields, fact.machine)
            arrival, last = self._end(before.fact), 0
            if before.job is step.job and "first_lot" in (gives or ()) and takes and "last_lot" in takes:
                trip = self._trips.get((before.fact.machine, fact.machine), 0)
                arrival, last = (
                    arrival + ticks(step.fields.get("lag", 0) + trip),
                    min(ticks(takes["last_lot"]), fact.time),
                )
            if arrival > self._now:
                done = self._calendar.worked(fact.machine, fact.staff, self._now, arrival, fact.setup_left)
                works = range(max(fact.left, done + last), max(fact.left, done + last) + 2)
                longer = works.start + bisect_left(works, arrival, key=lambda work: self._end(fact, work))
                fact.left = longer if self._end(fact, longer) < ENDLESS else fact.left
        return fact.left > left

    def _tell_of_absence(self, step: Step, fact: Fact) -> None:
        absences = [(end, owner) for end, owner in self._new_windows(fact) if isinstance(owner, str)]
        for back, name in sorted(absences)[-1:]:
            until = self._work.old._inspected.say.moment(self._grid.units(back) * self._work.old._scale)
            notice(
                f"{step} had begun, and holds {self._work.machine(fact.machine)} while it waits for {show(name)}, "
                f"absent until {until}; to give the rest to whoever is free first, report it as interrupted"
            )

    def _hand_on(self, step: Step) -> None:
        """Note when an operation that has begun hands on its first lot, if it has one."""
        fact, was, ticks = step.fact, step.was, self._grid.ticks
        assert fact is not None
        option = option_on(step.fields, fact.machine) or (was and option_on(was.fields, fact.machine)) or {}
        if "first_lot" not in option:
            return
        lot = min(ticks(option["first_lot"]), fact.time)
        recorded = was.fields.get("actual", {}) if was and ticks(was.start) == fact.start else {}
        if recorded.get("handed_on", ENDLESS) <= self._work.earlier.get("now", 0):
            fact.handed_on = ticks(recorded["handed_on"])
        elif fact.end is None and (ahead := lot - (fact.time - fact.left)) > 0:
            fact.handed_on = self._end(fact, ahead)
        else:
            setup = ticks(option.get("setup", 0)) if fact.staff.setters else 0
            fact.handed_on = min(
                self._evidence.calendar.moment(fact.machine, fact.staff, fact.start, lot, setup), self._now
            )
        fact.handed_on = min(fact.handed_on, self._end(fact))
