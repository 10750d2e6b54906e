"""Choosing among individuals: tournaments, duplicates and crowding."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.draws import below, chance, draw, fraction, mix, two_places, unsigned
from .._arrays.population import take
from .._arrays.types import Key, Population, Rate
from .._xla.division import quotient
from .ranking import order_keys, repeats, sort_rows, unsort


@partial(jax.jit, static_argnames=("count", "size"))
def tournament(
    key: Key, rank: Array, crowding: Array | None = None, *, count: int | None = None, size: int = 2
) -> Array:
    """[count] the winners of tournaments among `size` random individuals; by default P of them.

    The lowest of [P] `rank` wins, which may be any cost, and on a tie the highest of [P] `crowding`.
    """
    bouts = jnp.arange(len(rank) if count is None else count, dtype=jnp.int32)
    winner, *rivals = (below(draw(key, "tournament", bouts, seat), len(rank)) for seat in range(size))
    for rival in rivals:
        wins = rank[rival] < rank[winner]
        if crowding is not None:
            wins |= (rank[rival] == rank[winner]) & (crowding[rival] > crowding[winner])
        winner = jnp.where(wins, rival, winner)
    return winner


@jax.jit
def duplicates(rows: Population | Array) -> Array:
    """[P] whether each individual of a population, or each row of [P, K] values, equals an earlier one."""
    if not isinstance(rows, Population):
        ordered, index = sort_rows(order_keys(rows))
        return unsort(repeats(ordered), index)
    # A 64-bit hash brings equal individuals together, and comparing the genes confirms them.
    _, index = sort_rows(jnp.stack([_fingerprint(rows, salt) for salt in (1, 2)], axis=1))
    before = take(rows, unsort(jnp.roll(index, 1), index))
    same = jnp.all((rows.machine == before.machine) & (rows.order == before.order), axis=1)
    return same & unsort(jnp.arange(len(index)) > 0, index)


def _fingerprint(population: Population, salt: int) -> Array:
    """[P] a hash of each individual's genes."""
    place = mix(jnp.arange(population.order.shape[1], dtype=jnp.uint32) * 4 + np.uint32(salt))
    return jnp.sum(mix(mix(place + unsigned(population.machine)) + unsigned(population.order)), 1, jnp.uint32)


def assignment_crowding(population: Population) -> Array:
    """[P] float32: the share of the population whose machines differ from each individual's (Xiong et al., 2012).

    Assignments are told apart by a 64-bit hash.
    """
    machines = Population(population.machine, jnp.zeros_like(population.order))
    hashes, index = sort_rows(jnp.stack([_fingerprint(machines, salt) for salt in (1, 2)], axis=1))
    group = jnp.cumsum(~repeats(hashes), dtype=jnp.int32) - 1
    copies = jnp.zeros_like(group).at[group].add(1)[group]
    return 1 - unsort(copies, index).astype(jnp.float32) / len(index)


@jax.jit
def crowding_distance(values: Array, rank: Array | None = None) -> Array:
    """[P] float32: how far each row of [P, K] `values` is from its neighbours in its front (Deb et al., 2002).

    Rows of equal [P] `rank` make a front; without it all rows do. The two ends of each objective get
    infinity, as does every row of a front of one or two. An objective that is constant in a front adds nothing.
    """
    size, objectives = values.shape
    place = jnp.arange(size, dtype=jnp.int32)
    rank = jnp.zeros_like(place) if rank is None else rank
    if jnp.issubdtype(values.dtype, jnp.floating):
        values = jnp.clip(jnp.nan_to_num(values.astype(jnp.float32), nan=jnp.inf), -1e38, 1e38)
    keys = jnp.broadcast_arrays(rank, values.T, place)
    fronts, ordered, index = lax.sort(keys, num_keys=3, is_stable=False)
    begins = (fronts[0] != jnp.roll(fronts[0], 1)) | (place == 0)
    first = lax.cummax(jnp.where(begins, place, 0))
    last = lax.cummin(jnp.where(jnp.roll(begins, -1), place, size), reverse=True)

    def apart(low: Array, high: Array) -> Array:
        """Integers are subtracted exactly, even across the whole range of int32."""
        exact = values.dtype == jnp.int32
        return (unsigned(high) - unsigned(low) if exact else high - low).astype(jnp.float32)

    span = apart(ordered[:, first], ordered[:, last])
    share = quotient(apart(jnp.roll(ordered, 1, axis=1), jnp.roll(ordered, -1, axis=1)), span)
    share = jnp.where(span > 0, jnp.where((place == first) | (place == last), jnp.inf, share), 0)
    shares = jax.vmap(unsort)(jnp.where(last - first < 2, jnp.inf, share), index)
    return sum((shares[k] for k in range(1, objectives)), shares[0])  # in one order on every device


@partial(jax.jit, static_argnames="count")
def fittest(rank: Array, crowding: Array, count: int) -> Array:
    """[count] the best individuals, best first: by low [P] `rank`, then high [P] `crowding`, then position."""
    index = jnp.arange(len(rank), dtype=jnp.int32)
    return lax.sort((rank, -crowding, index), num_keys=3, is_stable=False)[2][:count]


@partial(jax.jit, static_argnames="count")
def rank_selection(key: Key, values: Array, excluded: Array, count: int, elites: Rate, pressure: Rate) -> Array:
    """[count] different rows of [P, K] `values`, which rank lexicographically; best first.

    The best `elites` × `count` are certain. The others are drawn by a roulette wheel on which a row's share
    shrinks by the factor e every `count` / `pressure` ranks. Those [P] `excluded` come last of all.
    """
    _, index = sort_rows(jnp.column_stack([unsigned(excluded), order_keys(values)]))
    rank = jnp.arange(len(index), dtype=jnp.int32)
    # Sorting by weight with Gumbel noise draws without replacement.
    luck = -jnp.log(-jnp.log(fraction(draw(key, "roulette", rank)))) - rank.astype(jnp.float32) * pressure / count
    level = jnp.where(excluded[index], 2, rank >= jnp.maximum(elites * count, 1))
    return index[jnp.sort(fittest(level, luck.astype(jnp.float32), count))]


def chosen_at_random(key: Key, rates: Array) -> Array:
    """[P] True with the probabilities of [P] `rates`."""
    return chance(draw(key, "chosen", jnp.arange(len(rates))), rates)


def two_different(key: Key, size: int, count: int) -> tuple[Array, Array]:
    """[count] twice: random individuals of `size`, which differ unless there is only one."""
    return two_places(key, "mates", jnp.arange(count), jnp.int32(size))
