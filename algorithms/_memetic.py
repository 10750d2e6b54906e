"""The survivor selection that `memetic` and `memetic_annealing` share."""

from typing import Any, TypeVar

import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.types import Shop
from ..kernels._selection.diversity import Turn, distant_survivors, spread

Pool = TypeVar("Pool", bound=Any)


def kept_apart(
    shop: Shop, params: Any, state: Any, turn: Turn, pool: Pool, value: Array, tie_break: Array
) -> tuple[Pool, Array]:
    """Return the P survivors of a `pool` of X children and parents, and the next state's `spread`.

    The survivors are the best by low [X] `value` and then `tie_break` that keep a distance, which shrinks over the
    `horizon`. While the first population is being searched, each child just replaces its parent.
    """
    radius = params.diversity * state.spread * (1 - state.generation % params.horizon / params.horizon)
    distant = distant_survivors(shop, pool.schedule, value, tie_break, radius, params.population)
    survivors = kernels.take(pool, jnp.where(turn.early, turn.in_place, distant))
    return survivors, jnp.where(turn.early, spread(shop, survivors.schedule), state.spread)
