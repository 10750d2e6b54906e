"""Objectives of the volume in the shop at one time: the peak inventory and the peak work in progress."""

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.padding import places, real_operations
from .._arrays.sums import halves, joined
from .._arrays.types import Schedule, Shop

__all__ = ["peak_inventory", "peak_wip"]


def peak_inventory(shop: Shop, schedule: Schedule) -> Array:
    """Return the largest total volume of operations that start at one instant (Ren and Wang, 2013).

    Args:
        shop: The shop, such as `instance.shop`. Without volumes, each operation has the volume 1.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in the steps of `shop.volume`.
    """
    volume = _volumes(shop)
    start, volume = lax.sort((schedule.start, volume), is_stable=False)

    def at_instants(amounts: Array) -> Array:
        total = jnp.cumsum(amounts, dtype=amounts.dtype)
        return total - lax.cummax(jnp.where(start != jnp.roll(start, 1), total - amounts, 0))

    return jnp.max(joined(*map(at_instants, halves(volume))) if "peak_inventory" in shop._wide else at_instants(volume))


def peak_wip(shop: Shop, schedule: Schedule) -> Array:
    """Return the peak work in progress: the largest total volume of jobs that have begun and not finished.

    A job has the volume of its latest operation that has begun.

    Args:
        shop: The shop, such as `instance.shop`. Without volumes, each operation has the volume 1.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in the steps of `shop.volume`.
    """
    volume = _volumes(shop)
    until = jnp.where(places(shop) == shop.last[shop.job], schedule.end, jnp.roll(schedule.start, -1))
    # At each instant what leaves comes first, so no sum on the way exceeds a true one.
    at, change = lax.sort((jnp.append(schedule.start, until), jnp.append(volume, -volume)), num_keys=2, is_stable=False)
    if "peak_wip" not in shop._wide:
        return jnp.max(jnp.cumsum(change, dtype=jnp.int32))
    # Unsigned sums can't be negative, which they may be before the last change of an instant.
    held = joined(*(jnp.cumsum(jnp.where(change < 0, -half, half), dtype=jnp.uint32) for half in halves(abs(change))))
    return jnp.max(jnp.where(at != jnp.roll(at, -1), held, 0))


def _volumes(shop: Shop) -> Array:
    """Return each operation's volume, [N]. It is 1 in a shop without volumes, and 0 for padding."""
    return real_operations(shop).astype(jnp.int32) if shop.volume is None else shop.volume
