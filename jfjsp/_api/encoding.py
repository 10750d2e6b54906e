"""From finished schedules back to individuals, for `Result.population`.

Listing the operations by their starts nearly always gives the schedule again. It may not under no-wait, where a job
that starts early can have been placed late, nor with setups, resources or operations of zero time. So every
individual is decoded, and the order of one that differs is mended from the front.
"""

import dataclasses
import heapq
import itertools
from collections import defaultdict
from collections.abc import Generator, Sequence

import jax
import numpy as np

from .. import kernels
from .._errors import InputError, counted, notice
from .._model.arrays import ExactSchedule
from .._model.checker import Checker
from .._model.result import Solution
from ..kernels._arrays.types import Population
from .instance import Instance

# The individuals in each call of the decoder. One shape means one compilation.
_ROWS = 8
# The most operations or jobs that are tried at one place of an order.
_MOST_TRIES = 64
# The most operations that are decoded in mending one order.
_MOST_WORK = 1 << 21

Search = Generator[np.ndarray, ExactSchedule, tuple[np.ndarray, bool]]
"""Yields [N] orders and is sent their schedules. It returns the chosen order, and whether something is later."""


def population_of(instance: Instance, solutions: Sequence[Solution], decoder: str) -> Population:
    """Find an individual for each solution, which the `decoder` turns into that schedule if an order can be found."""
    checker = Checker(instance)
    for number, solution in enumerate(solutions):
        for fault in checker.faults(dataclasses.replace(solution, objectives={}), may_be_late=True)[:1]:
            raise InputError(f"solution {number} doesn't fit the result's instance: {fault}")
    given = ExactSchedule.stack(map(checker.in_ticks, solutions))
    # Times between ticks move to the tick before, which keeps a schedule feasible.
    machine, start, end = np.floor(np.stack(given[:3]) + 1e-4).astype(np.int32)
    schedules = ExactSchedule(machine, start, end, given.resources).unstack()
    order = np.zeros_like(machine)
    starts_later = np.zeros(len(order), bool)
    unbegun = iter(range(len(order)))
    searches: dict[int, Search] = {}
    while True:
        for row in itertools.islice(unbegun, _ROWS - len(searches)):
            searches[row] = _OrderSearch(instance, schedules[row], decoder).run()
            order[row] = next(searches[row])
        if not searches:
            break
        rows = np.resize(list(searches), _ROWS)
        decoded = _decoded(instance, Population(machine[rows], order[rows]), decoder)  # type: ignore[arg-type]
        for row, schedule in zip(list(searches), decoded, strict=False):
            try:
                order[row] = searches[row].send(schedule)
            except StopIteration as done:
                order[row], starts_later[row] = done.value
                del searches[row]
    if later := np.flatnonzero(starts_later).tolist():
        cause = ", or ends it later with the resources that it picks" if instance._start_rules.has_needs else ""
        notice(
            f"for {counted(len(later), 'solution')}, such as number {min(later)}, the {decoder} decoder starts some "
            f"operation later than the solution does{cause}; start_from=result keeps the schedules as they are"
        )
    return jax.device_put(Population(machine, order))  # type: ignore[arg-type]


def _decoded(instance: Instance, population: Population, decoder: str) -> list[ExactSchedule]:
    has_needs = instance._start_rules.has_needs
    picks = kernels.resources_of(instance.shop, population, decoder=decoder) if has_needs else None
    machine, start, end = map(np.asarray, kernels.decode(instance.shop, population, decoder=decoder))
    return ExactSchedule(machine, start, end, None if picks is None else np.asarray(picks)).unstack()


