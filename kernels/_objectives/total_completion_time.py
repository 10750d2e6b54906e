"""The total weighted completion time of one schedule."""

from jax import Array

from .._arrays.types import Schedule, Shop
from ._terms import weighted_sum


def total_completion_time(shop: Shop, schedule: Schedule) -> Array:
    """The sum over jobs of weight × last end."""
    return weighted_sum(shop, schedule.end[shop.last])
