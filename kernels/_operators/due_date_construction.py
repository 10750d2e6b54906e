"""A constructive start for objectives that follow the jobs' ends, under any constraint that the decoders honour."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from .._arrays.constraints import side_constraint
from .._arrays.draws import draw, fraction, row_numbers
from .._arrays.options import durations, option_times, shortest_times, work_left
from .._arrays.padding import real_jobs, real_operations
from .._arrays.population import ordered_by, sequence
from .._arrays.sums import wide_sum
from .._arrays.types import NEVER, Key, Population, Shop
from .._decoding.decoders import decode, reorder
from .._placement.crews import without_crews
from .._placement.deadlines import Deadlines
from .._placement.precedence import Assembly

# Each rule has four numbers: how much earlier an operation is due for each tick of work after it; the power of the
# job's weight that divides its allowance; what a tick of work counts for beside a tick of a machine's load; and the
# share of the time until a deadline that is kept in reserve.
_RULES = (0, 0, 1, 1), (0, 0.5, 3, 0.5), (2, 0, 3, 0.5), (2, 0.5, 1, 1), (5, 0.25, 2, 0.8), (1, 1, 6, 1)

EARLIEST_DUE = len(_RULES)
"""The number of individuals that `earliest_due_population` makes and decodes."""


def earliest_due_population(shop: Shop, traversal: str) -> Population:
    """Make a few individuals whose operations fill gaps by their due dates, each on a machine with little load.

    A part is due when the job that waits for it should start. Without due dates, short jobs come first.
    """
    time = shortest_times(shop)
    times, listed = option_times(shop)
    left = work_left(shop, time).astype(jnp.float32)
    length, release = left[shop.first], shop.release.astype(jnp.float32)
    weight = jnp.ones_like(length) if shop.weight is None else jnp.maximum(shop.weight / shop.weight.max(), 0.01)
    due = release + length if shop.due is None else shop.due.astype(jnp.float32)

    def keys_of(lead: Array, power: Array, haste: Array) -> Array:
        job_due = release + (due - release) / weight**power
        if deadlines := side_constraint(shop, Deadlines):
            by_deadline = deadlines.time - haste * (deadlines.time - release)
            job_due = jnp.where(deadlines.time < NEVER, jnp.minimum(job_due, by_deadline), job_due)
        if assembly := side_constraint(shop, Assembly):
            awaited = jnp.where(assembly.awaited < 0, len(job_due), assembly.awaited)
            job_due = lax.fori_loop(
                0,
                assembly.depth,
                lambda _, job_due: job_due.at[awaited].min((job_due - lead * length - 1)[:, None], mode="drop"),
                job_due,
            )
        return jnp.clip(job_due[shop.job] - lead * (left - time), -NEVER, NEVER).astype(jnp.int32)

    def machines_of(operations: Array, price: Array) -> Array:
        def choose(load: Array, operation: Array) -> tuple[Array, Array]:
            costs = load[shop.eligible[operation]] + price * times[operation]
            option = jnp.argmin(jnp.where(listed[operation], costs, jnp.inf))
            load = load.at[shop.eligible[operation, option]].add(times[operation, option])
            return load, shop.eligible[operation, option]

        chosen = lax.scan(choose, jnp.zeros_like(shop.shortest), operations)[1]
        return jnp.zeros_like(chosen).at[operations].set(chosen) * real_operations(shop)

    lead, power, price, haste = jnp.array(_RULES, jnp.float32).T
    keys = jax.vmap(keys_of)(lead, power, haste)
    order = ordered_by(shop, keys, keys).order
    population = Population(jax.vmap(machines_of)(sequence(shop, order)[0], price), order)
    # Resources fill no gaps, so they must get the operations in about the order of time.
    return reorder(shop, decode(without_crews(shop), population, traversal=traversal))


def ordered_by_due_dates(key: Key, shop: Shop, machine: Array) -> Population:
    """Give each row of the [P, N] `machine` an order in which the jobs begin by their weights and due dates.

    A job's turn comes after its allowance divided by its weight, with a random factor. Without due dates, the allowance
    is the job's time.
    """
    time = durations(shop, machine)
    left = work_left(shop, time)
    length, weight = left[:, shop.first], real_jobs(shop) * (1 if shop.weight is None else shop.weight)
    allowance = (length if shop.due is None else shop.due - shop.release).astype(jnp.float32)
    importance = jnp.maximum(weight.astype(jnp.float32) * shop.job_count / jnp.maximum(wide_sum(weight), 1), 0.01)
    factor = 0.6 + 0.8 * fraction(draw(key, "allowance", row_numbers(machine), jnp.arange(len(shop.first))))
    begin = jnp.clip(shop.release + allowance / importance * factor, 0, NEVER).astype(jnp.int32)
    return ordered_by(shop, machine, (begin + length)[:, shop.job] - left + time)
