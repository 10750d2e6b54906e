"""When an operation can run, by all constraints but the other operations on its machine. Times are in ticks.

This is the host's counterpart of the kernels' placement step, in plain Python. Dispatching, lower bounds and replanning
go by it. The checker does not.
"""

from bisect import bisect_left
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .calendars import Calendars
from .constraints.after import job_arcs, jobs_in_order, precedences
from .constraints.capacity import capacities
from .constraints.declaration import Inspected
from .constraints.fixed import Fixed
from .constraints.needs import Need
from .constraints.past.actual import Actual, has_begun
from .constraints.portions import portions
from .constraints.resources import resource_counts
from .constraints.resumable import pausing
from .constraints.setups import Setups
from .constraints.transport import trips
from .crews import Crew, Crews
from .working_hours import ENDLESS

Numbers = list[int] | np.ndarray


class Way(NamedTuple):
    """One way to do an operation: an option, with a crew for its needs."""

    machine: int
    option: int
    crew: Crew

    def end_from(self, start: int) -> int:
        """Return the end after just this `start`. If the hours don't allow that start, it is `ENDLESS` or later."""
        crew = self.crew
        parts = [(crew.hours, crew.time), (crew.setup_hours, crew.setup)][: 1 + bool(crew.setters)]
        if any(hours.fit(start, work, crew.pauses)[0] != start for hours, work in parts):
            return ENDLESS
        return crew.moment(start, crew.time)


class Begun(NamedTuple):
    """An operation that has ended or is under way. Its crew takes all the time from its start to its end."""

    way: Way
    start: int
    end: int
    handed_on: int
    """When its first transfer lot is done."""


