"""The fitness and the environmental selection of SPEA2 (Zitzler, Laumanns and Thiele, 2001).

Both take time and memory at most quadratic in the number of points. Distances are between `scaled` values.
"""

import math
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._xla.loops import NONE
from .._xla.scalar import count_up
from .._xla.traversal import choose, when
from . import spea2_serial
from .ranking import dominance, order_keys, scaled
from .selection import fittest

# Fewer points than this fit a CPU's cache with all their pairs.
_MANY = 512


@jax.jit
def spea2_fitness(values: Array) -> tuple[Array, Array]:
    """Compute SPEA2's raw fitness and density, whose sum is minimised (Zitzler, Laumanns and Thiele, 2001).

    A point's strength is the number that it dominates, and its raw fitness the sum of its dominators' strengths. Its
    density is 1 / (2 + the distance to its k-th nearest neighbour), with k the square root of P and each objective
    scaled from 0 to 1.

    Args:
        values: [P, K] objective values, all of which are minimised. NaN counts as infinity.

    Returns:
        [P] the int32 raw fitness, and [P] the float32 density.
    """
    k = min(math.isqrt(len(values)) + 1, len(values))  # the row itself is the nearest

    def in_blocks(values: Array) -> tuple[Array, Array]:
        return spea2_serial.raw_fitness(order_keys(values)), spea2_serial.kth_squared_distance(scaled(values), k)

    def at_once(values: Array) -> tuple[Array, Array]:
        dominates = dominance(values)[0]
        strength = jnp.sum(dominates, axis=1, dtype=jnp.int32)
        raw = jnp.sum(jnp.where(dominates, strength[:, None], 0), axis=0, dtype=jnp.int32)
        return raw, -jnp.min(lax.top_k(-_squared_distances(values), k)[0], axis=1)

    raw, squared = at_once(values) if len(values) < _MANY else choose("auto", in_blocks, at_once, values)
    return raw, 1 / (2 + jnp.sqrt(squared))


@partial(jax.jit, static_argnames="count")
def spea2_survivors(values: Array, raw: Array, density: Array, count: int) -> Array:
    """Choose the fittest points by SPEA2's environmental selection.

    If more than `count` have a raw fitness of 0, the one nearest to another goes, again and again. Ties are broken by
    the second nearest, the third and so on; of rows that tie throughout, the last goes.

    Args:
        values: [P, K] objective values, all of which are minimised.
        raw: [P] the raw fitness from `spea2_fitness`.
        density: [P] the density from `spea2_fitness`.
        count: The number of survivors. It is static under `jit`.

    Returns:
        [count] the rows that survive, best first.
    """
    front = raw == 0
    excess = jnp.sum(front, dtype=jnp.int32) - count
    kept = when(excess > 0, lambda: _truncate(_squared_distances(values), front, excess), front)
    return fittest(jnp.where(front & ~kept, NONE, raw), -density, count)


def _squared_distances(values: Array) -> Array:
    """Return the [P, P] squared distances between the scaled rows of [P, K] `values`."""
    return spea2_serial.squared_distance((column[:, None], column) for column in scaled(values).T)


def _level(row: Array, above: Array | float) -> tuple[Array, Array]:
    """Return the least distance in `row` beyond `above`, and minus its count. The lesser pair is more crowded."""
    least = jnp.min(jnp.where(row > above, row, jnp.inf))
    return least, -jnp.sum(row == least, dtype=jnp.int32).astype(jnp.float32)


def _nearest_levels(row: Array) -> Array:
    """Return the three least distances of a row with their counts, [5], which decide most comparisons.

    The least is always 0, so only its count is given.
    """
    near = _level(row, 0.0)
    return jnp.stack([_level(row, -1.0)[1], *near, *_level(row, near[0])])


def _truncate(distance: Array, alive: Array, excess: Array) -> Array:
    """Remove the `excess` most crowded rows from the [P] mask `alive`, by the [P, P] squared `distance`.

    Of equal rows the first represents them all, and is the last to go.
    """
    index = jnp.arange(len(alive), dtype=jnp.int32)
    represents = ~jnp.any((distance == 0) & alive & (index < index[:, None]), axis=1)

    def last(mask: Array) -> Array:
        return jnp.max(jnp.where(mask, index, 0))

    def remove(_: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        def row(point: Array) -> Array:
            return jnp.where(alive, distance[point], jnp.inf)

        def compare(state: tuple[Array, Array]) -> tuple[Array, Array]:
            leader, waiting = state
            rival = last(waiting)

            def deeper(levels: tuple) -> tuple:
                return _level(row(leader), levels[0][0]), _level(row(rival), levels[0][0])

            def are_tied(levels: tuple) -> Array:
                (leader_distance, leader_count), (rival_distance, rival_count) = levels
                return (leader_distance == rival_distance) & (leader_count == rival_count) & (leader_distance < jnp.inf)

            (leader_distance, leader_count), (rival_distance, rival_count) = lax.while_loop(
                are_tied, deeper, ((levels_of[3, leader], levels_of[4, leader]),) * 2
            )
            later = last(row(leader) == 0) > last(row(rival) == 0)
            stays = jnp.where(
                leader_distance != rival_distance,
                leader_distance < rival_distance,
                jnp.where(leader_count != rival_count, leader_count < rival_count, later),
            )
            return jnp.where(stays, leader, rival), waiting & (index != rival)

        def refresh(state: tuple[Array, Array]) -> tuple[Array, Array]:
            point = last(state[1])
            nearest = _nearest_levels(jnp.where(left, distance[point], jnp.inf))
            return lax.dynamic_update_index_in_dim(state[0], nearest, point, 1), state[1] & (index != point)

        alive, levels_of = state
        tied = alive & represents
        for column in levels_of:
            tied &= column == jnp.min(jnp.where(tied, column, jnp.inf))
        chosen, _ = lax.while_loop(lambda state: jnp.any(state[1]), compare, (last(tied), tied & (index != last(tied))))
        left = alive & (index != last(row(chosen) == 0))
        stale = left & represents & (distance[chosen] <= levels_of[3])
        return left, lax.while_loop(lambda state: jnp.any(state[1]), refresh, (levels_of, stale))[0]

    levels_of = jax.vmap(_nearest_levels, out_axes=1)(jnp.where(alive, distance, jnp.inf))
    return count_up(excess, remove, (alive, levels_of))[0]
