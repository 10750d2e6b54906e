"""The largest workload of one schedule."""

import jax.numpy as jnp
from jax import Array

from .._arrays.types import Schedule, Shop
from ._terms import work


def max_workload(shop: Shop, schedule: Schedule) -> Array:
    """The processing time of the busiest machine."""
    return jnp.max(jnp.zeros_like(shop.shortest).at[schedule.machine].add(work(shop, schedule)))
