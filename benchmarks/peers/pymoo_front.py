"""The front that pymoo's NSGA-II finds in a given time, with the Numba decoder and an archive like jfjsp's."""

import time

import jax
import moocore
import numba
import numpy as np

import jfjsp

from . import numba_decoders, pymoo_nsga2
from .tables import tables

_POPULATION = 200


def solve(instance: jfjsp.Instance, seconds: float, seed: int) -> list[jfjsp.Solution]:
    """Return the front after `seconds`, which count neither importing nor compiling."""
    numba.set_num_threads(1)  # a generation is too small to share out
    shop, met = tables(instance), []

    def evaluate(machines: np.ndarray, orders: np.ndarray) -> np.ndarray:
        genes = [np.ascontiguousarray(half, np.int32) for half in (machines, orders)]
        values = numba_decoders.evaluate(shop, *genes, "active")
        met.append(np.hstack([values, *genes]))
        if len(met) > 20:
            met[:] = [_front(met)]
        return values

    first = jax.device_get(jfjsp.random_population(jax.random.key(seed), instance, _POPULATION))
    algorithm = pymoo_nsga2.set_up(instance, first, evaluate, seed)
    deadline = time.monotonic() + seconds
    while time.monotonic() < deadline:
        algorithm.next()
    values, *genes = np.hsplit(_front(met), [3, 3 + instance.operation_count])
    labels = np.array([(j, k) for j, job in enumerate(instance.jobs) for k in range(len(job))]).T
    schedules = jax.device_get(jfjsp.decode(instance, jfjsp.Population(*genes)))
    return [
        jfjsp.Solution(dict(zip(("makespan", "total_workload", "max_workload"), point, strict=True)), *labels, *columns)
        for point, *columns in zip(values.tolist(), *schedules, strict=True)
    ]


def _front(met: list[np.ndarray]) -> np.ndarray:
    rows = np.vstack(met)
    return rows[moocore.is_nondominated(rows[:, :3])]
