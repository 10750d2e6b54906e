"""PyJobShop's modes, and jfjsp's options and needs.

A mode is one whole way to do a task: all of its resources, and the time. An option has one machine, and needs that are
each a choice of their own. So an option is a mode for each way to meet its needs.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any

import pyjobshop

from .._errors import InputError
from .._model.constraints.needs import Need
from .._runtime import limits

Picks = tuple[int, ...]
"""The resource that meets each of an option's needs, as a result lists them."""
MOST_WAYS = 100_000
"""The most ways to meet one option's needs that are listed."""
_ORDER = re.compile(r"needs((?: \d{1,9})+)")


def refused(place: str, what: str) -> InputError:
    return InputError(f"{place}: jfjsp can't hold {what}")


def count_ways(needs: Sequence[Need]) -> int:
    """Count the choices that `ways` goes through."""
    return math.prod(len(need.resources) for need in needs)


def ways(needs: Sequence[Need], counts: Sequence[int], time: int) -> Iterator[tuple[Picks, int]]:
    """Yield every way to meet an option's needs for which there are enough units, with the time that it takes."""
    for picks in product(*(need.resources for need in needs)):
        if all(units <= counts[resource] for resource, units in Counter(picks).items()):
            pairs = zip(needs, picks, strict=True)
            yield picks, next((need.times[need.resources.index(pick)] for need, pick in pairs if need.times), time)


def mode_of(task: int, taken: Sequence[int], time: int, resources: Sequence[Any]) -> pyjobshop.Mode:
    """Make the mode that has `taken` a unit of each of these `resources`, which begin with the machine."""
    units = Counter(taken)
    demands = [0 if isinstance(resources[number], pyjobshop.Machine) else count for number, count in units.items()]
    # A mode lists a resource once. If another stands between two of its units, the mode's name keeps their order.
    name = "" if list(units.elements()) == list(taken) else "needs " + " ".join(map(str, taken))
    return pyjobshop.Mode(task, list(units), time, demands, name=name)


class Roles:
    """Which of PyJobShop's resources are jfjsp's machines, and which are held beside them."""

    def __init__(self, data: pyjobshop.ProblemData) -> None:
        self._data = data
        self._taken = [self._units_of(number) for number in range(data.num_modes)]
        used = {number for taken in self._taken for number in taken}
        machines = self._machines(used) | {number for number in data.machine_idcs if number not in used}
        self.machines = {number: place for place, number in enumerate(sorted(machines))}
        """The number of each machine in jfjsp, by its number in PyJobShop."""
        others = (number for number in range(data.num_resources) if number not in machines)
        self.resources = {number: place for place, number in enumerate(filter(self.capacity, others))}
        """The number of each resource in jfjsp, by its number in PyJobShop. One without a unit is left out."""
        self.lacks_machines = any(machines.isdisjoint(taken) for taken in self._taken)
        """Whether some mode has no machine. Such modes get a further one, of unlimited capacity."""

    def capacity(self, resource: int) -> int:
        return getattr(self._data.resources[resource], "capacity", 1)

    def modes(self, task: int) -> list[int]:
        """List the modes of a task whose demands can be met."""
        modes = ((mode, Counter(self._taken[mode])) for mode in self._data.task2modes(task))
        return [mode for mode, units in modes if all(count <= self.capacity(k) for k, count in units.items())]

    def way(self, mode: int) -> tuple[int, Picks]:
        """Return a mode's machine and its resources, by their numbers in jfjsp."""
        taken = self._taken[mode]
        machine = next((self.machines[number] for number in taken if number in self.machines), len(self.machines))
        return machine, tuple(self.resources[number] for number in taken if number in self.resources)

    def _units_of(self, number: int) -> list[int]:
        """List the resource of each unit that a mode takes."""
        mode, taken = self._data.modes[number], list[int]()
        for resource, demand in zip(mode.resources, mode.demands, strict=True):
            if resource in self._data.machine_idcs:
                demand = 1
            elif not demand and self._data.resources[resource].breaks:
                raise refused(f"mode {number}", f"a demand of 0 for resource {resource}, which has breaks")
            elif demand and not mode.duration and self.capacity(resource) <= limits.UNITS:
                raise refused(f"mode {number}", "a demand for a Renewable resource in a mode of no time")
            taken += [resource] * min(demand, limits.NEEDS + 2)
        if len(taken) > limits.NEEDS + 1:
            raise refused(f"mode {number}", f"demands for more than {limits.NEEDS} units beside a machine")
        order = list(map(int, stated[1].split())) if (stated := _ORDER.fullmatch(mode.name)) else []
        return order if sorted(order) == sorted(taken) else taken

    def _machines(self, used: set[int]) -> set[int]:
        """Choose the machines among the `used` resources. No mode may take two."""
        with_setups = {machine for machine, *_ in self._data.constraints.setup_times} & used
        firsts = {taken[0] for taken in self._taken if taken}
        later = {number for taken in self._taken for number in taken[1:]}
        # This is how `to_pyjobshop` lists them. A Renewable that only ever comes first is a machine with a capacity.
        if max(firsts, default=-1) < min(later, default=math.inf) and with_setups <= firsts:
            return set(filter(self.capacity, firsts))
        machines = set[int]()
        for number in sorted(used.intersection(self._data.machine_idcs), key=lambda k: (k not in with_setups, k)):
            if all(machines.isdisjoint(self._taken[mode]) for mode in self._data.resource2modes(number)):
                machines.add(number)
            elif number in with_setups:
                raise refused(f"resource {number}", "a mode with setup_times on two of its machines")
        return machines


def needs_by_machine(data: pyjobshop.ProblemData, roles: Roles, task: int) -> dict[int, tuple[int, list[Need]]]:
    """Return the least time and the needs on each of a task's machines, which allow just what its modes allow."""
    modes = defaultdict[int, list[tuple[Picks, int]]](list)
    for mode in roles.modes(task):
        machine, picks = roles.way(mode)
        modes[machine].append((picks, data.modes[mode].duration))
    counts = list(map(roles.capacity, roles.resources))
    return {
        machine: (min(time for _, time in listed), _needs(listed, counts, f"task {task}"))
        for machine, listed in modes.items()
    }


def _needs(modes: list[tuple[Picks, int]], counts: list[int], place: str) -> list[Need]:
    """Find the needs that are met in just these ways. Need k is a choice among the modes' resources at place k."""
    wanted, least = {(tuple(sorted(picks)), time) for picks, time in modes}, min(time for _, time in modes)
    if len({len(picks) for picks, _ in modes}) == 1:
        choices = [dict.fromkeys(column) for column in zip(*(picks for picks, _ in modes), strict=True)]
        for _, one, other in product(choices, choices, choices):  # two needs are the same, or share no resource
            one |= {} if one.keys().isdisjoint(other) else other
        plain = [Need(tuple(choice), None, False, 0) for choice in choices]
        candidates = [plain]
        for k, need in enumerate(plain):
            times = {picks[k]: time for picks, time in modes}
            timed = need._replace(times=tuple(times.get(resource, least) for resource in need.resources))
            candidates.append([*plain[:k], timed, *plain[k + 1 :]])
        for needs in candidates if count_ways(plain) <= MOST_WAYS else ():
            if {(tuple(sorted(picks)), time) for picks, time in ways(needs, counts, least)} == wanted:
                return needs
    raise refused(
        place,
        "two modes on one machine, unless all such modes list their other resources in the same order, each of those "
        "is chosen freely, and the time depends on at most one of the choices",
    )
