"""The decoders for accelerators: every individual at once, with a fixed amount of work a step."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from ._calendar import Calendar
from ._gap_lists import Task
from ._gap_rows import GapRows
from ._objectives import totals
from ._padding import real_operations
from ._types import Decoded, Population, Shop

_Ends = tuple[Array, Array]
"""[M] twice: when each machine's last operation ends, and its family."""


def _append(ends: _Ends, calendar: Calendar, task: Task, ready: Array) -> tuple[_Ends, Array]:
    """Start behind the machine's last operation."""
    (free, last), machine = ends, task.machine
    ready = jnp.maximum(ready, free[machine] + calendar.changeover(machine, last[machine], task.family))
    start = calendar.all_earliest(machine, ready, task.duration)
    last = last if calendar.setup is None else last.at[machine].set(task.family, mode="drop")
    return (free.at[machine].set(start + task.duration, mode="drop"), last), start


def _fill(gaps: GapRows, calendar: Calendar, task: Task, ready: Array) -> tuple[GapRows, Array]:
    """Start in the machine's earliest gap that is long enough."""
    low, high = gaps.starts(calendar, task)
    starts = calendar.all_earliest(task.machine, jnp.maximum(low, ready), task.duration)
    gap = jnp.argmax(starts <= high)
    return gaps.split(task, gap, starts[gap]), starts[gap]


def decode(shop: Shop, population: Population, *, active: bool, starts: bool) -> Decoded:
    operations, machines = shop.time.shape
    idle, calendar = jnp.zeros(machines, jnp.int32), Calendar.of(shop)
    timeline = GapRows.blank(shop) if active else (idle, idle)

    def individual(assigned: Array, order: Array) -> Decoded:
        durations = shop.time[jnp.arange(operations), assigned]

        def place(state: tuple, gene: tuple[Array, Array]) -> tuple[tuple, tuple[Array, Array]]:
            (following, ready, timeline), (job, real) = state, gene
            # A padding place gets indices out of range, so its writes are dropped.
            job = jnp.where(real, job, len(ready))
            operation = jnp.where(real, following[job], operations)
            machine, duration = jnp.where(real, assigned[operation], machines), durations[operation]
            task = Task(machine, duration, calendar.family_of(operation))
            timeline, start = (_fill if active else _append)(timeline, calendar, task, ready[job])
            ready = ready.at[job].set(start + duration, mode="drop")
            return (following.at[job].add(1, mode="drop"), ready, timeline), (operation, start)

        state = shop.first, shop.release, timeline
        (_, finish, _), (operation, start) = lax.scan(place, state, (order, real_operations(shop)))
        start = jnp.zeros_like(start).at[operation].set(start, mode="drop")
        return Decoded(totals(finish, idle.at[assigned].add(durations)), start if starts else None)

    return jax.vmap(individual)(*population)
