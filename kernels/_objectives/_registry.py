"""The built-in objectives by name, and those among them that the decoders compute on their way."""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array

from .._arrays.types import Objective, Shop, Totals
from . import completion, cost, inventory, stability, tardiness, variance, workload

_FAMILIES = completion, cost, inventory, stability, tardiness, variance, workload

NAMED: dict[str, Objective] = dict(
    sorted((name, getattr(family, name)) for family in _FAMILIES for name in family.__all__)
)
"""The kernel of each built-in objective, in alphabetical order."""

DEFAULT = ("makespan", "total_workload", "max_workload")


def places_of(names: Sequence[str], objectives: Sequence[str | Objective]) -> dict[str, int]:
    """Map each of the built-in `names` that is among the `objectives` to its index there."""
    functions = [NAMED.get(objective) if isinstance(objective, str) else objective for objective in objectives]
    return {name: functions.index(NAMED[name]) for name in names if NAMED[name] in functions}


def in_totals(shop: Shop) -> tuple[Objective, ...]:
    """Return the objectives whose values a decoder's `Totals` hold for this shop."""
    names = Totals._fields[: 4 if shop.weight is None and shop._side is None else 3]
    return tuple(NAMED[name] for name in names if name not in shop._wide)


def totals(finish: Array, load: Array) -> Totals:
    """Return one individual's totals, from [J] the ends of its jobs and [M] the processing time on each machine."""
    return Totals(jnp.max(finish), jnp.sum(load, dtype=jnp.int32), jnp.max(load), jnp.sum(finish, dtype=jnp.int32))
