"""The move of a local search: one operation goes to a machine and to a place in the order.

It changes only genes, so it suits every shop, and the decoders see to the constraints.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from .._arrays.padding import places, real_operations
from .._arrays.population import as_int32, sequence
from .._arrays.types import NEVER, Population, Shop
from .mutation import inserted


class OrderPlaces(NamedTuple):
    """Where each operation stands in the order, and where `move` can put it, as [P, N] arrays by operation."""

    current: Array
    """The place of each operation, from 0."""
    earliest: Array
    """The first place that each operation can take: just behind the operation before it in its job, or else 0."""
    latest: Array
    """The last place that each operation can take: just before the next operation of its job, or else the very last."""


@jax.jit
def order_places(shop: Shop, population: Population) -> OrderPlaces:
    """Find each operation's place in the order, and the range of places that keeps the order of its job.

    Args:
        shop: The shop, such as `instance.shop`.
        population: P valid individuals, as [P, N] arrays.

    Returns:
        An `OrderPlaces` of [P, N] int32 arrays. For a padding operation, all three hold its number.
    """
    operation, real = places(shop), real_operations(shop)
    current = sequence(shop, as_int32(shop, population).order)[1]
    earliest = jnp.where(operation == shop.first[shop.job], 0, jnp.roll(current, 1, axis=1) + 1)
    latest = jnp.where(operation == shop.last[shop.job], shop.operation_count, jnp.roll(current, -1, axis=1)) - 1
    return OrderPlaces(current, jnp.where(real, earliest, current), jnp.where(real, latest, current))


@jax.jit
def move(shop: Shop, population: Population, operation: ArrayLike, machine: ArrayLike, place: ArrayLike) -> Population:
    """Move one operation of each individual to a machine, and to a place in the order.

    All other operations keep their machines and their order among themselves. So an operation that is given the place
    of another passes it, and stands just beyond it. Any integers give valid individuals.

    Args:
        shop: The shop, such as `instance.shop`. It may have any constraints.
        population: P valid individuals, as [P, N] arrays.
        operation: The operation to move, as [P] or a scalar. A number that is no operation of the shop, such as -1,
            leaves the individual as it is.
        machine: The operation's new machine, as [P] or a scalar. If that can't do it, as with -1, the operation keeps
            its machine and still takes the place.
        place: The operation's place in the new order, from 0, as [P] or a scalar. A place outside the range that
            `order_places` gives counts as the nearer end of that range.

    Returns:
        The P individuals after their moves, as [P, N] int32 arrays.
    """
    machines, order = as_int32(shop, population)
    operation = _column("operation", operation, len(order))
    machine = _column("machine", machine, len(order))
    place = _column("place", place, len(order))
    exists = (operation >= 0) & (operation < shop.operation_count)
    operation = jnp.where(exists, operation, 0)
    job = shop.job[operation]
    listed = jnp.cumsum(real_operations(shop) & (order == job), axis=1, dtype=jnp.int32)

    def place_of(step: Array) -> Array:
        """Find the [P, 1] place of the job's operation with this number in the job, or N if the job has ended."""
        return jnp.sum(listed <= step, axis=1, keepdims=True, dtype=jnp.int32)

    step = operation - shop.first[job]
    current = place_of(step)
    earliest = jnp.where(step > 0, place_of(step - 1) + 1, 0)
    latest = jnp.minimum(place_of(step + 1), shop.operation_count) - 1
    place = jnp.where(exists, jnp.clip(place, earliest, latest), current)
    known = exists & (machine >= 0) & (machine < shop.machine_count)
    eligible = known & (shop.time[operation, jnp.where(known, machine, 0)] >= 0)
    machines = jnp.where(eligible & (places(shop) == operation), machine, machines)
    return Population(machines, inserted(order, current, place))


def _column(name: str, numbers: ArrayLike, size: int) -> Array:
    """Convert an argument of `move` to [P, 1] int32. A number too large for that stays too large for any shop."""
    numbers = jnp.asarray(numbers)
    if numbers.shape not in ((), (size,)) or not jnp.issubdtype(numbers.dtype, jnp.integer):
        raise ValueError(
            f"{name} must be an integer, or integers of the shape [{size}] with one for each individual, "
            f"not {numbers.dtype} of the shape {list(numbers.shape)}"
        )
    limits = jnp.iinfo(numbers.dtype)
    numbers = jnp.clip(numbers, max(limits.min, -1), min(limits.max, NEVER)).astype(jnp.int32)
    return jnp.broadcast_to(numbers, (size,))[:, None]
