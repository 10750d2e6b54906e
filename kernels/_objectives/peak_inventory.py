"""The peak inventory of one schedule."""

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.types import Schedule, Shop
from ._terms import volumes


def peak_inventory(shop: Shop, schedule: Schedule) -> Array:
    """The largest total volume of operations that start at one instant (Ren and Wang, 2013)."""
    volume = volumes(shop)
    start, volume = lax.sort((schedule.start, volume), is_stable=False)
    total = jnp.cumsum(volume, dtype=jnp.int32)
    return jnp.max(total - lax.cummax(jnp.where(start != jnp.roll(start, 1), total - volume, 0)))
