"""Objectives of when the jobs end: the makespan, the mean flow time and the total completion time."""

import jax.numpy as jnp
from jax import Array

from .._arrays.padding import real_jobs
from .._arrays.sums import wide_sum
from .._arrays.types import Schedule, Shop
from .._xla.division import quotient
from ._terms import weighted_sum

__all__ = ["makespan", "mean_flow_time", "total_completion_time"]


def makespan(shop: Shop, schedule: Schedule) -> Array:
    """Return the time at which the last operation ends.

    Args:
        shop: The shop, such as `instance.shop`.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in ticks.
    """
    return jnp.max(schedule.end)


def mean_flow_time(shop: Shop, schedule: Schedule) -> Array:
    """Return the mean time from a job's first start to its last end.

    Args:
        shop: The shop, such as `instance.shop`.
        schedule: One schedule, as [N] arrays.

    Returns:
        A float32 scalar, in ticks.
    """
    flow = jnp.where(real_jobs(shop), schedule.end[shop.last] - schedule.start[shop.first], 0)
    return quotient(wide_sum(flow), shop.job_count)


def total_completion_time(shop: Shop, schedule: Schedule) -> Array:
    """Sum weight × end over the jobs.

    Args:
        shop: The shop, such as `instance.shop`. Without weights, each job has the weight 1.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in ticks × the steps of `shop.weight`.
    """
    return weighted_sum(shop, "total_completion_time", schedule.end[shop.last])
