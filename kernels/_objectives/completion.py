"""The makespan of one schedule."""

import jax.numpy as jnp
from jax import Array

from .._arrays.types import Schedule, Shop


def makespan(shop: Shop, schedule: Schedule) -> Array:
    """The last end."""
    return jnp.max(schedule.end)
