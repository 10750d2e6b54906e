"""Terms that several objectives share."""

import jax.numpy as jnp
from jax import Array

from .._arrays.options import durations
from .._arrays.padding import real_jobs, real_operations
from .._arrays.types import Schedule, Shop


def weighted_sum(shop: Shop, amounts: Array) -> Array:
    """[] the sum over the jobs of weight × their [J] `amounts`."""
    if shop._side is not None:  # waits for shifts have no useful bound
        return saturating_sum(amounts * real_jobs(shop), 1 if shop.weight is None else shop.weight)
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


def saturating_sum(amounts: Array, factors: Array | int = 1) -> Array:
    """[] the sum of the products, none of which is negative, or the greatest int32 if it would overflow."""
    exact = jnp.sum(amounts * factors, dtype=jnp.int32)
    # A sum that has wrapped around is negative, unless it is so large that the rough one shows it.
    overflows = (exact < 0) | (jnp.sum(amounts.astype(jnp.float32) * jnp.asarray(factors, jnp.float32)) > 3e9)
    return jnp.where(overflows, jnp.iinfo(jnp.int32).max, exact)


def work(shop: Shop, schedule: Schedule) -> Array:
    """[N] the time of each operation, without its pauses."""
    if "resumable" not in shop.constraints:
        return schedule.end - schedule.start
    return durations(shop, schedule.machine)
