"""NSGA-III (Deb and Jain, 2014), with the operators of `nsga2`."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.constraints import AllBut
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from ..kernels._operators.breeding import bred
from ..kernels._operators.copies import copies_mutated
from ..kernels._selection.directions import associate, reference_directions
from ..kernels._selection.excess import least_late_ideal, raised
from ..kernels._selection.niching import draw_lots, finite_first_rank, niche_survivors
from ..kernels._selection.normalisation import ideal_point, normalise
from ..kernels._selection.selection import random_couples
from . import _fields
from ._shared.breeding import genes_from, scored, scores_of
from ._traits import Traits, one_for_each_individual

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `nsga3`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives()
    """The K objectives to minimise, as names or functions."""
    population: int = _fields.population(100)
    """The number of individuals, P, and of reference directions."""
    crossover: Rate = _fields.rate(0.9)
    """The chance that a child mixes its parents' machines, and apart from that, their orders."""
    mutation: Rate = _fields.rate(0.5)
    """The chance that a child has an operation reassigned, and apart from that, two places swapped."""
    distinct: bool = _fields.switch(False)
    """Whether repeats of an objective vector rank behind everything else. The paper lets them compete."""
    decoder: str = _fields.decoder()
    """How genes become a schedule: "active" fills the idle gaps of machines, and "semi_active" only appends."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values", "excess")
class State(NamedTuple):
    """The state of `nsga3` between two generations."""

    population: Population  # The individuals, [P, N], best first
    values: Array  # The objective values, [P, K]
    directions: Array  # The reference directions, [P, K], which belong to no individual
    ideal: Array  # The least value of each objective so far, [K]; with deadlines, among the least late at present
    extremes: Array  # The values of the point that has come nearest to each objective's axis, [K, K]
    evaluations: Array  # The number of schedules scored so far, [] int32
    excess: Array | None = None  # The total by which deadlines are missed, [P], or None in a shop without any


class _Offspring(NamedTuple):
    population: Population  # [B, N]
    values: Array  # [B, K]
    excess: Array | None  # [B]
    lots: Array  # [B, 2] the random words that settle ties for each child, and for the parent in the same row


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
    population, values, excess = scored(shop, params, population)
    directions = jnp.asarray(reference_directions(params.population, values.shape[1]))
    state = State(population, values, directions, ideal_point(values), values[:0], jnp.int32(len(values)))
    return _selected(params, state, [population], values, excess, draw_lots(key, jnp.arange(len(values)))[:, 0])


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation: the best of the parents and their offspring by rank and by niche.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
    return _survivors(params, _offspring(key, shop, params, state), state)


def _offspring(key: Key, shop: Shop, params: Params, state: State, rows: Array | None = None) -> _Offspring:
    """Breed all P offspring of random parents, or only those in the [B] `rows`, so that cores can share the work."""
    rows = jnp.arange(params.population, dtype=jnp.int32) if rows is None else rows
    parents, mates = state.population, random_couples(key, params.population)
    children = bred(key, shop, parents, mates, rows, params.crossover, params.mutation, params.traversal, siblings=True)
    children = copies_mutated(key, shop, children, parents, mates, rows, params.mutation, params.traversal)
    return _Offspring(*scored(shop, params, children), draw_lots(key, rows))


def _survivors(params: Params, *pool: Any) -> State:
    """Select from the parts of the offspring, which come first so that they win ties, and from the old state."""
    *offspring, state = pool
    values, excess = scores_of(pool)
    lots = kernels.concatenate(*(part.lots for part in offspring)).T.ravel()
    state = state._replace(evaluations=state.evaluations + params.population)
    return _selected(params, state, [part.population for part in pool], values, excess, lots)


def _selected(
    params: Params, state: State, populations: list[Population], values: Array, excess: Array | None, lots: Array
) -> State:
    """Keep P individuals of the `populations`, which have [X, K] `values` in all. This is the paper's Algorithm 1."""
    rank = finite_first_rank(values, params.distinct, params.traversal, excess)
    if excess is None:
        measured, ideal, known = values, ideal_point(values, state.ideal), state.extremes
    else:  # the points of earlier generations may have missed the deadlines by more
        ideal = least_late_ideal(values, excess)
        measured, known = raised(values, ideal), values[:0]
    points, extremes = normalise(measured, rank == 0, ideal, known)
    niche, distance = associate(points, state.directions, params.traversal)
    chosen = niche_survivors(rank, niche, distance, lots, params.population)
    population = genes_from(params, populations, chosen)
    values, excess = values[chosen], kernels.take(excess, chosen)
    return state._replace(population=population, values=values, ideal=ideal, extremes=extremes, excess=excess)


_TRAITS = Traits(honours=AllBut(), evaluations=one_for_each_individual)
