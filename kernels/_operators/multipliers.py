"""Lagrange multipliers for the machines' capacities. They bound the makespan from below, and show scarce machines.

The public setting that holds them is called `prices`, since each is what a tick of work costs on its machine.
"""

import jax
import jax.numpy as jnp
import optax
from jax import Array, lax

from .._arrays.options import option_times
from .._arrays.types import Shop
from .._xla.scalar import count_up


@jax.jit
def lagrange_multipliers(shop: Shop, idle: Array, steps: Array) -> Array:
    """[M] float32 multipliers that sum to 1, and come near to maximising the following bound, by gradient ascent.

    If machine m must be idle for `idle[m]` ticks, then the makespan is at least any weighted mean of the machines'
    workload plus idle time. That mean is least when each operation takes the machine with the least weight × time.
    """
    times, listed = option_times(shop)
    used = (jnp.arange(len(idle)) < shop.machine_count) & jnp.any(shop.time >= 0, axis=0)
    adam = optax.adam(lambda step: 0.1 * (1 - step / steps) ** 2)

    def bound(logits: Array) -> tuple[Array, Array]:
        multipliers = jax.nn.softmax(logits, where=used)
        costs = jnp.where(listed, lax.stop_gradient(multipliers)[shop.eligible] * times.astype(jnp.float32), jnp.inf)
        machine, time = (jnp.take_along_axis(a, jnp.argmin(costs, 1)[:, None], 1) for a in (shop.eligible, times))
        return jnp.sum(multipliers * idle.at[machine].add(time).astype(jnp.float32)), multipliers  # exact loads repeat

    def climb(_: Array, state: tuple) -> tuple:
        logits, moments, record, best = state
        (value, multipliers), slope = jax.value_and_grad(bound, has_aux=True)(logits)
        change, moments = adam.update(-slope, moments)
        return (
            logits + change.astype(jnp.float32),
            moments,
            lax.max(value, record),
            lax.select(value > record, multipliers, best),
        )

    zeros = jnp.zeros(len(idle), jnp.float32)
    return count_up(steps, climb, (zeros, adam.init(zeros), jnp.float32(-1), zeros))[3]
