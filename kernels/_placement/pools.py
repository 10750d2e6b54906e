"""When the units of each pool become free. A *pool* is like units of one resource, or the places of one bench.

A unit takes an operation only behind its last one. The units of a pool need no names, so their times are kept in
ascending order: k units are free from the k-th of those times on. Pool 0 stands for nothing, and is always free.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from .._arrays.types import NEVER
from .._xla.scalar import buffer, get, get_run, put, put_run


class Pools(NamedTuple):
    """A row for each pool, in flat arrays. A *slot* is an index into them. NEVER fills each row up."""

    free: Array
    user: Array | None
    """The operation that each unit took last, if a search wants to know."""

    def booked(self, width: int, slot: Array, operation: Array, start: Array, end: Array) -> "Pools":
        """Book the unit that became free last before `start`, in the pool of this `slot`. Rows have this `width`."""
        end = jnp.minimum(end, NEVER - 1) * (slot >= width)
        if width == 1:
            return Pools(put(self.free, slot, end), None if self.user is None else put(self.user, slot, operation))
        row = slot & -width
        # The unit's time leaves the row, and the times behind it move up until `end` has its place.
        times, following = get_run(self.free, row, width), get_run(self.free, row + 1, width)
        stays, moves_up = (following <= start) | (times > end), following <= end
        free = put_run(self.free, row, jnp.where(stays, times, jnp.where(moves_up, following, end)))
        if self.user is None:
            return Pools(free, None)
        users, next_users = get_run(self.user, row, width), get_run(self.user, row + 1, width)
        return Pools(free, put_run(self.user, row, jnp.where(stays, users, jnp.where(moves_up, next_users, operation))))

    def last_free(self, slots: list[Array]) -> tuple[Array, Array | None]:
        """Return when all of these slots are free, and the operation that was the last to leave one, or else -1."""
        time, last = jnp.int32(0), jnp.int32(0)
        for slot in slots:
            free = get(self.free, slot)
            time, last = jnp.maximum(time, free), jnp.where(free > time, slot, last)
        return time, None if self.user is None else jnp.where(time > 0, get(self.user, last), -1)


def row_width(units: int) -> int:
    """Return the width of rows for pools of up to so many units. A row of several always ends with NEVER."""
    return 1 if units == 1 else buffer(units + 1)


def flat_rows(free: Array) -> Array:
    """Lay out [R, units] times as `Pools.free`."""
    (pools, units), width = free.shape, row_width(free.shape[1])
    length = buffer(pools) if width == 1 else pools + 1
    return jnp.pad(free, ((0, length - pools), (0, width - units)), constant_values=NEVER).ravel()
