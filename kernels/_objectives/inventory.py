"""The peak work in progress of one schedule."""

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.padding import places
from .._arrays.types import Schedule, Shop
from ._terms import volumes


def peak_wip(shop: Shop, schedule: Schedule) -> Array:
    """The largest total volume of jobs begun and not finished, each at that of its latest begun operation."""
    volume = volumes(shop)
    until = jnp.where(places(shop) == shop.last[shop.job], schedule.end, jnp.roll(schedule.start, -1))
    # At each instant what leaves comes first, so no sum on the way exceeds a true one.
    _, change = lax.sort((jnp.append(schedule.start, until), jnp.append(volume, -volume)), num_keys=2, is_stable=False)
    return jnp.max(jnp.cumsum(change, dtype=jnp.int32))
