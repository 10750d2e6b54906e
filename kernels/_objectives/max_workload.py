"""The largest workload of one schedule."""

import jax.numpy as jnp
from jax import Array

from .._arrays.types import Schedule, Shop


def max_workload(shop: Shop, schedule: Schedule) -> Array:
    """The processing time of the busiest machine."""
    return jnp.max(jnp.zeros_like(shop.shortest).at[schedule.machine].add(schedule.end - schedule.start))
