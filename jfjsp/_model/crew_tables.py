"""Building the kernels' tables of an instance's crews and pools, on the host. Times are in ticks."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations, islice, product
from typing import Any, NamedTuple

import numpy as np

from ..kernels._arrays.padding import size_class
from ..kernels._arrays.types import NEVER
from ..kernels._placement.crews import Crews
from .arrays import filled_rows
from .constraints.capacity import capacities
from .crews import MOST_CREWS, Crew
from .instance import InstanceData
from .working_hours import Stretches

_Units = tuple[tuple[int, int], ...]
"""For each unit that is held, its pool and how many units of that pool are held before it."""


class _Row(NamedTuple):
    crew: Crew
    extra: int
    held: _Units
    setters: _Units


class _Pools:
    """The pools of the shop's *holders*, which are its benches and, as M + r, its resources.

    A holder is one pool, except that each unit which a fixed operation takes after `now` is a pool to itself. A holder
    that has a unit for every operation that may want one needs no pool.
    """

    def __init__(self, units: dict[int, int], bookings: dict[int, list[tuple[int, int]]], now: int) -> None:
        self.free: list[list[int]] = [[0]]
        self.reserved: list[list[tuple[int, int]]] = [[]]
        self.of_holder = defaultdict[int, list[int]](list)
        """The pool of each of a holder's units."""
        for holder, count in units.items():
            firsts, ends, later = [0] * count, [0] * count, [list[tuple[int, int]]() for _ in range(count)]
            for start, end in sorted(bookings[holder]):
                # Units that are reserved already come first, so that few are.
                unit = min(range(count), key=lambda unit: (ends[unit] > start, not later[unit]))
                ends[unit] = end
                if start > now:
                    later[unit].append((start, end))
                else:
                    firsts[unit] = end
            alike = sorted(first for first, windows in zip(firsts, later, strict=True) if not windows)
            singles = [([first], windows) for first, windows in zip(firsts, later, strict=True) if windows]
            for free, windows in [(alike, []), *singles] if alike else singles:
                self.of_holder[holder] += [len(self.free)] * len(free)
                self.free.append(free)
                self.reserved.append(windows)

    def ways(self, held: list[int], setters: list[int]) -> Iterator[tuple[_Units, _Units]]:
        """Yield the ways to take a unit of each of these holders. There is only one unless units are reserved."""
        held, setters = ([holder for holder in holders if holder in self.of_holder] for holders in (held, setters))
        wanted = Counter(held + setters)

        def choices(holder: int, count: int) -> list[tuple[int, ...]]:
            pools = [pool for pool, units in Counter(self.of_holder[holder]).items() for _ in range(min(units, count))]
            return list(dict.fromkeys(islice(combinations(pools, count), 16 * MOST_CREWS)))

        for chosen in product(*(choices(*pair) for pair in wanted.items())):
            left, taken, units = dict(zip(wanted, map(iter, chosen), strict=True)), Counter[int](), []
            for holder in held + setters:
                units.append((pool := next(left[holder]), taken[pool]))
                taken[pool] += 1
            yield tuple(units[: len(held)]), tuple(units[len(held) :])


