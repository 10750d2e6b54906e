"""Assembly: a job's first operation waits for the ends of other jobs. Any precedence graph is chains joined so."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from heapq import heapify, heappop, heappush
from typing import Any, Self

import numpy as np

from ..._errors import InputError
from ..arrays import ExactSchedule, InstanceArrays, Names, Place
from ..parsing.fields import items_of
from ..wording import TOLERANCE
from .declaration import Constraint, Entry, Inspected, SideConstraint, Source, no_times


@dataclass(frozen=True, eq=False)
class After(SideConstraint):
    key, owner, noun = "after", "job", "jobs that wait for others"

    times: np.ndarray = no_times()
    arcs: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.int64))
    """[E, 2] a job, and one that waits for it. They are sorted by the second."""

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
            named = [*map(instance.say.job, circle[:12]), *["..."] * (len(circle) > 12)]
            raise InputError(
                f"{place(self.key, self.arcs.tolist().index(circle[1::-1]))}: these jobs wait for each other in a "
                f"circle, so none could start: {', which waits for '.join(named)}"
            ) from None

    def faults(self, instance: Inspected, schedule: ExactSchedule) -> Iterator[str]:
        say, (_, start, end) = instance.say, schedule
        lasts, firsts = (
            instance.arrays.last_operation[self.arcs[:, 0]],
            instance.arrays.first_operation[self.arcs[:, 1]],
        )
        for k in np.flatnonzero(start[firsts] < end[lasts] - TOLERANCE):
            yield (
                f"{say.operation(firsts[k])} starts at {say.time(start[firsts[k]])}, but it must wait for "
                f"{say.job(self.arcs[k, 0])}, which ends at {say.time(end[lasts[k]])}"
            )

    @property
    def binds(self) -> bool:
        return True


def job_arcs(constraints: Mapping[str, Constraint]) -> np.ndarray:
    """[E, 2] as in `After`; none if no job waits."""
    own = constraints.get("after")
    return (own if isinstance(own, After) else After()).arcs


def precedences(arrays: InstanceArrays, constraints: Mapping[str, Constraint]) -> tuple[np.ndarray, np.ndarray]:
    """The operations before and after each arc, within jobs and then between them."""
    arcs, within = job_arcs(constraints), np.flatnonzero(np.diff(arrays.job) == 0)
    return np.append(within, arrays.last_operation[arcs[:, 0]]), np.append(
        within + 1, arrays.first_operation[arcs[:, 1]]
    )


def jobs_in_order(count: int, arcs: np.ndarray) -> list[int]:
    """Again and again the job with the lowest number among those that wait for none of the rest."""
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
