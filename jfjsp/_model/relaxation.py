"""Values that no schedule can beat. Floats only suggest prices; every bound is computed in exact arithmetic."""

import heapq
from collections.abc import Iterable
from functools import cached_property, partial

import numpy as np

from .._runtime import hardware
from .._runtime.compiling import compile_ahead
from ..kernels._arrays.padding import pad_to_size_class
from .instance import Instance
from .objectives.declaration import formulas

_PRICE_STEPS = 600
_PRICE_WORK = 100_000_000
"""Options times steps, which keeps the ascent under a second in the largest shops."""


class Bounds:
    """All times are in ticks until `in_units`. The prices begin to compile at once, and are found when needed."""

    def __init__(self, instance: Instance, objectives: Iterable[str], *, priced: bool = True) -> None:
        self._instance, self._objectives, ticks = instance, tuple(objectives), instance._ticks
        self._shortest = instance._shortest_times()
        done = np.cumsum(self._shortest) - self._shortest
        done -= np.repeat(done[ticks.first_operation], ticks.job_sizes)
        self._lengths = np.add.reduceat(self._shortest, ticks.first_operation)
        self._heads = np.repeat(ticks.release, ticks.job_sizes) + done
        self._tails = np.repeat(self._lengths, ticks.job_sizes) - done - self._shortest
        self._used = np.bincount(ticks.machine, minlength=instance.machine_count) > 0
        self._forced = ticks.option_counts[ticks.operation] == 1
        self._ascents: dict[bytes, np.ndarray] = {}
        self._priced = priced and not self._forced.all() and bool({"makespan", "max_workload"} & set(self._objectives))
        if self._priced:
            from ..kernels._operators.multipliers import machine_prices  # optax takes a while to import

            # The ascent is thousands of tiny steps in floats. On the host it is faster, and the same with any device.
            with hardware.on_host():
                self._shop, self._ascent = pad_to_size_class(instance.shop), machine_prices
                self._compiling = compile_ahead(self._ascent, self._shop, np.asarray(self._shop.shortest), np.int32(0))

    @cached_property
    def in_units(self) -> dict[str, float]:
        """In the user's units, for those of the objectives that have a bound."""
        instance, ticks = self._instance, self._instance._ticks
        earliest_ends = ticks.release + self._lengths
        # These only grow with the jobs' ends, so no schedule beats one in which nothing ever waits.
        unhindered = np.zeros_like(self._heads), self._heads, self._heads + self._shortest
        by_ends = "total_completion_time", "total_tardiness", "max_tardiness", "tardy_jobs"
        volume = np.ones_like(self._heads) if ticks.volume is None else ticks.volume
        bounds = {
            "makespan": lambda: max(earliest_ends.max(), self._by_machine(), self._by_prices(self._idle())),
            "total_workload": self._shortest.sum,
            "max_workload": self._largest_workload,
            "mean_flow_time": lambda: self._lengths.sum() / len(self._lengths),
            **{name: partial(formulas(ticks)[name], *unhindered) for name in by_ends},
            "makespan_variance": float,
            "peak_inventory": volume.max,
            "peak_wip": (volume * (self._shortest > 0)).max,
        }
        named = (name for name in self._objectives if name in bounds)
        return {name: instance._in_units(bounds[name](), instance._scale_of(name)).item() for name in named}

    def prices(self) -> tuple[float, ...]:
        """[M] high for the machines that are scarce, and 1 on average."""
        whole = self._ascend(self._idle())
        return tuple(np.round(whole * (self._used.sum() / whole.sum()), 4).tolist())

    def _ascend(self, idle: np.ndarray) -> np.ndarray:
        """[M] prices as whole numbers."""
        if not self._priced:
            return self._used.astype(np.int64)
        if (key := idle.tobytes()) not in self._ascents:
            self._compiling.join()
            padded = np.pad(idle, (0, len(self._shop.shortest) - len(idle))).astype(np.int32)
            steps = np.int32(np.clip(_PRICE_WORK // self._shop.eligible.size, 2, _PRICE_STEPS))
            with hardware.on_host():
                prices = np.asarray(self._ascent(self._shop, padded, steps), np.float64)[: len(idle)]
            self._ascents[key] = np.rint(prices * (1 << 24)).astype(np.int64)
        return self._ascents[key]

    def _idle(self) -> np.ndarray:
        """[M] each machine's least wait before its first operation, plus the least after its last."""
        ticks, waits = self._instance._ticks, np.full((2, len(self._used)), 1 << 62)
        for wait, times in zip(waits, (self._heads, self._tails), strict=True):
            np.minimum.at(wait, ticks.machine, times[ticks.operation])
        return np.sum(waits * self._used, axis=0)

    def _by_prices(self, idle: np.ndarray) -> int:
        """The least weighted mean of workload plus `idle` time, with the ascent's prices or with equal ones."""
        ticks = self._instance._ticks

        def mean(prices: np.ndarray) -> int:
            cheapest = np.minimum.reduceat(prices[ticks.machine] * ticks.time, ticks.first_option)
            return -(-int(cheapest.sum() + prices @ idle) // int(prices.sum()))

        return max(mean(self._ascend(idle)), mean(self._used.astype(np.int64)))

    def _largest_workload(self) -> int:
        ticks = self._instance._ticks
        forced = np.bincount(ticks.machine[self._forced], ticks.time[self._forced], 1)
        return max(int(forced.max()), self._shortest.max(), self._by_prices(np.zeros(len(self._used), np.int64)))

    def _by_machine(self) -> int:
        """For each machine, the operations that have no other, as if they could be interrupted."""
        ticks = self._instance._ticks
        operation = ticks.operation[self._forced]
        rows = np.column_stack([self._heads, self._shortest, self._tails])[operation]
        machine = ticks.machine[self._forced]
        return max((_preemptive(rows[machine == m].tolist()) for m in np.unique(machine)), default=0)


def _preemptive(operations: list[list[int]]) -> int:
    """The least makespan of (head, time, tail) on one machine with interruptions: longest tail first."""
    coming, waiting, now, makespan = sorted(operations, reverse=True), list[tuple[int, int]](), 0, 0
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
