"""The decoding of `memetic`, and the survivor selection that it shares with `memetic_annealing`."""

from typing import Any, NamedTuple, TypeVar

import jax.numpy as jnp
from jax import Array

from ... import kernels
from ...kernels._arrays.types import Population, Schedule, Shop
from ...kernels._decoding.evaluation import score
from ...kernels._selection.diversity import Turn, distant_survivors, spread

Pool = TypeVar("Pool", bound=Any)


class Decoded(NamedTuple):
    """A population with its values and its schedules."""

    population: Population  # [P, N]
    values: Array  # [P, K]
    schedule: Schedule  # [P, N]


def decoded(shop: Shop, params: Any, population: Population) -> Decoded:
    schedule = kernels.decode(
        shop, population, decoder=getattr(params, "decoder", "active"), traversal=params.traversal
    )
    return Decoded(population, score(shop, schedule, params.objectives, params.traversal), schedule)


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
