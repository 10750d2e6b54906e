"""The decoders in parallel Numba. Each gives [P, 3] makespan, total workload and largest workload.

Indices are unsigned, which spares Numba's test for negative ones, and each thread reuses its arrays.
"""

import numba
import numpy as np

from .tables import Tables

u = numba.uint32
_OPENS, _CLOSES, _EARLIER = range(3)


@numba.njit(inline="always")
def _store(row: np.ndarray, ready: np.ndarray, load: np.ndarray) -> None:
    makespan = total = largest = np.int32(0)
    for job in range(len(ready)):
        makespan = max(makespan, ready[job])
    for machine in range(len(load)):
        total, largest = total + load[machine], max(largest, load[machine])
    row[0], row[1], row[2] = makespan, total, largest


@numba.njit(inline="always")
def _reset(tables: Tables, following: np.ndarray, ready: np.ndarray) -> None:
    for job in range(len(ready)):
        following[job], ready[job] = tables.first[job], tables.release[job]


@numba.njit(nogil=True)
def _semi_active(tables: Tables, machines: np.ndarray, orders: np.ndarray, out: np.ndarray) -> None:
    time, following, ready = tables.time, tables.first.copy(), tables.release.copy()
    free, load = np.zeros_like(tables.shortest), np.zeros_like(tables.shortest)
    for p in range(len(out)):
        _reset(tables, following, ready)
        free[:], load[:] = 0, 0
        for place in range(orders.shape[1]):
            job = u(orders[p, place])
            operation = u(following[job])
            following[job] = operation + 1
            machine = u(machines[p, operation])
            duration = time[operation, machine]
            ready[job] = free[machine] = max(ready[job], free[machine]) + duration
            load[machine] += duration
        _store(out[p], ready, load)


@numba.njit(nogil=True)
def _active(tables: Tables, machines: np.ndarray, orders: np.ndarray, out: np.ndarray) -> None:
    """Each machine lists its usable gaps, latest first. Looking the tasks up first hides mispredicted walks."""
    time, shortest, following, ready = tables.time, tables.shortest, tables.first.copy(), tables.release.copy()
    operations, count = time.shape
    load, last = np.zeros_like(shortest), count + operations
    assigned, durations = np.empty(operations, np.int32), np.empty(operations, np.int32)
    gaps = np.zeros((last + 1, 4), np.int32)
    gaps[last, _CLOSES], gaps[last, _EARLIER] = -1, last
    for p in range(len(out)):
        _reset(tables, following, ready)
        for m in range(count):
            gaps[m, _OPENS], gaps[m, _EARLIER], load[m] = 0, last, 0
        for place in range(operations):
            job = u(orders[p, place])
            operation = u(following[job])
            following[job] = operation + 1
            machine = u(machines[p, operation])
            assigned[place], durations[place] = machine, time[operation, machine]
            load[machine] += durations[place]
        for place in range(operations):
            job, machine, duration = u(orders[p, place]), u(assigned[place]), durations[place]
            best, gap, earliest = machine, u(gaps[machine, _EARLIER]), ready[job]
            while gaps[gap, _CLOSES] >= earliest + duration:
                for _ in range(2):
                    best = gap if max(earliest, gaps[gap, _OPENS]) + duration <= gaps[gap, _CLOSES] else best
                    gap = u(gaps[gap, _EARLIER])
            opens, earlier, left = gaps[best, _OPENS], gaps[best, _EARLIER], u(count + place)
            start = max(earliest, opens)
            gaps[left, _OPENS], gaps[left, _CLOSES], gaps[left, _EARLIER] = opens, start, earlier
            gaps[best, _EARLIER] = left if start - opens >= shortest[machine] else earlier
            ready[job] = gaps[best, _OPENS] = start + duration
        _store(out[p], ready, load)


@numba.njit(parallel=True)
def _spread(tables: Tables, machines: np.ndarray, orders: np.ndarray, active: bool, threads: int) -> np.ndarray:
    out = np.empty((len(orders), 3), np.int32)
    for thread in numba.prange(threads):
        begin, end = len(out) * thread // threads, len(out) * (thread + 1) // threads
        if active:
            _active(tables, machines[begin:end], orders[begin:end], out[begin:end])
        else:
            _semi_active(tables, machines[begin:end], orders[begin:end], out[begin:end])
    return out


def evaluate(tables: Tables, machines: np.ndarray, orders: np.ndarray, decoder: str) -> np.ndarray:
    return _spread(tables, machines, orders, decoder == "active", numba.get_num_threads())
