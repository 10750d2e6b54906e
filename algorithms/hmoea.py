"""The hybrid multi-objective evolutionary approach of Xiong, Tan, Yang, Xing and Chen (2012)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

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
from ._shared.breeding import evaluated
from ._traits import Evaluations, Paper, Problem, Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `hmoea`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives()
    """The K objectives to minimise, as names or functions."""
    population: int = _fields.population(200, relative_memory=3)
    """The number of individuals, P."""
    global_minimum: Rate = _fields.rate(0.1)
    """The share of new assignments made by rule 1. The others are by rule 2."""
    longest_time: Rate = _fields.amount(0.3)
    """The proportion of the first population that is sequenced by the longest processing time."""
    most_work: Rate = _fields.amount(0.3)
    """The proportion of the first population that is sequenced by the most work remaining."""
    most_operations: Rate = _fields.amount(0.3)
    """The proportion of the first population that is sequenced by the most operations remaining."""
    random_order: Rate = _fields.amount(0.1)
    """The proportion of the first population that is sequenced at random."""
    assignment_crossover: Rate = _fields.rate(0.75)
    """The chance that a child mixes its parents' machines."""
    sequence_crossover: Rate = _fields.rate(0.9)
    """The chance that a child mixes its parents' orders."""
    balance_mutation: Rate = _fields.rate(0.45)
    """The chance of the paper's Assignment_MO1, which moves an operation off the busiest machine."""
    thrift_mutation: Rate = _fields.rate(0.45)
    """The chance of the paper's Assignment_MO2, which moves operations to faster machines."""
    critical_mutation: Rate = _fields.rate(0.45)
    """The chance of the paper's Assignment_MO3, which moves critical operations to machines that are no slower."""
    immigration: Rate = _fields.rate(0.1)
    """The chance of the paper's Assignment_MO4, which makes a new assignment by the rules."""
    unblock_mutation: Rate = _fields.rate(0.2)
    """The chance of the paper's Sequence_MO1, which moves an operation's job neighbour beyond its machine neighbour."""
    shift_mutation: Rate = _fields.rate(0.2)
    """The chance of the paper's Sequence_MO2, which moves a critical operation between its job neighbours."""
    moves: int = _fields.count(10)
    """The most operations that a thrift or a critical mutation tries to move."""
    interval: int = _fields.amount(10, least=1)
    """The generations from one local search to the next."""
    effort: int = _fields.count(20, least=0)
    """The most rounds of a local search, and shifts in a round. The paper's are the number of jobs ÷ the rank."""
    complete: bool = _fields.switch(False)
    """Whether each neighbour and mutant is decoded, and the local search ignores the cap `effort`, as in the paper."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values", "rank", "crowding")
class State(NamedTuple):
    """The state of `hmoea` between two generations."""

    population: Population  # The individuals, [P, N], best first
    values: Array  # The objective values, [P, K]
    rank: Array  # The Pareto ranks, [P], with 0 on the front
    crowding: Array  # The crowding of the individuals' assignments, [P]
    generation: Array  # The number of generations so far, []


def init(key: Key, shop: Shop, params: Params) -> State:
    """Return the first state, with a population made by the assignment and the sequencing rules.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
    """
    machine = assigned_by_rules(key, shop, jnp.ones(params.population, bool), params.global_minimum, params.traversal)
    shares = params.longest_time, params.most_work, params.most_operations, params.random_order
    return adopt(key, shop, params, sequenced_by_rules(key, shop, machine, jnp.array(shares, jnp.float32)))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """Return the first state of a search that begins with given individuals.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        population: The first individuals, [P, N].
    """
    return _survivors(params, *evaluated(shop, params, population), jnp.int32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation, which begins with the local search when that is due.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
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
    # The search knows only the paper's objectives, so the run's objectives have the last word.
    moved, values = evaluated(shop, params, moved)
    return where(dominates(state.values, values), (state.population, state.values), (moved, values))


def _survivors(params: Params, population: Population, values: Array, generation: Array) -> State:
    rank = kernels.pareto_rank(values, traversal=params.traversal)
    crowding = assignment_crowding(population)
    chosen = kernels.fittest(rank, crowding, params.population)
    return State(*kernels.take((population, values, rank, crowding), chosen), generation)


def _evaluations(problem: Problem, settings: Mapping[str, Any]) -> Evaluations:
    """Count each child's critical paths and values, and a local search from every parent as if it were on the front."""
    size, interval = settings["population"], settings["interval"]
    rounds = problem.jobs if settings["complete"] else min(problem.jobs, settings["effort"])
    each = size * (3 if settings["complete"] else 2)
    searched = size * (rounds * (rounds + 1) + 2)
    return Evaluations(size, each, counts_steps=rounds > 0, occasional=searched, due=(interval, interval))


_TRAITS = Traits(paper=Paper({"complete": True}, generations=200), evaluations=_evaluations)
