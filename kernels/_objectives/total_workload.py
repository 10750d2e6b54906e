"""The total workload of one schedule."""

import jax.numpy as jnp
from jax import Array

from .._arrays.types import Schedule, Shop
from ._terms import work


def total_workload(shop: Shop, schedule: Schedule) -> Array:
    """The sum of all processing times."""
    return jnp.sum(work(shop, schedule), dtype=jnp.int32)
