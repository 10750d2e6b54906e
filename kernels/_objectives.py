"""The built-in objectives. Each takes a shop and one schedule, and answers in ticks."""

import jax.numpy as jnp
from jax import Array

from ._padding import real_jobs
from ._types import Objective, Schedule, Shop, Totals


def makespan(shop: Shop, schedule: Schedule) -> Array:
    """The last end."""
    return jnp.max(schedule.end)


def total_workload(shop: Shop, schedule: Schedule) -> Array:
    """The sum of all processing times."""
    return jnp.sum(schedule.end - schedule.start, dtype=jnp.int32)


def max_workload(shop: Shop, schedule: Schedule) -> Array:
    """The processing time of the busiest machine."""
    return jnp.max(jnp.zeros_like(shop.shortest).at[schedule.machine].add(schedule.end - schedule.start))


def mean_flow_time(shop: Shop, schedule: Schedule) -> Array:
    """The mean over jobs of last end less first start, as float32."""
    flow = jnp.where(real_jobs(shop), schedule.end[shop.last] - schedule.start[shop.first], 0)
    # An exact sum in two words: it can't overflow, and unlike a float sum it is the same on every device.
    low = jnp.sum(flow & 0x7FFF, dtype=jnp.uint32)
    high = jnp.sum(flow >> 15, dtype=jnp.uint32) + (low >> 15)
    total = high.astype(jnp.float32) * 0x8000 + (low & 0x7FFF).astype(jnp.float32)
    return total / shop.job_count.astype(jnp.float32)


def total_completion_time(shop: Shop, schedule: Schedule) -> Array:
    """The sum over jobs of the last end."""
    return jnp.sum(jnp.where(real_jobs(shop), schedule.end[shop.last], 0), dtype=jnp.int32)


NAMED: dict[str, Objective] = {
    objective.__name__: objective
    for objective in (makespan, total_workload, max_workload, mean_flow_time, total_completion_time)
}

DEFAULT = ("makespan", "total_workload", "max_workload")

IN_TOTALS = tuple(NAMED[name] for name in Totals._fields)


def totals(finish: Array, load: Array) -> Totals:
    """One individual's, from [J] the ends of its jobs and [M] the processing time on each machine."""
    return Totals(jnp.max(finish), jnp.sum(load, dtype=jnp.int32), jnp.max(load), jnp.sum(finish, dtype=jnp.int32))
