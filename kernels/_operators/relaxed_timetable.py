"""A constructive start for job shops in which both the jobs and the machines have little slack.

Dispatching rules do badly there, since any delay of a job is final. This looks for a timetable as short as the lower
bound instead. Making one feasible for the jobs alone, or for the machines alone, is easy: push its operations apart.
The Douglas-Rachford iteration alternates reflections about the two.
It seldom satisfies both, but the mean of its timetables gives a good order.
"""

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.options import durations, machine_loads
from .._arrays.padding import places, real_operations
from .._arrays.population import ordered_by
from .._arrays.types import Population, Shop

# The share of a whole Douglas-Rachford step that an iteration takes.
_STEP = 0.7


def relaxed_timetable(shop: Shop, iterations: Array) -> Population:
    """Make one individual, with each operation on its first machine. Times here are the middles of operations."""
    machine, real = shop.eligible[:, 0], real_operations(shop)
    time = durations(shop, machine)
    job = jnp.where(real, shop.job, len(shop.first))
    lengths = jnp.zeros(len(shop.first) + 1, jnp.int32).at[job].add(time)
    loads = jnp.append(machine_loads(shop, machine[None])[0], 0)
    release = jnp.append(shop.release, 0)
    horizon = jnp.maximum(jnp.maximum(jnp.max(lengths + release), loads.max()), 1).astype(jnp.float32)
    steps = 1 << 30 - (max(len(lengths), len(loads))).bit_length()
    on = jnp.where(real, machine, len(loads) - 1)

    def offsets(line: Array, time: Array, totals: Array) -> Array:
        """Return each operation's middle, [N], from the start of its `line`, a job or a machine that never waits."""
        return (jnp.cumsum(time) - (jnp.cumsum(totals) - totals)[line] - time / 2).astype(jnp.float32)

    def keyed(line: Array, time: Array) -> Array:
        """Return keys that order by line, and then by time. A reflected time may lie well outside the horizon."""
        return line * 2 * steps + jnp.clip((time / horizon + 0.5) * steps, 0, 1.99 * steps).astype(jnp.int32)

    def spread(line: Array, middle: Array, offset: Array, least: Array | int, total: Array) -> Array:
        """Return the times halfway between pushing the operations of each line later and pushing them earlier."""
        keys = keyed(line, middle - offset)
        both = (lax.cummax(keys) & 2 * steps - 1) + (lax.cummin(keys, reverse=True) & 2 * steps - 1)
        return offset + jnp.clip((both.astype(jnp.float32) / (2 * steps) - 0.5) * horizon, least, horizon - total)

    def for_jobs(middle: Array) -> Array:
        return spread(job, middle, in_job, release[job], lengths[job])

    def for_machines(middle: Array) -> Array:
        queue = lax.sort((keyed(on, middle), places(shop)), num_keys=2, is_stable=False)[1]
        moved = spread(on[queue], middle[queue], offsets(on[queue], time[queue], loads), 0, loads[on[queue]])
        return jnp.zeros_like(middle).at[queue].set(moved, unique_indices=True)

    def iterate(number: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        middle, mean = state
        feasible = for_jobs(middle)
        middle += _STEP * (for_machines(2 * feasible - middle) - feasible)
        return middle, mean + (feasible - mean) * 4 / (number + 4.0)

    in_job = offsets(job, time, lengths)
    evenly = release[job] + in_job * (horizon - release[job]) / jnp.maximum(lengths[job], 1)
    mean = lax.fori_loop(0, iterations, iterate, (evenly, evenly))[1]
    return ordered_by(shop, machine[None], (mean * (steps / horizon)).astype(jnp.int32)[None])
