"""Lagrange multipliers for the machines' capacities. They bound the makespan from below, and show scarce machines.

The public setting that holds them is called `prices`, since each is what a tick of work costs on its machine.
"""

import numpy as np

from ..arrays import InstanceArrays

STEPS = 600
# The limit on options × steps, which keeps the ascent well under a second in the largest shops.
_MOST_WORK = 30_000_000


def lagrange_multipliers(arrays: InstanceArrays, idle: np.ndarray, steps: int = STEPS) -> np.ndarray:
    """Find a whole multiplier for each machine, [M], that nearly maximises a lower bound on the makespan.

    If machine m must be idle for `idle[m]` ticks, then the makespan is at least any weighted mean of the machines'
    workload plus idle time. That mean is least when each operation takes the machine with the least weight × time.
    The weights are a softmax, and Adam (Kingma and Ba, 2015) climbs along the bound's subgradient.
    """
    used = np.bincount(arrays.machine, minlength=arrays.machine_count) > 0
    if arrays.option_counts.max() == 1:
        return used.astype(np.int64)
    operation = arrays.operation
    first = arrays.first_option
    time = arrays.time.astype(np.float64)
    steps = int(np.clip(_MOST_WORK // len(time), 2, steps))
    logits = np.where(used, 0, -np.inf)
    record = -1.0
    best = used / used.sum()
    mean, square = np.zeros((2, len(used)))
    for step in range(steps):
        weights = np.exp(logits - logits.max())
        weights /= weights.sum()
        costs = weights[arrays.machine] * time
        cheapest = np.flatnonzero(costs == np.minimum.reduceat(costs, first)[operation])
        chosen = cheapest[np.searchsorted(cheapest, first)]
        busy = np.bincount(arrays.machine[chosen], time[chosen], len(used)) + idle
        if (bound := weights @ busy) > record:
            record, best = bound, weights
        slope = weights * (busy - bound)
        mean = 0.9 * mean + 0.1 * slope
        square = 0.999 * square + 0.001 * slope**2
        direction = mean / (1 - 0.9 ** (step + 1)) / (np.sqrt(square / (1 - 0.999 ** (step + 1))) + 1e-8)
        logits += 0.1 * (1 - step / steps) ** 2 * direction
    return np.rint(best * (1 << 24)).astype(np.int64)
