"""Crossovers. Each makes one valid child of `first[p]` and `second[p]`, for every p.

A pair is crossed with probability `rate`; otherwise its child is `first[p]`. The half of the genes that
a crossover doesn't treat comes from `first`. The same key with the parents swapped gives the sibling.
"""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from .._arrays.draws import chance, coin, draw, rate_by_row, row_numbers, two_places
from .._arrays.padding import places, real_operations
from .._arrays.population import as_int32, pick, sequence
from .._arrays.types import Key, Population, Rate, Shop
from .refilling import refill


@jax.jit
def uniform_crossover(key: Key, shop: Shop, first: Population, second: Population, rate: Rate = 1.0) -> Population:
    """Give each operation the machine of either parent, with equal chances.

    Args:
        key: A JAX random key. The same key with the parents swapped gives the siblings.
        shop: The shop, such as `instance.shop`.
        first: The first parent of each child, as [P, N] arrays.
        second: The second parent of each child, as [P, N] arrays.
        rate: The probability that a pair is crossed, as a scalar or [P]. Otherwise its child copies the first parent.

    Returns:
        P children, whose orders are those of `first`.
    """
    rate = rate_by_row(rate, first.machine)
    swapped = machines_from_second(key, row_numbers(first.machine), rate, places(shop))
    return first._replace(machine=jnp.where(swapped, second.machine, first.machine))


def machines_from_second(key: Key, individual: Array, rate: Rate, operation: Array) -> Array:
    """Say whether `uniform_crossover` gives each `operation` of each `individual` the second parent's machine."""
    return _crossed(key, "uniform", individual, rate) & coin(draw(key, "uniform", individual, operation))


@jax.jit
def two_point_crossover(key: Key, shop: Shop, first: Population, second: Population, rate: Rate = 1.0) -> Population:
    """Give the operations between two random cuts the machines of the second parent.

    Args:
        key: A JAX random key. The same key with the parents swapped gives the siblings.
        shop: The shop, such as `instance.shop`.
        first: The first parent of each child, as [P, N] arrays.
        second: The second parent of each child, as [P, N] arrays.
        rate: The probability that a pair is crossed, as a scalar or [P]. Otherwise its child copies the first parent.

    Returns:
        P children, whose orders are those of `first`.
    """
    rate = rate_by_row(rate, first.machine)
    individual = row_numbers(first.machine)
    swapped = _crossed(key, "two point", individual, rate) & _stretch(key, "two point", shop, individual)
    return first._replace(machine=jnp.where(swapped, second.machine, first.machine))


@partial(jax.jit, static_argnames="traversal")
def job_preserving_crossover(
    key: Key, shop: Shop, first: Population, second: Population, rate: Rate = 1.0, *, traversal: str = "auto"
) -> Population:
    """Keep a random half of the jobs in their places, and fill up with the others in the second parent's order.

    Args:
        key: A JAX random key. The same key with the parents swapped gives the siblings.
        shop: The shop, such as `instance.shop`.
        first: The first parent of each child, as [P, N] arrays.
        second: The second parent of each child, as [P, N] arrays.
        rate: The probability that a pair is crossed, as a scalar or [P]. Otherwise its child copies the first parent.
        traversal: "serial", "dense", or "auto" for the one that suits the device. All give the same result.

    Returns:
        P children, whose machines are those of `first`.
    """
    first, second = as_int32(shop, first), as_int32(shop, second)
    rate = rate_by_row(rate, first.order)
    individual, real = row_numbers(first.order), real_operations(shop)
    vacant, moving = (real & jobs_that_move(key, individual, rate, parent.order) for parent in (first, second))
    return first._replace(order=refill(first.order, vacant, second.order, moving, traversal))


def jobs_that_move(key: Key, individual: Array, rate: Rate, job: Array) -> Array:
    """Say whether `job_preserving_crossover` lets each `job` of each `individual` follow the second parent."""
    return _crossed(key, "jobs", individual, rate) & coin(draw(key, "jobs", individual, job))


