"""Dispatching rules. Whenever an operation can start, the most urgent does, on the machine that ends it soonest."""

from collections.abc import Callable

import numpy as np

import jfjsp

RULES: dict[str, Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]] = {
    "shortest time": lambda time, work_left, ready: time,
    "most work remaining": lambda time, work_left, ready: -work_left,
    "first in, first out": lambda time, work_left, ready: ready,
}


def dispatch(instance: jfjsp.Instance, rule: str) -> jfjsp.Schedule:
    shop, never = instance.shop, 1 << 40
    times = np.where(np.asarray(shop.time) < 0, never, np.asarray(shop.time, np.int64))
    following, last, ready = (np.array(array, np.int64) for array in (shop.first, shop.last, shop.release))
    done, free = np.cumsum(times.min(axis=1)), np.zeros(instance.machine_count, np.int64)
    schedule = np.zeros((3, len(times)), np.int64)
    while len(jobs := np.flatnonzero(following <= last)):
        operation = following[jobs]
        machine = np.argmin(np.maximum(ready[jobs, None], free) + times[operation], axis=1)
        start, time = np.maximum(ready[jobs], free[machine]), times[operation, machine]
        urgency = RULES[rule](time, done[last[jobs]] - done[operation] + time, ready[jobs])
        first = np.lexsort((urgency, start))[0]
        ready[jobs[first]] = free[machine[first]] = start[first] + time[first]
        schedule[:, operation[first]] = machine[first], start[first], start[first] + time[first]
        following[jobs[first]] += 1
    return jfjsp.Schedule(*schedule)
