"""A memetic algorithm for one regular objective, such as the total tardiness, under any constraint but no-wait.

Each child is annealed along the critical paths of the jobs that count, and survivors keep their distance.
"""

from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from .. import kernels
from ..kernels._arrays.types import Key, Objective, Population, Rate, Schedule, Shop
from ..kernels._operators.construction import cheapest_machine_population
from ..kernels._operators.timetable_crossover import job_crossover
from ..kernels._search.annealing.cooling import single_scalarisation
from ..kernels._search.annealing.objectives import annealed
from ..kernels._search.annealing.search import HONOURED, anneal
from ..kernels._selection.diversity import Turn
from . import _fields
from ._memetic import Decoded, decoded, kept_apart
from ._traits import Traits

__all__ = ["Params", "State", "adopt", "init", "step"]

_FIRST_HEAT = 2.5
"""How much hotter the first population's searches begin."""


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    objectives: tuple[str | Objective, ...] = _fields.objectives(("makespan",))
    """The search goes by the first that it can."""
    population: int = _fields.population(12, relative_memory=3)
    children: int = _fields.count(1)
    """Annealing searches a generation."""
    steps: int = _fields.steps(20_000)
    """The moves that each tries."""
    hot: Rate = _fields.amount(0.08, least=1e-6)
    cold: Rate = _fields.amount(0.018, least=1e-6)
    """The range of temperatures in each search, as shares of what a move typically changes."""
    thrift: Rate = _fields.amount(1.5)
    """How much processing and setup time steer the search."""
    shift: Rate = _fields.rate(0.6)
    """The chance that one job of a child is moved as a whole."""
    horizon: int = _fields.amount(300, least=1)
    """The generations in which the least distance between survivors shrinks to nothing. Then it starts again."""
    diversity: Rate = _fields.amount(0.6)
    """That distance at first, as a share of the mean distance between the first local optima."""
    decoder: str = _fields.choice("semi_active")
    """Filling a gap can lengthen a setup, so the searches' schedules are taken as they are."""
    traversal: str = _fields.traversal()


@kernels.migrates("population", "values", "schedule")
class State(NamedTuple):
    population: Population  # [P, N], best first once all have been searched
    values: Array  # [P, K]
    schedule: Schedule  # [P, N]
    generation: Array  # []
    spread: Array  # [] the mean distance between the first local optima


def init(key: Key, shop: Shop, params: Params) -> State:
    """A population on fast machines. The first generations search it, a few individuals at a time."""
    fast = cheapest_machine_population(key, shop, jnp.ones(len(shop.shortest), jnp.float32), params.population)
    return adopt(key, shop, params, fast)


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """The state of a search that begins with `population`."""
    return State(*decoded(shop, params, population), jnp.int32(0), jnp.float32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """One generation. The first few search the first population, and the others breed."""
    name, column = next(iter(annealed(params.objectives).items()), ("makespan", 0))
    turn = Turn.of(key, state.generation, params.population, params.children)
    first, second = (kernels.take(state.schedule, mates) for mates in turn.mates)
    children = job_crossover(key, shop, first, second, params.shift * ~turn.early)
    if name != "makespan":  # for that, the search does better with the gaps left open
        children = kernels.reorder(shop, kernels.decode(shop, children, traversal=params.traversal))
    cost = single_scalarisation(shop, name, jnp.full(params.children, params.cold, jnp.float32), params.thrift)
    heat = params.hot / params.cold * jnp.where(turn.early, _FIRST_HEAT, 1)
    _, children = anneal(key, shop, children, (name,), cost, params.steps, params.traversal, heat)

    pool = kernels.concatenate(decoded(shop, params, children), Decoded(state.population, state.values, state.schedule))
    value = pool.values[:, column].astype(jnp.int32)
    survivors, spread = kept_apart(shop, params, state, turn, pool, value, jnp.zeros_like(value))
    return State(*survivors, state.generation + 1, spread)


_TRAITS = Traits(honours=HONOURED)
