"""The total setup time of one schedule."""

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.padding import places, real_operations
from .._arrays.types import Schedule, Shop


def total_setup_time(shop: Shop, schedule: Schedule) -> Array:
    """The sum of the setups between consecutive operations on each machine."""
    if shop.setup is None or shop.family is None:
        return jnp.int32(0)
    machine = jnp.where(real_operations(shop), schedule.machine, len(shop.shortest))
    keys = 2 * schedule.start + (schedule.end > schedule.start)
    machine, _, line = lax.sort((machine, keys, places(shop)), num_keys=3, is_stable=False)
    before, after = line[:-1], line[1:]
    applies = (machine[1:] == machine[:-1]) & real_operations(shop)[1:]
    if shop.no_wait_span:
        applies &= shop.job[before] != shop.job[after]
    setup = shop.setup[machine[1:], shop.family[before], shop.family[after]]
    return jnp.sum(jnp.minimum(setup, schedule.start[after] - schedule.end[before]) * applies, dtype=jnp.int32)
