"""The total energy of one schedule."""

import jax.numpy as jnp
from jax import Array

from .._arrays.options import on_machines
from .._arrays.padding import real_operations
from .._arrays.types import NEVER, Schedule, Shop
from ._terms import saturating_sum, work


def total_energy(shop: Shop, schedule: Schedule) -> Array:
    """The chosen options' energies, and each machine's idle power while it waits between two pieces of work."""
    if shop.energy is None and shop.idle_power is None:
        raise ValueError("total_energy needs a shop with energies or idle power")
    used = 0 if shop.energy is None else jnp.sum(on_machines(shop.energy, schedule.machine), dtype=jnp.int32)
    if shop.idle_power is None:
        return jnp.int32(used)
    on, none = jnp.where(real_operations(shop), schedule.machine, len(shop.shortest)), jnp.zeros_like(shop.shortest)
    first, last = (none + NEVER).at[on].min(schedule.start, mode="drop"), none.at[on].max(schedule.end, mode="drop")
    idle = jnp.maximum(last - first - none.at[on].add(work(shop, schedule), mode="drop"), 0)
    return saturating_sum(jnp.append(idle, jnp.int32(used)), jnp.append(shop.idle_power, jnp.int32(1)))
