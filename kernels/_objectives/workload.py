"""Objectives of the time that machines are busy: the largest workload, the total workload and the total setup time."""

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.padding import places, real_operations
from .._arrays.sums import halves, joined, total
from .._arrays.types import Schedule, Shop
from ._terms import work

__all__ = ["max_workload", "total_setup_time", "total_workload"]


def max_workload(shop: Shop, schedule: Schedule) -> Array:
    """Return the processing time of the busiest machine.

    Args:
        shop: The shop, such as `instance.shop`.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in ticks.
    """
    if "max_workload" in shop._wide:
        zeros = jnp.zeros_like(shop.shortest, jnp.uint32)
        return jnp.max(joined(*(zeros.at[schedule.machine].add(half) for half in halves(work(shop, schedule)))))
    return jnp.max(jnp.zeros_like(shop.shortest).at[schedule.machine].add(work(shop, schedule)))


def total_workload(shop: Shop, schedule: Schedule) -> Array:
    """Sum the processing times of all operations.

    Args:
        shop: The shop, such as `instance.shop`.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in ticks.
    """
    return total(work(shop, schedule), wide="total_workload" in shop._wide)


def total_setup_time(shop: Shop, schedule: Schedule) -> Array:
    """Sum the setups between consecutive operations on each machine.

    Args:
        shop: The shop, such as `instance.shop`.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in ticks. It is 0 for a shop without setups.
    """
    if shop.setup is None or shop.family is None:
        return jnp.int32(0)
    machine = jnp.where(real_operations(shop), schedule.machine, len(shop.shortest))
    keys = 2 * schedule.start + (schedule.end > schedule.start)
    machine, _, by_machine = lax.sort((machine, keys, places(shop)), num_keys=3, is_stable=False)
    before, after = by_machine[:-1], by_machine[1:]
    applies = (machine[1:] == machine[:-1]) & real_operations(shop)[1:]
    if shop.no_wait_span:
        applies &= shop.job[before] != shop.job[after]
    setup = shop.setup[machine[1:], shop.family[before], shop.family[after]]
    gap = jnp.maximum(schedule.start[after] - schedule.end[before], 0)  # operations overlap on a bench
    return total(jnp.minimum(setup, gap) * applies, wide="total_setup_time" in shop._wide)
