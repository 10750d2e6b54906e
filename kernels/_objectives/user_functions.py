"""Objectives that users wrote: taking them as they are now, and telling their authors about padding."""

from typing import Any, TypeVar

import jax
import jax.numpy as jnp

from .._arrays.types import Objective, Schedule, Shop
from .._xla.retracing import Snapshot, fresh_trace
from ._registry import NAMED

Function = TypeVar("Function")


def handles_padding(objective: Function) -> Function:
    """Mark an objective of yours as one that gives the right value on a padded shop, such as one of `jfjsp.stack`.

    An objective without this mark gets a `Notice` there. `real_jobs` and `real_operations` tell the padding apart.

    Args:
        objective: A function from a shop and one schedule to a scalar.

    Returns:
        The same function, so that this serves as a decorator.
    """
    getattr(objective, "__func__", objective).__dict__["_handles_padding"] = True
    return objective


def as_it_is_now(shop: Shop, objective: Objective) -> Objective:
    """Return a snapshot of a user's objective for this shop. A built-in one, or a snapshot, is returned as it is."""
    if objective in NAMED.values():
        return objective
    if not isinstance(objective, Snapshot):
        column: Any = jax.ShapeDtypeStruct(shop.job.shape, jnp.int32)
        objective = Snapshot(objective, *fresh_trace(objective, shop, Schedule(column, column, column)))
    marked = getattr(objective.function, "func", objective.function), objective.function
    if shop._warn_of_padding and not any(getattr(function, "_handles_padding", False) for function in marked):
        shop._warn_of_padding(objective.__name__)
    return objective
