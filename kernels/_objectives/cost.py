"""Objectives of what a schedule consumes: the total cost and the total energy."""

import jax.numpy as jnp
from jax import Array

from .._arrays.options import on_machines
from .._arrays.padding import real_operations
from .._arrays.sums import saturating_sum, total, wide_sum
from .._arrays.types import NEVER, Schedule, Shop
from ._terms import work

__all__ = ["total_cost", "total_energy"]


def total_cost(shop: Shop, schedule: Schedule) -> Array:
    """Sum the costs of the operations on their machines.

    Args:
        shop: A shop with costs.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in the steps of `shop.cost`.
    """
    if shop.cost is None:
        raise ValueError("total_cost needs a shop with costs")
    return total(on_machines(shop.cost, schedule.machine), wide="total_cost" in shop._wide)


def total_energy(shop: Shop, schedule: Schedule) -> Array:
    """Sum the energies of the operations, and what each machine draws while idle between two of them.

    Args:
        shop: A shop with energies, idle power or both.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in the steps of `shop.energy`.
    """
    if shop.energy is None and shop.idle_power is None:
        raise ValueError("total_energy needs a shop with energies or idle power")
    is_wide = "total_energy" in shop._wide
    used = jnp.int32(0) if shop.energy is None else total(on_machines(shop.energy, schedule.machine), wide=is_wide)
    if shop.idle_power is None:
        return used
    machine = jnp.where(real_operations(shop), schedule.machine, len(shop.shortest))
    zeros = jnp.zeros_like(shop.shortest)
    first = (zeros + NEVER).at[machine].min(schedule.start, mode="drop")
    last = zeros.at[machine].max(schedule.end, mode="drop")
    idle = jnp.maximum(last - first - zeros.at[machine].add(work(shop, schedule), mode="drop"), 0)
    if is_wide:
        return wide_sum(idle, shop.idle_power) + used
    return saturating_sum(jnp.append(idle, used), jnp.append(shop.idle_power, jnp.int32(1)))
