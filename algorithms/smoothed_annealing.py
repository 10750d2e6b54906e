"""Annealing on a smoothed makespan, for job shops of thousands of operations."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.population import where
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from ..kernels._operators.construction import DISPATCHED, dispatched_population
from ..kernels._operators.relaxed_timetable import relaxed_timetable
from ..kernels._search.annealing.cooling import cooled
from ..kernels._search.special_shops.smoothed_paths import smoothed_annealing
from ..kernels._selection.migration import migrates_with_a_lone_individual
from . import _fields
from ._shared.breeding import evaluated
from ._shared.shop_kinds import needs_one_machine_each
from ._traits import Evaluations, Problem, Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `smoothed_annealing`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives(("makespan",))
    """The K objectives to minimise, as names or functions."""
    population: int = _fields.population(2, relative_memory=8)
    """The number of individuals, P."""
    searches: int = _fields.count(1)
    """The number of annealing searches."""
    steps: int = _fields.steps(100)
    """The steps in a generation. Each tries three times to swap every operation with the next on its machine."""
    hot: Rate = _fields.amount(0.17, least=1e-6)
    """The highest temperature, as a share of the mean processing time."""
    cold: Rate = _fields.amount(0.025, least=1e-6)
    """The lowest temperature, as a share of the mean processing time."""
    smoothing: Rate = _fields.amount(1.0, least=1e-3)
    """How near to the longest a path must be to count, in mean processing times. A cooling shrinks it to a sixth."""
    horizon: int = _fields.amount(100, least=1)
    """The generations in which the searches cool. Then they start again from the best."""
    relaxations: int = _fields.amount(100)
    """The iterations that go into the relaxed timetable, which competes with dispatching rules for the start."""
    decoder: str = _fields.choice("semi_active")
    """Always "semi_active", so that the searches' schedules are taken as they are."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values")
@migrates_with_a_lone_individual("searches")
class State(NamedTuple):
    """The state of `smoothed_annealing` between two generations."""

    population: Population  # The individuals, [P, N], shortest first
    values: Array  # The objective values, [P, K]
    searches: Population  # Where the searches stand, [1, searches, N]
    generation: Array  # The number of generations so far, []


def init(key: Key, shop: Shop, params: Params) -> State:
    """Return the first state, with the best of the relaxed timetable and of the dispatching rules.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
    """
    dispatched = dispatched_population(shop, jnp.ones(len(shop.shortest), jnp.float32))
    starts = kernels.concatenate(relaxed_timetable(shop, jnp.int32(params.relaxations)), dispatched)
    return adopt(key, shop, params, kernels.take(starts, jnp.arange(max(params.population, len(starts.order)))))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """Return the first state of a search that begins with given individuals.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        population: The first individuals, [P, N].
    """
    best = _shortest(shop, params, *evaluated(shop, params, population))
    return State(*best, kernels.take(best[0], jnp.zeros((1, params.searches), jnp.int32)), jnp.int32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation, in which each search takes its steps at one temperature.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
    anew = jnp.full(params.searches, state.generation % params.horizon == 0)
    best = kernels.take(state.population, jnp.zeros(params.searches, jnp.int32))
    starts = where(anew, best, kernels.take(state.searches, jnp.int32(0)))
    width = cooled(params.smoothing, params.smoothing / 6, state.generation, params.horizon)
    temperature = cooled(params.hot, params.cold, state.generation, params.horizon)
    searches = smoothed_annealing(key, shop, starts, params.steps, width, temperature, params.traversal)
    pool = kernels.concatenate(evaluated(shop, params, searches), (state.population, state.values))
    return State(*_shortest(shop, params, *pool), jax.tree.map(lambda rows: rows[None], searches), state.generation + 1)


def _shortest(shop: Shop, params: Params, population: Population, values: Array) -> tuple[Population, Array]:
    makespan = evaluated(shop, Params(traversal=params.traversal), population)[1] if values.shape[1] > 1 else values
    return kernels.take((population, values), jnp.argsort(makespan[:, 0], stable=True)[: params.population])


def _evaluations(problem: Problem, settings: Mapping[str, Any]) -> Evaluations:
    """Count a step as one evaluation, though it tries many swaps. Several objectives cost a second decoding."""
    size, searches = settings["population"], settings["searches"]
    decodes = 2 if len(problem.objectives) > 1 else 1
    each = searches * (settings["steps"] + 2) + (decodes - 1) * (searches + size)
    return Evaluations(decodes * max(size, 1 + DISPATCHED), each, counts_steps=True, adopting=decodes * size)


_TRAITS = Traits(needs=needs_one_machine_each, evaluations=_evaluations)