def crew_tables(instance: InstanceData, allowed: np.ndarray) -> tuple[Crews, list[Stretches]]:
    """Return the tables for the [Q] `allowed` options, and the hours to which their rows refer, the machines' first."""
    arrays, rules, plan = instance._ticks, instance._start_rules, instance._fixed_plan
    machines, capacity = arrays.machine_count, capacities(arrays, instance._constraints)
    columns = (
        column[allowed].tolist() for column in (np.arange(len(allowed)), arrays.operation, arrays.machine, arrays.time)
    )
    options = list(zip(*columns, strict=True))

    def holders(machine: int, crew: Crew) -> tuple[list[int], list[int]]:
        bench = [machine] if capacity[machine] > 1 else []
        return bench + [machines + r for r in crew.held], [machines + r for r in crew.setters]

    fixed, bookings = {}, defaultdict(list)
    for option, operation, machine, _ in options:
        if (start := plan.start[operation]) >= 0:
            fixed[option], crew = rules.crews.crew(option, plan.resources[operation]), plan.ways[operation].crew
            ends = plan.end[operation], crew.moment(start, crew.setup)
            for some, end in zip(holders(machine, crew), ends, strict=True):
                for holder in some if end > rules.now or not rules.has_begun[operation] else ():
                    bookings[holder].append((start, end))
    pools = _Pools(_scarce_units(instance, capacity), bookings, rules.now)

    rows = [_Row(Crew((), 0, 0, (), (), rules.hours[0], rules.hours[0], False), 0, (), ())]
    first, count = np.zeros((2, instance.operation_count, machines), np.int64)
    by_list, by_rows = dict[tuple, tuple[int, int]](), dict[tuple, tuple[int, int]]()
    for option, operation, machine, time in options:
        crews = [fixed[option]] if option in fixed else rules.crews.of(option)
        if (key := (-option - 1 if option in fixed else id(crews), machine)) not in by_list:
            ways = max(4 * MOST_CREWS // len(crews), 1)
            listed = [
                _Row(crew, crew.time - time, *units)
                for crew in crews
                for units in islice(pools.ways(*(([], []) if option in fixed else holders(machine, crew))), ways)
            ]
            # Options that differ only in their time share their rows.
            alike = tuple((row.crew._replace(time=0, pauses=False), *row[1:]) for row in listed)
            if alike not in by_rows:
                by_rows[alike] = len(rows), len(listed)
                rows += listed
            by_list[key] = by_rows[alike]
        first[operation, machine], count[operation, machine] = by_list[key]
    sets_hours = any(row.crew.setup_hours is not row.crew.hours for row in rows) * 2 or any(
        crew.hours is not rules.crews.hours(machine)
        for option, _, machine, _ in options
        for crew in ([fixed[option]] if option in fixed else rules.crews.of(option))
    )
    hours = list(rules.hours)
    numbers = {rules.crews.hours(machine): machine for machine in range(machines)} | {rules.hours[0]: 0}
    for joint in (joint for row in rows for joint in (row.crew.hours, row.crew.setup_hours)):
        if numbers.setdefault(joint, len(hours)) == len(hours):
            hours.append(joint)
    rows += rows[:1] * (size_class(len(rows)) - len(rows))
    resources = filled_rows([row.crew.resources for row in rows])
    tables: dict[str, Any] = {
        "first": first,
        "count": count.clip(1),
        "is_bench": capacity > 1,
        "extra": np.array([row.extra for row in rows]),
        "setup": np.array([row.crew.setup for row in rows]),
        "hours": np.array([[numbers[row.crew.hours], numbers[row.crew.setup_hours]] for row in rows]),
        "held": _pairs([row.held for row in rows]),
        "setters": _pairs([row.setters for row in rows]),
        "resources": resources,
        "free": np.where((free := filled_rows(pools.free)) < 0, NEVER, free),
        "reserved": _pairs(pools.reserved),
    }
    statics = {"sets_times": tables["extra"].any(), "sets_hours": sets_hours, "has_benches": (capacity > 1).any()}
    most = size_class(int(count.max()), 1)
    tables |= {name: int(value) for name, value in statics.items()}
    return Crews(**tables, most=most), hours


def _scarce_units(instance: InstanceData, capacity: np.ndarray) -> dict[int, int]:
    """Return the units of each holder that may run short of them."""
    arrays, crews = instance._ticks, instance._start_rules.crews
    demand = np.bincount(arrays.machine, minlength=len(capacity)).tolist()
    wanted = Counter(resource for needs in crews.needs for need in needs for resource in need.resources)
    benches = {machine: units for machine, units in enumerate(capacity.tolist()) if 1 < units < demand[machine]}
    return benches | {len(capacity) + r: units for r, units in enumerate(crews.counts) if units < wanted[r]}


def _pairs(lists: list[Any]) -> np.ndarray:
    """Return lists of pairs as one array, [lists, longest, 2], in which the shorter lists are filled up with zeros."""
    width = max(map(len, lists))
    return np.array([[*pairs, *[(0, 0)] * (width - len(pairs))] for pairs in lists], np.int64).reshape(
        len(lists), width, 2
    )
