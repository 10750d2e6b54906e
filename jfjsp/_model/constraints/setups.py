"""The checker's test of setups. Operations of zero time that share an instant may come in any order that fits."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ..arrays import Listing

_MOST_TRIES = 1_000_000
"""Of partial orders, for one instant. Finding an order is NP-complete."""


class Changeovers:
    def __init__(self, listing: Listing, job: np.ndarray, tolerance: float) -> None:
        assert listing.setup_key is not None and listing.setup is not None and listing.family is not None
        self._times = dict(zip(map(tuple, listing.setup_key.tolist()), listing.setup.tolist(), strict=True))
        self._family, self._job = listing.family.tolist(), job.tolist() if listing.no_wait else None
        self._tolerance = tolerance

    def missed(
        self, machine: np.ndarray, start: np.ndarray, end: np.ndarray
    ) -> Iterator[tuple[int, int, list[int], int]]:
        """For a schedule without overlaps: the machine, the operation before, those at fault, and the setup."""
        line = np.lexsort((end, start + end, machine))
        together = (np.diff(machine[line]) == 0) & (end[line[1:]] - start[line[:-1]] <= self._tolerance)
        edges = [0, *(np.flatnonzero(~together) + 1).tolist(), len(line)]
        operations, machines, starts, ends = (array.tolist() for array in (line, machine, start, end))
        lasts: list[int] = []
        for begin, stop in pairwise(edges):
            group, m = operations[begin:stop], machines[operations[begin]]
            firsts = group
            if lasts and machines[lasts[0]] == m:
                idle = starts[group[0]] - ends[lasts[0]] + self._tolerance
                firsts = [i for i in group if any(self._setup(m, last, i) <= idle for last in lasts)]
            endings = firsts if len(group) == 1 else self._endings(m, group, firsts)
            if not endings:
                before = lasts[0] if lasts else group[0]
                yield m, before, group, self._setup(m, before, group[0])
            lasts = endings or group

    def _setup(self, machine: int, before: int, after: int) -> int:
        if self._job and self._job[before] == self._job[after]:
            return 0
        return self._times.get((machine, self._family[before], self._family[after]), 0)

    def _endings(self, machine: int, group: list[int], firsts: list[int]) -> list[int]:
        """The operations that can end an order of the `group` that needs no setup and begins with one of `firsts`."""
        kind = {i: (self._family[i], self._job and self._job[i]) for i in group}
        models = list({kind[i]: i for i in group}.values())
        sizes, kinds = Counter(kind.values()), range(len(models))
        may_follow = [[b for b in kinds if not self._setup(machine, models[a], models[b])] for a in kinds]
        if all(len(followers) == len(models) for followers in may_follow):
            return [i for i in models if any(first != i for first in firsts)]

        def after(left: tuple[int, ...], taken: int) -> tuple[int, tuple[int, ...]]:
            return taken, (*left[:taken], left[taken] - 1, *left[taken + 1 :])

        everything = tuple(sizes[kind[i]] for i in models)
        waiting = [after(everything, k) for k in kinds if models[k] in firsts]
        seen, endings = set(waiting), list[int]()
        while waiting and len(endings) < len(models) and len(seen) < _MOST_TRIES:
            last, left = waiting.pop()
            endings += [] if any(left) else [models[last]]
            fresh = {after(left, k) for k in may_follow[last] if left[k]} - seen
            seen |= fresh
            waiting += fresh
        return endings
