"""Simulated annealing along the causes of delay, for large shops with constraints or due dates, and for fronts."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.draws import log_uniform
from ..kernels._arrays.population import where
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from ..kernels._objectives._registry import DEFAULT
from ..kernels._operators.construction import cheapest_machine_population, dispatched_population
from ..kernels._operators.due_date_construction import earliest_due_population
from ..kernels._search.annealing.cooling import cooled, front_scalarisation, single_scalarisation
from ..kernels._search.annealing.objectives import annealed
from ..kernels._search.annealing.search import HONOURED, anneal
from ..kernels._search.critical_path.reference_points import mates_of
from ..kernels._selection.migration import migrates_with_a_lone_individual
from ..kernels._selection.ranking import standings
from . import _fields
from ._breeding import breed, evaluated
from ._traits import Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    objectives: tuple[str | Objective, ...] = _fields.objectives()
    population: int = _fields.population(128, relative_memory=3)
    searches: int = _fields.count(4)
    """Annealing searches a generation."""
    steps: int = _fields.steps(2000)
    """The moves that each tries."""
    hot: Rate = _fields.amount(0.5, least=1e-6)
    cold: Rate = _fields.amount(0.06, least=1e-6)
    """The range of temperatures, as shares of what a move typically changes."""
    horizon: int = _fields.amount(100, least=1)
    """For a single objective, the generations in which the searches cool. Then they start again from the best."""
    thrift: Rate = _fields.amount(1.0)
    """How much processing and setup time steer the search."""
    crossover: Rate = _fields.rate(0.9)
    mutation: Rate = _fields.rate(0.5)
    """With several objectives, every generation also breeds as `nsga2` does, at these rates."""
    dispatch: bool = _fields.switch(False)
    """Whether schedules from a dispatching rule join the first population. Large shops need them."""
    decoder: str = _fields.choice("semi_active")
    """Filling a gap can lengthen a setup, so the searches' schedules are taken as they are."""
    traversal: str = _fields.traversal()


@kernels.migrates("population", "values", "rank", "crowding")
@migrates_with_a_lone_individual("searches")
class State(NamedTuple):
    population: Population  # [P, N], best first
    values: Array  # [P, K]
    rank: Array  # [P]
    crowding: Array  # [P]
    searches: Population  # [1, searches, N] where they stand; the first axis keeps them out of migration
    generation: Array  # []


def init(key: Key, shop: Shop, params: Params) -> State:
    """A population on fast machines."""
    prices = jnp.ones(len(shop.shortest), jnp.float32)
    population = cheapest_machine_population(key, shop, prices, params.population)
    if params.dispatch:
        population = kernels.concatenate(dispatched_population(shop, prices), population)
        if shop._side is not None or set(annealed(params.objectives)) - set(DEFAULT):
            population = kernels.concatenate(earliest_due_population(shop, params.traversal), population)
    return adopt(key, shop, params, population)


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """The state of a search that begins with `population`."""
    searches = kernels.take(population, jnp.zeros((1, params.searches), jnp.int32))
    return _survivors(params, *evaluated(shop, params, population), searches, jnp.int32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """One generation."""
    columns, searches, children = annealed(params.objectives), kernels.take(state.searches, jnp.int32(0)), []
    if columns:
        starts, scalarisation = (_cooling if len(params.objectives) == 1 else _towards_the_front)(
            key, shop, params, state
        )
        searches, best = anneal(key, shop, starts, tuple(columns), scalarisation, params.steps, params.traversal)
        children += [best]
    if len(params.objectives) > 1 or not columns:
        children += [searches, breed(key, shop, params, state.population, state.rank, state.crowding)]
    pool = kernels.concatenate(
        evaluated(shop, params, kernels.concatenate(*children)), (state.population, state.values)
    )
    return _survivors(params, *pool, jax.tree.map(lambda rows: rows[None], searches), state.generation + 1)


def _cooling(key: Key, shop: Shop, params: Params, state: State) -> tuple:
    anew = jnp.full(params.searches, state.generation % params.horizon == 0)
    best = kernels.take(state.population, jnp.zeros(params.searches, jnp.int32))
    temperature = jnp.full(params.searches, cooled(params.hot, params.cold, state.generation, params.horizon))
    scalarisation = single_scalarisation(shop, next(iter(annealed(params.objectives))), temperature, params.thrift)
    return where(anew, best, kernels.take(state.searches, jnp.int32(0))), scalarisation


def _towards_the_front(key: Key, shop: Shop, params: Params, state: State) -> tuple:
    columns = annealed(params.objectives)
    origins = kernels.tournament(key, state.rank, state.crowding, count=params.searches, size=4)
    values = state.values[:, jnp.array(list(columns.values()))]
    others = values[mates_of(key, state.values, state.rank, origins, 1.0)]
    temperature = log_uniform(key, params.searches, params.cold, (params.cold * params.hot) ** 0.5)
    scalarisation = front_scalarisation(key, shop, tuple(columns), values[origins], others, temperature, params.thrift)
    return kernels.take(state.population, origins), scalarisation


def _survivors(params: Params, population: Population, values: Array, searches: Population, generation: Array) -> State:
    rank = standings(values, params.traversal)[0]
    crowding = kernels.crowding_distance(values, rank) if values.shape[1] > 1 else jnp.zeros(len(rank), jnp.float32)
    chosen = kernels.fittest(rank, crowding, params.population)
    return State(*kernels.take((population, values, rank, crowding), chosen), searches, generation)


_TRAITS = Traits(honours=HONOURED)
