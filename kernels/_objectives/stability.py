"""The start deviation of one schedule from an earlier plan."""

from jax import Array

from .._arrays.types import Schedule, Shop
from ._terms import saturating_sum


def start_deviation(shop: Shop, schedule: Schedule) -> Array:
    """The sum, over the operations of both plans, of how far each start has moved."""
    if shop.planned_start is None:
        raise ValueError("start_deviation needs a shop with planned starts")
    return saturating_sum(abs(schedule.start - shop.planned_start) * (shop.planned_start >= 0))
