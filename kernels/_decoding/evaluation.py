"""The objective values of a population. The commonest come straight from the decoder, without writing schedules out."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .._arrays.population import worst_unless
from .._arrays.types import LATEST, LONG_HORIZON, Objective, Population, Schedule, Shop, Staffed
from .._objectives._registry import DEFAULT, NAMED, in_totals
from .._objectives.user_functions import as_it_is_now
from .._objectives.variance import makespan_variance, variance_by
from .._xla.retracing import reusing_traces
from .decoders import in_decoding_blocks, run_decoder, schedules


def evaluate(
    shop: Shop,
    population: Population,
    objectives: Sequence[str | Objective] = DEFAULT,
    *,
    decoder: str = "active",
    traversal: str = "auto",
) -> Array:
    """Decode a valid population, and score its schedules.

    Args:
        shop: The shop, padded or not.
        population: P individuals, as two [P, N] arrays.
        objectives: K names of built-in objectives, or functions from a shop and one schedule to a scalar.
        decoder: "active" fills idle gaps, and "semi_active" only appends.
        traversal: "auto", "serial" or "dense". All give the same values.

    Returns:
        The values in ticks, [P, K]. They are int32 if all are whole and sure to fit, and else float32. If JAX's
        64-bit types are on and an objective returns one, they have 64 bits.
    """
    functions = _functions(shop, objectives)
    with reusing_traces():
        return _evaluate(shop, population, functions, decoder, traversal, False)[0]


def evaluate_checked(
    shop: Shop, population: Population, objectives: Sequence[str | Objective], decoder: str, traversal: str
) -> tuple[Array, Array]:
    """Evaluate any integers, and also return which individuals are valid, [P]. The values of others mean nothing."""
    return _evaluate(shop, population, _functions(shop, objectives), decoder, traversal, True)


def score(shop: Shop, schedule: Schedule | Staffed, objectives: Sequence[str | Objective], traversal: str) -> Array:
    """Return the objectives, [P, K], of [P, N] schedules that have been decoded already."""
    table = _table([_column(shop, schedule, objective, traversal) for objective in _functions(shop, objectives)])
    return within_horizon(shop, schedule.end.max(axis=1), table)


def within_horizon(shop: Shop, makespan: Array, table: Array) -> Array:
    """Give the greatest values to the rows of a [P, K] `table` whose [P] `makespan` has stopped growing."""
    return worst_unless(makespan < LATEST, table) if LONG_HORIZON in shop.constraints else table


def _column(shop: Shop, schedule: Schedule | Staffed, objective: Objective, traversal: str) -> Array:
    if objective not in NAMED.values():
        schedule = Schedule(*schedule[:3])
    objective = partial(variance_by, traversal) if objective is makespan_variance else objective
    return jax.vmap(partial(objective, shop))(schedule)


def _functions(shop: Shop, objectives: Sequence[str | Objective]) -> tuple[Objective, ...]:
    objectives = [objectives] if isinstance(objectives, str) or callable(objectives) else objectives
    for objective in objectives:
        if not callable(objective) and objective not in NAMED:
            raise ValueError(f"unknown objective {objective!r}; choose from {', '.join(NAMED)}")
    return tuple(as_it_is_now(shop, objective) if callable(objective) else NAMED[objective] for objective in objectives)


def _table(columns: list[Array]) -> Array:
    """Stack [P] columns in the type that holds them all: an integer if possible, and of 64 bits if any has them."""
    types = {column.dtype for column in columns}
    is_wide = any(kind.itemsize > 4 for kind in types)
    whole = jnp.int64 if is_wide else jnp.int32
    is_whole = all(np.can_cast(kind, whole) for kind in types)
    common = whole if is_whole else jnp.float64 if is_wide else jnp.float32
    return jnp.stack([column.astype(common) for column in columns], axis=1)


@partial(jax.jit, static_argnums=(2, 3, 4, 5))
def _evaluate(
    shop: Shop, population: Population, objectives: tuple[Objective, ...], decoder: str, traversal: str, checks: bool
) -> tuple[Array, Any]:
    starts = any(objective not in in_totals(shop) for objective in objectives)

    def block(traversal: str, rows: Population) -> tuple[Array, Array | None]:
        decoded = run_decoder(shop, rows, decoder, traversal, starts=starts, checks=checks)
        columns = [
            getattr(decoded.totals, objective.__name__)
            if objective in in_totals(shop)
            else _column(shop, Staffed.of(schedules(shop, rows, decoded), decoded.crew), objective, traversal)
            for objective in objectives
        ]
        return within_horizon(shop, decoded.totals.makespan, _table(columns)), decoded.valid

    samples = shop.drawn.shape[2] if makespan_variance in objectives and shop.drawn is not None else 0
    simulation = 4 * (len(shop.first) + len(shop.shortest)) * samples
    return in_decoding_blocks(block, shop, population, decoder, traversal, simulation, starts)
