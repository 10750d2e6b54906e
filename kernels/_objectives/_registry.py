"""The built-in objectives by name, and those among them that the decoders compute on their way."""

from collections.abc import Sequence
from inspect import isfunction

import jax.numpy as jnp
from jax import Array

from .. import _objectives
from .._arrays.types import Objective, Shop, Totals

NAMED: dict[str, Objective] = {name: value for name, value in vars(_objectives).items() if isfunction(value)}

DEFAULT = ("makespan", "total_workload", "max_workload")


def places_of(names: Sequence[str], objectives: Sequence[str | Objective]) -> dict[str, int]:
    """For those of the built-in `names` that are among the `objectives`, their place there."""
    functions = [NAMED.get(objective) if isinstance(objective, str) else objective for objective in objectives]
    return {name: functions.index(NAMED[name]) for name in names if NAMED[name] in functions}


def in_totals(shop: Shop) -> tuple[Objective, ...]:
    """The objectives that a decoder's `Totals` hold."""
    return tuple(NAMED[name] for name in Totals._fields[: 4 if shop.weight is None and shop._side is None else 3])


def totals(finish: Array, load: Array) -> Totals:
    """One individual's, from [J] the ends of its jobs and [M] the processing time on each machine."""
    return Totals(jnp.max(finish), jnp.sum(load, dtype=jnp.int32), jnp.max(load), jnp.sum(finish, dtype=jnp.int32))
