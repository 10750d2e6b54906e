"""What the features need to know of a shop beforehand: how urgent each job is, and the scales of time and load.

A part has no date of its own, as a rule. It inherits its dates and its weight from the jobs that wait for it.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.constraints import side_constraint
from .._arrays.padding import real_jobs
from .._arrays.types import NEVER, Shop
from .._placement.deadlines import Deadlines
from .._placement.precedence import Assembly


class Urgency(NamedTuple):
    """How urgent the jobs are, [J] each. Times are in ticks, and work is counted on the fastest machines."""

    due: Array | None
    """The earliest due date of the job and of those that wait for it, or NEVER. It is None without due dates."""
    deadline: Array | None
    """The earliest deadline of the job and of those that wait for it, or NEVER. It is None without deadlines."""
    weight: Array
    """The greatest weight of the job and of those that wait for it, divided by the mean of these."""
    work_behind: Array
    """The work on the longest chain of jobs that wait for the job."""

    @classmethod
    def of(cls, shop: Shop, work: Array) -> "Urgency":
        """Work out the urgency of a shop's jobs from the float32 `work` of each, [J]."""
        real, deadlines = real_jobs(shop), side_constraint(shop, Deadlines)
        due, deadline = shop.due, None if deadlines is None else deadlines.time
        weight = jnp.ones_like(work) if shop.weight is None else shop.weight.astype(jnp.float32)
        behind = jnp.zeros_like(work)
        if assembly := side_constraint(shop, Assembly):
            parts = jnp.where(assembly.awaited < 0, len(work), assembly.awaited)

            def greatest(amounts: Array, added: Array | int = 0) -> Array:
                """Raise each part's amount to that of every job that waits for it, plus what that job adds."""

                def pass_on(_: Array, amounts: Array) -> Array:
                    return amounts.at[parts].max((amounts + added)[:, None], mode="drop")

                return lax.fori_loop(0, assembly.depth, pass_on, amounts)

            is_part = jnp.zeros_like(real).at[parts].set(True, mode="drop")
            weight = greatest(jnp.where(is_part if due is None else is_part & (due >= NEVER), 0, weight))
            due, deadline = (None if dates is None else -greatest(-dates) for dates in (due, deadline))
            behind = greatest(behind, work)
        mean = jnp.sum(weight * real) / shop.job_count
        return cls(due, deadline, weight / jnp.where(mean > 0, mean, 1), behind)


class Scales(NamedTuple):
    """The amounts by which features are divided, so that they mean the same in any shop. All are scalars in ticks."""

    time: Array
    """The mean time of an operation on its fastest machine, but at least 1."""
    load: Array
    """The sum of those times, divided by the number of machines, but at least 1."""
    last_due: Array
    """The latest due date, which stands in for that of a job without one."""

    @classmethod
    def of(cls, shop: Shop, work: Array) -> "Scales":
        """Work out the scales from the [J] `work` of the jobs."""
        last_due = jnp.int32(0) if shop.due is None else jnp.max(shop.due * (shop.due < NEVER))
        means = work.sum() / shop.operation_count, work.sum() / shop.machine_count
        return cls(jnp.maximum(means[0], 1), jnp.maximum(means[1], 1), last_due)
