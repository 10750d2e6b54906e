"""The objectives as the checker computes them: exactly, in plain NumPy, from [N] machines, starts and ends."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Listing

Formula = Callable[[np.ndarray, np.ndarray, np.ndarray], Any]


def formulas(listing: Listing) -> dict[str, Formula]:
    """Each answers in the listing's whole steps."""
    first, last = listing.first_operation, listing.first_operation + listing.job_sizes - 1
    weight = np.ones_like(first) if listing.weight is None else listing.weight
    volume = np.ones_like(listing.option_counts) if listing.volume is None else listing.volume
    due = np.full_like(first, -1) if listing.due is None else listing.due

    def tardiness(end: np.ndarray) -> np.ndarray:
        return np.maximum(end[last] - due, 0) * (due >= 0)

    def peak_wip(_: np.ndarray, start: np.ndarray, end: np.ndarray) -> Any:
        until = np.roll(start, -1)
        until[last] = end[last]
        return np.cumsum(_by_instant(np.append(start, until), np.append(volume, -volume))).max()

    return {
        "makespan": lambda machine, start, end: end.max(),
        "total_workload": lambda machine, start, end: (end - start).sum(),
        "max_workload": lambda machine, start, end: np.bincount(machine, end - start).max().astype(end.dtype),
        "mean_flow_time": lambda machine, start, end: (end[last] - start[first]).sum() / len(last),
        "total_completion_time": lambda machine, start, end: weight @ end[last],
        "total_tardiness": lambda machine, start, end: weight @ tardiness(end),
        "max_tardiness": lambda machine, start, end: tardiness(end).max(),
        "tardy_jobs": lambda machine, start, end: weight @ (tardiness(end) > 0),
        "peak_inventory": lambda machine, start, end: _by_instant(start, volume).max(),
        "peak_wip": peak_wip,
    }


def _by_instant(times: np.ndarray, amounts: np.ndarray) -> np.ndarray:
    """The sum of the amounts at each distinct time, earliest first."""
    instants, instant = np.unique(times, return_inverse=True)
    sums = np.zeros(len(instants), np.int64)
    np.add.at(sums, instant, amounts)
    return sums
