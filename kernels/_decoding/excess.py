"""Evaluating individuals together with their excess: the total by which they miss the shop's deadlines."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._arrays.types import Objective, Population, Schedule, Shop
from .._objectives.tardiness import deadline_excess
from .._objectives.user_functions import handles_padding
from .evaluation import evaluate, within_horizon

_KNEE = 1 << 30
"""The excess from which an int32 stands for it by the bits of its float32, in a shop where it may pass 32 bits."""
_OFFSET = int(np.float32(_KNEE).view(np.int32)) - _KNEE


def evaluate_with_excess(
    shop: Shop, population: Population, objectives: Sequence[str | Objective], decoder: str, traversal: str
) -> tuple[Array, Array | None]:
    """Decode a population once, and return its [P, K] values and its [P] int32 excess, or None without deadlines.

    Beside an objective of float32, an excess above 2²⁴ ticks is rounded.
    """
    if "deadline" not in shop.constraints:
        return evaluate(shop, population, objectives, decoder=decoder, traversal=traversal), None
    objectives = [objectives] if isinstance(objectives, str) or callable(objectives) else objectives
    table = evaluate(shop, population, (*objectives, _excess_for(shop)), decoder=decoder, traversal=traversal)
    return table[:, :-1], table[:, -1].astype(jnp.int32)


def excess_of(shop: Shop, schedule: Schedule) -> Array | None:
    """Return the [P] int32 excess of [P, N] schedules, or None in a shop without deadlines."""
    if "deadline" not in shop.constraints:
        return None
    excess = jax.vmap(partial(_excess_for(shop), shop))(schedule)
    return within_horizon(shop, schedule.end.max(axis=1), excess[:, None])[:, 0]


def excess_in_ticks(shop: Shop, excess: int) -> int:
    """Return the ticks that an individual's int32 `excess` stands for, on the host."""
    if "deadline_excess" not in shop._wide or excess < _KNEE:
        return excess
    return int(np.int32(min(excess, _KNEE + (32 << 23)) + _OFFSET).view(np.float32))


def _excess_for(shop: Shop) -> Objective:
    return _compressed_excess if "deadline_excess" in shop._wide else deadline_excess


@handles_padding
def _compressed_excess(shop: Shop, schedule: Schedule) -> Array:
    """Return an int32 that grows with a float32 excess, however large, so that selection can still go by it."""
    excess = deadline_excess(shop, schedule)
    return jnp.where(excess < _KNEE, excess.astype(jnp.int32), lax.bitcast_convert_type(excess, jnp.int32) - _OFFSET)
