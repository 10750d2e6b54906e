"""Objectives of how far a schedule departs from an earlier plan: the changed operations and the start deviation."""

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.sums import total
from .._arrays.types import NEVER, Schedule, Shop

__all__ = ["changed_operations", "start_deviation"]


def changed_operations(shop: Shop, schedule: Schedule) -> Array:
    """Count the operations of an earlier plan that are on another machine, or out of their old turn on it.

    Those out of turn are the fewest that must be moved to give each machine its old order back.

    Args:
        shop: A shop with planned starts and machines.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar.
    """
    if shop.planned_machine is None or shop.planned_turn is None:
        raise ValueError("changed_operations needs a shop with planned starts and machines")
    machines, is_old = len(shop.shortest), shop.planned_turn >= 0
    machine = jnp.where(is_old & (schedule.machine == shop.planned_machine), shop.planned_machine, machines)
    machine, _, turns = lax.sort((machine, schedule.start, shop.planned_turn), num_keys=3)
    bounds = jnp.zeros(machines + 2, jnp.int32).at[machine + 1].add(1).cumsum(dtype=jnp.int32)

    def with_next(place: Array, least: Array) -> Array:
        """`least[m, k]` is the least turn that ends k + 1 of machine m's operations which are in their old order."""
        at = bounds[:-2] + place
        turn = jnp.where(at < bounds[1:-1], turns.at[at].get(mode="clip"), NEVER)[:, None]
        shorter = jnp.pad(least[:, :-1], ((0, 0), (1, 0)))
        return jnp.where(shorter <= turn, jnp.minimum(least, turn), least)

    least = lax.fori_loop(0, shop.slots, with_next, jnp.full((machines, shop.slots), NEVER, jnp.int32))
    return jnp.sum(is_old, dtype=jnp.int32) - jnp.sum(least < NEVER, dtype=jnp.int32)


def start_deviation(shop: Shop, schedule: Schedule) -> Array:
    """Sum how far each start has moved from an earlier plan, over the operations that were in that plan.

    Args:
        shop: A shop with planned starts.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in ticks.
    """
    if shop.planned_start is None:
        raise ValueError("start_deviation needs a shop with planned starts")
    moved = abs(schedule.start - shop.planned_start) * (shop.planned_start >= 0)
    return total(moved, wide="start_deviation" in shop._wide, saturates=True)
