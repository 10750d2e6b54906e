"""Terms that several families of objectives share."""

import jax.numpy as jnp
from jax import Array

from .._arrays.padding import real_jobs
from .._arrays.sums import total
from .._arrays.types import Schedule, Shop
from .._placement.crews import durations_with


def weighted_sum(shop: Shop, name: str, amounts: Array) -> Array:
    """Sum weight × amount over the jobs, for the [J] `amounts` of the objective with this `name`."""
    # Waits for shifts may take a sum beyond the estimate by which it counts as narrow.
    amounts = jnp.where(real_jobs(shop), amounts, 0)
    return total(amounts, shop.weight, wide=name in shop._wide, saturates=shop._side is not None)


def work(shop: Shop, schedule: Schedule) -> Array:
    """Return the time of each operation without its pauses, [N]. Built-in objectives may be given a `Staffed`."""
    if "resumable" not in shop.constraints:
        return schedule.end - schedule.start
    return durations_with(shop, schedule.machine, getattr(schedule, "crew", None))
