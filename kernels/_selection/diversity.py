"""Survivor selection that keeps schedules at a distance from each other, for the memetic search.

The distance between two schedules sums how far their operations' starts and machines differ. The search shrinks the
least distance over its run, so that it explores first and converges last.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.options import shortest_times
from .._arrays.sums import wide_sum
from .._arrays.types import NEVER, Key, Schedule, Shop
from .._xla.loops import NONE
from .selection import two_different


def _rate(shop: Shop) -> Array:
    """Return how much a tick's difference in a start adds to a distance."""
    return 16 * shop.operation_count.astype(jnp.float32) / jnp.maximum(wide_sum(shortest_times(shop)), 1)


def _distances(rate: Array, some: Schedule, others: Schedule) -> Array:
    """Return the [P] int32 distances between schedules, whose [P, N] or [N] arrays broadcast.

    An operation adds 16 if its start moves by a mean processing time, and 32 if it changes its machine.
    """
    moved = jnp.minimum(abs(some.start - others.start).astype(jnp.float32) * rate, 1 << 13).astype(jnp.int32)
    return jnp.sum(moved + 32 * (some.machine != others.machine), axis=1, dtype=jnp.int32)


def spread(shop: Shop, schedules: Schedule) -> Array:
    """Return the mean distance between consecutive rows of [P, N] `schedules`, as a float32 scalar."""
    others = jax.tree.map(lambda rows: jnp.roll(rows, 1, axis=0), schedules)
    return jnp.mean(_distances(_rate(shop), schedules, others).astype(jnp.float32))


def distant_survivors(shop: Shop, schedules: Schedule, value: Array, cost: Array, radius: Array, count: int) -> Array:
    """Choose `count` of the [P, N] `schedules` that are good and far apart, and return their rows.

    Each choice has the least [P] `value` among those that are `radius` away from all chosen so far. If none is, the
    farthest is taken. Ties go to the lower of [P] int32 `cost`, then to the earlier.
    """
    least = jnp.clip(radius, 1, NEVER).astype(jnp.int32)
    rate = _rate(shop)

    def take_one(nearest: Array, _: None) -> tuple[Array, Array]:
        merit = jnp.where(nearest >= least, value - NONE, least - nearest)
        chosen = jnp.argmin(jnp.where(merit == jnp.min(merit), cost, NONE)).astype(jnp.int32)
        apart = _distances(rate, schedules, jax.tree.map(lambda rows: rows[chosen], schedules))
        return jnp.minimum(nearest, apart).at[chosen].set(-1), chosen

    return lax.scan(take_one, jnp.full(len(value), NONE, jnp.int32), length=count)[1]


class Turn(NamedTuple):
    """The parents of one generation of a memetic search, with C children and P individuals.

    The first few generations search the first population, C at a time. Each of those individuals is mated with itself.
    """

    mates: tuple[Array, Array]  # [C] each
    early: Array  # [] whether this is one of those generations
    in_place: Array  # [P] the survivors then, among the children followed by the population

    @classmethod
    def of(cls, key: Key, generation: Array, size: int, count: int) -> "Turn":
        """Choose the parents of `count` children among `size` individuals, for a `generation`."""
        unsearched = jnp.minimum(generation, size) * count + jnp.arange(count, dtype=jnp.int32)
        first, second = (jnp.where(unsearched < size, unsearched, mate) for mate in two_different(key, size, count))
        child = jnp.arange(size, dtype=jnp.int32) - unsearched[0]
        in_place = jnp.where((child >= 0) & (child < count), child, count + jnp.arange(size, dtype=jnp.int32))
        return cls((first, second), unsearched[0] < size, in_place)
