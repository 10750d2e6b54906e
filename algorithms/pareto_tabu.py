"""A search for whole fronts: tabu searches look into the gaps of the front, each by the ε-constraint method."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from ..kernels._operators.construction import cheapest_machine_population, dispatched_population
from ..kernels._operators.timetable_crossover import timetable_crossover
from ..kernels._search.critical_path.epsilon_constraint import FINDS, epsilon_constraint_search
from ..kernels._search.critical_path.reference_points import columns_of_points, mates_of, points_of, search_regions
from ..kernels._selection.ranking import standings
from ..kernels._xla.traversal import when
from . import _fields
from ._breeding import breed, evaluated

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    objectives: tuple[str | Objective, ...] = _fields.objectives()
    population: int = _fields.population(256, relative_memory=2)
    searches: int = _fields.count(4)
    """Tabu searches a generation."""
    steps: int = _fields.steps(500)
    """The moves of each."""
    mating: Rate = _fields.rate(0.65)
    """The chance that a search begins between two schedules, and not at one."""
    interval: int = _fields.amount(4, least=1)
    """With objectives beyond the makespan and the workloads, every generation breeds, and one in so many searches."""
    crossover: Rate = _fields.rate(0.9)
    mutation: Rate = _fields.rate(0.5)
    """Both are for that breeding, as in `nsga2`."""
    dispatch: bool = _fields.switch(False)
    """Whether schedules from a dispatching rule join the first population. Large shops need them."""
    prices: Array | None = _fields.by_machine()
    """[M] what a tick of work costs on each machine, 1 on average, for the first population. By default all are 1."""
    traversal: str = _fields.traversal()


@kernels.migrates("population", "values", "rank", "crowding", "joined")
class State(NamedTuple):
    population: Population  # [P, N]: what has just joined the front, then the others, best first
    values: Array  # [P, K]
    rank: Array  # [P] 0 on the front
    crowding: Array  # [P]
    joined: Array  # [P] the generation in which each joined the front
    generation: Array  # []


def init(key: Key, shop: Shop, params: Params) -> State:
    """A population that ranges from the fastest machines to balanced loads."""
    prices = jnp.ones(len(shop.shortest), jnp.float32) if params.prices is None else params.prices
    blend = jnp.linspace(0, 1, params.population, dtype=jnp.float32)[:, None]
    population = cheapest_machine_population(key, shop, 1 + blend * (prices - 1), params.population)
    if params.dispatch:
        population = kernels.concatenate(dispatched_population(shop, prices), population)
        population = kernels.take(population, jnp.arange(params.population))
    return adopt(key, shop, params, population)


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """The state of a search that begins with `population`."""
    population, values = evaluated(shop, params, population)
    rank, zeros = standings(values, params.traversal)[0], jnp.zeros(params.population, jnp.int32)
    return State(population, values, rank, zeros.astype(jnp.float32), zeros, jnp.int32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """One generation."""
    searchable = 3 - columns_of_points(params.objectives).count(None)
    if searchable == len(params.objectives):
        children = _searched(key, shop, params, state)
    else:
        children = breed(key, shop, params, state.population, state.rank, state.crowding)
        if searchable:
            idle = kernels.take(state.population, jnp.zeros(params.searches * (FINDS + 1), jnp.int32))
            due = state.generation % params.interval == 0
            found = when(due, lambda: _searched(key, shop, params, state), idle)
            children = kernels.concatenate(found, children)
    population, values = kernels.concatenate(evaluated(shop, params, children), (state.population, state.values))
    return _survivors(params, population, values, state.joined, state.generation + 1)


def _searched(key: Key, shop: Shop, params: Params, state: State) -> Population:
    columns, count = columns_of_points(params.objectives), params.searches
    points, counted = points_of(state.values, columns), tuple(column is not None for column in columns)
    origins, epsilons = search_regions(key, shop, points, state.rank, state.crowding, state.joined, counted, count)
    mates = mates_of(key, state.values, state.rank, origins, params.mating)
    parents = kernels.take(state.population, jnp.append(origins, mates))
    timed = kernels.decode(shop, parents, traversal=params.traversal)
    starts = timetable_crossover(
        key, shop, *(kernels.take(timed, half) for half in jnp.arange(2 * count).reshape(2, -1))
    )
    return epsilon_constraint_search(key, shop, starts, epsilons, points, counted, params.steps, params.traversal)


def _survivors(params: Params, population: Population, values: Array, joined: Array, generation: Array) -> State:
    """Children come first and so replace their equals, which lets the search drift across plateaus."""
    rank, repeated = standings(values, params.traversal)
    crowding = kernels.crowding_distance(values, rank)
    children = len(rank) - params.population
    new = (rank == 0) & ~repeated & (jnp.arange(len(rank)) < children)
    joined = jnp.where(new, generation, jnp.pad(joined, (children, 0)))
    # New points go first, where migration finds them, unless they would flood the population.
    chosen = kernels.fittest(rank - (new & (2 * new.sum() <= params.population)), crowding, params.population)
    return State(*kernels.take((population, values, rank, crowding, joined), chosen), generation)
