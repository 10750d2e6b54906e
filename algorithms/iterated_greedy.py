"""Iterated greedy for the makespan of a flow shop, with a tabu search that lets jobs pass each other."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.population import argsort_rows, where
from ..kernels._arrays.types import NEVER, Key, Objective, Population, Rate, Shop
from ..kernels._decoding.evaluation import score
from ..kernels._decoding.no_wait import job_order
from ..kernels._search.critical_path.tabu import search_as_ordered
from ..kernels._search.special_shops.iterated_greedy import Greedy, begin, iterate, permutation_schedules, stage_times
from . import _fields
from ._shared.shop_kinds import needs_flow_shop
from ._traits import Evaluations, Problem, Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `iterated_greedy`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives(("makespan",))
    """The K objectives to minimise, as names or functions."""
    population: int = _fields.population(1, relative_memory=4)
    """The number of individuals, P. Each is a search."""
    insertions: int = _fields.steps(5000)
    """The jobs that each search inserts in a generation."""
    temperature: Rate = _fields.amount(0.04)
    """The temperature for keeping a longer makespan, as a share of the mean processing time."""
    steps: int = _fields.steps(1000)
    """The moves of the tabu search that follows the insertions."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values", "makespan", "searches")
class State(NamedTuple):
    """The state of `iterated_greedy` between two generations."""

    population: Population  # The best individual that each search has met, [P, N]
    values: Array  # The objective values, [P, K]
    makespan: Array  # The individuals' makespans, [P, 1]
    searches: Greedy  # Where the searches stand, [P, ...]
    generation: Array  # The number of generations so far, []


def init(key: Key, shop: Shop, params: Params) -> State:
    """Return the first state, with searches that will insert the longest jobs first.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
    """
    longest_first = argsort_rows(NEVER - stage_times(shop).sum(axis=0, dtype=jnp.int32)[None], NEVER + 1)
    order = jnp.repeat(longest_first, params.population, axis=0)
    searches = begin(shop, order, jnp.zeros(params.population, jnp.int32))
    return State(*_decoded(shop, params, permutation_schedules(shop, order)), searches, jnp.int32(0))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """Return the first state of a search that begins with given individuals.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        population: The first individuals, [P, N].
    """
    searches = begin(shop, job_order(shop, population.order), jnp.full(params.population, shop.job_count - 1))
    return State(*_decoded(shop, params, population), searches, jnp.int32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation of insertions and tabu search.

    The tabu search begins at a new best order if there is one, and else in turn at the kept order and at its best
    schedule.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
    searches = iterate(key, shop, state.searches, params.insertions, params.temperature, params.traversal)
    record = searches.best_makespan < state.searches.best_makespan
    orders = permutation_schedules(shop, where(record, searches.best, searches.kept))
    starts = where(record | (state.generation % 2 == 0), orders, state.population)
    found, _ = search_as_ordered(key, shop, starts, params.steps, None, params.traversal)
    found, values, makespan = _decoded(shop, params, found)
    better = makespan[:, 0] <= state.makespan[:, 0]
    best = where(better, (found, values, makespan), (state.population, state.values, state.makespan))
    return State(*best, searches, state.generation + 1)


def _decoded(shop: Shop, params: Params, population: Population) -> tuple[Population, Array, Array]:
    """Return the population, its [P, K] values and its [P, 1] makespans."""
    schedule = kernels.decode(shop, population, traversal=params.traversal)
    return (
        population,
        score(shop, schedule, params.objectives, params.traversal),
        schedule.end.max(axis=1, keepdims=True),
    )


def _needs(problem: Problem) -> str | None:
    dates = "can't honour this instance's 'release' dates" if problem.has_release_dates else None
    return needs_flow_shop(problem) or dates


def _evaluations(problem: Problem, settings: Mapping[str, Any]) -> Evaluations:
    """Count each insertion as a step, though it tries every place."""
    size = settings["population"]
    return Evaluations(size, size * (settings["insertions"] + settings["steps"] + 2), counts_steps=True)


_TRAITS = Traits(needs=_needs, evaluations=_evaluations)
