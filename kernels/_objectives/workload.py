"""Objectives of the time that machines are busy: the largest workload, the total workload and the total setup time."""

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.padding import places, real_operations
from .._arrays.sums import halves, joined, total
from .._arrays.types import NEVER, Schedule, Shop
from .._xla.traversal import when
from ._terms import work
from ._ties import setups_in_a_fitting_order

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

    Operations of no time that share an instant count in an order that leaves time for the setups.

    Args:
        shop: The shop, such as `instance.shop`.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in ticks. It is 0 for a shop without setups.
    """
    if shop.setup is None or shop.family is None or len(shop.job) < 2:
        return jnp.int32(0)
    machine = jnp.where(real_operations(shop), schedule.machine, len(shop.shortest))
    keys = 2 * schedule.start + (schedule.end > schedule.start)
    machine, _, by_machine = lax.sort((machine, keys, places(shop)), num_keys=3, is_stable=False)
    start, end = schedule.start[by_machine], schedule.end[by_machine]
    follows = (machine[1:] == machine[:-1]) & real_operations(shop)[1:]
    gap = jnp.maximum(start[1:] - end[:-1], 0)  # operations overlap on a bench
    kinds = shop.family[by_machine], shop.job[by_machine] if shop.no_wait_span else None
    table = shop.setup

    def setups(family: Array, job: Array | None) -> Array:
        applies = follows if job is None else follows & (job[1:] != job[:-1])
        return table[machine[1:], family[:-1], family[1:]] * applies

    def in_a_fitting_order() -> Array:
        return setups_in_a_fitting_order(setups, kinds, room, tied)

    tied = follows & (start[:-1] == end[1:])
    # No order mends a setup away from the ties, such as one that was skipped in the past.
    room = jnp.where(tied | jnp.append(tied[1:], False) | jnp.append(False, tied[:-1]), gap, NEVER)
    usual = setups(*kinds)
    setup = when((usual > room).any(), in_a_fitting_order, usual)
    return total(jnp.minimum(setup, gap), wide="total_setup_time" in shop._wide)
