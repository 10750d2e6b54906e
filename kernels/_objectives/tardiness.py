"""Objectives of the jobs that end after their due dates: the largest tardiness, their number and the total."""

import jax.numpy as jnp
from jax import Array

from .._arrays.padding import real_jobs
from .._arrays.types import Schedule, Shop
from ._terms import weighted_sum

__all__ = ["max_tardiness", "tardy_jobs", "total_tardiness"]


def max_tardiness(shop: Shop, schedule: Schedule) -> Array:
    """Return the longest time by which a job ends after its due date.

    Args:
        shop: A shop with due dates.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in ticks. It is 0 if no job is late.
    """
    return jnp.max(_tardiness(shop, schedule))


def tardy_jobs(shop: Shop, schedule: Schedule) -> Array:
    """Sum the weights of the jobs that end after their due dates.

    Args:
        shop: A shop with due dates. Without weights, each job has the weight 1.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in the steps of `shop.weight`.
    """
    return weighted_sum(shop, jnp.sign(_tardiness(shop, schedule)))


def total_tardiness(shop: Shop, schedule: Schedule) -> Array:
    """Sum weight × the time by which a job ends after its due date, over the jobs.

    Args:
        shop: A shop with due dates. Without weights, each job has the weight 1.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in ticks × the steps of `shop.weight`.
    """
    return weighted_sum(shop, _tardiness(shop, schedule))


def _tardiness(shop: Shop, schedule: Schedule) -> Array:
    """Return how long after its due date each job ends, [J]."""
    if shop.due is None:
        raise ValueError("tardiness needs a shop with due dates")
    return jnp.where(real_jobs(shop), jnp.maximum(schedule.end[shop.last] - shop.due, 0), 0)
