"""Choosing parents and survivors: tournaments, truncation and rank-based roulette."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays.draws import below, chance, draw, fraction, two_places, unsigned
from .._arrays.types import Key, Rate
from .._xla.sorting import sort_rows
from .ranking import order_keys


@partial(jax.jit, static_argnames=("count", "size"))
def tournament(
    key: Key, rank: Array, crowding: Array | None = None, *, count: int | None = None, size: int = 2
) -> Array:
    """Choose individuals by tournaments among random ones.

    Args:
        key: A JAX random key.
        rank: [P] the rank of each individual, or any other cost. The lowest wins.
        crowding: [P] crowding distances, of which the highest wins a tie.
        count: The number of tournaments, P by default. It is static under `jit`.
        size: The number of individuals in each tournament. It is static under `jit`.

    Returns:
        [count] the rows of the winners.
    """
    bouts = jnp.arange(len(rank) if count is None else count, dtype=jnp.int32)
    winner, *rivals = (below(draw(key, "tournament", bouts, chosen), len(rank)) for chosen in range(size))
    for rival in rivals:
        wins = rank[rival] < rank[winner]
        if crowding is not None:
            wins |= (rank[rival] == rank[winner]) & (crowding[rival] > crowding[winner])
        winner = jnp.where(wins, rival, winner)
    return winner


@partial(jax.jit, static_argnames="count")
def fittest(rank: Array, crowding: Array, count: int) -> Array:
    """Choose the best individuals, by low rank, then high crowding distance, then position.

    Args:
        rank: [P] the rank of each individual, or any other cost. NaN is worse than any number.
        crowding: [P] crowding distances. NaN is worse than any number.
        count: The number to choose, which is at most P. It is static under `jit`.

    Returns:
        [count] the rows of the chosen individuals, best first.
    """
    keys = [order_keys(cost[:, None])[:, 0] + jnp.isnan(cost) for cost in (rank, -crowding)]
    return sort_rows(jnp.stack(keys, axis=1))[1][:count]


@partial(jax.jit, static_argnames="count")
def rank_selection(key: Key, values: Array, excluded: Array, count: int, elites: Rate, pressure: Rate) -> Array:
    """Choose different individuals by a roulette wheel that favours the better ranks.

    Args:
        key: A JAX random key.
        values: [P, K] objective values. They are ranked lexicographically, the least first.
        excluded: [P] True for the rows that come last of all.
        count: The number to choose, which is at most P. It is static under `jit`.
        elites: The share of `count` that goes to the best rows for certain. At least one row is certain. Try 0.05.
        pressure: A row's share of the wheel shrinks by the factor e every `count` / `pressure` ranks. Try 4.

    Returns:
        [count] the rows of the chosen individuals, best first.
    """
    _, index = sort_rows(jnp.column_stack([unsigned(excluded), order_keys(values)]))
    rank = jnp.arange(len(index), dtype=jnp.int32)
    # Sorting by weight with Gumbel noise draws without replacement.
    jitter = -jnp.log(-jnp.log(fraction(draw(key, "roulette", rank)))) - rank.astype(jnp.float32) * pressure / count
    level = jnp.where(excluded[index], 2, rank >= jnp.maximum(elites * count, 1))
    return index[jnp.sort(fittest(level, jitter.astype(jnp.float32), count))]


def least_of_each_group(group: Array, groups: int, *costs: Array) -> Array:
    """Return [groups] the row with the lexicographically least of the [P] `costs` in each of the [P] `group`s.

    Ties go to the earlier row. An empty group gets P.
    """
    most = np.uint32(0xFFFFFFFF)
    least = jnp.ones(len(group), bool)
    for cost in costs:
        keys = jnp.where(least, order_keys(cost[:, None])[:, 0], most)
        least &= keys == jnp.full(groups, most).at[group].min(keys, mode="promise_in_bounds")[group]
    rows = jnp.where(least, jnp.arange(len(group), dtype=jnp.int32), len(group))
    return jnp.full(groups, len(group), jnp.int32).at[group].min(rows, mode="promise_in_bounds")


def chosen_at_random(key: Key, rates: Array) -> Array:
    """Draw [P] flags, which are True with the probabilities of [P] `rates`."""
    return chance(draw(key, "chosen", jnp.arange(len(rates))), rates)


def shuffled_rows(key: Key, size: int) -> Array:
    """Draw a permutation of the numbers below `size`, [size]."""
    return sort_rows(draw(key, "shuffle", jnp.arange(size))[:, None])[1]


def random_couples(key: Key, size: int) -> Array:
    """Draw the parents of `size` children, as [2, size] rows. The individuals pair off at random.

    Children 2i and 2i + 1 have the same parents, the other way round. An odd one out mates with the first.
    """
    first = shuffled_rows(key, size)
    return jnp.stack([first, first[(np.arange(size) ^ 1) % size]])


def two_different(key: Key, size: int, count: int) -> tuple[Array, Array]:
    """Draw `count` pairs of individuals among `size`, as two arrays. A pair differs unless there is only one."""
    return two_places(key, "mates", jnp.arange(count), jnp.int32(size))
