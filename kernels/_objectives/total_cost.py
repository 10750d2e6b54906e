"""The total cost of one schedule."""

import jax.numpy as jnp
from jax import Array

from .._arrays.options import on_machines
from .._arrays.types import Schedule, Shop


def total_cost(shop: Shop, schedule: Schedule) -> Array:
    """The sum of the chosen options' costs."""
    if shop.cost is None:
        raise ValueError("total_cost needs a shop with costs")
    return jnp.sum(on_machines(shop.cost, schedule.machine), dtype=jnp.int32)
