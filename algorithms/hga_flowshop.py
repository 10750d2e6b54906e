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
    by_stages,
    critical_swap,
    dominated_counts,
    random_orders,
    reshuffle,
    roulette,
    stage_crossover,
)
from ..kernels._selection.ranking import standings
from ..kernels._selection.selection import chosen_at_random, two_different
from . import _fields
from ._breeding import evaluated
from ._shop_kinds import needs_flow_shop
from ._traits import Paper, Traits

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
    drawn: bool = _fields.switch(False)
    """Whether that share is a chance for each child, as in the paper. All then have their neighbours evaluated."""
    neighbours: int = _fields.count(10)
    """How many it makes of each."""
    first_orders: str = _fields.choice("same", "independent")
    """Whether an individual of the first population has the same random job order on all machines."""
    decoder: str = _fields.choice("semi_active")
    """Filling gaps would override the machines' orders."""
    traversal: str = _fields.traversal()


@kernels.migrates("population", "values")
class State(NamedTuple):
    population: Population  # [P, N] a machine at a time, with the elite first
    values: Array  # [P, K]


def init(key: Key, shop: Shop, params: Params) -> State:
    """A random population."""
    return State(*evaluated(shop, params, random_orders(key, shop, params.population, params.first_orders == "same")))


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
    """Children are in random order, so without a draw the first ones give way to their best neighbour."""
    size, many = params.population, params.neighbours
    count = size if params.drawn else math.ceil(params.local_search * size)
    unsearched = 0 if params.drawn else count
    neighbours = reshuffle(key, shop, kernels.take(children, jnp.repeat(jnp.arange(count), many)))
    others = kernels.take(children, jnp.arange(unsearched, size))
    all_of = State(*evaluated(shop, params, kernels.concatenate(neighbours, others)))
    values = all_of.values[: count * many].reshape(count, many, len(params.objectives))
    best = jnp.arange(count) * many + jnp.argmax(jax.vmap(dominated_counts)(values), axis=1)
    own = count * many + jnp.arange(size - unsearched)
    if params.drawn:
        return kernels.take(all_of, jnp.where(chosen_at_random(key, jnp.full(size, params.local_search)), best, own))
    return kernels.take(all_of, jnp.append(best, own))


def _with_elite(params: Params, pool: State, tentative: State) -> State:
    """The pool's front, or its least crowded part, takes up to half of the places."""
    size, rank = params.population, standings(pool.values, params.traversal)[0]
    best = kernels.fittest(rank, kernels.crowding_distance(pool.values, rank), size)
    elite = (rank[best] == 0) & (jnp.arange(size) <= size // 2)
    return kernels.take(kernels.concatenate(tentative, pool), jnp.where(elite, size + best, jnp.arange(size)))


_TRAITS = Traits(
    needs=needs_flow_shop,
    paper=Paper({"drawn": True, "first_orders": "independent"}, generations=1000, always_as_long=True),
)
