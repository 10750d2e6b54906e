"""What follows from the operations' options and from an assignment of machines, before anything is scheduled."""

import jax
import jax.numpy as jnp
from jax import Array

from .padding import places
from .types import NEVER, Shop


def option_times(shop: Shop) -> tuple[Array, Array]:
    """Return the time on each machine of `shop.eligible`, and whether that place is in use, [N, most options] each."""
    times = jnp.take_along_axis(shop.time, shop.eligible, 1, mode="clip")
    return times, jnp.arange(times.shape[1]) < shop.option_count[:, None]


def shortest_times(shop: Shop) -> Array:
    """Return each operation's time on its fastest machine, [N]."""
    times, listed = option_times(shop)
    return jnp.min(jnp.where(listed, times, NEVER), axis=1)


def machine_loads(shop: Shop, machine: Array) -> Array:
    """Return the processing time on each machine, [P, M], for the [P, N] `machine` of each operation."""

    def add_up(machine: Array, time: Array) -> Array:
        return jnp.zeros_like(shop.shortest).at[machine].add(time, wrap_negative_indices=False)

    return jax.vmap(add_up)(machine, durations(shop, machine))


def work_left(shop: Shop, time: Array) -> Array:
    """Add to the `time` of each operation that of those after it in its job, [..., N]."""
    done = jnp.cumsum(time, axis=-1, dtype=jnp.int32)
    return done[..., shop.last[shop.job]] - done + time


def durations(shop: Shop, machine: Array) -> Array:
    """Return the time of each operation on its machine, [..., N]."""
    return shop.time.at[places(shop), machine].get(mode="clip", wrap_negative_indices=False)


def on_machines(table: Array, machine: Array) -> Array:
    """Return each operation's entry of an [N, M] `table` for its machine, [..., N]."""
    return table.at[jnp.arange(len(table)), machine].get(mode="clip", wrap_negative_indices=False)


def allowed_machines(shop: Shop, machine: Array) -> Array:
    """Return the machines that these genes stand for, [..., N]. A fixed operation or a short shift may change one."""
    return machine if shop._side is None or shop._side.machine is None else on_machines(shop._side.machine, machine)
