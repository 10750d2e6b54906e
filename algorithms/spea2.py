"""SPEA2 (Zitzler, Laumanns and Thiele, 2001), with the operators of `nsga2`."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
from jax import Array

from .. import kernels
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from . import _fields
from ._breeding import (
    FRUTOS,
    Candidates,
    Individuals,
    adopted,
    chosen_from,
    encoding_defaults,
    encoding_faults,
    offspring,
    random_individuals,
    values_of,
)
from ._traits import Traits

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    objectives: tuple[str | Objective, ...] = _fields.objectives()
    population: int = _fields.population(100, pair_bytes=64)
    """The size of the paper's archive, and of its population of children."""
    crossover: Rate = _fields.rate(0.9)
    mutation: Rate = _fields.rate(0.5)
    """Both as in `nsga2`."""
    distinct: bool = _fields.switch(True)
    """Whether repeats of an objective vector rank behind everything else. The paper lets them compete."""
    encoding: str = _fields.encoding()
    """The binary one is that of Frutos et al. (2013), for job shops. `solve` then takes their rates."""
    decoder: str = _fields.decoder()
    traversal: str = _fields.traversal()


@kernels.migrates("population", "values", "raw_fitness", "density", "bits")
class State(NamedTuple):
    population: Population  # [P, N], best first
    values: Array  # [P, K]
    raw_fitness: Array  # [P]
    density: Array  # [P]
    bits: Array | None = None  # [P, M, words] with the binary encoding


def init(key: Key, shop: Shop, params: Params) -> State:
    """A random population."""
    return _survivors(params, random_individuals(key, shop, params))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """The state of a search that begins with `population`."""
    return _survivors(params, adopted(shop, params, population))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """One generation."""
    return _survivors(params, _offspring(key, shop, params, state), state)


def _offspring(key: Key, shop: Shop, params: Params, state: State, rows: Array | None = None) -> Individuals:
    return offspring(key, shop, params, state, state.raw_fitness, -state.density, rows)


def _survivors(params: Params, *pool: Candidates) -> State:
    values = values_of(pool)
    raw, density = kernels.spea2_fitness(values)
    if params.distinct:
        raw += (raw.max() + 1) * kernels.duplicates(values)
    chosen = kernels.spea2_survivors(values, raw, density, params.population)
    population, values, bits = chosen_from(params, pool, chosen)
    return State(population, values, raw[chosen], density[chosen], bits)


_TRAITS = Traits(honours="decoders", faults=encoding_faults, fixed_defaults=encoding_defaults, paper=FRUTOS)
