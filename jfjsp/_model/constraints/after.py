"""Assembly: a job's first operation waits for the ends of other jobs. Any precedence graph is chains joined so."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from heapq import heapify, heappop, heappush
from typing import Any, Self

import numpy as np

from ..._errors import InputError
from ..._runtime import limits
from ..arrays import ExactSchedule, InstanceArrays, Names, Place
from ..parsing.fields import items_of
from ..wording import TOLERANCE
from .declaration import Constraint, Entry, Inspected, Source, no_times
from .past.actual import has_begun

# In an assembly whose bits need more words, jobs share bits, which only makes the annealer's moves coarser.
_MOST_WORDS = 8


@dataclass(frozen=True, eq=False)
class After(Constraint):
    key, owner, noun = "after", "job", "jobs that wait for others"
    in_start_rules = True

    times: np.ndarray = no_times()
    arcs: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """Pairs of a job and one that waits for it, sorted by the second, [E, 2]."""

    @classmethod
    def read(cls, entries: list[Entry], source: Source) -> Self | None:
        places = {}
        for job, place, value in entries:
            for k, other in enumerate(items_of(place, value, "job", least=0)):
                places[job, source.job(f"{place}[{k}]", other)] = place
        source.places[cls.key] += [places[pair] for pair in sorted(places)]
        return cls(arcs=np.array(sorted(places))[:, ::-1]) if places else None

    def write(self, times: list[Any], names: Names) -> dict[int, Any]:
        lists: dict[int, Any] = {}
        for before, job in self.arcs.tolist():
            lists.setdefault(job, []).append(before)
        return lists

    def expect_sound(self, instance: Inspected, place: Place) -> None:
        try:
            TopologicalSorter(self.write([], Names({}, {}, {}, {}))).prepare()
        except CycleError as error:
            circle = error.args[1][::-1]
            named = [*map(instance.say.job, circle[:12]), *(["..."] if len(circle) > 12 else [])]
            raise InputError(
                f"{place(self.key, self.arcs.tolist().index(circle[1::-1]))}: these jobs wait for each other in a "
                f"circle, so none could start: {', which waits for '.join(named)}"
            ) from None

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        say, (_, start, end, _) = instance.say, schedule
        lasts, firsts = (
            instance.arrays.last_operation[self.arcs[:, 0]],
            instance.arrays.first_operation[self.arcs[:, 1]],
        )
        for k in np.flatnonzero((start[firsts] < end[lasts] - TOLERANCE) & ~has_begun(*instance[:2])[firsts]):
            yield (
                f"{say.operation(firsts[k])} starts at {say.moment(start[firsts[k]])}, but it must wait for "
                f"{say.job(self.arcs[k, 0])}, which ends at {say.moment(end[lasts[k]])}"
            )

    @property
    def binds(self) -> bool:
        return True

    def kernel(self, arrays: InstanceArrays) -> Any:
        from ...kernels._placement.precedence import Assembly
        from ...kernels._xla.scalar import buffer

        jobs, (parts, waiting) = len(arrays.job_sizes), self.arcs.T
        counts = np.bincount(waiting, minlength=jobs)
        if jobs * int(counts.max()) > limits.SETUP_TABLE:
            raise limits.too_many("after", "jobs times the most that one waits for", limits.SETUP_TABLE)
        awaited: Any = np.full((jobs, counts.max()), -1)
        awaited[waiting, np.arange(len(waiting)) - (np.cumsum(counts) - counts)[waiting]] = parts
        in_order: Any = np.array(jobs_in_order(jobs, self.arcs))
        downstream, upstream, depth = _relatives(self.arcs, in_order)
        return Assembly(awaited, in_order, downstream, upstream, buffer(depth))


def _relatives(arcs: np.ndarray, in_order: np.ndarray) -> tuple[Any, Any, int]:
    """Return `downstream` and `upstream` as the kernel `Assembly` has them, and the most links in a chain of jobs."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    jobs = len(in_order)
    group = connected_components(coo_array((np.ones(len(arcs)), tuple(arcs.T)), (jobs, jobs)), directed=False)[1]
    sizes, by_group = np.bincount(group), np.argsort(group, kind="stable")
    words, member = min(-(-int(sizes.max()) // 31), _MOST_WORDS), np.empty(jobs, np.int64)
    member[by_group] = np.arange(jobs) - (np.cumsum(sizes) - sizes)[group[by_group]]
    upstream, depth = np.zeros((jobs, words), np.int64), np.zeros(jobs, np.int64)
    upstream[np.arange(jobs), member // 31 % words] = 1 << member % 31
    downstream = upstream.copy()
    in_turn = arcs[np.argsort(np.argsort(in_order)[arcs[:, 1]], kind="stable")].tolist()
    for before, job in in_turn:
        upstream[job] |= upstream[before]
        depth[job] = max(depth[job], depth[before] + 1)
    for before, job in reversed(in_turn):
        downstream[before] |= downstream[job]
    return np.column_stack([group, downstream]), np.column_stack([group, upstream]), int(depth.max())


def job_arcs(constraints: Mapping[str, Constraint]) -> np.ndarray:
    """Return the pairs of a job and one that waits for it, [E, 2]. There are none in a shop without assembly."""
    after = constraints.get("after")
    return (after if isinstance(after, After) else After()).arcs


def precedences(arrays: InstanceArrays, constraints: Mapping[str, Constraint]) -> tuple[np.ndarray, np.ndarray]:
    """Return the operations before and after each arc, within jobs and then between them."""
    arcs, within = job_arcs(constraints), np.flatnonzero(np.diff(arrays.job) == 0)
    before = np.append(within, arrays.last_operation[arcs[:, 0]])
    return before, np.append(within + 1, arrays.first_operation[arcs[:, 1]])


def jobs_in_order(count: int, arcs: np.ndarray) -> list[int]:
    """Order the jobs so that each comes behind those that it waits for, and otherwise by number."""
    awaited, followers = np.bincount(arcs[:, 1], minlength=count).tolist(), [list[int]() for _ in range(count)]
    for before, job in arcs.tolist():
        followers[before].append(job)
    free, order = [job for job in range(count) if not awaited[job]], []
    heapify(free)
    while free:
        order.append(heappop(free))
        for job in followers[order[-1]]:
            awaited[job] -= 1
            if not awaited[job]:
                heappush(free, job)
    return order


CONSTRAINT = After