@partial(jax.jit, static_argnames="traversal")
def order_crossover(
    key: Key, shop: Shop, first: Population, second: Population, rate: Rate = 1.0, *, traversal: str = "auto"
) -> Population:
    """Keep a random stretch of the first parent's order, and fill up with the other operations in the second's.

    Args:
        key: A JAX random key. The same key with the parents swapped gives the siblings.
        shop: The shop, such as `instance.shop`.
        first: The first parent of each child, as [P, N] arrays.
        second: The second parent of each child, as [P, N] arrays.
        rate: The probability that a pair is crossed, as a scalar or [P]. Otherwise its child copies the first parent.
        traversal: "serial", "dense", or "auto" for the one that suits the device. All give the same result.

    Returns:
        P children, whose machines are those of `first`.
    """
    return first._replace(order=enhanced_order_crossover(key, shop, first, second, rate, traversal=traversal).order)


@partial(jax.jit, static_argnames="traversal")
def enhanced_order_crossover(
    key: Key, shop: Shop, first: Population, second: Population, rate: Rate = 1.0, *, traversal: str = "auto"
) -> Population:
    """Cross the orders, and let each operation bring its machine along (Gao et al., 2008).

    A random stretch of the first parent's order stays. The other operations fill up in the second parent's order, and
    on its machines.

    Args:
        key: A JAX random key. The same key with the parents swapped gives the siblings.
        shop: The shop, such as `instance.shop`.
        first: The first parent of each child, as [P, N] arrays.
        second: The second parent of each child, as [P, N] arrays.
        rate: The probability that a pair is crossed, as a scalar or [P]. Otherwise its child copies the first parent.
        traversal: "serial", "dense", or "auto" for the one that suits the device. All give the same result.

    Returns:
        P children, as [P, N] arrays.
    """
    first, second = as_int32(shop, first), as_int32(shop, second)
    rate = rate_by_row(rate, first.order)
    individual = row_numbers(first.order)
    crossed = _crossed(key, "stretch", individual, rate) & real_operations(shop)
    vacant = crossed & ~_stretch(key, "stretch", shop, individual)
    replaced = pick(vacant, sequence(shop, first.order)[1])
    order = refill(first.order, vacant, second.order, pick(replaced, sequence(shop, second.order)[0]), traversal)
    return Population(jnp.where(replaced, second.machine, first.machine), order)


@jax.jit
def two_point_order_crossover(
    key: Key, shop: Shop, first: Population, second: Population, rate: Rate = 1.0
) -> Population:
    """Cross the orders at two random cuts (Hartmann, 1998).

    Up to the first cut a child's order is that of `first`. Up to the second it takes the earliest operations of
    `second` that are still missing, and then the rest in the order of `first`.

    Args:
        key: A JAX random key. The same key with the parents swapped gives the siblings.
        shop: The shop, such as `instance.shop`.
        first: The first parent of each child, as [P, N] arrays.
        second: The second parent of each child, as [P, N] arrays.
        rate: The probability that a pair is crossed, as a scalar or [P]. Otherwise its child copies the first parent.

    Returns:
        P children, whose machines are those of `first`.
    """
    rate = rate_by_row(rate, first.order)
    individual, real = row_numbers(first.order), real_operations(shop)
    cut, second_cut = two_places(key, "order cuts", individual, shop.operation_count + 1)
    low = jnp.minimum(cut, second_cut)
    length = abs(cut - second_cut) * _crossed(key, "order cuts", individual, rate)
    first_operations, first_place = sequence(shop, first.order)
    second_operations, second_place = sequence(shop, second.order)

    def turn(waiting: Array, operations: Array, place: Array) -> Array:
        """Count how many of the `waiting` operations an order lists before each operation, [P, N]."""
        return pick(jnp.cumsum(pick(waiting, operations), axis=1, dtype=jnp.int32), place) - 1

    missing = real & (first_place >= low)
    in_second = turn(missing, second_operations, second_place)
    rest = missing & (in_second >= length)
    place = jnp.where(
        missing, low + jnp.where(rest, length + turn(rest, first_operations, first_place), in_second), first_place
    )
    return first._replace(
        order=jax.vmap(lambda at: jnp.zeros_like(at).at[at].set(shop.job, unique_indices=True))(place)
    )


def _crossed(key: Key, stream: str, individual: Array, rate: Rate) -> Array:
    """Draw whether each pair is crossed, [P, 1]."""
    return chance(draw(key, f"{stream} rate", individual), rate)


def _stretch(key: Key, stream: str, shop: Shop, individual: Array) -> Array:
    """Draw two different cuts, and return a [P, N] mask of the places between them."""
    cut, second_cut = two_places(key, stream, individual, shop.operation_count + 1)
    return (places(shop) >= cut) != (places(shop) >= second_cut)
