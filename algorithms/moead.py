"""MOEA/D with the Tchebycheff approach (Zhang and Li, 2007), breeding in batches with the operators of `nsga2`."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.constraints import AllBut
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from ..kernels._operators.breeding import bred
from ..kernels._selection.decomposition import (
    Solutions,
    in_random_batches,
    matched_to_subproblems,
    neighbouring_mates,
    subproblem_weights,
    tchebycheff_winners,
)
from ..kernels._selection.directions import neighbourhoods
from ..kernels._selection.excess import least_late_ideal
from ..kernels._selection.normalisation import ideal_point
from . import _fields
from ._shared.breeding import scored
from ._traits import Traits, one_for_each_individual

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `moead`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives()
    """The K objectives to minimise, as names or functions."""
    population: int = _fields.population(100)
    """The number of subproblems, P, each of which has one individual."""
    neighbours: int = _fields.count(20)
    """The number of subproblems in a neighbourhood, T, with the subproblem itself. More than P count as P."""
    batches: int = _fields.count(20)
    """The most batches in which a generation's children are bred and offered. With P, it is the paper's one by one."""
    locality: Rate = _fields.rate(0.9)
    """The chance that a child's parents come from its neighbourhood, and not from anywhere. The paper's is 1."""
    crossover: Rate = _fields.rate(0.9)
    """The chance that a child mixes its parents' machines, and apart from that, their orders."""
    mutation: Rate = _fields.rate(0.5)
    """The chance that a child has an operation reassigned, and apart from that, two places swapped."""
    decoder: str = _fields.decoder()
    """How genes become a schedule: "active" fills the idle gaps of machines, and "semi_active" only appends."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values", "excess")
class State(NamedTuple):
    """The state of `moead` between two generations."""

    population: Population  # The solution of each subproblem, [P, N]
    values: Array  # The objective values, [P, K]
    weights: Array  # The weights of each subproblem, [P, K], which stay when an individual migrates
    neighbours: Array  # The rows of the subproblems with the nearest weights, [P, T], nearest first
    ideal: Array  # The least value of each objective so far, [K]; with deadlines, among the least late at present
    evaluations: Array  # The number of schedules scored so far, [] int32
    excess: Array | None = None  # The total by which deadlines are missed, [P], or None in a shop without any


def init(key: Key, shop: Shop, params: Params) -> State:
    """Return the first state, with a random individual for each subproblem.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
    """
    return _first_state(shop, params, kernels.random_population(key, shop, params.population))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """Return the first state of a search that begins with given individuals.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        population: The first individuals, [P, N]. Each in turn takes the free subproblem that suits it best.
    """
    state = _first_state(shop, params, population)
    rows = matched_to_subproblems(state.values, state.weights)
    population, values, excess = kernels.take((population, state.values, state.excess), rows)
    return state._replace(population=population, values=values, excess=excess)


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation, in which each subproblem breeds a child and offers it to its neighbours.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
    mates = neighbouring_mates(key, state.neighbours, params.locality)

    def update(before: tuple[Solutions, Array], rows: Array) -> tuple[Solutions, Array]:
        """Breed for the subproblems in the [B] `rows`, and update the ideal point and their neighbours' solutions."""
        solutions, ideal = before
        parents = solutions.rows[mates]
        children = bred(key, shop, solutions.genes, parents, rows, params.crossover, params.mutation, params.traversal)
        children, values, excess = scored(shop, params, children)
        all_values, all_excess = kernels.concatenate((values, excess), (solutions.values, solutions.excess))
        ideal = ideal_point(values, ideal) if all_excess is None else least_late_ideal(all_values, all_excess)
        offered = state.neighbours[rows]
        winners = tchebycheff_winners(values, offered, solutions.values, ideal, state.weights, all_excess)
        return solutions.replaced(children, values, excess, winners), ideal

    # Migrants may have moved the ideal point since the last step.
    first = Solutions.of(state.population, state.values, state.excess), ideal_point(state.values, state.ideal)
    solutions, ideal = in_random_batches(key, params.population, params.batches, update, first)
    return state._replace(
        population=kernels.take(solutions.genes, solutions.rows),
        values=solutions.values,
        ideal=ideal,
        evaluations=state.evaluations + params.population,
        excess=solutions.excess,
    )


def _first_state(shop: Shop, params: Params, population: Population) -> State:
    population, values, excess = scored(shop, params, population)
    weights = subproblem_weights(*values.shape)
    neighbours = jnp.asarray(neighbourhoods(weights, min(params.neighbours, len(weights))))
    count = jnp.int32(len(values))
    return State(population, values, jnp.asarray(weights), neighbours, ideal_point(values), count, excess)


_TRAITS = Traits(honours=AllBut(), evaluations=one_for_each_individual)
