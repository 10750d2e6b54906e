"""Taking back the changes to an earlier plan that buy nothing: of machine, of turn, of resources and of start.

Some operations are put back, the plan is worked out again, and it is kept if no objective is worse. Times are in ticks.
"""

import heapq
import math
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._model.arrays import ExactSchedule
from .._model.bookings import Bookings
from .._model.constraints.capacity import UNLIMITED
from .._model.instance import InstanceData
from .._model.replanning.changes import changes_since_planned
from .._model.start_rules import Way
from .._model.working_hours import ENDLESS
from .holding import held_to_planned_starts
from .repair import is_in_time_for_fixed, turn_behind, way_with

Score = Callable[[ExactSchedule], np.ndarray]
"""A function that gives the values of a schedule, none of which may rise."""


@dataclass
class Allowance:
    """The work that is left. It is counted in placed operations, so that a run can be repeated."""

    placements: float
    until: float = math.inf
    """A reading of `time.monotonic`."""

    def spend(self, placements: int) -> bool:
        """Take so many placements, and return whether there was work and time left."""
        self.placements -= placements
        return self.placements + placements > 0 and time.monotonic() < self.until


class _Draft(NamedTuple):
    """What settles a plan, for the operations that aren't fixed."""

    ways: dict[int, list[Way]]
    """The ways among which each takes the one that ends first."""
    lines: list[list[int]]
    """Each machine's operations in turn. It is empty for a machine with unlimited places."""
    not_before: dict[int, int]
    priority: list[int]
    """The order in which operations get their resources, as far as jobs and machines leave it open."""


def steadied(
    instance: InstanceData, schedule: ExactSchedule, old_crews: np.ndarray | None, score: Score, allowance: Allowance
) -> ExactSchedule:
    """Return a schedule that is no worse, and as near to the instance's earlier plan as the `allowance` permits.

    `old_crews` has the resources that operations are to get back on their planned machines, [N, E].
    """
    fixed = instance._fixed_plan.without_movable()
    pinned = list(fixed.ways)
    columns = zip(fixed.schedule()[:3], schedule[:3], strict=True)
    if any(np.any(ours[pinned] != theirs[pinned]) for ours, theirs in columns):
        return schedule
    if schedule.resources is not None and any(_crew(schedule.resources, k) != fixed.resources[k] for k in pinned):
        return schedule
    search = _Search(instance, fixed, schedule, old_crews, score, allowance)
    search.take_back(search.displaced, search.put_back)
    if old_crews is not None:
        search.take_back(search.restaffed, search.give_crews_back)
    return search.held_to_planned_starts()


def _crew(resources: np.ndarray | None, operation: int) -> tuple[int, ...]:
    return () if resources is None else tuple(pick for pick in resources[operation].tolist() if pick >= 0)


