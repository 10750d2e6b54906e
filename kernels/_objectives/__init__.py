"""The built-in objectives. Each takes a shop and one schedule, and answers in ticks."""

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.padding import places, real_jobs, real_operations
from .._arrays.types import Objective, Schedule, Shop, Totals
from .._xla.division import quotient
from .makespan_variance import makespan_variance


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
    return quotient(total, shop.job_count)


def total_completion_time(shop: Shop, schedule: Schedule) -> Array:
    """The sum over jobs of weight × last end."""
    return _weighted_sum(shop, schedule.end[shop.last])


def total_tardiness(shop: Shop, schedule: Schedule) -> Array:
    """The sum over jobs of weight × the time by which the last end is past the due date."""
    return _weighted_sum(shop, _tardiness(shop, schedule))


def max_tardiness(shop: Shop, schedule: Schedule) -> Array:
    """The most by which a job's last end is past its due date."""
    return jnp.max(_tardiness(shop, schedule))


def tardy_jobs(shop: Shop, schedule: Schedule) -> Array:
    """The weight of the jobs that end after their due dates."""
    return _weighted_sum(shop, jnp.sign(_tardiness(shop, schedule)))


def peak_inventory(shop: Shop, schedule: Schedule) -> Array:
    """The largest total volume of operations that start at one instant (Ren and Wang, 2013)."""
    volume = _volumes(shop)
    start, volume = lax.sort((schedule.start, volume), is_stable=False)
    total = jnp.cumsum(volume, dtype=jnp.int32)
    return jnp.max(total - lax.cummax(jnp.where(start != jnp.roll(start, 1), total - volume, 0)))


def peak_wip(shop: Shop, schedule: Schedule) -> Array:
    """The largest total volume of jobs begun and not finished, each at that of its latest begun operation."""
    volume = _volumes(shop)
    until = jnp.where(places(shop) == shop.last[shop.job], schedule.end, jnp.roll(schedule.start, -1))
    # At each instant what leaves comes first, so no sum on the way exceeds a true one.
    _, change = lax.sort((jnp.append(schedule.start, until), jnp.append(volume, -volume)), num_keys=2, is_stable=False)
    return jnp.max(jnp.cumsum(change, dtype=jnp.int32))


def _weighted_sum(shop: Shop, amounts: Array) -> Array:
    amounts = amounts if shop.weight is None else amounts * shop.weight
    return jnp.sum(jnp.where(real_jobs(shop), amounts, 0), dtype=jnp.int32)


def _tardiness(shop: Shop, schedule: Schedule) -> Array:
    if shop.due is None:
        raise ValueError("tardiness needs a shop with due dates")
    return jnp.where(real_jobs(shop), jnp.maximum(schedule.end[shop.last] - shop.due, 0), 0)


def _volumes(shop: Shop) -> Array:
    return real_operations(shop).astype(jnp.int32) if shop.volume is None else shop.volume


NAMED: dict[str, Objective] = {
    objective.__name__: objective
    for objective in (
        *(makespan, total_workload, max_workload, mean_flow_time, total_completion_time),
        *(total_tardiness, max_tardiness, tardy_jobs, makespan_variance, peak_inventory, peak_wip),
    )
}

DEFAULT = ("makespan", "total_workload", "max_workload")


def in_totals(shop: Shop) -> tuple[Objective, ...]:
    """The objectives that a decoder's `Totals` hold."""
    return tuple(NAMED[name] for name in Totals._fields[: 4 if shop.weight is None else 3])


def totals(finish: Array, load: Array) -> Totals:
    """One individual's, from [J] the ends of its jobs and [M] the processing time on each machine."""
    return Totals(jnp.max(finish), jnp.sum(load, dtype=jnp.int32), jnp.max(load), jnp.sum(finish, dtype=jnp.int32))
