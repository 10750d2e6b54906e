"""An order that fits the setups, for operations of no time that share an instant on a machine.

Their own numbers give that order if it fits. Otherwise it is the first that fits, when the orders
are listed like words in a dictionary, by family and under no-wait then by job.
"""

from collections.abc import Callable

import jax.numpy as jnp
from jax import Array, lax

_SPARE_TRIES = 1000
"""The most orders that are tried, beyond two for each operation. Finding one that fits is NP-complete."""


def setups_in_a_fitting_order(
    setups: Callable[[Array, Array | None], Array], kinds: tuple[Array, Array | None], gap: Array, tied: Array
) -> Array:
    """Return the [N - 1] setups along a line of operations, which is sorted by machine and then by time.

    `kinds` has the [N] families and perhaps the jobs, from which `setups` finds the setups. `gap` has the time between
    neighbours, and `tied` says which may change places, [N - 1] each. If no order is found, the line stays as it is.
    """
    (family, job), count = kinds, len(kinds[0])
    place = jnp.arange(count, dtype=jnp.int32)
    tie = lax.cummax(jnp.where(jnp.append(False, tied), 0, place))
    _, family, job_or_zero = lax.sort((tie, family, 0 * place if job is None else job), num_keys=3)
    # A rank stands for the operations of one kind in one tie, so that exchanging those gives no new order.
    is_like = tied & (family[1:] == family[:-1]) & (job_or_zero[1:] == job_or_zero[:-1])
    first = lax.cummax(jnp.where(jnp.append(False, is_like), 0, place))
    # With this, the ranks of a tie are above those of all later ties.
    lift = count - lax.cummin(jnp.where(jnp.append(tied, False), count, place), reverse=True) - tie

    def setups_of(rank: Array) -> Array:
        return setups(family[rank], None if job is None else job_or_zero[rank])

    def next_order(search: tuple[Array, Array]) -> tuple[Array, Array]:
        """Skip all orders that begin like this one, up to its first setup that doesn't fit."""
        rank, tries = search
        may_rise = lax.cummax(rank + lift, reverse=True) > rank + lift
        at = jnp.max(jnp.where(may_rise & (place <= jnp.argmax(setups_of(rank) > gap) + 1), place, -1))
        chosen = jnp.argmin(jnp.where((place > at) & (rank > rank[at]), rank, count))
        keys = jnp.where(place < at, place - count, jnp.where(place == chosen, -1, rank))
        return lax.sort((keys, rank), num_keys=1)[1], jnp.where(at < 0, 0, tries - 1)

    def goes_on(search: tuple[Array, Array]) -> Array:
        return (search[1] > 0) & (setups_of(search[0]) > gap).any()

    found = setups_of(lax.while_loop(goes_on, next_order, (first, jnp.int32(2 * count + _SPARE_TRIES)))[0])
    return jnp.where((found > gap).any(), setups(*kinds), found)
