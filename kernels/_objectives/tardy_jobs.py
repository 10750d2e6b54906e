"""The weighted number of tardy jobs of one schedule."""

import jax.numpy as jnp
from jax import Array

from .._arrays.types import Schedule, Shop
from ._terms import tardiness, weighted_sum


def tardy_jobs(shop: Shop, schedule: Schedule) -> Array:
    """The weight of the jobs that end after their due dates."""
    return weighted_sum(shop, jnp.sign(tardiness(shop, schedule)))
