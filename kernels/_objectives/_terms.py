"""Terms that several objectives share."""

import jax.numpy as jnp
from jax import Array

from .._arrays.padding import real_jobs, real_operations
from .._arrays.types import Schedule, Shop


def weighted_sum(shop: Shop, amounts: Array) -> Array:
    """[] the sum over the jobs of weight × their [J] `amounts`."""
    amounts = amounts if shop.weight is None else amounts * shop.weight
    return jnp.sum(jnp.where(real_jobs(shop), amounts, 0), dtype=jnp.int32)


def tardiness(shop: Shop, schedule: Schedule) -> Array:
    """[J] how long after its due date each job ends."""
    if shop.due is None:
        raise ValueError("tardiness needs a shop with due dates")
    return jnp.where(real_jobs(shop), jnp.maximum(schedule.end[shop.last] - shop.due, 0), 0)


def volumes(shop: Shop) -> Array:
    """[N] 1 for every operation if the shop has no volumes, and 0 for padding."""
    return real_operations(shop).astype(jnp.int32) if shop.volume is None else shop.volume
