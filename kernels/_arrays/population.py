"""Making random populations, checking them, and picking individuals and genes from them."""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._xla.blocks import in_blocks
from .._xla.rows import row_by_row
from .._xla.scalar import get, get_row
from .._xla.traversal import choose
from .draws import below, draw, unsigned
from .padding import places, real_operations
from .types import NEVER, Key, Population, Shop

T = TypeVar("T")


@partial(jax.jit, static_argnames="size")
def random_population(key: Key, shop: Shop, size: int) -> Population:
    """Draw valid individuals with uniformly random machines and orders.

    Args:
        key: A JAX random key.
        shop: The shop, such as `instance.shop`.
        size: The number of individuals, P. It is static under `jit`.

    Returns:
        The population, as [P, N] int32 arrays.
    """
    operation = places(shop)

    def block(individuals: Array, _: None) -> Population:
        individual = individuals[:, None]
        option = below(draw(key, "machine", individual, operation), shop.option_count)
        order = jobs_sorted_by(shop, draw(key, "order", individual, operation))
        return Population(shop.eligible[operation, option], order)

    return in_blocks(block, None, size, 8 * len(operation))


def jobs_sorted_by(shop: Shop, words: Array) -> Array:
    """List the operations' jobs, [P, N], sorted by the operations' [P, N] uint32 `words` and then by job.

    The job takes the place of its word's last bits, since XLA sorts one array several times as fast as two.
    """
    real = real_operations(shop)
    job_bits = (np.uint32(1) << (32 - lax.clz(unsigned(shop.job_count)))) - 1
    packed = jnp.where(real, words & ~job_bits | unsigned(shop.job), np.uint32(0xFFFFFFFF))
    return jnp.where(real, lax.sort(packed, is_stable=False) & job_bits, 0).astype(jnp.int32)


@jax.jit
def is_valid(shop: Shop, population: Population) -> Array:
    """Check that every machine is eligible, and that the order names each job once for each of its operations.

    Args:
        shop: The shop, such as `instance.shop`.
        population: P individuals, as [P, N] arrays of any integers.

    Returns:
        [P] whether each individual is valid.
    """
    size = len(population.order)
    return in_blocks(lambda _, rows: validity(shop, rows), as_int32(shop, population), size, 8 * len(shop.job))


def validity(shop: Shop, population: Population) -> Array:
    """Compute `is_valid` without blocks, for a caller whose other work takes more memory than this."""
    operation, real = places(shop), real_operations(shop)

    def check(machine: Array, order: Array) -> Array:
        known = (machine >= 0) & (machine < shop.machine_count) & (order >= 0) & (order < shop.job_count)
        eligible = shop.time.at[operation, machine].get(mode="clip", wrap_negative_indices=False) >= 0
        missing = (shop.last + 1 - shop.first).at[order].add(-real.astype(jnp.int32), wrap_negative_indices=False)
        return jnp.all(known & eligible | ~real) & jnp.all(missing == 0)

    return jax.vmap(check)(*population)


def made_valid(shop: Shop, population: Population) -> tuple[Population, Array]:
    """Replace each invalid individual by a plain valid one. Also return [P] which were valid.

    This goes before loops that end on data, which wild genes could keep going for ever.
    """
    population = as_int32(shop, population)
    valid = validity(shop, population)
    return where(valid, population, Population(shop.eligible[None, :, 0], shop.job[None])), valid


def worst_unless(valid: Array, rows: Array) -> Array:
    """Fill the [P, X] `rows` of the individuals that are not [P] `valid` with the greatest value of their type."""
    return jnp.where(valid[:, None], rows, jnp.inf if rows.dtype.kind == "f" else jnp.iinfo(rows.dtype).max)


def as_int32(shop: Shop, population: Population) -> Population:
    """Convert a population to int32, and refuse one whose shape doesn't fit the shop."""
    machine, order = population
    if machine.shape != order.shape or machine.shape[1:] != shop.job.shape:
        raise ValueError(
            f"a population of this shop has two arrays of shape [P, {len(shop.job)}], "
            f"not {list(machine.shape)} and {list(order.shape)}"
        )
    return Population(jnp.asarray(machine, jnp.int32), jnp.asarray(order, jnp.int32))


