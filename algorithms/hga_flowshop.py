"""The hybrid genetic algorithm of Ren and Wang (2013), for flow shops in which each machine has its own job order.

By default its crossover and its local search are not the paper's, but change the orders of all machines alike.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from ..kernels._papers.ren_operators import (
    by_stages,
    critical_swap,
    dominated_counts,
    job_crossover,
    random_orders,
    reinsert,
    reshuffle,
    roulette,
    stage_crossover,
)
from ..kernels._selection.ranking import standings
from ..kernels._selection.selection import chosen_at_random, two_different
from . import _fields
from ._shared.breeding import evaluated
from ._shared.shop_kinds import needs_flow_shop
from ._traits import Evaluations, Paper, Problem, Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `hga_flowshop`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives(("makespan", "peak_inventory"))
    """The K objectives to minimise, as names or functions."""
    population: int = _fields.population(100, relative_memory=4, pair_bytes=24)
    """The number of individuals, P."""
    crossover: Rate = _fields.rate(0.7)
    """The chance that two parents are crossed."""
    mutation: Rate = _fields.rate(0.1)
    """The chance that a child has two neighbours on a critical path swapped."""
    local_search: float = _fields.share(0.5)
    """The share of the children that get the local search."""
    drawn: bool = _fields.switch(False)
    """Whether `local_search` is a chance for each child, as in the paper. All then have their neighbours evaluated."""
    neighbours: int = _fields.count(10)
    """The number of neighbours that the local search makes of a child."""
    operators: str = _fields.choice("related", "paper")
    """Whether the crossover and the local search change all machines' orders alike, or each alone as in the paper."""
    first_orders: str = _fields.choice("same", "independent")
    """Whether an individual of the first population has the same random job order on all machines."""
    decoder: str = _fields.choice("semi_active")
    """Always "semi_active": filling gaps would override the machines' orders."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values")
class State(NamedTuple):
    """The state of `hga_flowshop` between two generations."""

    population: Population  # The individuals, [P, N], ordered a machine at a time, with the elite first
    values: Array  # The objective values, [P, K]


def init(key: Key, shop: Shop, params: Params) -> State:
    """Return the first state, with a random population.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
    """
    return State(*evaluated(shop, params, random_orders(key, shop, params.population, params.first_orders == "same")))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """Return the first state of a search that begins with given individuals.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        population: The first individuals, [P, N].
    """
    return State(*evaluated(shop, params, by_stages(shop, population)))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation of the paper's Algorithm 5.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
    size = params.population
    first, second = (kernels.take(state.population, mates) for mates in two_different(key, size, (size + 1) // 2))
    cross = stage_crossover if params.operators == "paper" else partial(job_crossover, traversal=params.traversal)
    siblings = (cross(key, shop, *parents, params.crossover) for parents in ((first, second), (second, first)))
    crossed = kernels.take(kernels.concatenate(*siblings), jnp.arange(size))
    children = _searched(key, shop, params, critical_swap(key, shop, crossed, params.mutation, params.traversal))
    tentative = kernels.take(children, roulette(key, dominated_counts(children.values), size))
    return _with_elite(params, kernels.concatenate(children, state), tentative)


def _searched(key: Key, shop: Shop, params: Params, children: Population) -> State:
    """Replace some children by their best neighbour: those drawn, or else the first, since their order is random."""
    size = params.population
    many = params.neighbours
    count = size if params.drawn else math.ceil(params.local_search * size)
    unsearched = 0 if params.drawn else count
    vary = reshuffle if params.operators == "paper" else reinsert
    neighbours = vary(key, shop, kernels.take(children, jnp.repeat(jnp.arange(count), many)))
    others = kernels.take(children, jnp.arange(unsearched, size))
    pool = State(*evaluated(shop, params, kernels.concatenate(neighbours, others)))
    values = pool.values[: count * many].reshape(count, many, len(params.objectives))
    best = jnp.arange(count) * many + jnp.argmax(jax.vmap(dominated_counts)(values), axis=1)
    unchanged = count * many + jnp.arange(size - unsearched)
    if params.drawn:
        return kernels.take(
            pool, jnp.where(chosen_at_random(key, jnp.full(size, params.local_search)), best, unchanged)
        )
    return kernels.take(pool, jnp.append(best, unchanged))


def _with_elite(params: Params, pool: State, tentative: State) -> State:
    """Give up to half of the places of the `tentative` population to the pool's front, the least crowded first."""
    size = params.population
    rank = standings(pool.values, params.traversal)[0]
    best = kernels.fittest(rank, kernels.crowding_distance(pool.values, rank), size)
    elite = (rank[best] == 0) & (jnp.arange(size) <= size // 2)
    return kernels.take(kernels.concatenate(tentative, pool), jnp.where(elite, size + best, jnp.arange(size)))


def _evaluations(problem: Problem, settings: Mapping[str, Any]) -> Evaluations:
    """Count each child's critical path, the neighbours, and the children that may go without the local search."""
    size = settings["population"]
    searched = size if settings["drawn"] else math.ceil(settings["local_search"] * size)
    unchanged = size if settings["drawn"] else size - searched
    return Evaluations(size, size + searched * settings["neighbours"] + unchanged)


_TRAITS = Traits(
    needs=needs_flow_shop,
    paper=Paper(
        {"drawn": True, "operators": "paper", "first_orders": "independent"}, generations=1000, always_as_long=True
    ),
    evaluations=_evaluations,
)
