"""Decoding and scoring in one pass."""

from collections.abc import Sequence
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from ._blocks import in_blocks
from ._decoding import decoding_cells, run_decoder, schedules
from ._objectives import DEFAULT, IN_TOTALS, NAMED
from ._population import as_int32
from ._types import Objective, Population, Schedule, Shop


def evaluate(
    shop: Shop,
    population: Population,
    objectives: Sequence[str | Objective] = DEFAULT,
    *,
    decoder: str = "active",
    traversal: str = "auto",
) -> Array:
    """[P, K] the objectives of a valid population, in ticks: int32 if all are whole, else float32."""
    return _evaluate(shop, population, _functions(objectives), decoder, traversal)


def score(shop: Shop, schedule: Schedule, objectives: Sequence[str | Objective]) -> Array:
    """[P, K] the same from [P, N] schedules."""
    return _table([jax.vmap(partial(objective, shop))(schedule) for objective in _functions(objectives)])


def _functions(objectives: Sequence[str | Objective]) -> tuple[Objective, ...]:
    for objective in objectives:
        if not callable(objective) and objective not in NAMED:
            raise ValueError(f"unknown objective {objective!r}; choose from {', '.join(NAMED)}")
    return tuple(objective if callable(objective) else NAMED[objective] for objective in objectives)


def _table(columns: list[Array]) -> Array:
    whole = not any(jnp.issubdtype(column.dtype, jnp.floating) for column in columns)
    return jnp.stack([column.astype(jnp.int32 if whole else jnp.float32) for column in columns], axis=1)


@partial(jax.jit, static_argnums=(2, 3, 4))
def _evaluate(
    shop: Shop, population: Population, objectives: tuple[Objective, ...], decoder: str, traversal: str
) -> Array:
    starts = any(objective not in IN_TOTALS for objective in objectives)

    def block(_: Array, rows: Population) -> Array:
        decoded = run_decoder(shop, rows, decoder, traversal, starts=starts)
        columns = [
            getattr(decoded.totals, objective.__name__)
            if objective in IN_TOTALS
            else jax.vmap(partial(objective, shop))(schedules(shop, rows, decoded))
            for objective in objectives
        ]
        return _table(columns)

    size, cells = len(population.order), decoding_cells(shop, decoder, traversal)
    return in_blocks(block, as_int32(shop, population), size, cells)