class StartRules:
    """The shop as plain lists, by operation unless said otherwise."""

    def __init__(self, instance: Inspected) -> None:
        self.arrays, self.constraints, self.say = arrays, constraints, _ = instance
        count, setups = len(arrays.option_counts), constraints.get("setups")
        self.has_needs = "needs" in constraints or "setup_needs" in constraints
        self.calendars = Calendars(instance)
        self.hours = [self.calendars.of(machine) for machine in range(arrays.machine_count)]
        """The stretches in which each machine works."""
        self.capacity: list[int] = capacities(arrays, constraints).tolist()
        """How many operations each machine holds at once."""
        self.counts = resource_counts(constraints) if self.has_needs else ()
        """The units of each resource."""
        self.has_lots = "first_lot" in constraints and "last_lot" in constraints
        self.has_begun = has_begun(arrays, constraints)
        """Whether each operation has ended or is under way, [N]."""
        self.pauses: list[bool] = (pausing(arrays, constraints) & ~self.has_begun).tolist()
        waits = sum((constraint.waits(arrays) for constraint in constraints.values()), np.zeros(count, np.int64))
        self.lag: list[int] = np.asarray(waits).tolist()
        """The least time from the end of each operation's predecessors, beside any transport."""
        self.trips: list[list[int]] | None = trips(arrays, constraints).tolist() if "transport" in constraints else None
        self.family: list[int] = [0] * count if arrays.family is None else arrays.family.tolist()
        self.setups = setups.by_families if isinstance(setups, Setups) else {}
        """The setup times, by machine, family before and family after."""
        self.now = int(constraints["now"].times[0]) if "now" in constraints else 0
        release = np.zeros(count, np.int64)
        release[arrays.first_operation] = arrays.release
        self.release: list[int] = release.tolist()
        self.predecessors: list[list[int]] = [[] for _ in range(count)]
        self.successors: list[list[int]] = [[] for _ in range(count)]
        for before, after in np.column_stack(precedences(arrays, constraints)).tolist():
            self.predecessors[after].append(before)
            self.successors[before].append(after)
        longest = np.array([hours.longest for hours in self.hours])
        may_pause = np.array(self.pauses)[arrays.operation]
        self.usable: np.ndarray = (arrays.time <= longest[arrays.machine]) | may_pause
        """Whether each option fits into a shift however late it comes, with some crew, or once if it is fixed, [Q]."""
        self.usable &= ~np.array([hours.ceases for hours in self.hours])[arrays.machine]
        if self.has_needs and ("shifts" in constraints):
            self.usable &= [any(crew.lasts for crew in self.crews.of(option)) for option in range(len(arrays.time))]
        self._ways, self._dated_ways = dict[int, list[Way]](), dict[int, list[Way]]()
        if isinstance(fixed := constraints.get("fixed"), Fixed) and not self.usable.all():
            fixed_on = np.full(count, -1)
            fixed_on[fixed.operation] = fixed.machine
            fits_once = arrays.time <= np.array([hours.longest_ever for hours in self.hours])[arrays.machine]
            self.usable |= (fixed_on[arrays.operation] == arrays.machine) & (fits_once | may_pause)
        if isinstance(given := constraints.get("actual"), Actual):
            began_on = np.full(count, -1)
            began_on[given.operation] = given.machine
            began_on = began_on[arrays.operation]
            self.usable = np.where(began_on < 0, self.usable, began_on == arrays.machine)

    @cached_property
    def begun(self) -> dict[int, Begun]:
        """The operations that have ended or are under way. One whose hours cease too soon ends at `ENDLESS`."""
        if not isinstance(given := self.constraints.get("actual"), Actual):
            return {}
        begun, columns = {}, (given.operation, given.machine, given.resources, given.times)
        for operation, on, picks, times in zip(*(column.tolist() for column in columns), strict=True):
            start, end, left, setup_left, handed_on = times
            way = self._way(operation, self.option_on(operation, on), tuple(pick for pick in picks if pick >= 0))
            set_up = min(start + way.crew.setup, self.now if left >= 0 else end)
            if left >= 0:
                rest = way.crew._replace(setup=max(setup_left, 0), pauses=True)
                end = min(rest.moment(self.now, left), ENDLESS)
                set_up = rest.moment(self.now, setup_left) if setup_left > 0 else set_up
            way = way._replace(crew=way.crew._replace(time=end - start, setup=set_up - start, pauses=False))
            begun[operation] = Begun(way, start, end, end if handed_on < 0 else min(handed_on, end))
        return begun

    @cached_property
    def crews(self) -> Crews:
        """The ways in which each option's needs can be met."""
        return Crews(self.arrays, self.constraints, self.calendars)

    @cached_property
    def options(self) -> list[list[tuple[int, int]]]:
        """The machines into whose shifts each operation fits, with its time on each."""
        arrays = self.arrays
        pairs = list(zip(arrays.machine[self.usable].tolist(), arrays.time[self.usable].tolist(), strict=True))
        bounds = np.cumsum(np.append(0, np.add.reduceat(self.usable.astype(int), arrays.first_option))).tolist()
        return [pairs[begin:stop] for begin, stop in pairwise(bounds)]

    @cached_property
    def in_order(self) -> list[int]:
        """All operations, each behind its predecessors."""
        first, last = self.arrays.first_operation.tolist(), self.arrays.last_operation.tolist()
        jobs = jobs_in_order(len(first), job_arcs(self.constraints))
        return [operation for job in jobs for operation in range(first[job], last[job] + 1)]

    @cached_property
    def _first_option(self) -> list[int]:
        return [*self.arrays.first_option.tolist(), len(self.arrays.time)]

    @cached_property
    def lots(self) -> tuple[list[int], list[int]]:
        """Each option's first and last transfer lot, or -1 for none, [Q] each. Lots act only within a job."""
        arrays = self.arrays
        first, last = (portions(arrays, self.constraints, key) for key in ("first_lot", "last_lot"))
        first[np.isin(arrays.operation, arrays.last_operation)] = -1
        last[np.isin(arrays.operation, arrays.first_operation)] = -1
        for way, start, _, handed_on in self.begun.values():
            first[way.option] = -1 if first[way.option] < 0 else handed_on - start
        return first.tolist(), last.tolist()

    def option_on(self, operation: int, on: int) -> int:
        """Return an operation's option on a machine, usable or not, or -1 if it has none there."""
        begin, stop = self._first_option[operation : operation + 2]
        machines = self.arrays.machine[begin:stop].tolist()
        return begin + machines.index(on) if on in machines else -1

    def needs(self, option: int) -> tuple[Need, ...]:
        """Return an option's entries, in the order in which a result names their resources."""
        return self.crews.needs[option] if self.has_needs else ()

    def way(self, operation: int, option: int, resources: tuple[int, ...] = ()) -> Way:
        """Return the way to do an operation by an option, with one of the `resources` for each of its needs."""
        if (begun := self.begun.get(operation)) and (begun.way.option, begun.way.crew.resources) == (option, resources):
            return begun.way
        return self._way(operation, option, resources)

    def _way(self, operation: int, option: int, resources: tuple[int, ...]) -> Way:
        on = int(self.arrays.machine[option])
        if resources:
            return Way(on, option, self.crews.crew(option, resources))
        time, hours = int(self.arrays.time[option]), self.hours[on]
        return Way(on, option, Crew((), time, 0, (), (), hours, hours, self.pauses[operation]))

    def ways(self, operation: int) -> list[Way]:
        """List the ways to do an operation that is free to move: by machine, and then the fastest crew first."""
        if operation not in self._ways:
            ways = self._ways[operation] = []
            for option in filter(self.usable.__getitem__, range(*self._first_option[operation : operation + 2])):
                if self.needs(option):
                    on = int(self.arrays.machine[option])
                    ways += [Way(on, option, crew) for crew in self.crews.of(option)]
                else:
                    ways.append(self.way(operation, option))
        return self._ways[operation]

    def dated_ways(self, operation: int) -> list[Way]:
        """List the further ways that have room from `now` on, but only in shifts between two dates, such as overtime.

        A search can't use them, since it may put the operation off. A plan that is booked step by step can.
        """
        if "shifts" not in self.constraints:
            return []
        if operation not in self._dated_ways:
            ways = []
            for option in range(*self._first_option[operation : operation + 2]):
                if self.needs(option):
                    crews = self.crews.in_dated_shifts(option) + ([] if self.usable[option] else self.crews.of(option))
                    ways += [Way(int(self.arrays.machine[option]), option, crew) for crew in crews]
                elif not self.usable[option]:
                    ways.append(self.way(operation, option))
            self._dated_ways[operation] = [way for way in ways if way.crew.fit(self.now)[1] < ENDLESS]
        return self._dated_ways[operation]

    def start_behind(self, operation: int, way: Way, before: Way, start: int, end: int) -> int:
        """Return when a predecessor that runs from `start` to `end` lets an operation start, with transfer lots."""
        wait = self.lag[operation] + (self.trips[before.machine][way.machine] if self.trips else 0)
        arrived = end + wait
        if not self.has_lots or (first := self.lots[0][before.option]) < 0 or (last := self.lots[1][way.option]) < 0:
            return arrived
        crew, soonest = way.crew, before.crew.moment(start, first) + wait
        latest = arrived - (crew.time - last)
        if soonest >= latest or not crew.pauses:
            return max(soonest, latest)
        # Pauses allow an earlier start. The first tick of the last lot must end after all has arrived.
        work, due = (crew.time - last + 1, arrived + 1) if last else (crew.time, arrived)
        return soonest + bisect_left(range(soonest, latest), due, key=lambda time: crew.moment(time, work))

    def ready(self, operation: int, on: int, machine: Numbers, end: Numbers) -> int:
        """Return when its job lets an operation start `on` a machine, given the predecessors' `machine` and `end`.

        This leaves out transfer lots, which allow an earlier start.
        """
        time = self.release[operation]
        for before in self.predecessors[operation]:
            time = max(time, self.arrival(operation, on, before, machine, end))
        return time

    def arrival(self, operation: int, on: int, before: int, machine: Numbers, end: Numbers) -> int:
        """Return when the one predecessor `before` lets an operation start `on` a machine."""
        return end[before] + self.lag[operation] + (self.trips[machine[before]][on] if self.trips else 0)

    def fit(self, operation: int, on: int, time: int, duration: int) -> tuple[int, int]:
        """Return an operation's earliest start from `time` on within a machine's working hours, and its end."""
        hours = self.hours[on]
        return hours.fit(time, duration, self.pauses[operation]) if hours.opens[-1] else (time, time + duration)

    def setup(self, on: int, before: int, after: int) -> int:
        """Return the setup between two operations of a machine. `before` may be -1 for none."""
        return self.setups.get((on, self.family[before], self.family[after]), 0) if before >= 0 else 0
