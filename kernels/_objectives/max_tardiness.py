"""The largest tardiness of one schedule."""

import jax.numpy as jnp
from jax import Array

from .._arrays.types import Schedule, Shop
from ._terms import tardiness


def max_tardiness(shop: Shop, schedule: Schedule) -> Array:
    """The most by which a job's last end is past its due date."""
    return jnp.max(tardiness(shop, schedule))
