"""A memetic algorithm for one regular objective, such as the total tardiness, under any constraint but no-wait.

Each child is annealed along the critical paths of the jobs that count, and survivors keep their distance.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.types import Key, Objective, Population, Rate, Schedule, Shop
from ..kernels._operators.construction import cheapest_machine_population
from ..kernels._operators.due_date_construction import ordered_by_due_dates
from ..kernels._operators.timetable_crossover import job_crossover
from ..kernels._placement.step import HONOURED
from ..kernels._search.annealing.cooling import single_scalarisation
from ..kernels._search.annealing.objectives import annealed
from ..kernels._search.annealing.search import anneal
from ..kernels._search.annealing.steering import Steered, Steering, from_genes, inherited, just_in_time
from ..kernels._selection.diversity import Turn
from ..kernels._selection.excess import deadlines_first
from . import _fields
from ._shared.memetic import kept_apart
from ._shared.steered import Scored, scored
from ._traits import Evaluations, Problem, Traits

__all__ = ["Params", "State", "adopt", "init", "step"]

_FIRST_HEAT = 2.5
"""The factor by which the searches of the first population begin hotter."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `memetic_annealing`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives(("makespan",))
    """The K objectives to minimise, as names or functions. The annealer goes by the first that it knows."""
    population: int = _fields.population(12, relative_memory=3)
    """The number of individuals, P."""
    children: int = _fields.count(1)
    """The number of children in a generation. Each gets an annealing search."""
    steps: int = _fields.steps(20_000)
    """The moves that each search tries."""
    hot: Rate = _fields.amount(0.08, least=1e-6)
    """The temperature at which a search begins, as a share of what a move typically changes."""
    cold: Rate = _fields.amount(0.018, least=1e-6)
    """The temperature at which a search ends, as a share of what a move typically changes."""
    thrift: Rate = _fields.amount(1.5)
    """How much processing and setup time steer the search."""
    shift: Rate = _fields.rate(0.6)
    """The chance that one job of a child is moved as a whole."""
    horizon: int = _fields.amount(300, least=1)
    """The generations in which the least distance between survivors shrinks to nothing. Then it starts again."""
    diversity: Rate = _fields.amount(0.6)
    """The least distance between survivors at first, as a share of the mean distance between the first local optima."""
    by_due_dates: bool = _fields.switch(False)
    """Whether the first population takes the jobs by their due dates and weights, and not the longest first."""
    decoder: str = _fields.choice("semi_active")
    """Always "semi_active": filling a gap can lengthen a setup, so the searches' schedules are taken as they are."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values", "schedule", "excess", "steering")
class State(NamedTuple):
    """The state of `memetic_annealing` between two generations."""

    population: Population  # The individuals, [P, N], best first once all have been searched
    values: Array  # The objective values, [P, K]
    schedule: Schedule  # The individuals' schedules, [P, N]
    generation: Array  # The number of generations so far, []
    spread: Array  # The mean distance between the first local optima, []
    excess: Array | None = None  # By how much each individual misses the deadlines, if there are any, [P]
    steering: Steering | None = None  # The resources that the searches picked and the work that they hold back, [P, N]


def init(key: Key, shop: Shop, params: Params) -> State:
    """Return the first state, with a population on fast machines.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
    """
    fast = cheapest_machine_population(key, shop, jnp.ones(len(shop.shortest), jnp.float32), params.population)
    return adopt(key, shop, params, ordered_by_due_dates(key, shop, fast.machine) if params.by_due_dates else fast)


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """Return the first state of a search that begins with given individuals.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        population: The first individuals, [P, N].
    """
    individuals = from_genes(shop, _goal(params)[:1], population, params.traversal)
    return _state(scored(shop, params, individuals), jnp.int32(0), jnp.float32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation.

    The first few generations search the first population, a few individuals at a time, and the others breed.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
    (name, column), parents = _goal(params), Steered(state.population, state.schedule, state.steering)
    turn = Turn.of(key, state.generation, params.population, params.children)
    first, second = (kernels.take(parents, mates) for mates in turn.mates)
    genes = job_crossover(key, shop, first.staffed.schedule, second.staffed.schedule, params.shift * ~turn.early)
    if name != "makespan":  # for that, the search does better with the gaps left open
        genes = kernels.reorder(shop, kernels.decode(shop, genes, traversal=params.traversal))
    starts = Steered(genes, first.schedule, inherited(genes, first, second))
    starts = starts._replace(steering=just_in_time(shop, starts, jnp.full(params.children, turn.early)))
    cost = single_scalarisation(shop, name, jnp.full(params.children, params.cold, jnp.float32), params.thrift)
    heat = params.hot / params.cold * jnp.where(turn.early, _FIRST_HEAT, 1)
    _, children = anneal(key, shop, starts, (name,), cost, params.steps, params.traversal, heat)
    if children.schedule is None:
        children = from_genes(shop, (name,), children.population, params.traversal)

    pool = kernels.concatenate(scored(shop, params, children), Scored(parents, state.values, state.excess))
    value = pool.values[:, column, None]
    # The bits of floats that are not negative compare as those do.
    value = value.astype(jnp.float32).view(jnp.int32) if name in shop._wide else value.astype(jnp.int32)
    value = deadlines_first(value, pool.excess)[:, 0]
    survivors, spread = kept_apart(shop, params, state, turn, pool, value, jnp.zeros_like(value))
    return _state(survivors, state.generation + 1, spread)


def _goal(params: Params) -> tuple[str, int]:
    """Return the objective that the annealer goes by, and its column."""
    return next(iter(annealed(params.objectives).items()), ("makespan", 0))


def _state(individuals: Scored, generation: Array, spread: Array) -> State:
    population, _, steering = individuals.individuals
    return State(population, individuals.values, individuals.schedule, generation, spread, individuals.excess, steering)


def _evaluations(problem: Problem, settings: Mapping[str, Any]) -> Evaluations:
    size = settings["population"]
    decodes = 1 if next(iter(annealed(problem.objectives)), "makespan") == "makespan" else 2
    return Evaluations(size, settings["children"] * (1 + settings["steps"] + decodes), counts_steps=True)


_TRAITS = Traits(honours=HONOURED, evaluations=_evaluations)
