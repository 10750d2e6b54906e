"""How crowded individuals are: duplicates, NSGA-II's crowding distance, and the crowding of machine assignments."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.draws import mix, unsigned
from .._arrays.population import pick, take
from .._arrays.types import Population
from .._xla.division import quotient
from .._xla.sorting import sort_rows
from .ranking import narrowed, order_keys, repeats, unsort


@jax.jit
def duplicates(rows: Population | Array) -> Array:
    """Find the individuals, or the rows of values, that equal an earlier one.

    Args:
        rows: A population of [P, N] arrays, or [P, K] values. Values compare as in `pareto_rank`.

    Returns:
        [P] whether each is a repeat. The first of several equal rows is not.
    """
    if not isinstance(rows, Population):
        ordered, index = sort_rows(order_keys(rows))
        return unsort(repeats(ordered), index)
    # A 64-bit hash brings equal individuals together, and comparing the genes confirms them.
    _, index = sort_rows(_fingerprints(rows))
    before = take(rows, unsort(jnp.roll(index, 1), index))
    same = jnp.all((rows.machine == before.machine) & (rows.order == before.order), axis=1)
    return same & unsort(jnp.arange(len(index)) > 0, index)


def assignment_crowding(population: Population) -> Array:
    """Return the share of the population whose machines differ from each individual's (Xiong et al., 2012).

    The result is [P] float32. Assignments are told apart by a 64-bit hash.
    """
    machines = Population(population.machine, jnp.zeros_like(population.order))
    hashes, index = sort_rows(_fingerprints(machines))
    group = jnp.cumsum(~repeats(hashes), dtype=jnp.int32) - 1
    copies = jnp.zeros_like(group).at[group].add(1)[group]
    return 1 - unsort(copies, index).astype(jnp.float32) / len(index)


@jax.jit
def crowding_distance(values: Array, rank: Array | None = None) -> Array:
    """Measure how far each point is from its neighbours in its front (Deb et al., 2002).

    The two ends of each objective get infinity, as does every point of a front of one or two. In a larger front, an
    objective that is constant has no ends and adds nothing.

    Args:
        values: [P, K] objective values.
        rank: [P] the front of each point, as from `pareto_rank`. By default all points make one front.

    Returns:
        [P] float32 distances. A greater one is less crowded.
    """
    values = narrowed(values)
    size, objectives = values.shape
    place = jnp.arange(size, dtype=jnp.int32)
    rank = jnp.zeros_like(place) if rank is None else rank
    if jnp.issubdtype(values.dtype, jnp.floating):
        values = jnp.clip(jnp.nan_to_num(values.astype(jnp.float32), nan=jnp.inf), -1e38, 1e38)
    keys, index = jax.vmap(sort_rows)(
        jnp.stack(jnp.broadcast_arrays(order_keys(rank[:, None]).T, order_keys(values).T), 2)
    )
    front, ordered = keys[0, :, 0], pick(values.T, index)
    begins = (front != jnp.roll(front, 1)) | (place == 0)
    first = lax.cummax(jnp.where(begins, place, 0))
    last = lax.cummin(jnp.where(jnp.roll(begins, -1), place, size), reverse=True)

    def apart(low: Array, high: Array) -> Array:
        """Return `high` - `low` as float32. Integers are subtracted exactly, even across the whole range of int32."""
        exact = values.dtype == jnp.int32
        return (unsigned(high) - unsigned(low) if exact else high - low).astype(jnp.float32)

    span = apart(ordered[:, first], ordered[:, last])
    share = quotient(apart(jnp.roll(ordered, 1, axis=1), jnp.roll(ordered, -1, axis=1)), span)
    share = jnp.where(span > 0, jnp.where((place == first) | (place == last), jnp.inf, share), 0)
    shares = jax.vmap(unsort)(jnp.where(last - first < 2, jnp.inf, share), index)
    return sum((shares[k] for k in range(1, objectives)), shares[0])  # in one order on every device


def _fingerprints(population: Population) -> Array:
    """Hash each individual's genes to 64 bits, as [P, 2] uint32."""

    def word(salt: int) -> Array:
        place = mix(jnp.arange(population.order.shape[1], dtype=jnp.uint32) * 4 + np.uint32(salt))
        return jnp.sum(mix(mix(place + unsigned(population.machine)) + unsigned(population.order)), 1, jnp.uint32)

    return jnp.stack([word(1), word(2)], axis=1)
