"""The cause of every moment in which an operation of a schedule waits or pauses. Times are in ticks.

A moment often has several causes, and the first of these counts: the material has not come; the start is fixed; the
machine or a resource is closed; one of them is busy; the moment is past. If none holds, it lies in a *gap*.
"""

import numpy as np

from ..._errors import InputError
from ..._model.arrays import ExactSchedule
from ..._model.checker import Checker
from ..._model.checking.hours import TimesOff
from ..._model.instance import InstanceData
from ..._model.result import Solution
from ..._model.start_rules import Way
from .occupancy import Changeovers, Claim, Occupancy
from .spans import BEGIN, CAUSE, OTHER, OWNER, TOO_SHORT, UNTIL, Cause, overlay, span, spans_of


def checked_schedule(instance: InstanceData, solution: Solution) -> ExactSchedule:
    """Check a solution, which may miss deadlines, and return it in whole ticks."""
    checker = Checker(instance)
    for fault in checker.faults(solution, may_be_late=True)[:1]:
        raise InputError(f"this schedule doesn't fit its shop: {fault}")
    machine, start, end, resources = checker.in_ticks(solution)
    return ExactSchedule(machine, np.rint(start).astype(np.int64), np.rint(end).astype(np.int64), resources)


class Waits:
    """The waits and the pauses of one checked schedule, as spans."""

    def __init__(self, instance: InstanceData, schedule: ExactSchedule) -> None:
        self._schedule, self._rules, self._no_wait = schedule, instance._start_rules, instance.no_wait
        self._machine, self._start, self._end = (column.tolist() for column in schedule[:3])
        self._occupancy, self._changeovers = Occupancy(instance, schedule), Changeovers(instance)
        self._times_off = TimesOff(instance._constraints, schedule.end)
        self._fixed, self._job = instance._written("fixed"), instance._ticks.job.tolist()
        self._frozen = instance._written("frozen")
        self._release = np.array(self._rules.release)
        if (planned := instance._ticks.planned_start) is not None:  # an order that this replan has added came at `now`
            is_new = np.maximum.reduceat(planned, instance._ticks.first_operation)[self._job] < 0
            self._release[is_new] = self._release[is_new].clip(min=self._rules.now)

    def before(self, operation: int) -> np.ndarray:
        """Return the spans from the end of the step before, or of its first lot, to an operation's start.

        A job's first operation waits from time 0.
        """
        start, (rows, ready) = self._start[operation], self._for_material(operation)
        if ready >= start:
            return spans_of(rows)
        if operation in self._fixed and operation not in self._frozen and start >= self._rules.now:
            return spans_of([*rows, span(ready, start, Cause.FIXED)])
        occupancy, claims, now = self._occupancy, self._occupancy.claims[operation], self._rules.now
        layers = [occupancy.closed(claim.owner) for claim in claims]
        layers += [occupancy.busy(claim.owner, claim.units) for claim in claims]
        if operation in occupancy.interrupted:
            on, *ran = occupancy.interrupted[operation]
            layers.insert(0, spans_of([span(ran[0], ran[1], Cause.INTERRUPTED, on)]))
        spans = overlay([*layers, spans_of([span(0, now, Cause.NOW)])] if ready < now else layers, ready, start)
        if (is_gap := spans[:, CAUSE] == Cause.IDLE.value).any():
            spans = np.concatenate([spans[~is_gap], *self._in_gaps(operation, spans[is_gap])])
            spans = spans[spans[:, BEGIN] < spans[:, UNTIL]]
            spans = spans[spans[:, BEGIN].argsort(kind="stable")]
        return np.concatenate([spans_of(rows), spans]) if rows else spans

    def within(self, operation: int) -> np.ndarray:
        """Return the spans in which an operation pauses."""
        start, end, claims = self._start[operation], self._end[operation], self._occupancy.claims[operation]
        has_begun, now = self._rules.has_begun[operation], self._rules.now
        may_pause = end - start > claims[0].work and (has_begun or self._rules.pauses[operation])
        if not (may_pause or (has_begun and end > now)):
            return spans_of([])
        layers = [overlay([self._occupancy.closed(claim.owner)], start, claim.until) for claim in claims]
        spans = overlay([layer[layer[:, CAUSE] != Cause.IDLE.value] for layer in layers], start, end)
        is_pause = spans[:, CAUSE] != Cause.IDLE.value
        if has_begun:  # it has shown that it worked in the time off in which it really started or ended
            is_edge = np.logical_and.accumulate(is_pause) | np.logical_and.accumulate(is_pause[::-1])[::-1]
            spans[is_edge, BEGIN] = np.maximum(spans[is_edge, BEGIN], now)
        return spans[is_pause & (spans[:, BEGIN] < spans[:, UNTIL])]

    def _for_material(self, operation: int) -> tuple[list[tuple[int, ...]], int]:
        """Return the spans in which an operation waits for its release and its predecessors, and when they end."""
        rules, machine, end = self._rules, self._machine, self._end
        on, since = machine[operation], 0
        stages = [(int(self._release[operation]), Cause.RELEASE, -1, -1)]
        if predecessors := rules.predecessors[operation]:
            last = max(predecessors, key=lambda other: rules.arrival(operation, on, other, machine, end))
            leaves = allowed = end[last]
            if self._job[last] == self._job[operation]:
                leaves, allowed = self._by_lots(operation) if rules.has_lots else (leaves, allowed)
                since = leaves
            cooled = leaves + rules.lag[operation]
            arrives = cooled + (rules.trips[machine[last]][on] if rules.trips else 0)
            stages += [(leaves, Cause.PART, -1, last), (cooled, Cause.LAG, -1, -1), (arrives, Cause.TRANSPORT, on, -1)]
            stages.append((allowed, Cause.STEP, -1, last))
        rows = []
        for until, *cause in stages:
            if (until := min(until, self._start[operation])) > since:
                rows.append(span(since, until, *cause))  # type: ignore[arg-type]
                since = until
        return rows, since

    def _by_lots(self, operation: int) -> tuple[int, int]:
        """Return when the first lot leaves the step before an operation, and when that step lets it start."""
        rules, before = self._rules, operation - 1
        giver, taker = self._way(before), self._way(operation)
        start, end, first_lot = self._start[before], self._end[before], rules.lots[0][giver.option]
        if first_lot < 0 or rules.lots[1][taker.option] < 0:
            return end, end
        return min(giver.crew.moment(start, first_lot), end), rules.start_behind(operation, taker, giver, start, end)

    def _way(self, operation: int) -> Way:
        picks = [] if self._schedule.resources is None else self._schedule.resources[operation].tolist()
        option = self._rules.option_on(operation, self._machine[operation])
        return self._rules.way(operation, option, tuple(pick for pick in picks if pick >= 0))

    def _in_gaps(self, operation: int, gaps: np.ndarray) -> list[np.ndarray]:
        """Find why an operation doesn't start in each gap. Return spans in no order, of which some have no length."""
        on, since = self._machine[operation], gaps[:, BEGIN].copy()
        if on not in self._changeovers.machines:
            return [self._with_obstacles(operation, gaps, since, 0)]
        (line, starts, latest), between = self._occupancy.line(on), self._changeovers.between
        place = starts.searchsorted(since, "right")
        before, after = latest[place - 1], line[place]
        free = self._schedule.end[before]
        changed_over = np.maximum(since, (place > 0) * (free + between(on, before, operation)))
        gaps = self._with_obstacles(operation, gaps, changed_over, between(on, operation, after))
        # Where the operation doesn't fit, the changeover is the one that really takes place.
        is_short, changeovers = gaps[:, TOO_SHORT] > 0, gaps.copy()
        until = np.where(is_short, (place > 0) * (free + between(on, before, after)), changed_over)
        changeovers[:, UNTIL] = gaps[:, BEGIN] = np.minimum(np.maximum(until, since), gaps[:, UNTIL])
        changeovers[:, CAUSE:] = Cause.CHANGEOVER.value, on, operation, 0
        changeovers[is_short, OTHER] = after[is_short]
        return [changeovers, gaps]

    def _with_obstacles(
        self, operation: int, gaps: np.ndarray, start: np.ndarray, changeover: np.ndarray | int
    ) -> np.ndarray:
        """Give each gap the cause that would first be in an operation's way, if it had this `start` there.

        `changeover` is the time that it would have to leave before the next operation on its machine.
        """
        claims, real_start, since = self._occupancy.claims[operation], self._start[operation], gaps[:, BEGIN]
        set_up, end = self._ends_from(operation, claims, start)
        gaps[:, CAUSE] = Cause.FIXED if operation in self._frozen else Cause.NO_WAIT if self._no_wait else Cause.IDLE
        first = np.full(len(gaps), real_start + 1)
        for number, claim in enumerate(claims):
            until = set_up if claim.for_setup else end
            layers = [(self._occupancy.busy(claim.owner, claim.units), until if number else until + changeover)]
            layers += [] if self._rules.pauses[operation] else [(self._occupancy.closed(claim.owner), until)]
            for layer, reach in ((layer, reach) for layer, reach in layers if len(layer)):
                coming = layer.take(layer[:, BEGIN].searchsorted(since, "right"), axis=0, mode="clip")
                begins = coming[:, BEGIN]
                # From its real start on, an operation has all that it needs.
                is_other = (begins < real_start) | ((coming[:, UNTIL] == real_start) & (coming[:, OTHER] != operation))
                hits = is_other & (begins > since) & (begins < np.minimum(reach, first))
                first[hits], gaps[hits, CAUSE:TOO_SHORT] = begins[hits], coming[hits, CAUSE:TOO_SHORT]
        gaps[:, TOO_SHORT] = gaps[:, OWNER] >= 0
        return gaps

    def _ends_from(self, operation: int, claims: list[Claim], start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return when an operation would let its setters go and when it would end, after each `start`."""
        work, setup = claims[0].work, max(claim.work * claim.for_setup for claim in claims)
        if not (self._rules.pauses[operation] and self._times_off.exist):
            return start + setup, start + work
        everyone = frozenset(claim.owner for claim in claims)
        set_up = self._times_off.of(everyone).after(start, setup) if setup else start
        holders = frozenset(claim.owner for claim in claims if not claim.for_setup)
        return np.rint(set_up), np.rint(self._times_off.of(holders).after(set_up, work - setup))
