"""The evolutionary algorithm with hill climbing of Nagamani, Chandrasekaran and Saravanan.

It seeks one compromise: the schedule nearest to an ideal point. `solve` finds that point by a run for each objective.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.population import where
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from ..kernels._papers.nagamani_compromise import least_values, relative_distance
from ..kernels._search.critical_path.climbing import climbed
from ..kernels._search.critical_path.reference_points import columns_of_points
from ..kernels._selection.migration import migrates_with_a_lone_individual
from . import _fields
from ._shared.breeding import evaluated
from ._traits import UNCAPPED, Evaluations, Paper, Problem, Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `ea_hc`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives()
    """The K objectives to minimise, as names or functions."""
    population: int = _fields.population(200, relative_memory=3)
    """The number of individuals, P."""
    ideal: Array | None = _fields.by_objective(jnp.inf, in_ticks=True)
    """The best value of each objective, [K]."""
    moving_ideal: bool = _fields.switch(True)
    """Whether a given ideal point follows any better value that the search meets. The paper's stays."""
    p: int | str = _fields.choice(1, 2, "inf")
    """The norm of the relative distances to the ideal point."""
    weights: Array | None = _fields.by_objective(1, least=0)
    """Factors on the relative distances to the ideal point, [K]. The paper has none."""
    assignment_crossover: Rate = _fields.rate(1.0)
    """The chance that a child mixes its parents' machines."""
    sequence_crossover: Rate = _fields.rate(0.3)
    """The chance that a child mixes its parents' orders."""
    reassignment: Rate = _fields.rate(1.0)
    """The chance that a child which has kept all its machines has one changed. The paper's is 0."""
    mutation: Rate = _fields.rate(0.1)
    """The chance that a stretch of a child's order is inverted."""
    climbing: bool = _fields.switch(True)
    """Whether each child is improved by hill climbing."""
    steps: int = _fields.count(20)
    """The most exchanges of a climb."""
    pairs: int = _fields.count(10)
    """The most exchanges that are evaluated for each step of a climb."""
    complete: bool = _fields.switch(False)
    """Whether a climb ignores the caps `steps` and `pairs`, as in the paper."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values", "distance")
@migrates_with_a_lone_individual("ideal")
class State(NamedTuple):
    """The state of `ea_hc` between two generations."""

    population: Population  # The individuals, [P, N], best first
    values: Array  # The objective values, [P, K]
    distance: Array  # The distances to the ideal point, [P]
    ideal: Array  # The ideal point, [1, K]


def init(key: Key, shop: Shop, params: Params) -> State:
    """Return the first state, with a random population.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
    """
    return adopt(key, shop, params, kernels.random_population(key, shop, params.population))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """Return the first state of a search that begins with given individuals.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        population: The first individuals, [P, N].
    """
    return _nearest(params, _given_ideal(params), *evaluated(shop, params, population))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation.

    Each individual has a child with a random mate, which takes its place unless it is worse.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
    parents = state.population
    mates = kernels.take(parents, kernels.tournament(key, state.distance, size=1))
    children = kernels.two_point_crossover(key, shop, parents, mates, params.assignment_crossover)
    unchanged = jnp.all(children.machine == parents.machine, axis=1)
    children = where(unchanged, kernels.reassign_mutation(key, shop, children, params.reassignment), children)
    children = kernels.job_preserving_crossover(
        key, shop, children, mates, params.sequence_crossover, traversal=params.traversal
    )
    children = kernels.invert_mutation(key, shop, children, params.mutation)
    columns = columns_of_points(params.objectives)
    rivals = [children]
    if params.climbing and columns[0] is not None:
        steps, pairs = (None, None) if params.complete else (params.steps, params.pairs)
        better = climbed(shop, children, steps, pairs, params.traversal)
        # Climbing can't harm the makespan or a workload, but it can harm other objectives.
        rivals = [better] if len(params.objectives) == 3 - columns.count(None) else [better, children]
    pool = kernels.concatenate(evaluated(shop, params, kernels.concatenate(*rivals)), (state.population, state.values))
    return _nearest(params, state.ideal, *pool)


def _given_ideal(params: Params) -> Array:
    """Return the ideal point of the settings, [1, K], which is infinite where none is given."""
    return jnp.full((1, len(params.objectives)), jnp.inf if params.ideal is None else params.ideal, jnp.float32)


def _nearest(params: Params, ideal: Array, population: Population, values: Array) -> State:
    """Keep the nearest to the ideal point in each set of rivals. They stand P rows apart; the first wins a tie."""
    size = params.population
    moves = params.moving_ideal | jnp.isinf(_given_ideal(params))
    ideal = jnp.where(moves, jnp.minimum(ideal, least_values(values)), ideal)
    weights = jnp.asarray(1 if params.weights is None else params.weights, jnp.float32)
    distance = relative_distance(values, ideal[0], weights, float(params.p))
    winners = jnp.argmin(distance.reshape(-1, size), axis=0) * size + jnp.arange(size)
    chosen = winners[kernels.fittest(distance[winners], distance[winners], size)]
    return State(*kernels.take((population, values, distance), chosen), ideal)


def _evaluations(problem: Problem, settings: Mapping[str, Any]) -> Evaluations | str:
    size = settings["population"]
    columns = columns_of_points(problem.objectives)
    if not settings["climbing"] or columns[0] is None:
        return Evaluations(size, size)
    if settings["complete"]:
        return UNCAPPED
    rivals = 1 if len(problem.objectives) == 3 - columns.count(None) else 2
    return Evaluations(size, size * (1 + settings["steps"] + rivals), counts_steps=True)


_TRAITS = Traits(
    paper=Paper({"reassignment": 0.0, "moving_ideal": False, "complete": True}, generations=500),
    evaluations=_evaluations,
)
