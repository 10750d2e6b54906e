"""Objectives of when jobs end, against their due dates and deadlines: tardiness, earliness and the excess."""

import jax.numpy as jnp
from jax import Array

from .._arrays.constraints import side_constraint
from .._arrays.padding import real_jobs
from .._arrays.sums import saturating_sum, total
from .._arrays.types import NEVER, Schedule, Shop
from .._placement.deadlines import Deadlines
from ._terms import weighted_sum

__all__ = ["deadline_excess", "max_tardiness", "tardy_jobs", "total_earliness", "total_tardiness"]


def deadline_excess(shop: Shop, schedule: Schedule) -> Array:
    """Sum the time by which a job ends after its deadline, over the jobs. Their weights don't count.

    Args:
        shop: A shop, with or without deadlines.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in ticks. It is 0 if the schedule keeps all deadlines.
    """
    if (deadlines := side_constraint(shop, Deadlines)) is None:
        return jnp.int32(0)
    excess = jnp.maximum(schedule.end[shop.last] - deadlines.time, 0)
    of_jobs = total(excess, wide="deadline_excess" in shop._wide, saturates=True)
    if deadlines.latest_end is None:
        return of_jobs
    return deadlines.excess(of_jobs, saturating_sum(deadlines.lateness(schedule.machine, schedule.end)))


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
    return weighted_sum(shop, "tardy_jobs", jnp.sign(_tardiness(shop, schedule)))


def total_earliness(shop: Shop, schedule: Schedule) -> Array:
    """Sum weight × the time by which a job ends before its due date, over the jobs that have one.

    Args:
        shop: A shop with due dates. Without weights, each job has the weight 1.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in ticks × the steps of `shop.weight`.
    """
    if shop.due is None:
        raise ValueError("total_earliness needs a shop with due dates")
    earliness = jnp.where(shop.due < NEVER, jnp.maximum(shop.due - schedule.end[shop.last], 0), 0)
    return weighted_sum(shop, "total_earliness", earliness)


def total_tardiness(shop: Shop, schedule: Schedule) -> Array:
    """Sum weight × the time by which a job ends after its due date, over the jobs.

    Args:
        shop: A shop with due dates. Without weights, each job has the weight 1.
        schedule: One schedule, as [N] arrays.

    Returns:
        An int32 scalar, in ticks × the steps of `shop.weight`.
    """
    return weighted_sum(shop, "total_tardiness", _tardiness(shop, schedule))


def _tardiness(shop: Shop, schedule: Schedule) -> Array:
    """Return how long after its due date each job ends, [J]."""
    if shop.due is None:
        raise ValueError("tardiness needs a shop with due dates")
    return jnp.where(real_jobs(shop), jnp.maximum(schedule.end[shop.last] - shop.due, 0), 0)
