"""NSGA-II (Deb, Pratap, Agarwal and Meyarivan, 2002) on machine and order genes."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
from jax import Array

from .. import kernels
from ..kernels._types import Key, Objective, Population, Rate, Shop
from . import _fields
from ._breeding import breed, evaluated

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    objectives: tuple[str | Objective, ...] = _fields.objectives()
    population: int = _fields.population(100)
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
    return _survivors(params, *evaluated(shop, params, population))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """One generation. Kernels draw from streams of their own, so they can share the key."""
    children = breed(key, shop, params, state.population, state.rank, state.crowding)
    # Children come first and so win ties, which lets the search drift across plateaus.
    return _survivors(params, *kernels.concatenate(evaluated(shop, params, children), state[:2]))


def _survivors(params: Params, population: Population, values: Array) -> State:
    rank = kernels.pareto_rank(values, traversal=params.traversal)
    if params.distinct:
        rank += len(rank) * kernels.duplicates(values)
    crowding = kernels.crowding_distance(values, rank)
    return kernels.take(State(population, values, rank, crowding), kernels.fittest(rank, crowding, params.population))
