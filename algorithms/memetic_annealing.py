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
from ..kernels._decoding.evaluation import score
from ..kernels._operators.construction import cheapest_machine_population
from ..kernels._operators.timetable_crossover import job_crossover
from ..kernels._search.annealing.cooling import single_scalarisation
from ..kernels._search.annealing.objectives import annealed
from ..kernels._search.annealing.search import HONOURED, anneal
from ..kernels._selection.diversity import Turn, distant_survivors, spread
from . import _fields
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
    return State(*_decoded(shop, params, population), jnp.int32(0), jnp.float32(0))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """One generation. The first few search the first population, and the others breed."""
    size, count = params.population, params.children
    name, column = next(iter(annealed(params.objectives).items()), ("makespan", 0))
    mates, early, in_place = Turn.of(key, state.generation, size, count)
    children = job_crossover(key, shop, *(kernels.take(state.schedule, mate) for mate in mates), params.shift * ~early)  # type: ignore[call-arg,arg-type]
    if name != "makespan":  # for that, the search does better with the gaps left open
        children = kernels.reorder(shop, kernels.decode(shop, children, traversal=params.traversal))
    cost = single_scalarisation(shop, name, jnp.full(count, params.cold, jnp.float32), params.thrift)
    heat = params.hot / params.cold * jnp.where(early, _FIRST_HEAT, 1)
    _, children = anneal(key, shop, children, (name,), cost, params.steps, params.traversal, heat)

    pool = kernels.concatenate(_decoded(shop, params, children), (state.population, state.values, state.schedule))
    radius = params.diversity * state.spread * (1 - state.generation % params.horizon / params.horizon)
    value = pool[1][:, column].astype(jnp.int32)
    distant = distant_survivors(shop, pool[2], value, jnp.zeros_like(value), radius, size)
    state = State(*kernels.take(pool, jnp.where(early, in_place, distant)), state.generation + 1, state.spread)
    return state._replace(spread=jnp.where(early, spread(shop, state.schedule), state.spread))


def _decoded(shop: Shop, params: Params, population: Population) -> tuple[Population, Array, Schedule]:
    schedule = kernels.decode(shop, population, decoder=params.decoder, traversal=params.traversal)
    return population, score(shop, schedule, params.objectives, params.traversal), schedule


_TRAITS = Traits(honours=HONOURED)