class _Search:
    """A plan from which changes are taken back, a group at a time."""

    def __init__(
        self,
        instance: InstanceData,
        fixed: Bookings,
        schedule: ExactSchedule,
        old_crews: np.ndarray | None,
        score: Score,
        allowance: Allowance,
    ) -> None:
        arrays, rules = instance._ticks, fixed.rules
        assert arrays.planned_start is not None and arrays.planned_machine is not None
        self._instance, self._rules, self._fixed = instance, rules, fixed
        self._score, self._allowance = score, allowance
        self._starts, self._machines = arrays.planned_start.tolist(), arrays.planned_machine.tolist()
        self._jobs, self._old_crews = arrays.job.tolist(), old_crews
        free = [operation for operation in rules.in_order if operation not in fixed.ways]
        self._free, self._rank = free, {operation: rank for rank, operation in enumerate(free)}
        self._waits = {k: sum(before in self._rank for before in rules.predecessors[k]) for k in free}
        plan, (machine, start, end) = fixed.copy(), (column.tolist() for column in schedule[:3])
        for operation in sorted(free, key=lambda k: (start[k], end[k])):
            way = way_with(rules, operation, machine[operation], _crew(schedule.resources, operation))
            assert way is not None
            plan.book(operation, way, start[operation], end[operation])
        self._holds: dict[int, int] | None = None
        """The starts of the operations that the objectives want to be held back. They are found when first needed."""
        self._adopt(plan, schedule, score(schedule))

    def _adopt(self, plan: Bookings, schedule: ExactSchedule, values: np.ndarray) -> None:
        self._plan, self._schedule, self._values = plan, schedule, values
        self._changed = changes_since_planned(self._instance, schedule.machine, schedule.start).either
        self._lines: list[list[int]] = [[] for _ in plan.lines]
        for operation in sorted(filter(self._rank.__contains__, plan.ways), key=lambda k: (plan.start[k], plan.end[k])):
            if self._rules.capacity[plan.machine[operation]] < UNLIMITED:
                self._lines[plan.machine[operation]].append(operation)
        self._displaced, self._restaffed = self._find_displaced(), self._find_restaffed()

    def displaced(self) -> set[int]:
        """Return the operations that could go back to their machine or their turn."""
        return self._displaced

    def restaffed(self) -> set[int]:
        """Return the operations that are on their planned machine, but with other resources."""
        return self._restaffed

    def _find_displaced(self) -> set[int]:
        changed, (machine, start, *_) = self._changed.copy(), self._schedule
        planned = np.array(self._starts)
        for k in (k for k in np.flatnonzero(self._changed).tolist() if k not in self._rank):
            # A fixed operation is out of turn, so those that have passed it must go back.
            changed |= (machine == machine[k]) & (planned >= 0) & ((planned < planned[k]) != (start < start[k]))
        return {k for k in np.flatnonzero(changed).tolist() if k in self._rank and self._old_ways(k)}

    def _find_restaffed(self) -> set[int]:
        if self._old_crews is None:
            return set()
        plan = self._plan
        staying = (k for k in self._free if plan.resources[k] and plan.machine[k] == self._machines[k])
        differing = (k for k in staying if _crew(self._old_crews, k) != plan.resources[k])
        return {k for k in differing if self._old_way(k)}

    def _old_way(self, operation: int) -> Way | None:
        return way_with(self._rules, operation, self._machines[operation], _crew(self._old_crews, operation))

    def _old_ways(self, operation: int) -> list[Way]:
        """List the ways on an operation's planned machine, that with its old resources first."""
        ways = self._rules.ways(operation) + self._rules.dated_ways(operation)
        crew = _crew(self._old_crews, operation)
        ways = [way for way in ways if way.machine == self._machines[operation]]
        return sorted(ways, key=lambda way: way.crew.resources != crew)

    def take_back(self, candidates: Callable[[], set[int]], drafts: Callable[[list[int]], Iterator[_Draft]]) -> None:
        """Try the `drafts` for groups of the `candidates`, until a whole round gains nothing."""
        has_gained = True
        while has_gained and candidates():
            has_gained, tried = False, set[tuple[int, ...]]()
            for group in self._groups(sorted(candidates(), key=lambda k: (self._starts[k], k))):
                if not (group := [k for k in group if k in candidates()]) or tuple(group) in tried:
                    continue
                tried.add(tuple(group))
                for draft in drafts(group):
                    if not self._allowance.spend(len(self._starts)):
                        return
                    if self._gains(draft):
                        has_gained = True
                        break

    def _groups(self, operations: list[int]) -> Iterator[list[int]]:
        """Yield all operations, some large parts of them, each alone, those of each job, and then smaller parts.

        Changes that come close together in time often pay only together, and can be taken back only together.
        """
        count, by_job = len(operations), defaultdict[int, list[int]](list)
        for operation in operations:
            by_job[self._jobs[operation]].append(operation)
        sizes = [1 << power for power in range(count.bit_length(), 0, -1)]
        parts = [[operations[first : first + size] for first in range(0, count, size)] for size in sizes]
        yield from (group for part in parts[:3] for group in part)
        yield from ([operation] for operation in reversed(operations))
        yield from by_job.values()
        yield from (group for part in parts[3:-1] for group in part)
        yield from map(list, pairwise(operations))

    def _draft(self) -> _Draft:
        """Return the draft of the plan as it stands."""
        draft = _Draft({k: [self._plan.ways[k]] for k in self._free}, self._lines[:], {}, self._plan.start[:])
        if self._holds is None:
            early = self._built(draft)
            is_as_good = early is not None and bool(np.all(self._score(early.schedule()) <= self._values))
            self._holds = {}
            if not is_as_good:
                self._built(draft, self._holds)
        return draft._replace(not_before=dict(self._holds))

    def put_back(self, group: list[int]) -> Iterator[_Draft]:
        """Yield drafts in which these operations have their old machine and turn.

        They differ in whether those come before or behind the operations that are new to that place.
        """
        draft, returning = self._draft(), defaultdict[int, list[int]](list)
        for operation in group:
            machine, planned = self._machines[operation], self._starts[operation]
            draft.ways[operation], draft.priority[operation] = self._old_ways(operation), planned
            earlier = [last.end for last in self._fixed.lines[machine] if 0 <= self._starts[last.operation] < planned]
            draft.not_before[operation] = max([planned * (operation in draft.not_before), *earlier])
            if self._rules.capacity[machine] < UNLIMITED:
                returning[machine].append(operation)
        leaving, seen = set(group), []
        for machine in {self._plan.machine[operation] for operation in group}:
            draft.lines[machine] = [operation for operation in draft.lines[machine] if operation not in leaving]
        for shift in (0, math.inf, -math.inf) if len(group) < 3 else (0,):
            lines = draft.lines[:]
            for machine, operations in returning.items():
                lines[machine] = self._merged(lines[machine], operations, shift)
            if lines not in seen:
                seen.append(lines)
                yield draft._replace(lines=lines)

    def _merged(self, line: list[int], returning: list[int], shift: float) -> list[int]:
        """Put operations into a machine's line by their planned starts. Those out of place count `shift` later."""

        def planned(operation: int) -> float:
            return self._starts[operation] + 0.5 * (self._plan.end[operation] > self._plan.start[operation])

        is_settled = {k: self._starts[k] >= 0 and not self._changed[k] and k not in self._displaced for k in line}
        keys, bound = {k: planned(k) for k in returning}, math.inf
        for operation in reversed(line):
            bound = planned(operation) if is_settled[operation] else bound
            keys[operation] = bound if is_settled[operation] else min(self._plan.start[operation] + shift, bound)
        for before, operation in pairwise(line):
            keys[operation] = max(keys[operation], keys[before])
        return sorted(line + returning, key=keys.__getitem__)

    def give_crews_back(self, group: list[int]) -> Iterator[_Draft]:
        """Yield the draft in which these operations have their old resources."""
        draft = self._draft()
        draft.ways.update({operation: [way] for operation in group if (way := self._old_way(operation))})
        yield draft

    def _gains(self, draft: _Draft) -> bool:
        """Adopt the draft if its plan is no worse and changes less, and return whether that is so."""
        if (plan := self._built(draft)) is None:
            return False
        schedule = plan.schedule()
        if not np.all((values := self._score(schedule)) <= self._values):
            return False
        before = self._plan, self._schedule, self._values
        distance = self._changed.sum(), len(self._restaffed)
        self._adopt(plan, schedule, values)
        if (self._changed.sum(), len(self._restaffed)) < distance:
            self._holds = draft.not_before
            return True
        self._adopt(*before)
        return False

    def _built(self, draft: _Draft, holds: dict[int, int] | None = None) -> Bookings | None:
        """Start each operation as early as a draft allows. Return None if it has a cycle, or some operation no room.

        With `holds`, each starts as in the present plan instead, and those that could start sooner are noted there.
        """
        plan, rules, waits = self._fixed.copy(), self._rules, dict(self._waits)
        following = {before: behind for line in draft.lines for before, behind in pairwise(line)}
        for operation in following.values():
            waits[operation] += 1
        ready = sorted((draft.priority[k], self._rank[k], k) for k, count in waits.items() if not count)
        turns = [0] * len(plan.lines)
        while ready:
            operation = heapq.heappop(ready)[2]
            way, *others = ways = draft.ways[operation]
            soonest = max(turns[way.machine], draft.not_before.get(operation, 0), rules.now)
            if others:
                way, start, end = plan.best_fit(operation, ways, soonest)
            else:
                start, end = plan.earliest(operation, way, max(plan.ready(operation, way), soonest))
            if holds is not None and start < self._plan.start[operation]:
                start, end = self._plan.start[operation], self._plan.end[operation]
                holds[operation] = start
            if end >= ENDLESS:
                return None
            plan.book(operation, way, start, end)
            turns[way.machine] = turn_behind(rules, way.machine, start, end)
            for later in (*rules.successors[operation], following.get(operation, -1)):
                if later in waits:
                    waits[later] -= 1
                    if not waits[later]:
                        heapq.heappush(ready, (draft.priority[later], self._rank[later], later))
        is_whole = len(plan.ways) == len(self._starts)
        return plan if is_whole and is_in_time_for_fixed(plan, self._instance._fixed_plan.movable) else None

    def held_to_planned_starts(self) -> ExactSchedule:
        """Return the schedule in which operations that are sooner than planned for no gain are so no more."""
        early = [k for k in self._free if self._plan.start[k] < self._starts[k]]
        if not early:
            return self._schedule
        held = self._built(self._draft()._replace(not_before=(self._holds or {}) | {k: self._starts[k] for k in early}))
        if held is not None and np.all(self._score(schedule := held.schedule()) <= self._values):
            changed = changes_since_planned(self._instance, schedule.machine, schedule.start).either
            moved = (np.count_nonzero(plan.start != self._starts) for plan in (schedule, self._schedule))
            if changed.sum() <= self._changed.sum() and next(moved) <= next(moved):
                return schedule

        def is_no_worse(schedule: ExactSchedule) -> bool:
            if time.monotonic() > self._allowance.until or not np.all((new := self._score(schedule)) <= self._values):
                return False
            self._values = new
            return True

        return held_to_planned_starts(self._plan, self._lines, {k: self._starts[k] for k in early}, is_no_worse)
