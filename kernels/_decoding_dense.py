"""The decoders for accelerators: every individual at once, with a fixed amount of work a step."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ._objectives import totals
from ._padding import real_operations
from ._types import NEVER, Decoded, Population, Shop


class _Gaps(NamedTuple):
    """[M, slots + 1] twice: when each machine's idle gaps open and close, ascending, then NEVER."""

    opens: Array
    closes: Array


def _append(free: Array, machine: Array, ready: Array, duration: Array) -> tuple[Array, Array]:
    """Start behind the machine's last operation. `free` is [M]."""
    start = jnp.maximum(ready, free[machine])
    return free.at[machine].set(start + duration, mode="drop"), start


def _fill(gaps: _Gaps, machine: Array, ready: Array, duration: Array) -> tuple[_Gaps, Array]:
    """Start in the machine's earliest gap that is long enough."""
    opens, closes = gaps.opens[machine], gaps.closes[machine]
    earliest = jnp.maximum(opens, ready)
    start = jnp.min(jnp.where(earliest + duration <= closes, earliest, NEVER))

    def insert(row: Array, time: Array) -> Array:
        """In a sorted row with `time` added, each place holds the median of `time` and two old neighbours."""
        return jnp.clip(time, jnp.concatenate([jnp.zeros(1, row.dtype), row[:-1]]), row)

    return _Gaps(
        gaps.opens.at[machine].set(insert(opens, start + duration), mode="drop"),
        gaps.closes.at[machine].set(insert(closes, start), mode="drop"),
    ), start


def decode(shop: Shop, population: Population, *, active: bool, starts: bool) -> Decoded:
    operations, machines = shop.time.shape
    idle = jnp.zeros(machines, jnp.int32)
    endless = jnp.full((machines, shop.slots + 1), NEVER, jnp.int32)
    timeline = _Gaps(endless.at[:, 0].set(0), endless) if active else idle

    def individual(assigned: Array, order: Array) -> Decoded:
        durations = shop.time[jnp.arange(operations), assigned]

        def place(state: tuple, gene: tuple[Array, Array]) -> tuple[tuple, tuple[Array, Array]]:
            (following, ready, timeline), (job, real) = state, gene
            # A padding place gets indices out of range, so its writes are dropped.
            job = jnp.where(real, job, len(ready))
            operation = jnp.where(real, following[job], operations)
            machine, duration = jnp.where(real, assigned[operation], machines), durations[operation]
            timeline, start = (_fill if active else _append)(timeline, machine, ready[job], duration)
            ready = ready.at[job].set(start + duration, mode="drop")
            return (following.at[job].add(1, mode="drop"), ready, timeline), (operation, start)

        state = shop.first, shop.release, timeline
        (_, finish, _), (operation, start) = lax.scan(place, state, (order, real_operations(shop)))
        start = jnp.zeros_like(start).at[operation].set(start, mode="drop")
        return Decoded(totals(finish, idle.at[assigned].add(durations)), start if starts else None)

    return jax.vmap(individual)(*population)
