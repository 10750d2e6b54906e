"""The total workload of one schedule."""

import jax.numpy as jnp
from jax import Array

from .._arrays.types import Schedule, Shop


def total_workload(shop: Shop, schedule: Schedule) -> Array:
    """The sum of all processing times."""
    return jnp.sum(schedule.end - schedule.start, dtype=jnp.int32)
