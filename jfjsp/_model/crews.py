"""Crews: the ways in which the needs of an option can be met. Times are in ticks.

A *crew* has one resource for each entry of an option's needs. It settles the operation's time, and the hours in which
the machine and all that is held work together. An option without needs has one crew, which is empty.
"""

import math
import random
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, islice, product
from typing import NamedTuple

from .arrays import InstanceArrays
from .calendars import Calendars
from .constraints.declaration import Constraint
from .constraints.needs import Need, needs_by_option
from .constraints.portions import portions
from .constraints.resources import resource_counts
from .constraints.resumable import pausing
from .working_hours import ENDLESS, Stretches

MOST_CREWS = 256
"""The most crews that an option with several choices offers a search. Beyond that, it offers a spread of them."""
_MOST_TRIES = 20_000


class Crew(NamedTuple):
    """One way to staff an option."""

    resources: tuple[int, ...]
    """The resource for each entry, as a result lists them."""
    time: int
    setup: int
    """The work at the start for which the `setters` are held, or 0 if there are none."""
    held: tuple[int, ...]
    """The resources that are held from the start to the end. One that is named twice gives two units."""
    setters: tuple[int, ...]
    """The resources that are held until the setup is done."""
    hours: Stretches
    """When the machine and all that is `held` work."""
    setup_hours: Stretches
    """When the `setters` work too. It is the very object `hours` if they take nothing away."""
    pauses: bool

    def fit(self, time: int) -> tuple[int, int]:
        """Return the earliest start from `time` on within the hours, and the end.

        If the hours have no more room, as when a temporary worker has left, the end is `ENDLESS` or later.
        """
        start, end = self.hours.fit(time, self.time, self.pauses)
        if self.setup_hours is self.hours:
            return start, end
        until = min(max(time, self.setup_hours.repeats_from) + 2 * self.setup_hours.week, ENDLESS)
        while start < until and (later := self.setup_hours.fit(start, self.setup, self.pauses)[0]) > start:
            start = self.hours.fit(later, self.time, self.pauses)[0]
        return (start, self.moment(start, self.time)) if start < until else (ENDLESS, ENDLESS + self.time)

    def moment(self, start: int, work: int) -> int:
        """Return when so much `work` is done, of an operation that has this `start`."""
        if not self.pauses:
            return start + work
        early = min(work, self.setup)
        set_up = self.setup_hours.fit(start, early, True)[1] if early else start
        return self.hours.fit(set_up, work - early, True)[1] if work > early else set_up

    @property
    def lasts(self) -> bool:
        """Whether the crew can do the work however late it comes, and not just until some date."""
        return not (self.hours.ceases or self.setup_hours.ceases)

    @property
    def can_work(self) -> bool:
        """Whether the hours have room for the work: every week, or else once before they cease."""
        parts = (self.hours, self.time), (self.setup_hours, self.setup)
        if not all(hours.ceases or hours.has_room(work, self.pauses) for hours, work in parts):
            return False
        if not self.lasts:
            return self.fit(0)[1] < ENDLESS
        if self.setup_hours is self.hours or not self.setup_hours.repeats:
            return True
        return self.fit(self.setup_hours.repeats_from)[1] < ENDLESS


