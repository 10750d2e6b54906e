"""When a machine lets an operation start: lookups of setups and breaks, as the decoders' loops need them.

A shop without setups or breaks has None in their place, and the methods then add no code. A *stretch* is the time
between two breaks of a machine.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.types import NEVER, Shop
from .._xla.scalar import Index, get, larger, pad_to_power_of_two

_FEW_STRETCHES = 8


class Calendar(NamedTuple):
    family: Array | None  # [N] padded to a power of two
    setup: Array | None  # [M, F, F]
    available: Array | None  # [M, W, 2]

    @classmethod
    def of(cls, shop: Shop) -> "Calendar":
        return cls(None if shop.family is None else pad_to_power_of_two(shop.family), shop.setup, shop.available)

    def family_of(self, operation: Index) -> Array:
        return jnp.int32(0) if self.family is None else get(self.family, operation)

    def changeover(self, machine: Array, before: Array, after: Array) -> Array:
        """Return the setup between two families on a machine."""
        if self.setup is None:
            return jnp.int32(0)
        families = self.setup.shape[1]
        return get(self.setup.ravel(), (machine.astype(jnp.int32) * families + before) * families + after)

    def not_before(self, machine: Array, time: Array, duration: Array) -> Array:
        """Return `time` if the machine is available from then for `duration`, and else a later time to try."""
        assert self.available is not None
        width, table = self.available.shape[1], self.available.ravel()
        stretch = machine.astype(jnp.int32) * width
        for half in (width >> level for level in range(1, width.bit_length())):
            stretch += half * (get(table, 2 * (stretch + half) - 1) < time + duration)
        return larger(time, get(table, 2 * stretch))

    def earliest(self, stretch: Array, machine: Array, time: Array, duration: Array) -> tuple[Array, Array]:
        """Return the first start from `time` on that overlaps no break, and its stretch, in a serial loop.

        `stretch` is that of an earlier operation of the machine, counted from 0. It rarely has to advance.
        """
        if self.available is None:
            return time, stretch
        table, first = self.available.ravel(), 2 * self.available.shape[1] * machine.astype(jnp.int32)

        def too_late(state: tuple[Array, Array]) -> Array:
            # The second test ends the loop even for an invalid individual.
            closes = get(table, first + 2 * state[1] + 1)
            return (state[0] + duration > closes) & (closes < NEVER)

        def advance(state: tuple[Array, Array]) -> tuple[Array, Array]:
            return larger(state[0], get(table, first + 2 * state[1] + 2)), state[1] + 1

        return lax.while_loop(too_late, advance, (time, stretch))

    def all_earliest(self, machine: Array, times: Array, durations: Array) -> Array:
        """Return for each of an array of `times`, whole or not, the first start that overlaps no break."""
        if self.available is None:
            return times
        opens, closes = lax.dynamic_index_in_dim(self.available, machine, keepdims=False).T.astype(times.dtype)
        opens, closes = (column.reshape(-1, *[1] * times.ndim) for column in (opens, closes))
        starts = jnp.maximum(times, opens)
        return jnp.min(jnp.where((starts + durations <= closes) | (closes == NEVER), starts, 2 * NEVER - 1), axis=0)

    def one_earliest(self, machine: Array, time: Array, duration: Array) -> Array:
        """Return the first start from one `time` on that overlaps no break, with a fixed amount of work.

        A few stretches are tried in turn, since a reduction would need a kernel to itself.
        """
        if self.available is None or self.available.shape[1] > _FEW_STRETCHES:
            return self.all_earliest(machine, time, duration)
        stretches = lax.dynamic_index_in_dim(self.available, machine, keepdims=False, allow_negative_indices=False)
        start = jnp.maximum(time, stretches[-1, 0])
        for opens, closes in stretches[-2::-1]:
            start = jnp.where(jnp.maximum(time, opens) + duration <= closes, jnp.maximum(time, opens), start)
        return start
