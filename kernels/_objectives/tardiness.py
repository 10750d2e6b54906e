"""The total weighted tardiness of one schedule."""

from jax import Array

from .._arrays.types import Schedule, Shop
from ._terms import tardiness, weighted_sum


def total_tardiness(shop: Shop, schedule: Schedule) -> Array:
    """The sum over jobs of weight × the time by which the last end is past the due date."""
    return weighted_sum(shop, tardiness(shop, schedule))
