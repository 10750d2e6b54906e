"""The decoders in plain Python. Each gives the makespan, the total workload and the largest workload."""

from bisect import bisect_left
from collections.abc import Callable

import numpy as np

import jfjsp

from .tables import Tables, tables

Values = tuple[int, int, int]
_NEVER = 1 << 40


class Decoder:
    def __init__(self, tables: Tables) -> None:
        self.time, self.first, self.release, self.shortest = (array.tolist() for array in tables)

    def semi_active(self, machine: list[int], order: list[int]) -> Values:
        time, following, ready = self.time, self.first[:], self.release[:]
        free = [0] * len(self.shortest)
        load = free[:]
        for job in order:
            operation = following[job]
            following[job] = operation + 1
            m = machine[operation]
            duration = time[operation][m]
            a, b = ready[job], free[m]
            ready[job] = free[m] = (a if a > b else b) + duration
            load[m] += duration
        return max(ready), sum(load), max(load)

    def active(self, machine: list[int], order: list[int]) -> Values:
        """Each machine keeps its usable gaps in order; bisection skips those that close too early."""
        time, shortest, following, ready = self.time, self.shortest, self.first[:], self.release[:]
        all_opens, all_closes = [[0] for _ in shortest], [[_NEVER] for _ in shortest]
        load = [0] * len(shortest)
        for job in order:
            operation = following[job]
            following[job] = operation + 1
            m = machine[operation]
            duration, start, opens, closes = time[operation][m], ready[job], all_opens[m], all_closes[m]
            gap = bisect_left(closes, start + duration)
            while closes[gap] - opens[gap] < duration:
                gap += 1
            opened = opens[gap]
            if opened > start:
                start = opened
            ready[job] = opens[gap] = start + duration
            if start - opened >= shortest[m]:
                opens.insert(gap, opened)
                closes.insert(gap, start)
            load[m] += duration
        return max(ready), sum(load), max(load)


def evaluator(instance: jfjsp.Instance, decoder: str) -> Callable[[np.ndarray, np.ndarray], np.ndarray]:
    """Return a function from [P, N] machines and orders to [P, 3] values."""
    decode = getattr(Decoder(tables(instance)), decoder)
    return lambda machines, orders: np.array(list(map(decode, machines.tolist(), orders.tolist())))
