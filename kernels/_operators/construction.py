"""Construction heuristics, which give a search first individuals that are much better than random ones.

Both weigh the time on each machine by that machine's Lagrange multiplier, so that scarce machines are spared.
"""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.draws import draw, fraction
from .._arrays.options import durations, option_times, shortest_times, work_left
from .._arrays.padding import places, real_jobs, real_operations
from .._arrays.population import ordered_by
from .._arrays.types import Key, Population, Shop
from .._xla.loops import NONE

# The multiples of the Lagrange multipliers for which `dispatched_population` makes an individual.
_WORK_WEIGHTS = 0, 0.5, 2, 6, 20

DISPATCHED = len(_WORK_WEIGHTS)
"""The number of individuals that `dispatched_population` makes."""

_ACTIVE_JOBS = 256
"""The most jobs that dispatching looks at in a step, which keeps its time linear in the operations."""


@partial(jax.jit, static_argnames="size")
def cheapest_machine_population(key: Key, shop: Shop, multipliers: Array, size: int) -> Population:
    """Make `size` individuals in which each operation takes about the machine with the least multiplier × time.

    The `multipliers` are [M] or [size, M]. The orders follow the rule "most work remaining", with a random factor for
    each job.
    """
    individual, operation = jnp.arange(size, dtype=jnp.int32)[:, None], places(shop)
    times, listed = option_times(shop)

    def cheaper(best: tuple[Array, Array], option: Array) -> tuple[tuple[Array, Array], None]:
        machine = shop.eligible[:, option]
        jitter = 8 + fraction(draw(key, "priced", individual, operation * 1024 + machine))
        cost = multipliers[..., machine].astype(jnp.float32) * times[:, option].astype(jnp.float32) * jitter
        wins = (cost < best[0]) & listed[:, option]
        return (jnp.where(wins, cost, best[0]), jnp.where(wins, machine, best[1])), None

    none = jnp.full((size, len(operation)), jnp.inf, jnp.float32), jnp.zeros((size, len(operation)), jnp.int32)
    (_, machine), _ = lax.scan(cheaper, none, jnp.arange(times.shape[1], dtype=jnp.int32))
    left = work_left(shop, durations(shop, machine)).astype(jnp.float32)
    urgency = left * (0.5 + fraction(draw(key, "urgency", individual, shop.job)))
    return ordered_by(shop, machine, -urgency.astype(jnp.int32))


def dispatched_population(shop: Shop, multipliers: Array) -> Population:
    """Make a few individuals by a dispatching rule, one for each of several multiples of the [M] `multipliers`.

    The operation that can start first goes next, and of those that can start at about the same time, the one with the
    most work remaining in its job. It takes the machine with the least sum of its end and multiplier × time.
    """
    times, listed = option_times(shop)
    left = work_left(shop, shortest_times(shop))
    jobs = jnp.arange(len(shop.first), dtype=jnp.int32)
    queue = lax.sort((~real_jobs(shop), shop.release, -left[shop.first], jobs), num_keys=4, is_stable=False)[3]
    nowhere = len(shop.job)  # stands for no operation
    active_jobs = min(len(jobs), _ACTIVE_JOBS)

    def admit(number: Array) -> tuple[Array, Array]:
        """Return the first operation of a job in the queue, and its release."""
        return jnp.where(number < shop.job_count, shop.first[queue[number]], nowhere), shop.release[queue[number]]

    def individual(multipliers: Array) -> Population:
        costs = times + jnp.minimum(multipliers[shop.eligible] * times.astype(jnp.float32), 1 << 27).astype(jnp.int32)

        def dispatch(state: tuple, _: None) -> tuple[tuple, tuple[Array, Array]]:
            following, ready, free, admitted = state
            starts = jnp.maximum(ready[:, None], free[shop.eligible[following]])
            options = jnp.argmin(jnp.where(listed[following], starts + costs[following], NONE), axis=1)
            start = jnp.take_along_axis(starts, options[:, None], 1)[:, 0]
            chosen = jnp.argmin(jnp.where(following < nowhere, start - (left[following] >> 5), NONE))
            operation = following[chosen]
            machine = shop.eligible[operation, options[chosen]]
            end = start[chosen] + times[operation, options[chosen]]
            finished = operation == shop.last[shop.job[operation]]
            newcomer = admit(admitted)
            following = following.at[chosen].set(jnp.where(finished, newcomer[0], jnp.minimum(operation + 1, nowhere)))
            ready = ready.at[chosen].set(jnp.where(finished, newcomer[1], end))
            return (following, ready, free.at[machine].set(end), admitted + finished), (operation, machine)

        state = *admit(jobs[:active_jobs]), jnp.zeros_like(shop.shortest), jnp.int32(active_jobs)
        _, (operation, machine) = lax.scan(dispatch, state, length=nowhere)
        order = jnp.where(real_operations(shop), shop.job[operation], 0)
        return Population(jnp.zeros_like(machine).at[operation].set(machine, mode="drop"), order)

    return jax.vmap(individual)(jnp.array(_WORK_WEIGHTS, jnp.float32)[:, None] * multipliers)