def take(rows: T, indices: Array) -> T:
    """Pick individuals by their indices.

    Args:
        rows: A population, an array or any tuple of them, with a row for each of P individuals.
        indices: [X] the rows to pick. An index that is too large picks the last row.

    Returns:
        The same structure as `rows`, with X rows in each array.
    """
    return jax.tree.map(lambda array: jnp.asarray(array).at[jnp.asarray(indices)].get(mode="clip"), rows)


def concatenate(*parts: T) -> T:
    """Join populations along the individuals.

    Args:
        *parts: Populations, arrays or tuples of them, which are alike except in their number of rows.

    Returns:
        The same structure as each part, with the rows of all parts in turn.
    """
    return jax.tree.map(lambda *arrays: jnp.concatenate(arrays), *parts)


def take_joined(parts: Sequence[Array], indices: Array, traversal: str) -> Array:
    """Compute `take(concatenate(*parts), indices)` for [X, N] int32 genes, and indices in range.

    The serial traversal copies each row only once.
    """

    def at_once(parts: Sequence[Array], indices: Array) -> Array:
        return take(concatenate(*parts), indices)

    def copy(p: Array, arrays: tuple[Sequence[Array], Array], scratch: tuple) -> tuple[Array, tuple]:
        parts, index = arrays[0], get(arrays[1], p)
        row = get_row(parts[0], lax.min(index, np.int32(len(parts[0]) - 1)))
        for before, part in itertools.pairwise(parts):
            index -= len(before)
            row = jnp.where(index >= 0, get_row(part, lax.clamp(np.int32(0), index, np.int32(len(part) - 1))), row)
        return row, scratch

    def in_turn(parts: Sequence[Array], indices: Array) -> Array:
        return row_by_row(copy, (parts, indices), len(indices), parts[0].shape[1])

    parts = [jnp.asarray(genes, jnp.int32) for genes in parts]
    # A serial loop must index no axis of length 1.
    if len(parts) == 1 or min(len(indices), *(min(part.shape) for part in parts)) < 2:
        return at_once(parts, indices)
    return choose(traversal, in_turn, at_once, parts, indices)


def where(chosen: Array, some: T, others: T) -> T:
    """Take the individuals of `some` where [P] `chosen` holds, and else those of `others`. All arrays are [P, X]."""
    return jax.tree.map(partial(jnp.where, chosen[:, None]), some, others)


def pick(rows: Array, columns: Array) -> Array:
    """Return `rows[p, columns[p, x]]` as [P, X], for columns known to be in range."""
    return jax.vmap(lambda row, at: row.at[at].get(mode="clip", wrap_negative_indices=False))(rows, columns)


def ordered_by(shop: Shop, machine: Array, keys: Array, *ties: Array) -> Population:
    """Make a population whose orders list the operations by [P, N] int32 `keys`, then by `ties`, then by job."""
    columns = jnp.where(real_operations(shop), keys, 2 * NEVER - 1), *ties, jnp.broadcast_to(shop.job, keys.shape)
    return Population(machine, lax.sort(columns, num_keys=len(columns), is_stable=False)[-1])


def sequence(shop: Shop, order: Array) -> tuple[Array, Array]:
    """Return the operation at each place of the order, and the place of each operation. All three are [P, N]."""
    jobs = jnp.where(real_operations(shop), order, len(shop.first))
    place = argsort_rows(jobs, len(shop.first) + 1)
    return jax.vmap(lambda at: jnp.zeros_like(at).at[at].set(places(shop), unique_indices=True))(place), place


def argsort_rows(keys: Array, bound: int) -> Array:
    """Return a stable `argsort` of each row of [P, N] `keys`, which lie from 0 to `bound` - 1."""
    index = lax.broadcasted_iota(jnp.int32, keys.shape, 1)
    bits = keys.shape[1].bit_length()
    if bound << bits > 1 << 31:
        return lax.sort((keys, index), num_keys=2, is_stable=False)[1]
    return lax.sort(keys << bits | index, is_stable=False) & (1 << bits) - 1
