"""Simulated annealing for no-wait shops, on the machines and on the order in which whole jobs are placed."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.draws import coin, draw
from ..kernels._arrays.population import argsort_rows, ordered_by
from ..kernels._arrays.types import IN_FIELDS, Key, Objective, Population, Rate, Shop
from ..kernels._decoding.no_wait import job_order
from ..kernels._operators.construction import cheapest_machine_population
from ..kernels._search.annealing.cooling import cooled
from ..kernels._search.special_shops.job_annealing import Placing, anneal_jobs, placed, random_weights
from ..kernels._selection.migration import migrates_with_a_lone_individual
from . import _fields
from ._traits import Evaluations, Problem, Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `job_annealing`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives()
    """The K objectives to minimise, as names or functions."""
    population: int = _fields.population(16, relative_memory=3)
    """The number of individuals, P. Each is a search."""
    steps: int = _fields.steps(100)
    """The moves that each search tries in a generation."""
    hot: Rate = _fields.amount(0.25, least=1e-6)
    """The highest temperature, as a share of what a move changes on average."""
    cold: Rate = _fields.amount(0.05, least=1e-6)
    """The lowest temperature, as a share of what a move changes on average."""
    horizon: int = _fields.amount(20, least=1)
    """The generations in which the searches cool. Then they heat up, and take new weights for the objectives."""
    mirror: bool = _fields.switch(False)
    """Whether every other cooling runs backwards in time. That needs a shop without release dates and windows."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values", "timetable", "current", "weights")
@migrates_with_a_lone_individual("unit")
class State(NamedTuple):
    """The state of `job_annealing` between two generations."""

    population: Population  # The best individual that each search met in the last generation, [P, N]
    values: Array  # The objective values, [P, K]
    timetable: Array  # The individuals' starts, [P, N], which the genes of a mirrored search don't decode to
    current: Placing  # Where the searches stand, [P, ...]
    weights: Array  # Each search's weights on the objectives, [P, K]
    unit: Array  # How much a move changes each objective, [1, K]
    backwards: Array  # Whether the first cooling ran backwards in time, []
    generation: Array  # The number of generations so far, []


def init(key: Key, shop: Shop, params: Params) -> State:
    """Return the first state, with a population on fast machines and with long jobs first.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
    """
    prices = jnp.ones(len(shop.shortest), jnp.float32)
    return adopt(key, shop, params, cheapest_machine_population(key, shop, prices, params.population))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """Return the first state of a search that begins with given individuals. Its first generation only descends.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        population: The first individuals, [P, N].
    """
    if not shop.no_wait_span:
        raise ValueError("job_annealing needs a no-wait shop")
    first = placed(
        shop, population.machine, job_order(shop, population.order), params.objectives, None, params.traversal
    )
    weights = jnp.zeros(first.values.shape, jnp.float32)
    unit = jnp.zeros((1, len(params.objectives)), jnp.float32)
    backwards = coin(draw(key, "backwards", jnp.int32(0))).astype(jnp.int32)
    return State(population, first.values, first.start, first, weights, unit, backwards, jnp.int32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation, in which each search tries its moves at one temperature.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
    anew = state.generation % params.horizon == 0
    weights = jnp.where(anew, random_weights(key, *state.weights.shape), state.weights)
    mirrored = (state.backwards + state.generation // params.horizon) % 2 == 1 if params.mirror else None
    temperature = cooled(params.hot, params.cold, state.generation, params.horizon) * jnp.maximum(state.unit, 1e-6)
    current, best, unit = anneal_jobs(
        key, shop, state.current, params.objectives, weights / temperature, params.steps, mirrored, params.traversal
    )
    population = ordered_by(shop, best.machine, argsort_rows(best.jobs, len(shop.first))[:, shop.job])
    return State(
        population, best.values, best.start, current, weights, unit[None], state.backwards, state.generation + 1
    )


def _may_mirror(problem: Problem) -> bool:
    return not problem.has_release_dates and "unavailable" not in problem.shop.constraints


def _needs(problem: Problem) -> str | None:
    return None if problem.shop.no_wait_span else "is for no-wait shops, and this one lets jobs wait"


def _faults(problem: Problem, settings: Mapping[str, Any]) -> str | None:
    unsuited = settings["mirror"] and not _may_mirror(problem)
    return "mirror needs a shop without release dates and unavailable windows" if unsuited else None


def _evaluations(problem: Problem, settings: Mapping[str, Any]) -> Evaluations:
    size = settings["population"]
    return Evaluations(size, size * (settings["steps"] + 1), counts_steps=True)


_TRAITS = Traits(honours=IN_FIELDS, needs=_needs, faults=_faults, evaluations=_evaluations)