class Crews:
    """The crews of a shop's options. Options that are alike share their list, and owners with like hours theirs."""

    def __init__(self, arrays: InstanceArrays, constraints: Mapping[str, Constraint], calendars: Calendars) -> None:
        self.needs = needs_by_option(arrays, constraints)
        """The entries of each option, [Q]."""
        self.counts = resource_counts(constraints)
        self._machine_count = arrays.machine_count
        self._machine, self._time = arrays.machine.tolist(), arrays.time.tolist()
        self.setup = portions(arrays, constraints, "setup").clip(0).tolist()
        """The work at the start of each option for which its setters are held, [Q]."""
        self._pauses = pausing(arrays, constraints)[arrays.operation].tolist()
        self._calendars = calendars
        self._listed = dict[tuple, tuple[list[Crew], list[Crew]]]()

    def hours(self, machine: int, resources: Sequence[int] = ()) -> Stretches:
        """Return when a machine and these resources all work."""
        return self._calendars.of(machine, *(self._machine_count + resource for resource in resources))

    def crew(self, option: int, resources: Sequence[int]) -> Crew:
        """Return an option's crew with these `resources`, each of which must be among those of its entry."""
        pairs, machine = list(zip(self.needs[option], resources, strict=True)), self._machine[option]
        times = (need.times[need.resources.index(resource)] for need, resource in pairs if need.times)
        held = tuple(resource for need, resource in pairs if not need.for_setup)
        setters = tuple(resource for need, resource in pairs if need.for_setup and self.setup[option])
        time, setup = next(times, self._time[option]), self.setup[option] if setters else 0
        hours = self.hours(machine, held), self.hours(machine, held + setters)
        return Crew(tuple(resources), time, setup, held, setters, *hours, self._pauses[option])

    def of(self, option: int) -> list[Crew]:
        """List the crews that can do an option, the fastest first. The list is empty if nobody can."""
        return self._lists(option)[0]

    def in_dated_shifts(self, option: int) -> list[Crew]:
        """List the further crews, whose weekly hours are too short for an option but whose dated shifts are not."""
        return self._lists(option)[1]

    def _lists(self, option: int) -> tuple[list[Crew], list[Crew]]:
        needs = self.needs[option]
        facts = self.hours(self._machine[option]), self._time[option], self.setup[option], self._pauses[option]
        key = tuple(need[:3] for need in needs), facts
        if key not in self._listed:
            most = max([MOST_CREWS, *(len(need.resources) for need in needs)])
            able, dated = list[Crew](), list[Crew]()
            for picks in self._choices(needs, self.setup[option] > 0, most):
                if (crew := self.crew(option, picks)).can_work:
                    able.append(crew)
                elif len(dated) < most and crew.fit(0)[1] < ENDLESS:
                    dated.append(crew)
                if len(able) == most:
                    break
            self._listed[key] = sorted(able, key=lambda crew: crew.time), dated
        return self._listed[key]

    def _choices(self, needs: tuple[Need, ...], sets_up: bool, most: int) -> Iterator[tuple[int, ...]]:
        """Yield the resources for the entries in every distinct way that has enough units."""
        if len(needs) == 1 and (sets_up or not needs[0].for_setup):
            yield from ((resource,) for resource in needs[0].resources)
            return
        lists = [need.resources for need in needs]
        choices: Iterator[tuple[int, ...]] = product(*lists)
        if math.prod(map(len, lists)) > most:
            # These come first so that every resource gets work, and that as many crews as possible work side by side.
            places = [sum(set(other) == set(choice) for other in lists[:k]) for k, choice in enumerate(lists)]
            sizes = [sum(set(other) == set(choice) for other in lists) for choice in lists]
            units = [
                [resource for unit in range(size) for resource in sorted(choice) if unit < self.counts[resource]]
                for choice, size in zip(lists, sizes, strict=True)
            ]
            in_turn = (
                tuple(ring[(turn * size + k) % len(ring)] for ring, k, size in zip(units, places, sizes, strict=True))
                for turn in range(max(map(len, lists)))
            )
            generator = random.Random(0)
            drawn = (tuple(choice[int(generator.random() * len(choice))] for choice in lists) for _ in range(4 * most))
            choices = chain(in_turn, drawn, choices)
        kinds, seen = [(need.times is not None, need.for_setup) for need in needs], set[tuple]()
        for picks in islice(choices, _MOST_TRIES):
            holdings = tuple(sorted(pair for pair in zip(picks, kinds, strict=True) if sets_up or not pair[1][1]))
            if holdings not in seen and all(n <= self.counts[resource] for resource, n in Counter(picks).items()):
                seen.add(holdings)
                yield picks
