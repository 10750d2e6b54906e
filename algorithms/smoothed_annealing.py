"""Annealing on a smoothed makespan, for job shops of thousands of operations."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.population import where
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from ..kernels._operators.construction import dispatched_population
from ..kernels._operators.relaxed_timetable import relaxed_timetable
from ..kernels._search.annealing.cooling import cooled
from ..kernels._search.special_shops.smoothed_paths import smoothed_annealing
from ..kernels._selection.migration import migrates_with_a_lone_individual
from . import _fields
from ._breeding import evaluated
from ._shop_kinds import needs_one_machine_each
from ._traits import Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    objectives: tuple[str | Objective, ...] = _fields.objectives(("makespan",))
    population: int = _fields.population(2, relative_memory=8)
    searches: int = _fields.count(1)
    steps: int = _fields.steps(100)
    """Those of a generation. Each tries to swap every operation with the next on its machine, three times."""
    hot: Rate = _fields.amount(0.17, least=1e-6)
    cold: Rate = _fields.amount(0.025, least=1e-6)
    """The range of temperatures, as shares of the mean time."""
    smoothing: Rate = _fields.amount(1.0, least=1e-3)
    """At first, paths within so many mean times of the longest count too. It shrinks to a sixth of that."""
    horizon: int = _fields.amount(100, least=1)
    """The generations in which the searches cool. Then they start again from the best."""
    relaxations: int = _fields.amount(100)
    """The iterations that go into the relaxed timetable, which competes with dispatching rules for the start."""
    decoder: str = _fields.choice("semi_active")
    traversal: str = _fields.traversal()


@kernels.migrates("population", "values")
@migrates_with_a_lone_individual("searches")
class State(NamedTuple):
    population: Population  # [P, N], shortest first
    values: Array  # [P, K]
    searches: Population  # [1, searches, N] where they stand; the first axis keeps them out of migration
    generation: Array  # []


def init(key: Key, shop: Shop, params: Params) -> State:
    """The best of the constructive starts."""
    dispatched = dispatched_population(shop, jnp.ones(len(shop.shortest), jnp.float32))
    starts = kernels.concatenate(relaxed_timetable(shop, jnp.int32(params.relaxations)), dispatched)
    return adopt(key, shop, params, kernels.take(starts, jnp.arange(max(params.population, len(starts.order)))))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """The state of a search that begins with `population`."""
    best = _shortest(shop, params, *evaluated(shop, params, population))
    return State(*best, kernels.take(best[0], jnp.zeros((1, params.searches), jnp.int32)), jnp.int32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """One generation."""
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


_TRAITS = Traits(needs=needs_one_machine_each)
