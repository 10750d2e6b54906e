"""The hybrid multi-objective evolutionary approach of Xiong, Tan, Yang, Xing and Chen (2012)."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.population import where
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from ..kernels._papers import xiong_mutation as guided
from ..kernels._papers.xiong_decoded_search import decoded_search
from ..kernels._papers.xiong_local_search import local_search
from ..kernels._papers.xiong_rules import assigned_by_rules, sequenced_by_rules
from ..kernels._search.critical_path.reference_points import columns_of_points
from ..kernels._selection.crowding import assignment_crowding
from ..kernels._selection.ranking import dominates
from ..kernels._selection.selection import chosen_at_random
from ..kernels._xla.traversal import when
from . import _fields
from ._breeding import evaluated
from ._traits import Paper, Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    objectives: tuple[str | Objective, ...] = _fields.objectives()
    population: int = _fields.population(200, relative_memory=3)
    global_minimum: Rate = _fields.rate(0.1)
    """The share of new assignments made by rule 1. The others are by rule 2."""
    longest_time: Rate = _fields.amount(0.3)
    """This and the next three are the proportions of the sequencing rules in the first population."""
    most_work: Rate = _fields.amount(0.3)
    most_operations: Rate = _fields.amount(0.3)
    random_order: Rate = _fields.amount(0.1)
    assignment_crossover: Rate = _fields.rate(0.75)
    sequence_crossover: Rate = _fields.rate(0.9)
    balance_mutation: Rate = _fields.rate(0.45)
    """This and the next three are the paper's Assignment_MO1 to MO4."""
    thrift_mutation: Rate = _fields.rate(0.45)
    critical_mutation: Rate = _fields.rate(0.45)
    immigration: Rate = _fields.rate(0.1)
    unblock_mutation: Rate = _fields.rate(0.2)
    """This and the next are its Sequence_MO1 and MO2."""
    shift_mutation: Rate = _fields.rate(0.2)
    moves: int = _fields.count(10)
    """The most operations that a thrift or a critical mutation tries to move."""
    interval: int = _fields.amount(10, least=1)
    """Generations from one local search to the next."""
    effort: int = _fields.count(20, least=0)
    """The most rounds of a local search, and shifts in a round. The paper's are the number of jobs ÷ the rank."""
    complete: bool = _fields.switch(False)
    """Whether each neighbour and mutant is decoded, and the local search ignores that cap, as in the paper."""
    traversal: str = _fields.traversal()


@kernels.migrates("population", "values", "rank", "crowding")
class State(NamedTuple):
    population: Population  # [P, N], best first
    values: Array  # [P, K]
    rank: Array  # [P] from 0
    crowding: Array  # [P]
    generation: Array  # []


def init(key: Key, shop: Shop, params: Params) -> State:
    """A population made by the assignment and the sequencing rules."""
    machine = assigned_by_rules(key, shop, jnp.ones(params.population, bool), params.global_minimum, params.traversal)
    shares = params.longest_time, params.most_work, params.most_operations, params.random_order
    return adopt(key, shop, params, sequenced_by_rules(key, shop, machine, jnp.array(shares, jnp.float32)))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """The state of a search that begins with `population`."""
    return _survivors(params, *evaluated(shop, params, population), jnp.int32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """One generation, which begins with the local search when that is due."""
    due = (state.generation + 1) % params.interval == 0
    parents, values = when(due, lambda: _searched(key, shop, params, state), (state.population, state.values))
    winners = kernels.tournament(key, state.rank, state.crowding, count=2 * params.population)
    first, second = (kernels.take(parents, half) for half in winners.reshape(2, -1))
    children = kernels.two_point_crossover(key, shop, first, second, params.assignment_crossover)
    children = kernels.two_point_order_crossover(key, shop, children, second, params.sequence_crossover)
    children = evaluated(shop, params, _mutated(key, shop, params, children))
    return _survivors(params, *kernels.concatenate(children, (parents, values)), state.generation + 1)


def _mutated(key: Key, shop: Shop, params: Params, children: Population) -> Population:
    def critical(children: Population) -> Array:
        return kernels.critical_paths(shop, children, traversal=params.traversal).slack == 0

    found = critical(children)
    children = guided.critical_shift_mutation(key, shop, children, found, params.shift_mutation)
    found = critical(children) if params.complete else found
    children = guided.critical_mutation(key, shop, children, found, params.critical_mutation, params.moves)
    children = guided.balance_mutation(key, shop, children, params.balance_mutation)
    children = guided.faster_machine_mutation(key, shop, children, params.thrift_mutation, params.moves)
    immigrates = chosen_at_random(key, jnp.full(params.population, params.immigration, jnp.float32))
    machine = assigned_by_rules(key, shop, immigrates, params.global_minimum, params.traversal)
    children = where(immigrates, children._replace(machine=machine), children)
    return guided.unblock_mutation(key, shop, children, params.unblock_mutation)


def _searched(key: Key, shop: Shop, params: Params, state: State) -> tuple[Population, Array]:
    counted = tuple(column is not None for column in columns_of_points(params.objectives))
    rounds = shop.job_count // (state.rank + 1)
    if params.complete:
        moved = decoded_search(key, shop, state.population, rounds, counted, params.traversal)
    else:
        moved = local_search(key, shop, state.population, rounds, params.effort, counted, params.traversal)
    # The search knows only the paper's objectives, so the run's own have the last word.
    moved, values = evaluated(shop, params, moved)
    return where(dominates(state.values, values), (state.population, state.values), (moved, values))


def _survivors(params: Params, population: Population, values: Array, generation: Array) -> State:
    rank, crowding = kernels.pareto_rank(values, traversal=params.traversal), assignment_crowding(population)
    chosen = kernels.fittest(rank, crowding, params.population)
    return State(*kernels.take((population, values, rank, crowding), chosen), generation)


_TRAITS = Traits(paper=Paper({"complete": True}, generations=200))
