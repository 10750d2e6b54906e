"""Crossovers. Each makes one valid child of `first[p]` and `second[p]`, for every p.

A pair is crossed with probability `rate`; otherwise its child is `first[p]`. The half of the genes that
a crossover doesn't treat comes from `first`. The same key with the parents swapped gives the sibling.
"""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.draws import chance, coin, draw, row_numbers, two_places
from .._arrays.padding import places, real_operations
from .._arrays.population import as_int32, pick, sequence
from .._arrays.types import Key, Population, Rate, Shop
from .._xla.scalar import buffer, count_up, get, get_row, put, put_row, put_run
from .._xla.traversal import choose, one_kernel


@jax.jit
def uniform_crossover(key: Key, shop: Shop, first: Population, second: Population, rate: Rate = 1.0) -> Population:
    """Each operation takes its machine from either parent, with equal chances."""
    individual = row_numbers(first.machine)
    swapped = _crossed(key, "uniform", individual, rate) & coin(draw(key, "uniform", individual, places(shop)))
    return first._replace(machine=jnp.where(swapped, second.machine, first.machine))


@jax.jit
def two_point_crossover(key: Key, shop: Shop, first: Population, second: Population, rate: Rate = 1.0) -> Population:
    """The operations between two random cuts take their machines from `second`."""
    individual = row_numbers(first.machine)
    swapped = _crossed(key, "two point", individual, rate) & _stretch(key, "two point", shop, individual)
    return first._replace(machine=jnp.where(swapped, second.machine, first.machine))


@partial(jax.jit, static_argnames="traversal")
def job_preserving_crossover(
    key: Key, shop: Shop, first: Population, second: Population, rate: Rate = 1.0, *, traversal: str = "auto"
) -> Population:
    """A random half of the jobs keep their places in `first`; the others fill up in the order of `second`."""
    first, second = as_int32(shop, first), as_int32(shop, second)
    individual = row_numbers(first.order)
    crossed = _crossed(key, "jobs", individual, rate) & real_operations(shop)
    vacant, moving = (crossed & coin(draw(key, "jobs", individual, parent.order)) for parent in (first, second))
    return first._replace(order=_refill(first.order, vacant, second.order, moving, traversal))


@partial(jax.jit, static_argnames="traversal")
def order_crossover(
    key: Key, shop: Shop, first: Population, second: Population, rate: Rate = 1.0, *, traversal: str = "auto"
) -> Population:
    """A random stretch of `first` stays; the other operations fill up in the order of `second`."""
    return first._replace(order=enhanced_order_crossover(key, shop, first, second, rate, traversal=traversal).order)


@partial(jax.jit, static_argnames="traversal")
def enhanced_order_crossover(
    key: Key, shop: Shop, first: Population, second: Population, rate: Rate = 1.0, *, traversal: str = "auto"
) -> Population:
    """`order_crossover` in which each operation brings its machine along (Gao et al., 2008)."""
    first, second = as_int32(shop, first), as_int32(shop, second)
    individual = row_numbers(first.order)
    crossed = _crossed(key, "stretch", individual, rate) & real_operations(shop)
    vacant = crossed & ~_stretch(key, "stretch", shop, individual)
    replaced = pick(vacant, sequence(shop, first.order)[1])
    order = _refill(first.order, vacant, second.order, pick(replaced, sequence(shop, second.order)[0]), traversal)
    return Population(jnp.where(replaced, second.machine, first.machine), order)


@jax.jit
def two_point_order_crossover(
    key: Key, shop: Shop, first: Population, second: Population, rate: Rate = 1.0
) -> Population:
    """Up to one random cut the order is that of `first`. Up to another it takes the earliest operations of
    `second` that are still missing, and then the rest in the order of `first` (Hartmann, 1998)."""
    individual, real = row_numbers(first.order), real_operations(shop)
    one, other = two_places(key, "order cuts", individual, shop.operation_count + 1)
    low, length = jnp.minimum(one, other), abs(one - other) * _crossed(key, "order cuts", individual, rate)
    (own, own_place), (given, given_place) = (sequence(shop, parent.order) for parent in (first, second))

    def turn(waiting: Array, operations: Array, place: Array) -> Array:
        """[P, N] how many of the `waiting` operations an order lists before each."""
        return pick(jnp.cumsum(pick(waiting, operations), axis=1, dtype=jnp.int32), place) - 1

    missing = real & (own_place >= low)
    in_second = turn(missing, given, given_place)
    rest = missing & (in_second >= length)
    place = jnp.where(missing, low + jnp.where(rest, length + turn(rest, own, own_place), in_second), own_place)
    return first._replace(
        order=jax.vmap(lambda at: jnp.zeros_like(at).at[at].set(shop.job, unique_indices=True))(place)
    )


def _crossed(key: Key, stream: str, individual: Array, rate: Rate) -> Array:
    """[P, 1] whether each pair is crossed."""
    return chance(draw(key, f"{stream} rate", individual), rate)


def _stretch(key: Key, stream: str, shop: Shop, individual: Array) -> Array:
    """[P, N] True between two different cuts."""
    one, other = two_places(key, stream, individual, shop.operation_count + 1)
    return (places(shop) >= one) != (places(shop) >= other)


def _refill(first: Array, vacant: Array, second: Array, moving: Array, traversal: str) -> Array:
    """[P, N] `first`, with the `moving` genes of `second` in its `vacant` places, in their order."""
    return choose(traversal, _refill_serial, _refill_dense, jnp.where(vacant, -1, first), jnp.where(moving, second, -1))


def _refill_dense(kept: Array, donors: Array) -> Array:
    def compact(row: Array) -> Array:
        target = jnp.where(row >= 0, jnp.cumsum(row >= 0, dtype=jnp.int32) - 1, len(row))
        return jnp.zeros_like(row).at[target].set(row, mode="drop")

    source = jnp.cumsum(kept < 0, axis=1, dtype=jnp.int32) - 1
    return jnp.where(kept < 0, pick(jax.vmap(compact)(donors), source), kept)


def _refill_serial(kept: Array, donors: Array) -> Array:
    size, length = kept.shape
    if not size or length < 2:
        return jnp.maximum(kept, donors)

    def merge(count: Array, kept: Array, donors: Array) -> Array:
        def individual(p: Array, state: tuple[Array, ...]) -> tuple[Array, ...]:
            def compact(at: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
                queue, filled = state
                return put(queue, filled, get(given, at)), filled + (get(given, at) >= 0)

            def fill(at: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
                child, used = state
                gene = get(staying, at)
                # Arithmetic, since LLVM turns a choice between a load and a value into a branch that mispredicts.
                return put(child, at, lax.max(gene, get(queue, used) | -(gene + 1))), used + (gene < 0)

            children, staying, given, queue, child = state
            staying, given = put_run(staying, 0, get_row(kept, p)), put_run(given, 0, get_row(donors, p))
            queue, _ = count_up(length, compact, (queue, jnp.int32(0)))
            child, _ = count_up(length, fill, (child, jnp.int32(0)))
            return put_row(children, p, child[:length]), staying, given, queue, child

        return count_up(count, individual, (jnp.zeros_like(kept), *[jnp.zeros(buffer(length + 1), jnp.int32)] * 4))[0]

    return one_kernel(merge, np.int32(size), kept, donors)
