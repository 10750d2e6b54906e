"""Terms that several families of objectives share."""

import jax.numpy as jnp
from jax import Array

from .._arrays.padding import real_jobs
from .._arrays.types import Schedule, Shop
from .._placement.crews import durations_with


def weighted_sum(shop: Shop, amounts: Array) -> Array:
    """Sum weight × amount over the jobs, for [J] `amounts`."""
    if shop._side is not None:  # waits for shifts have no useful bound
        return saturating_sum(amounts * real_jobs(shop), 1 if shop.weight is None else shop.weight)
    amounts = amounts if shop.weight is None else amounts * shop.weight
    return jnp.sum(jnp.where(real_jobs(shop), amounts, 0), dtype=jnp.int32)


def saturating_sum(amounts: Array, factors: Array | int = 1) -> Array:
    """Sum `amounts` × `factors`, none of which is negative. A sum that would overflow gives the greatest int32."""
    exact = jnp.sum(amounts * factors, dtype=jnp.int32)
    # A sum that has wrapped around is negative, unless it is so large that the rough one shows it.
    overflows = (exact < 0) | (jnp.sum(amounts.astype(jnp.float32) * jnp.asarray(factors, jnp.float32)) > 3e9)
    return jnp.where(overflows, jnp.iinfo(jnp.int32).max, exact)


def work(shop: Shop, schedule: Schedule) -> Array:
    """Return the time of each operation without its pauses, [N]. Built-in objectives may be given a `Staffed`."""
    if "resumable" not in shop.constraints:
        return schedule.end - schedule.start
    return durations_with(shop, schedule.machine, getattr(schedule, "crew", None))
