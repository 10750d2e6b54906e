"""The decoders under windows and setups in parallel Numba, with the kernels' data structures. See `numba_decoders`."""

from typing import NamedTuple

import numba
import numpy as np

import jfjsp

from .numba_decoders import _reset, _store
from .tables import Tables

u = numba.uint32
_OPENS, _CLOSES, _EARLIER, _BEFORE, _AFTER = range(5)


class Calendar(NamedTuple):
    family: np.ndarray  # [N]
    setup: np.ndarray  # [M, F, F]
    available: np.ndarray  # [M, W, 2]


def calendar(instance: jfjsp.Instance) -> Calendar:
    return Calendar(*(np.array(getattr(instance.shop, name)) for name in Calendar._fields))


@numba.njit(inline="always")
def _not_before(available: np.ndarray, machine: int, time: int, duration: int) -> int:
    stretch, half = 0, available.shape[1] >> 1
    while half:
        stretch += half * (available[machine, u(stretch + half - 1), 1] < time + duration)
        half >>= 1
    return max(time, available[machine, u(stretch), 0])


@numba.njit(nogil=True)
def _decode(
    tables: Tables, calendar: Calendar, machines: np.ndarray, orders: np.ndarray, active: bool, out: np.ndarray
) -> None:
    time, shortest, following, ready = tables.time, tables.shortest, tables.first.copy(), tables.release.copy()
    (family, setup, available), (operations, count) = calendar, time.shape
    load, last = np.zeros_like(shortest), count + operations
    tasks, gaps = np.empty((operations, 4), np.int32), np.zeros((last + 1, 8), np.int32)
    gaps[last, _CLOSES], gaps[last, _EARLIER] = -1, last
    for p in range(len(out)):
        _reset(tables, following, ready)
        for m in range(count):
            gaps[m, _OPENS], gaps[m, _EARLIER], gaps[m, _BEFORE], load[m] = 0, last, 0, 0
        for place in range(operations):
            job = u(orders[p, place])
            operation = u(following[job])
            following[job] = operation + 1
            machine = u(machines[p, operation])
            tasks[place, 0], tasks[place, 1], tasks[place, 2] = machine, time[operation, machine], family[operation]
            load[machine] += tasks[place, 1]
        for place in range(operations):
            job, machine, duration, task_family = (
                u(orders[p, place]),
                u(tasks[place, 0]),
                tasks[place, 1],
                u(tasks[place, 2]),
            )
            earliest, start, best = np.int64(ready[job]), np.int64(-1), machine
            while start != earliest:
                best, gap = machine, u(gaps[machine, _EARLIER])
                while active and gaps[gap, _CLOSES] >= earliest + duration:
                    begin = max(earliest, gaps[gap, _OPENS] + setup[machine, u(gaps[gap, _BEFORE]), task_family])
                    fits = begin + duration + setup[machine, task_family, u(gaps[gap, _AFTER])] <= gaps[gap, _CLOSES]
                    best, gap = gap if fits else best, u(gaps[gap, _EARLIER])
                start = max(earliest, gaps[best, _OPENS] + setup[machine, u(gaps[best, _BEFORE]), task_family])
                earliest = _not_before(available, machine, start, duration)
            if active:
                opens, earlier, left = gaps[best, _OPENS], gaps[best, _EARLIER], u(count + place)
                gaps[left, _OPENS], gaps[left, _CLOSES], gaps[left, _EARLIER] = opens, start, earlier
                gaps[left, _BEFORE], gaps[left, _AFTER] = gaps[best, _BEFORE], task_family
                gaps[best, _EARLIER] = left if start - opens >= shortest[machine] else earlier
            ready[job] = gaps[best, _OPENS] = start + duration
            gaps[best, _BEFORE] = task_family
        _store(out[p], ready, load)


@numba.njit(parallel=True)
def _spread(
    tables: Tables, calendar: Calendar, machines: np.ndarray, orders: np.ndarray, active: bool, threads: int
) -> np.ndarray:
    out = np.empty((len(orders), 3), np.int32)
    for thread in numba.prange(threads):
        begin, end = len(out) * thread // threads, len(out) * (thread + 1) // threads
        _decode(tables, calendar, machines[begin:end], orders[begin:end], active, out[begin:end])
    return out


def evaluate(tables: Tables, calendar: Calendar, machines: np.ndarray, orders: np.ndarray, decoder: str) -> np.ndarray:
    return _spread(tables, calendar, machines, orders, decoder == "active", numba.get_num_threads())
