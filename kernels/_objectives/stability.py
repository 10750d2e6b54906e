"""Objectives of how far a schedule departs from an earlier plan: the start deviation."""

from jax import Array

from .._arrays.types import Schedule, Shop
from ._terms import saturating_sum

__all__ = ["start_deviation"]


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
    return saturating_sum(abs(schedule.start - shop.planned_start) * (shop.planned_start >= 0))
