"""Transfer lots, by which an operation may begin before the one before it in its job has ended."""

from collections.abc import Callable
from dataclasses import dataclass

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.side_constraints import SideConstraint, Work, along
from .._arrays.types import NEVER
from .._xla.scalar import get


@jax.tree_util.register_dataclass
@dataclass(frozen=True, eq=False)
class Lots(SideConstraint):
    """The lots of each operation on each machine, [N, M] each. NEVER stands for all of the work."""

    first: Array = along("operations", "machines", fill=NEVER)
    """The work after which the next operation may start. It is NEVER for the last operation of a job."""
    last: Array = along("operations", "machines", fill=NEVER)
    """The work at the end that must wait for the end of the operation before."""

    def first_of(self, work: Work) -> Array:
        """Return the work of the operation's first lot."""
        return _of(self.first, work)

    def soonest(self, work: Work, ready: Array, arrival: Array, done: Callable[[Array, Array], Array] | None) -> Array:
        """Return the first time from `ready` on at which the work may start, if its last lot comes at `arrival`.

        An operation never stands still for want of material. If it may pause, `done(time, amount)` must give the moment
        at which an amount of its work is done, if it starts as soon as it can from that time on.
        """
        ahead = work.duration - _of(self.last, work)
        without_pauses = jnp.maximum(ready, arrival - ahead)
        if done is None or work.pauses is None:
            return without_pauses

        def halve(search: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            low, high, time = search
            has_more = ahead < work.duration
            suffices = done(time, ahead + has_more) >= arrival + has_more
            low, high = jnp.where(suffices, low, time + 1), jnp.where(suffices, time, high)
            return low, high, low + (high - low >> 1)

        # A pause lets it start sooner. That is rare, so the first try is just one tick sooner.
        low = jnp.where((work.pauses > 0) & (ahead > 0), ready, without_pauses)
        return lax.while_loop(lambda search: search[0] < search[1], halve, (low, without_pauses, without_pauses - 1))[1]


def _of(table: Array, work: Work) -> Array:
    # The first lot of an operation that has begun includes its pauses, so it may exceed the duration.
    amount = get(table.ravel(), work.operation * table.shape[1] + work.machine)
    return jnp.where(amount < NEVER, amount, work.duration)
