"""The hybrid genetic algorithm of Ren and Wang (2013), for flow shops in which each machine has its own job order."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from ..kernels._papers.ren_operators import (
    as_on_first,
    by_stages,
    critical_swap,
    dominated_counts,
    reshuffle,
    roulette,
    stage_crossover,
)
from ..kernels._selection.ranking import standings
from ..kernels._selection.selection import two_different
from . import _fields
from ._breeding import evaluated
from ._shop_kinds import needs_flow_shop
from ._traits import Pace, Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    objectives: tuple[str | Objective, ...] = _fields.objectives(("makespan", "peak_inventory"))
    population: int = _fields.population(100, relative_memory=4, pair_bytes=24)
    crossover: Rate = _fields.rate(0.7)
    mutation: Rate = _fields.rate(0.1)
    local_search: float = _fields.share(0.5)
    """The share of the children that get it."""
    neighbours: int = _fields.count(10)
    """How many it makes of each."""
    decoder: str = _fields.choice("semi_active")
    """Filling gaps would override the machines' orders."""
    traversal: str = _fields.traversal()


class State(NamedTuple):
    population: Population  # [P, N] a machine at a time, with the elite first
    values: Array  # [P, K]


def init(key: Key, shop: Shop, params: Params) -> State:
    """Each individual has one random job order on all machines."""
    staged = by_stages(shop, kernels.random_population(key, shop, params.population))
    return State(*evaluated(shop, params, as_on_first(shop, staged)))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """The state of a search that begins with `population`."""
    return State(*evaluated(shop, params, by_stages(shop, population)))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """One generation: the paper's Algorithm 5."""
    size = params.population
    one, other = (kernels.take(state.population, mates) for mates in two_different(key, size, (size + 1) // 2))
    siblings = (stage_crossover(key, shop, *parents, params.crossover) for parents in ((one, other), (other, one)))
    crossed = kernels.take(kernels.concatenate(*siblings), jnp.arange(size))
    children = _searched(key, shop, params, critical_swap(key, shop, crossed, params.mutation, params.traversal))
    tentative = kernels.take(children, roulette(key, dominated_counts(children.values), size))
    return _with_elite(params, kernels.concatenate(children, state), tentative)


def _searched(key: Key, shop: Shop, params: Params, children: Population) -> State:
    """Children are in random order, so the first ones are those that give way to their best neighbour."""
    size, many = params.population, params.neighbours
    count = math.ceil(params.local_search * size)
    neighbours = reshuffle(key, shop, kernels.take(children, jnp.repeat(jnp.arange(count), many)))
    others = kernels.take(children, jnp.arange(count, size))
    all_of = State(*evaluated(shop, params, kernels.concatenate(neighbours, others)))
    values = all_of.values[: count * many].reshape(count, many, len(params.objectives))
    best = jnp.arange(count) * many + jnp.argmax(jax.vmap(dominated_counts)(values), axis=1)
    return kernels.take(all_of, jnp.append(best, count * many + jnp.arange(size - count)))


def _with_elite(params: Params, pool: State, tentative: State) -> State:
    """The pool's front, or its least crowded part, takes up to half of the places."""
    size, rank = params.population, standings(pool.values, params.traversal)[0]
    best = kernels.fittest(rank, kernels.crowding_distance(pool.values, rank), size)
    elite = (rank[best] == 0) & (jnp.arange(size) <= size // 2)
    return kernels.take(kernels.concatenate(tentative, pool), jnp.where(elite, size + best, jnp.arange(size)))


_TRAITS = Traits(
    pace=Pace(launches=2.3e-3, each=0.8e-6, host=90e-6, width=4096, compiling=20, depth=4),
    needs=needs_flow_shop,
    generations=1000,
)
