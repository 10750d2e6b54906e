"""The temperatures of the annealing searches, and the weights by which they turn several objectives into one cost."""

import jax.numpy as jnp
from jax import Array

from ..._arrays.draws import below, draw, fraction, log_uniform
from ..._arrays.options import shortest_times
from ..._arrays.sums import wide_sum
from ..._arrays.types import Key, Shop
from .search import Scalarisation

_EXCESS = 2.0
"""What a tick beyond a deadline costs, in ticks of makespan."""


def units(shop: Shop, names: tuple[str, ...]) -> Array:
    """Estimate how much a move changes each objective, as [K] float32."""
    time = jnp.maximum(wide_sum(shortest_times(shop)), 1) / shop.operation_count.astype(jnp.float32)
    jobs = shop.job_count.astype(jnp.float32)
    weight = jnp.float32(1) if shop.weight is None else jnp.maximum(wide_sum(shop.weight), 1) / jobs
    sums = time * weight * jnp.sqrt(jobs)
    special = {"total_completion_time": sums, "total_tardiness": sums, "tardy_jobs": 4 * weight}
    special["total_earliness"], special["changed_operations"] = sums, jnp.float32(2)
    special["start_deviation"] = time * jnp.sqrt(shop.operation_count.astype(jnp.float32))
    for name, table in ("total_cost", shop.cost), ("total_energy", shop.energy):
        special[name] = 0.5 * _mean_entry(shop, table) if name in names else time
    if shop.idle_power is not None:
        special["total_energy"] += time * wide_sum(shop.idle_power) / shop.machine_count
    if shop.setup is not None:
        special["total_setup_time"] = jnp.maximum(shop.setup.sum(dtype=jnp.float32), 1) / jnp.maximum(
            (shop.setup > 0).sum(), 1
        )
    return jnp.stack([special.get(name, time) for name in names])


def _mean_entry(shop: Shop, table: Array | None) -> Array:
    """Return the mean of the positive entries of an [N, M] table, as a float32 of at least 1."""
    if table is None:
        return jnp.float32(1)
    return jnp.maximum(table.sum(dtype=jnp.float32) / jnp.maximum((table > 0).sum(), 1), 1)


def cooled(hot: Array | float, cold: Array | float, generation: Array, horizon: Array | int) -> Array:
    """Return a float32 temperature that falls from `hot` to `cold` in `horizon` generations, again and again."""
    share = (generation % horizon + 1).astype(jnp.float32) / jnp.float32(horizon)
    return jnp.float32(hot) * jnp.float32(cold / hot) ** share


def single_scalarisation(shop: Shop, name: str, temperature: Array, work_weight: Array | float) -> Scalarisation:
    """Return the cost for P searches of one objective, at [P] temperatures."""
    weight = 1 / (units(shop, (name,)) * temperature[:, None])
    return _scalarisation(shop, weight, jnp.zeros(weight.shape, jnp.int32), temperature, work_weight)


def front_scalarisation(
    key: Key,
    shop: Shop,
    names: tuple[str, ...],
    values: Array,
    others: Array,
    temperature: Array,
    work_weight: Array | float,
) -> Scalarisation:
    """Return costs by the ε-constraint method: improve one random objective of each point, and bound the others.

    `values` has the P points, [P, K]. A bound is the point's value or, as likely, that in the same row of `others` if
    it is higher.
    """
    search, objective = jnp.arange(len(values))[:, None], jnp.arange(len(names))
    improves = objective == below(draw(key, "improve", search), len(names))
    loose = fraction(draw(key, "loose", search, objective)) < 0.5
    bounds = jnp.where(loose, jnp.maximum(values, others), values)
    epsilon = jnp.where(improves, 0, bounds.astype(jnp.float32 if set(names) & set(shop._wide) else jnp.int32))
    weight = jnp.where(improves, 1, log_uniform(key, len(values), 1, 6, 1)[:, None]) / units(shop, names)
    return _scalarisation(shop, weight / temperature[:, None], epsilon, temperature, work_weight)


def steadied(shop: Shop, scalarisation: Scalarisation, price: Array) -> Scalarisation:
    """Add a [P] `price`, in temperatures, for each operation that differs from any earlier plan in the shop."""
    return scalarisation if shop.planned_turn is None else scalarisation._replace(change_weight=jnp.float32(price))


def _scalarisation(
    shop: Shop, weight: Array, epsilon: Array, temperature: Array, work_weight: Array | float
) -> Scalarisation:
    """Add the costs of work and of missed deadlines.

    A tick of work costs as much as that tick of makespan, shared among all machines.
    """
    time = units(shop, ("makespan",))[0]
    work = jnp.float32(work_weight) / (time * shop.machine_count.astype(jnp.float32)) / temperature
    excess = _EXCESS / (time * temperature) if "deadline" in shop.constraints else None
    return Scalarisation(weight, epsilon, work, excess)
