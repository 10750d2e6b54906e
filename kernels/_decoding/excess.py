"""Evaluating individuals together with their excess: the total by which they miss the shop's deadlines."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from .._arrays.types import Objective, Population, Schedule, Shop
from .._objectives.tardiness import deadline_excess
from .evaluation import evaluate


def evaluate_with_excess(
    shop: Shop, population: Population, objectives: Sequence[str | Objective], decoder: str, traversal: str
) -> tuple[Array, Array | None]:
    """Decode a population once, and return its [P, K] values and its [P] int32 excess, or None without deadlines.

    Beside an objective of float32, an excess above 2²⁴ ticks is rounded.
    """
    if "deadline" not in shop.constraints:
        return evaluate(shop, population, objectives, decoder=decoder, traversal=traversal), None
    objectives = [objectives] if isinstance(objectives, str) or callable(objectives) else objectives
    table = evaluate(shop, population, (*objectives, deadline_excess), decoder=decoder, traversal=traversal)
    return table[:, :-1], table[:, -1].astype(jnp.int32)


def excess_of(shop: Shop, schedule: Schedule) -> Array | None:
    """Return the [P] int32 excess of [P, N] schedules, or None in a shop without deadlines."""
    return jax.vmap(partial(deadline_excess, shop))(schedule) if "deadline" in shop.constraints else None
