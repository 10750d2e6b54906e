"""Survivor selection that keeps schedules at a distance from each other, for the memetic search.

The distance between two schedules sums how far their operations' starts and machines differ. The search shrinks the
least distance over its run, so that it explores first and converges last.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.options import shortest_times
from .._arrays.types import NEVER, Key, Schedule, Shop
from .._xla.loops import NONE
from .selection import two_different


def _rate(shop: Shop) -> Array:
    """[] how much a tick's difference in a start adds to a distance."""
    return (
        16 * shop.operation_count.astype(jnp.float32) / jnp.maximum(shortest_times(shop).sum(), 1).astype(jnp.float32)
    )


def _distances(rate: Array, some: Schedule, others: Schedule) -> Array:
    """[P] int32 how far apart schedules are, whose [P, N] or [N] arrays broadcast.

    An operation adds 16 if its start moves by a mean processing time, and 32 if it changes its machine.
    """
    moved = jnp.minimum(abs(some.start - others.start).astype(jnp.float32) * rate, 1 << 13).astype(jnp.int32)
    return jnp.sum(moved + 32 * (some.machine != others.machine), axis=1, dtype=jnp.int32)


def spread(shop: Shop, schedules: Schedule) -> Array:
    """[] float32 the mean distance between neighbours among [P, N] `schedules`."""
    others = jax.tree.map(lambda rows: jnp.roll(rows, 1, axis=0), schedules)
    return jnp.mean(_distances(_rate(shop), schedules, others).astype(jnp.float32))


def distant_survivors(shop: Shop, schedules: Schedule, value: Array, cost: Array, radius: Array, count: int) -> Array:
    """[count] of [P, N] `schedules`: again and again the one with the least [P] `value` that is `radius` away from all
    taken so far.

    If none is, the farthest is taken. Ties go to the lower of [P] int32 `cost`, then to the earlier.
    """
    least, rate = jnp.clip(radius, 1, NEVER).astype(jnp.int32), _rate(shop)

    def take_one(nearest: Array, _: None) -> tuple[Array, Array]:
        merit = jnp.where(nearest >= least, value - NONE, least - nearest)
        chosen = jnp.argmin(jnp.where(merit == jnp.min(merit), cost, NONE)).astype(jnp.int32)
        apart = _distances(rate, schedules, jax.tree.map(lambda rows: rows[chosen], schedules))
        return jnp.minimum(nearest, apart).at[chosen].set(-1), chosen

    return lax.scan(take_one, jnp.full(len(value), NONE, jnp.int32), length=count)[1]


class Turn(NamedTuple):
    """Who breeds in a generation of a memetic search, with C children and P individuals.

    The first few generations search the first population, C at a time: each of those is its own mate.
    """

    mates: tuple[Array, Array]  # [C] each
    early: Array  # [] whether this is one of those generations
    in_place: Array  # [P] the survivors then, among the children followed by the population

    @classmethod
    def of(cls, key: Key, generation: Array, size: int, count: int) -> "Turn":
        unsearched = jnp.minimum(generation, size) * count + jnp.arange(count, dtype=jnp.int32)
        one, other = (jnp.where(unsearched < size, unsearched, mate) for mate in two_different(key, size, count))
        own = jnp.arange(size, dtype=jnp.int32) - unsearched[0]
        in_place = jnp.where((own >= 0) & (own < count), own, count + jnp.arange(size, dtype=jnp.int32))
        return cls((one, other), unsearched[0] < size, in_place)
