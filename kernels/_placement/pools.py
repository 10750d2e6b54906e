"""When the units of each pool become free. A *pool* is like units of one resource, or the places of one bench.

A unit takes an operation only behind its last one. The units of a pool need no names, so their times are kept in
ascending order: k units are free from the k-th of those times on. Pool 0 stands for nothing, and is always free.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays.draws import unsigned
from .._arrays.types import NEVER
from .._xla.scalar import buffer, get, get_run, larger, put, put_run

_ENTRIES_A_POOL = 32


class Pools(NamedTuple):
    """A row for each pool, in flat arrays. A *slot* is an index into them. NEVER fills each row up."""

    free: Array
    user: Array | None
    """The operation that each unit took last, if a search wants to know. `_entry` says where it is noted."""

    @classmethod
    def blank(cls, free: Array, width: int, *, users: bool) -> "Pools":
        entries = len(free) if width == 1 else buffer(_ENTRIES_A_POOL * (len(free) // width + width // 4))
        return cls(free, jnp.full(entries, -1, jnp.int32) if users else None)

    def _entry(self, width: int, slot: Array, time: Array) -> Array:
        """Return where `user` notes the operation that leaves the pool of this `slot` at this `time`.

        The units of a pool change places, so the entry is a hash of the pool and the time. Shifting the users along
        with the times would double the cost of a step. A rare collision only makes a search try another move.
        """
        if width == 1 or self.user is None:
            return slot
        return unsigned(time + (slot & -width) * 7919) * np.uint32(0x9E3779B1) >> 33 - len(self.user).bit_length()

    def booked(self, width: int, slot: Array, operation: Array, start: Array, end: Array) -> "Pools":
        """Book the unit that became free last before `start`, in the pool of this `slot`. Rows have this `width`."""
        end = jnp.minimum(end, NEVER - 1) * (slot >= width)
        # The user is made to depend on the end, so that XLA writes it after all that was read, and copies nothing.
        user = None if self.user is None else put(self.user, self._entry(width, slot, end), operation | end >> 31)
        if width == 1:
            return Pools(put(self.free, slot, end), user)
        row = slot & -width
        # The unit's time leaves the row, and the times behind it move up until `end` has its place.
        times, following = get_run(self.free, row, width - 1), get_run(self.free, row + 1, width - 1)
        moved_up = jnp.maximum(times, jnp.minimum(following, end) & (start - following) >> 31)
        return Pools(put_run(self.free, row, moved_up), user)

    def last_free(self, width: int, slots: list[Array]) -> tuple[Array, Array | None]:
        """Return when all of these slots are free, and the operation that was the last to leave one, or else -1."""
        time, last = jnp.int32(0), jnp.int32(0)
        for slot in slots:
            free = get(self.free, slot)
            time, last = larger(time, free), last ^ (last ^ slot) & (time - free) >> 31
        return time, None if self.user is None else get(self.user, self._entry(width, last, time)) | (time - 1) >> 31


def row_width(units: int) -> int:
    """Return the width of rows for pools of up to so many units. A row of several always ends with NEVER."""
    return 1 if units == 1 else buffer(units + 1)


def flat_rows(free: Array) -> Array:
    """Lay out [R, units] times as `Pools.free`."""
    (pools, units), width = free.shape, row_width(free.shape[1])
    length = buffer(pools) if width == 1 else pools + 1
    return jnp.pad(free, ((0, length - pools), (0, width - units)), constant_values=NEVER).ravel()
