"""A search for whole fronts: tabu searches look into the gaps of the front, each by the ε-constraint method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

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
from ._shared.breeding import breed, evaluated
from ._traits import Evaluations, Problem, Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `pareto_tabu`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives()
    """The K objectives to minimise, as names or functions."""
    population: int = _fields.population(256, relative_memory=2)
    """The number of individuals, P."""
    searches: int = _fields.count(4)
    """The number of tabu searches in a generation."""
    steps: int = _fields.steps(500)
    """The moves of each tabu search."""
    mating: Rate = _fields.rate(0.65)
    """The chance that a search begins between two schedules, and not at one."""
    interval: int = _fields.amount(4, least=1)
    """The generations from one round of searches to the next, if some objective is no makespan or workload."""
    crossover: Rate = _fields.rate(0.9)
    """The rate of `nsga2`'s crossover, by which each generation breeds if some objective is no makespan or workload."""
    mutation: Rate = _fields.rate(0.5)
    """The rate of `nsga2`'s mutation, by which each generation breeds if some objective is no makespan or workload."""
    dispatch: bool = _fields.switch(False)
    """Whether schedules from a dispatching rule join the first population. Large shops need them."""
    prices: Array | None = _fields.by_machine()
    """The first population's cost of a tick of work on each machine, [M], with a mean of 1. By default all are 1."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values", "rank", "crowding", "joined")
class State(NamedTuple):
    """The state of `pareto_tabu` between two generations."""

    population: Population  # The individuals, [P, N]: those new on the front, then the others, best first
    values: Array  # The objective values, [P, K]
    rank: Array  # The Pareto ranks, [P], with 0 on the front
    crowding: Array  # The crowding distances, [P]
    joined: Array  # The generation in which each individual joined the front, [P]
    generation: Array  # The number of generations so far, []


def init(key: Key, shop: Shop, params: Params) -> State:
    """Return the first state, with a population that ranges from the fastest machines to balanced loads.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
    """
    prices = jnp.ones(len(shop.shortest), jnp.float32) if params.prices is None else params.prices
    blend = jnp.linspace(0, 1, params.population, dtype=jnp.float32)[:, None]
    population = cheapest_machine_population(key, shop, 1 + blend * (prices - 1), params.population)
    if params.dispatch:
        population = kernels.concatenate(dispatched_population(shop, prices), population)
        population = kernels.take(population, jnp.arange(params.population))
    return adopt(key, shop, params, population)


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """Return the first state of a search that begins with given individuals.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        population: The first individuals, [P, N].
    """
    population, values = evaluated(shop, params, population)
    rank = standings(values, params.traversal)[0]
    zeros = jnp.zeros(params.population, jnp.int32)
    return State(population, values, rank, zeros.astype(jnp.float32), zeros, jnp.int32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation, which searches, and breeds for objectives that no search steers by.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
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
    count = params.searches
    columns = columns_of_points(params.objectives)
    points = points_of(state.values, columns)
    counted = tuple(column is not None for column in columns)
    origins, epsilons = search_regions(key, shop, points, state.rank, state.crowding, state.joined, counted, count)
    mates = mates_of(key, state.values, state.rank, origins, params.mating)
    parents = kernels.take(state.population, jnp.append(origins, mates))
    timed = kernels.decode(shop, parents, traversal=params.traversal)
    starts = timetable_crossover(
        key, shop, *(kernels.take(timed, half) for half in jnp.arange(2 * count).reshape(2, -1))
    )
    return epsilon_constraint_search(key, shop, starts, epsilons, points, counted, params.steps, params.traversal)


def _survivors(params: Params, population: Population, values: Array, joined: Array, generation: Array) -> State:
    """Select from a pool in which children come first. They replace their equals, so the search can cross plateaus."""
    rank, repeated = standings(values, params.traversal)
    crowding = kernels.crowding_distance(values, rank)
    children = len(rank) - params.population
    new = (rank == 0) & ~repeated & (jnp.arange(len(rank)) < children)
    joined = jnp.where(new, generation, jnp.pad(joined, (children, 0)))
    # New points go first, where migration finds them, unless they would flood the population.
    chosen = kernels.fittest(rank - (new & (2 * new.sum() <= params.population)), crowding, params.population)
    return State(*kernels.take((population, values, rank, crowding, joined), chosen), generation)


def _evaluations(problem: Problem, settings: Mapping[str, Any]) -> Evaluations:
    size, searches = settings["population"], settings["searches"]
    searchable = 3 - columns_of_points(problem.objectives).count(None)
    searched = searches * (settings["steps"] + 3)  # two parents, the start and the steps
    found = searches * (FINDS + 1)
    if searchable == len(problem.objectives):
        return Evaluations(size, searched + found, counts_steps=True)
    if not searchable:
        return Evaluations(size, size)
    return Evaluations(size, size + found, counts_steps=True, occasional=searched, due=(1, settings["interval"]))


_TRAITS = Traits(evaluations=_evaluations)
