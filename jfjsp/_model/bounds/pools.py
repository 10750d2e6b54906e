"""Lower bounds on the makespan from the work that a machine, or a set of resources, must do. Times are in ticks."""

import heapq
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..constraints.needs import Need
from ..constraints.portions import portions
from ..instance import InstanceData

# The limit on sets × the resources that all entries name, which keeps the bounds well under a second.
_MOST_WORK = 20_000_000
_MOST_SETS = 200


class Load(NamedTuple):
    """The work that some like `units` must do together. The arrays have a row for each operation that brings some."""

    units: int
    head: np.ndarray
    """The earliest start."""
    work: np.ndarray
    tail: np.ndarray
    """The least time from the end of the work to the end of the schedule."""
    width: np.ndarray
    """The most units that share the work."""

    def spread(self) -> int:
        """Bound the makespan by the mean over the units of head, work and tail (Carlier, 1987)."""
        heads, tails = (np.sort(np.repeat(times, self.width))[: self.units] for times in (self.head, self.tail))
        return -(-int(heads.sum() + self.work.sum() + tails.sum()) // max(len(heads), 1))

    def interrupted(self) -> int:
        """Bound the makespan as if the units were one that is as many times faster, and could be interrupted."""
        rows = np.column_stack([self.units * self.head, self.work, self.units * self.tail])
        return -(-_preemptive(rows.tolist()) // self.units)


def resource_loads(instance: InstanceData, heads: np.ndarray, tails: np.ndarray) -> Iterator[Load]:
    """Yield the load of all resources together, and of the sets of them that most entries name.

    An entry counts for a set that has all of its resources. `heads` and `tails` are the operations', [N].
    """
    arrays, crews = instance._ticks, instance._start_rules.crews
    setups = portions(arrays, instance._constraints, "setup").clip(0)
    numbers, rows = dict[tuple[int, ...], int](), list[tuple[int, int, bool]]()
    for option, needs in enumerate(crews.needs):
        rows += [(option, numbers.setdefault(_choice(need), len(numbers)), need.for_setup) for need in needs]
    option, choice, for_setup = np.array(rows).T
    work = np.where(for_setup, setups[option], arrays.time[option])
    operation, sizes = arrays.operation[option], [len(resources) for resources in numbers]
    members, begins = np.concatenate(list(numbers)), np.cumsum([0, *sizes[:-1]])
    demands = np.bincount(choice, work / arrays.option_counts[operation])
    most = int(np.clip(_MOST_WORK // (len(members) + len(rows) + len(arrays.time)), 2, _MOST_SETS))
    for resources in _telling_sets(dict(zip(numbers, demands.tolist(), strict=True)), crews.counts)[:most]:
        counted = np.logical_and.reduceat(np.isin(members, resources), begins)[choice]
        by_option = (np.bincount(option[counted], weights, len(arrays.time)) for weights in (work[counted], None))
        least, width = (
            extreme.reduceat(amounts.astype(np.int64), arrays.first_option)
            for extreme, amounts in zip((np.minimum, np.maximum), by_option, strict=True)
        )
        rest = np.full(len(heads), arrays.time.max())  # of the operation, when a setter has left
        np.minimum.at(rest, operation[counted], (arrays.time[option] - work)[counted])
        columns = (
            column[(least > 0) & ~instance._start_rules.has_begun] for column in (heads, least, tails + rest, width)
        )
        yield Load(sum(crews.counts[resource] for resource in resources), *columns)


def _choice(need: Need) -> tuple[int, ...]:
    return tuple(sorted(need.resources))


def _telling_sets(demands: dict[tuple[int, ...], float], counts: tuple[int, ...]) -> list[tuple[int, ...]]:
    """List all resources together, then those that choices link, and then each choice, the busiest units first."""
    linked = {resource: {resource} for choice in demands for resource in choice}
    for choice in demands:
        if not linked[choice[0]].issuperset(choice):
            group = set[int]().union(*(linked[resource] for resource in choice))
            linked |= dict.fromkeys(group, group)
    groups = Counter[tuple[int, ...]]()
    names = {resource: tuple(sorted(group)) for resource, group in linked.items()}
    for choice, demand in demands.items():
        groups[names[choice[0]]] += round(demand)
    loads = demands | groups
    by_load = sorted(loads, key=lambda choice: -loads[choice] / sum(counts[resource] for resource in choice))
    return list(dict.fromkeys([tuple(sorted(linked)), *by_load]))


def _preemptive(operations: list[list[int]]) -> int:
    """Return the least makespan of (head, time, tail) rows on one machine with interruptions: longest tail first."""
    coming = sorted(operations, reverse=True)
    waiting = list[tuple[int, int]]()
    now = 0
    makespan = 0
    while coming or waiting:
        now = now if waiting else max(now, coming[-1][0])
        while coming and coming[-1][0] <= now:
            _, time, tail = coming.pop()
            heapq.heappush(waiting, (-tail, time))
        minus_tail, left = heapq.heappop(waiting)
        run = min(left, coming[-1][0] - now) if coming else left
        now += run
        if run < left:
            heapq.heappush(waiting, (minus_tail, left - run))
        else:
            makespan = max(makespan, now - minus_tail)
    return makespan
