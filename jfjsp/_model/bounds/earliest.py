"""How early each operation can start and end, and how much must follow it, if it never waits for another job.

Transport is taken to need no time, unless said otherwise. Each figure holds for every choice of machines and resources.
Times are in ticks.
"""

from typing import NamedTuple

import numpy as np

from ..constraints.fixed import Fixed
from ..constraints.portions import portions
from ..constraints.shifts import Shifts
from ..constraints.unavailable import Unavailable
from ..instance import InstanceData
from ..working_hours import ENDLESS, Stretches


class Overlaps(NamedTuple):
    """How far the transfer lots let the operations of a job overlap."""

    first: np.ndarray
    """Each option's first lot, or -1 if the next operation must wait for its end, [Q]."""
    last: np.ndarray
    """Each option's last lot, or -1 if it must wait for the end of the operation before, [Q]."""
    least_first: np.ndarray
    """The least time from each operation's start to the start of the next one, [N]."""
    least_last: np.ndarray
    """The least time from the end of the operation before to each one's end, [N]."""

    @classmethod
    def of(cls, instance: InstanceData) -> "Overlaps":
        arrays = instance._ticks
        lots = [portions(arrays, instance._constraints, key) for key in ("first_lot", "last_lot")]
        gives, takes = (np.maximum.reduceat(lot, arrays.first_option) >= 0 for lot in lots)
        gives[arrays.last_operation] = False
        takes &= np.roll(gives, 1)
        first, last = (
            np.where(used[arrays.operation], lot, -1)
            for used, lot in zip((np.roll(takes, -1), takes), lots, strict=True)
        )
        least = (np.minimum.reduceat(np.where(lot < 0, arrays.time, lot), arrays.first_option) for lot in (first, last))
        return cls(first, last, *(times * ~instance._start_rules.has_begun for times in least))


def earliest_times(
    instance: InstanceData, overlaps: Overlaps, *, with_transport: bool = False
) -> tuple[np.ndarray, np.ndarray]:
    """Return the earliest start and end of each operation, [N] each. To find them `with_transport` takes longer."""
    arrays, rules, fitting = instance._ticks, instance._start_rules, _Fitting(instance)
    edges, first, last = [*arrays.first_option.tolist(), len(arrays.time)], *(lot.tolist() for lot in overlaps[:2])
    fixed, fixings = instance._constraints.get("fixed"), {}
    if isinstance(fixed, Fixed):
        rows = zip(fixed.machine.tolist(), fixed.times.tolist(), strict=True)
        fixings = dict(zip(fixed.operation.tolist(), rows, strict=True))
    starts, ends, hands_on = ([ENDLESS] * len(arrays.time) for _ in range(3))  # by option
    trips = rules.trips if with_transport else None

    def reached(times: list[int], before: int, on: int) -> int:
        """Return the soonest that work reaches a machine, if the options of `before` part with it at these `times`."""
        if trips is None:
            return min(times[edges[before] : edges[before + 1]])
        return min(times[option] + trips[fitting.machine[option]][on] for option in range(*edges[before : before + 2]))

    for operation in rules.in_order:
        if begun := rules.begun.get(operation):
            way, starts[begun.way.option], ends[begun.way.option], handed_on = begun
            hands_on[way.option] = begun.end if first[way.option] < 0 else handed_on
            continue
        lag, released = rules.lag[operation], max(rules.release[operation], rules.now)
        for option in range(edges[operation], edges[operation + 1]):
            machine = fitting.machine[option]
            if trips or option == edges[operation]:
                arrival = max(
                    (reached(ends, before, machine) + lag for before in rules.predecessors[operation]), default=0
                )
            ready, least_end = max(released, arrival), 0
            if operation in fixings:
                on, ready = fixings[operation]
                if on != machine:
                    continue
            elif last[option] >= 0:
                ready, least_end = (
                    max(released, reached(hands_on, operation - 1, machine) + lag),
                    arrival + last[option],
                )
                if not rules.pauses[operation]:
                    ready = max(ready, least_end - fitting.longest_time(option))
            start, end = fitting.span(operation, option, ready)
            starts[option], ends[option] = start, max(end, least_end)
            hands_on[option] = ends[option] if first[option] < 0 else start + first[option]
    earliest = np.minimum.reduceat([starts, ends], arrays.first_option, axis=1).clip(max=ENDLESS)
    return earliest[0], earliest[1]


