"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002) on machine and order genes."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
from jax import Array

from .. import kernels
from ..kernels._types import Key, Objective, Population, Rate, Shop
from . import _fields

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    objectives: tuple[str | Objective, ...] = _fields.objectives()
    population: int = _fields.count(100)
    crossover: Rate = _fields.rate(0.9)
    """The chance that a child mixes its parents' machines, and apart from that, their orders."""
    mutation: Rate = _fields.rate(0.5)
    """The chance that a child has an operation reassigned, and apart from that, two places swapped."""
    distinct: bool = _fields.switch(True)
    """Whether repeats of an objective vector rank behind everything else. The paper lets them compete."""
    decoder: str = _fields.decoder()
    traversal: str = _fields.traversal()


class State(NamedTuple):
    population: Population  # [P, N], best first
    values: Array  # [P, K]
    rank: Array  # [P]
    crowding: Array  # [P]


def init(key: Key, shop: Shop, params: Params) -> State:
    """A random population."""
    return adopt(key, shop, params, kernels.random_population(key, shop, params.population))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """The state of a search that begins with `population`."""
    return _survivors(params, population, _evaluate(shop, params, population))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """One generation. Kernels draw from streams of their own, so they can share the key."""
    winners = kernels.tournament(key, state.rank, state.crowding, count=2 * params.population)
    first, second = (kernels.take(state.population, half) for half in winners.reshape(2, -1))
    children = kernels.uniform_crossover(key, shop, first, second, params.crossover)
    children = kernels.job_preserving_crossover(
        key, shop, children, second, params.crossover, traversal=params.traversal
    )
    children = kernels.reassign_mutation(key, shop, children, params.mutation)
    children = kernels.swap_mutation(key, shop, children, params.mutation)
    # Children come first and so win ties, which lets the search drift across plateaus.
    family = (children, _evaluate(shop, params, children)), (state.population, state.values)
    return _survivors(params, *kernels.concatenate(*family))


def _evaluate(shop: Shop, params: Params, population: Population) -> Array:
    return kernels.evaluate(shop, population, params.objectives, decoder=params.decoder, traversal=params.traversal)


def _survivors(params: Params, population: Population, values: Array) -> State:
    rank = kernels.pareto_rank(values, traversal=params.traversal)
    if params.distinct:
        rank += len(rank) * kernels.duplicates(values)
    crowding = kernels.crowding_distance(values, rank)
    return kernels.take(State(population, values, rank, crowding), kernels.fittest(rank, crowding, params.population))