class _OrderSearch:
    """The search for an order that decodes to one schedule. Failing that, it prefers one that starts nothing later.

    The decoder places units one at a time: operations, or under no-wait whole jobs, for which their first operations
    stand. The units at the front that land on their starts are settled. At the next place the others are tried in turn.
    """

    def __init__(self, instance: Instance, schedule: ExactSchedule, decoder: str) -> None:
        self.instance = instance
        self.schedule = schedule
        self.job = instance._ticks.job
        machine, start, end, _ = schedule
        # An operation of zero time goes before a longer one that starts with it.
        by_start = np.lexsort((end > start, start))
        unit_of = instance._ticks.first_operation[self.job] if instance.no_wait else np.arange(len(start))
        self.by_start: list[int] = by_start[unit_of[by_start] == by_start].tolist()
        self.awaited = {unit: set(instance._start_rules.predecessors[unit]) for unit in self.by_start}
        """The units that must be placed before each unit."""
        if instance.no_wait and decoder == "semi_active":  # a job then goes behind all others on each of its machines
            for before, after in itertools.pairwise(by_start[np.argsort(machine[by_start], kind="stable")]):
                if machine[before] == machine[after] and start[before] < end[after]:
                    self.awaited[unit_of[after]] |= {int(unit_of[before])} - {int(unit_of[after])}
        if schedule.resources is not None:
            self._keep_turns(by_start.tolist(), schedule.resources.tolist(), decoder)

    def _keep_turns(self, by_start: list[int], resources: list[list[int]], decoder: str) -> None:
        """Let each operation await the one before it on each resource or machine that only takes work at its end."""
        rules, machines, last = self.instance._start_rules, self.schedule.machine.tolist(), dict[int, int]()
        for operation in (free for free in by_start if self.instance._fixed_plan.start[free] < 0):
            machine, picks = machines[operation], tuple(pick for pick in resources[operation] if pick >= 0)
            crew = rules.way(operation, rules.option_on(operation, machine), picks).crew
            lines = {len(rules.capacity) + pick for pick in crew.held + crew.setters if rules.counts[pick] == 1}
            lines |= {machine} if decoder == "semi_active" and rules.capacity[machine] == 1 else set()
            self.awaited[operation] |= {last[line] for line in lines & last.keys()}
            last |= dict.fromkeys(lines, operation)

    def _other_resources(self, decoded: ExactSchedule) -> np.ndarray | bool:
        """Return whether each operation has other resources than it should, [N]."""
        if self.schedule.resources is None or decoded.resources is None:
            return False
        picks = ExactSchedule.stack([self.schedule, decoded]).resources
        assert picks is not None
        return np.diff(np.sort(picks), axis=0)[0].any(axis=1)

    def run(self) -> Search:
        start, wanted = self.schedule.start, np.stack(self.schedule[1:3])
        first = units = self._completed([]) or self.by_start
        fallback = None
        settled = 0
        tried = set[int]()
        for _ in range(max(_MOST_WORK // len(start), 1)):
            decoded = yield self._genes(units)
            times = np.stack(decoded[1:3])
            if np.array_equal(times, wanted):
                return self._genes(units), False
            if fallback is None and np.all(times <= wanted):
                fallback = units
            misses = (times != wanted).any(axis=0) | self._other_resources(decoded)
            first_miss = int(np.argmax(misses[units]))
            if first_miss < settled:
                break
            if first_miss > settled or not tried:
                settled = first_miss
                tried = set()
                missed, landing = units[settled], decoded.start[units[settled]]
            tried.add(units[settled])
            front = units[:settled]
            if len(tried) <= _MOST_TRIES and (unit := self._next_try(front, tried)) is not None:
                front.append(unit)
            elif (bridge := self._bridge(front, missed, landing)) is not None:
                self.awaited[bridge].add(missed)
                settled = front.index(bridge)
                front = front[:settled]
                tried = set()
            else:
                break
            if not (units := self._completed(front)):
                break
        return self._genes(fallback or first), fallback is None

    def _genes(self, units: list[int]) -> np.ndarray:
        jobs = self.job[units]
        return np.repeat(jobs, self.instance._ticks.job_sizes[jobs]) if self.instance.no_wait else jobs

    def _next_try(self, front: list[int], tried: set[int]) -> int | None:
        """Return the earliest unit that can follow the `front` and hasn't been tried there, if there is one."""
        placed = set(front)
        left = (unit for unit in self.by_start if unit not in placed and unit not in tried)
        return next((unit for unit in left if self.awaited[unit] <= placed), None)

    def _completed(self, front: list[int]) -> list[int]:
        """Append all other units by their starts, each behind those that it awaits. A circle gives an empty list."""
        placed = set(front)
        missing = [self.awaited[unit] - placed for unit in self.by_start]
        followers = defaultdict(list)
        for rank, awaited in enumerate(missing):
            for unit in awaited:
                followers[unit].append(rank)
        ready = [rank for rank, unit in enumerate(self.by_start) if unit not in placed and not missing[rank]]
        units = list(front)
        while ready:
            units.append(unit := self.by_start[heapq.heappop(ready)])
            for rank in followers[unit]:
                missing[rank].remove(unit)
                if not missing[rank]:
                    heapq.heappush(ready, rank)
        return units if len(units) == len(self.by_start) else []

    def _bridge(self, front: list[int], operation: int, landing: int) -> int | None:
        """Find the neighbour without which a longer setup would have kept an operation from `landing` too early."""
        rules = self.instance._start_rules
        machines, start, end, _ = self.schedule
        if self.instance.no_wait or not rules.setups or landing > start[operation]:
            return None
        machine = int(machines[operation])
        line = sorted((unit for unit in front if machines[unit] == machine), key=lambda unit: (start[unit], end[unit]))
        before = [unit for unit in line if end[unit] <= landing]
        after = line[len(before) :]
        finish = landing + end[operation] - start[operation]
        bridges = []
        if len(before) > 1 and end[before[-2]] + rules.setup(machine, before[-2], operation) > landing:
            bridges.append(before[-1])
        if len(after) > 1 and finish + rules.setup(machine, operation, after[1]) > start[after[1]]:
            bridges.append(after[0])
        return next((unit for unit in bridges if self.job[unit] != self.job[operation]), None)
