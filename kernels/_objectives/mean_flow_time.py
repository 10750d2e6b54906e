"""The mean flow time of one schedule."""

import jax.numpy as jnp
from jax import Array

from .._arrays.padding import real_jobs
from .._arrays.types import Schedule, Shop
from .._xla.division import quotient


def mean_flow_time(shop: Shop, schedule: Schedule) -> Array:
    """The mean over jobs of last end less first start, as float32."""
    flow = jnp.where(real_jobs(shop), schedule.end[shop.last] - schedule.start[shop.first], 0)
    # An exact sum in two words: it can't overflow, and unlike a float sum it is the same on every device.
    low = jnp.sum(flow & 0x7FFF, dtype=jnp.uint32)
    high = jnp.sum(flow >> 15, dtype=jnp.uint32) + (low >> 15)
    total = high.astype(jnp.float32) * 0x8000 + (low & 0x7FFF).astype(jnp.float32)
    return quotient(total, shop.job_count)