def tails_and_remaining(instance: InstanceData, overlaps: Overlaps, *, alone: bool = False) -> list[np.ndarray]:
    """Return the least time from each operation's end, and from its start, to the end of all that waits for it.

    Both are [N]. With `alone`, only the work of the operation's own job counts. Work that has begun never does.
    """
    rules, job = instance._start_rules, instance._ticks.job.tolist()
    shortest = (instance._shortest_times() * ~rules.has_begun).tolist()
    first, last = overlaps.least_first.tolist(), overlaps.least_last.tolist()
    in_lots = (np.maximum.reduceat(overlaps.last, instance._ticks.first_option) >= 0).tolist()
    tails, remaining = [0] * len(job), [0] * len(job)
    for operation in reversed(rules.in_order):
        for after in rules.successors[operation]:
            if not alone or job[after] == job[operation]:
                lag = 0 if alone else rules.lag[after]
                following = last[after] + tails[after] if in_lots[after] else remaining[after]
                tails[operation] = max(tails[operation], lag + following)
                remaining[operation] = max(remaining[operation], first[operation] + lag + remaining[after])
        remaining[operation] = max(remaining[operation], shortest[operation] + tails[operation])
    return [np.array(tails), np.array(remaining)]


class _Fitting:
    """Fits options into the hours of their machines and their resources."""

    def __init__(self, instance: InstanceData) -> None:
        arrays, constraints, self._rules = instance._ticks, instance._constraints, instance._start_rules
        self.machine, self._time = arrays.machine.tolist(), arrays.time.tolist()
        self._setup = portions(arrays, constraints, "setup").clip(0).tolist()
        breaks = constraints.get("unavailable")
        absences = isinstance(breaks, Unavailable) and breaks.machine.max() >= arrays.machine_count
        self._resources_rest = self._rules.has_needs and (absences or isinstance(constraints.get("shifts"), Shifts))

    def longest_time(self, option: int) -> int:
        needs = self._rules.crews.needs[option] if self._rules.has_needs else ()
        return max((max(need.times) for need in needs if need.times), default=self._time[option])

    def span(self, operation: int, option: int, ready: int) -> tuple[int, int]:
        """Bound an option's start from `ready` on, and its end. Each need with a choice is looked at alone."""
        machine, time, pauses = self.machine[option], self._time[option], self._rules.pauses[operation]
        if not self._resources_rest:
            return _fit(self._rules.hours[machine], ready, time, pauses)
        crews = self._rules.crews
        needs = [need for need in crews.needs[option] if self._setup[option] or not need.for_setup]
        certain = [need.resources[0] for need in needs if len(need.resources) == 1 and not need.for_setup]
        start, end = _fit(crews.hours(machine, certain), ready, time, pauses)
        for need in (need for need in needs if len(need.resources) > 1 or need.for_setup):
            works = need.times or [self._setup[option] if need.for_setup else time] * len(need.resources)
            hours = (crews.hours(machine, [*certain, resource]) for resource in need.resources)
            spans = (_fit(joint, start, work, pauses) for joint, work in set(zip(hours, works, strict=True)))
            start, done = map(min, zip(*spans, strict=True))
            end = max(end, done + (time - works[0]) * need.for_setup)
        return start, end


def _fit(hours: Stretches, ready: int, work: int, pauses: bool) -> tuple[int, int]:
    """Return the earliest start and the end of some work within the `hours`, or `ENDLESS` twice if it has no room."""
    if not hours.opens[-1]:
        return ready, ready + work
    start, end = hours.fit(ready, work, pauses)
    return (ENDLESS, ENDLESS) if end >= ENDLESS else (start, end)
