"""A memetic algorithm for the makespan: each child gets a long tabu search, and survivors keep their distance.

`prices` are the machines' Lagrange multipliers, and an individual's `thrift` is the weight that its tabu search gives
them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.draws import log_uniform
from ..kernels._arrays.types import Key, Objective, Population, Rate, Schedule, Shop
from ..kernels._operators.construction import DISPATCHED, cheapest_machine_population, dispatched_population
from ..kernels._operators.timetable_crossover import timetable_crossover
from ..kernels._search.critical_path.tabu import search_as_ordered
from ..kernels._selection.diversity import Turn
from . import _fields
from ._shared.memetic import decoded, kept_apart
from ._traits import Evaluations, Problem, Traits

__all__ = ["Params", "State", "adopt", "init", "step"]

_WORK_WEIGHTS = 1 / 16, 4
"""The range of `thrift` in the first population."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `memetic`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives(("makespan",))
    """The K objectives to minimise, as names or functions."""
    population: int = _fields.population(6, relative_memory=2)
    """The number of individuals, P."""
    children: int = _fields.count(1)
    """The number of children in a generation. Each gets a tabu search."""
    steps: int = _fields.steps(4000)
    """The moves of each tabu search."""
    horizon: int = _fields.amount(300, least=1)
    """The generations in which the least distance between survivors shrinks to nothing. Then it starts again."""
    diversity: Rate = _fields.amount(0.5)
    """The least distance between survivors at first, as a share of the mean distance between the first local optima."""
    dispatch: bool = _fields.switch(False)
    """Whether schedules from a dispatching rule compete for the first population. Large shops need them."""
    prices: Array | None = _fields.by_machine()
    """What a tick of work costs on each machine, [M]: Lagrange multipliers with a mean of 1. By default all are 1."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values", "schedule", "thrift", "critical")
class State(NamedTuple):
    """The state of `memetic` between two generations."""

    population: Population  # The individuals, [P, N], best first once all have been searched
    values: Array  # The objective values, [P, K]
    schedule: Schedule  # The individuals' schedules, [P, N]
    thrift: Array  # The weight of the machines' multipliers in each individual's tabu search, [P]
    critical: Array  # The counts of critical operations, [P]; with fewer, a makespan is easier to shorten
    generation: Array  # The number of generations so far, []
    spread: Array  # The mean distance between the first local optima, []


class _Individuals(NamedTuple):
    """The fields of `State` that have a row for each individual."""

    population: Population
    values: Array
    schedule: Schedule
    thrift: Array
    critical: Array


def init(key: Key, shop: Shop, params: Params) -> State:
    """Return the first state, with a population on cheap machines.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
    """
    prices = _prices(shop, params)
    population = cheapest_machine_population(key, shop, prices, params.population)
    if params.dispatch:
        population = kernels.concatenate(population, dispatched_population(shop, prices))
        # The search mends an order sooner than it balances the machines, so their load counts too.
        costs = kernels.evaluate(shop, population, ["makespan", "max_workload"], traversal=params.traversal).sum(axis=1)
        population = kernels.take(population, kernels.fittest(costs, costs, params.population))
    return adopt(key, shop, params, population)


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """Return the first state of a search that begins with given individuals.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        population: The first individuals, [P, N].
    """
    thrift = log_uniform(key, params.population, *_WORK_WEIGHTS)
    critical = jnp.full(params.population, shop.operation_count)
    return State(*decoded(shop, params, population), thrift, critical, jnp.int32(0), jnp.float32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation.

    The first few generations search the first population, a few individuals at a time, and the others breed.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
    turn = Turn.of(key, state.generation, params.population, params.children)
    first, second = turn.mates
    children = timetable_crossover(key, shop, kernels.take(state.schedule, first), kernels.take(state.schedule, second))
    # Thrift is inherited and mutated, so each shop gets the amount that serves it.
    thrift = jnp.sqrt(state.thrift[first] * state.thrift[second]) * log_uniform(key, params.children, 1 / 3, 3)
    thrift = jnp.clip(thrift, _WORK_WEIGHTS[0] / 4, _WORK_WEIGHTS[1] * 2)
    prices = thrift[:, None] * _prices(shop, params)
    children, critical = search_as_ordered(key, shop, children, params.steps, prices, params.traversal)

    parents = _Individuals(state.population, state.values, state.schedule, state.thrift, state.critical)
    pool = kernels.concatenate(_Individuals(*decoded(shop, params, children), thrift, critical), parents)
    survivors, spread = kept_apart(shop, params, state, turn, pool, pool.schedule.end.max(axis=1), pool.critical)
    return State(*survivors, state.generation + 1, spread)


def _prices(shop: Shop, params: Params) -> Array:
    return jnp.ones(len(shop.shortest), jnp.float32) if params.prices is None else params.prices


def _evaluations(problem: Problem, settings: Mapping[str, Any]) -> Evaluations:
    size = settings["population"]
    first = 2 * size + DISPATCHED if settings["dispatch"] else size
    return Evaluations(first, settings["children"] * (settings["steps"] + 2), counts_steps=True)


_TRAITS = Traits(evaluations=_evaluations)
