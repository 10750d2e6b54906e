"""The hybrid of a genetic algorithm and variable neighbourhood descent of Gao, Sun and Gen (2008)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.population import where
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from ..kernels._decoding.evaluation import score
from ..kernels._papers.gao_descent import complete_descent
from ..kernels._search.critical_path.descent import descend_as_ordered
from ..kernels._selection.selection import chosen_at_random
from . import _fields
from ._traits import UNCAPPED, Evaluations, Paper, Problem, Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `hga_vnd`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives()
    """The K objectives to minimise, as names or functions."""
    priority: tuple[str | Objective, ...] = _fields.objective_names(("makespan", "max_workload", "total_workload"))
    """The objectives by which individuals compare. The first in which they differ decides."""
    population: int = _fields.population(300, relative_memory=8)
    """The number of individuals, P."""
    order_crossover: Rate = _fields.rate(0.4)
    """The children by order crossover for each individual, on average."""
    uniform_crossover: Rate = _fields.rate(0.4)
    """The children by uniform crossover for each individual, on average."""
    allele_mutation: Rate = _fields.rate(0.4)
    """The mutants for each individual, on average."""
    immigration: Rate = _fields.rate(0.4)
    """The random newcomers for each individual, on average."""
    allele: Rate = _fields.rate(0.02)
    """The chance that a gene of a mutant changes."""
    elites: Rate = _fields.rate(0.05)
    """The share of the population that survives for certain."""
    pressure: Rate = _fields.amount(4.0)
    """How steeply the roulette wheel favours the best; see `kernels.rank_selection`."""
    steps: int = _fields.count(100, least=0)
    """The most operations that the descent tries to move alone, for each individual and generation."""
    pairs: int = _fields.count(10, least=0)
    """The most pairs of operations that the descent tries to move together."""
    complete: bool = _fields.switch(False)
    """Whether the descent ignores the caps `steps` and `pairs` and tries every pair, as in the paper."""
    keeps_best: bool = _fields.switch(True)
    """Whether the best parent also competes as it was before the descent. In the paper it doesn't."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values")
class State(NamedTuple):
    """The state of `hga_vnd` between two generations."""

    population: Population  # The individuals, [P, N], best first, each ordered by start time
    values: Array  # The objective values, [P, K]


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
    return _survivors(key, shop, params, population, jnp.ones(params.population, bool))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation.

    Each operator offers a child for each individual, and its rate decides which are born.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
    parents = state.population
    size = params.population
    mates = kernels.take(parents, kernels.tournament(key, jnp.zeros(size), size=1))
    pool = kernels.concatenate(
        kernels.enhanced_order_crossover(key, shop, parents, mates, traversal=params.traversal),
        kernels.uniform_crossover(key, shop, parents, mates),
        kernels.allele_mutation(key, shop, parents, params.allele),
        kernels.random_population(key, shop, size),
        parents,
    )
    rates = params.order_crossover, params.uniform_crossover, params.allele_mutation, params.immigration, 1.0
    bred = chosen_at_random(key, jnp.repeat(jnp.array(rates, jnp.float32), size))
    schedule = kernels.decode(shop, pool, traversal=params.traversal)
    pool = kernels.reorder(shop, schedule)
    if params.complete:
        improved = complete_descent(key, shop, pool, bred, params.traversal)
    else:
        improved = descend_as_ordered(key, shop, pool, bred, params.steps, params.pairs, params.traversal)
    if params.priority[0] not in ("makespan", kernels.makespan):  # the descent cares for nothing else
        harm = kernels.evaluate(shop, improved, params.priority[:1], traversal=params.traversal)
        before = score(shop, schedule, params.priority[:1], params.traversal)
        improved = where(harm[:, 0] > before[:, 0], pool, improved)
    # The descent may trade the later priorities for nothing, so the best parent may also compete as it was.
    pool = kernels.concatenate(improved, kernels.take(parents, jnp.arange(1)))
    return _survivors(key, shop, params, pool, jnp.append(bred, params.keeps_best))


def _survivors(key: Key, shop: Shop, params: Params, pool: Population, bred: Array) -> State:
    schedule = kernels.decode(shop, pool, traversal=params.traversal)
    pool = kernels.reorder(shop, schedule)
    # Reordered, equal schedules have equal genes. The unborn are blanked, so that they can't hide a twin.
    repeats = kernels.duplicates(pool._replace(machine=jnp.where(bred[:, None], pool.machine, -1)))
    ranking = score(shop, schedule, params.priority, params.traversal)
    chosen = kernels.rank_selection(key, ranking, repeats | ~bred, params.population, params.elites, params.pressure)
    return State(
        kernels.take(pool, chosen), score(shop, kernels.take(schedule, chosen), params.objectives, params.traversal)
    )


def _evaluations(problem: Problem, settings: Mapping[str, Any]) -> Evaluations | str:
    """Count the whole pool, born or not. It is decoded before and after the descent, and again to see any harm."""
    if settings["complete"]:
        return UNCAPPED
    size = settings["population"]
    decodes = 2 if settings["priority"][0] == "makespan" else 3
    tries = settings["steps"] + settings["pairs"]
    return Evaluations(size, 5 * size * (decodes + tries) + 1, counts_steps=tries > 0)


_TRAITS = Traits(paper=Paper({"complete": True, "keeps_best": False}, generations=200), evaluations=_evaluations)
