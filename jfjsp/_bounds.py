"""Values that no schedule can beat, in exact arithmetic."""

from collections.abc import Iterable

import numpy as np

from ._instance import Instance


def lower_bounds(instance: Instance, objectives: Iterable[str]) -> dict[str, float]:
    """In the user's units, for those of the objectives that have a bound."""
    ticks, shortest = instance._ticks, instance._shortest_times()
    lengths = np.add.reduceat(shortest, ticks.first_operation)
    forced = ticks.option_counts[ticks.operation] == 1
    forced_load = np.bincount(ticks.machine[forced], ticks.time[forced], instance.machine_count)
    even_load = -(-shortest.sum() // len(np.unique(ticks.machine)))
    load = max(int(forced_load.max()), even_load, shortest.max())
    bounds = {
        "makespan": max((ticks.release + lengths).max(), ticks.release.min() + load),
        "total_workload": shortest.sum(),
        "max_workload": load,
        "mean_flow_time": lengths.sum() / len(lengths),
        "total_completion_time": (ticks.release + lengths).sum(),
    }
    return {name: instance._in_units(bounds[name]).item() for name in objectives if name in bounds}
