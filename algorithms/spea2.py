"""SPEA2 (Zitzler, Laumanns and Thiele, 2001), with the operators of `nsga2`."""

from dataclasses import dataclass
from typing import NamedTuple

import jax
from jax import Array

from .. import kernels
from ..kernels._arrays.constraints import AllBut
from ..kernels._arrays.types import Key, Objective, Population, Rate, Shop
from ..kernels._selection.excess import deadlines_first
from . import _fields
from ._shared.breeding import (
    FRUTOS,
    Candidates,
    Individuals,
    adopted,
    chosen_from,
    encoding_defaults,
    encoding_faults,
    offspring,
    random_individuals,
    scores_of,
)
from ._traits import Traits, one_for_each_individual

__all__ = ["Params", "State", "adopt", "init", "step"]


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    """The settings of `spea2`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives()
    """The K objectives to minimise, as names or functions."""
    population: int = _fields.population(100, pair_bytes=64)
    """The size of the paper's archive, and of its population of children."""
    crossover: Rate = _fields.rate(0.9)
    """The chance that a child mixes its parents' machines, and apart from that, their orders."""
    mutation: Rate = _fields.rate(0.5)
    """The chance that a child has an operation reassigned, and apart from that, two places swapped."""
    distinct: bool = _fields.switch(True)
    """Whether repeats of an objective vector rank behind everything else. The paper lets them compete."""
    encoding: str = _fields.encoding()
    """The genes: "operations", or for job shops the "binary" ones of Frutos et al. (2013), with their rates."""
    decoder: str = _fields.decoder()
    """How genes become a schedule: "active" fills the idle gaps of machines, and "semi_active" only appends."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values", "raw_fitness", "density", "bits", "excess")
class State(NamedTuple):
    """The state of `spea2` between two generations."""

    population: Population  # The individuals, [P, N], best first
    values: Array  # The objective values, [P, K]
    raw_fitness: Array  # The summed strengths of each individual's dominators, [P]; lower is better
    density: Array  # The densities in the space of the objectives, [P]; lower is better
    bits: Array | None = None  # The genes of the binary encoding, [P, M, words], or else None
    excess: Array | None = None  # The total by which deadlines are missed, [P], or None in a shop without any


def init(key: Key, shop: Shop, params: Params) -> State:
    """Return the first state, with a random population.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
    """
    return _survivors(params, random_individuals(key, shop, params))


def adopt(key: Key, shop: Shop, params: Params, population: Population) -> State:
    """Return the first state of a search that begins with given individuals.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        population: The first individuals, [P, N].
    """
    return _survivors(params, adopted(shop, params, population))


def step(key: Key, shop: Shop, params: Params, state: State) -> State:
    """Return the state after one generation: the best of the parents and their offspring by strength and density.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
    return _survivors(params, _offspring(key, shop, params, state), state)


def _offspring(key: Key, shop: Shop, params: Params, state: State, rows: Array | None = None) -> Individuals:
    """Breed all P offspring, or only those in the [B] `rows`, so that several cores can share the work."""
    return offspring(key, shop, params, state, state.raw_fitness, -state.density, rows)


def _survivors(params: Params, *pool: Candidates) -> State:
    values, excess = scores_of(pool)
    keys = deadlines_first(values, excess)
    raw, density = kernels.spea2_fitness(keys)
    if excess is not None:
        density = kernels.spea2_fitness(values)[1]
    if params.distinct:
        raw += (raw.max() + 1) * kernels.duplicates(keys)
    chosen = kernels.spea2_survivors(values, raw, density, params.population)
    population, values, bits, excess = chosen_from(params, pool, chosen)
    return State(population, values, raw[chosen], density[chosen], bits, excess)


_TRAITS = Traits(
    honours=AllBut(),
    faults=encoding_faults,
    fixed_defaults=encoding_defaults,
    paper=FRUTOS,
    evaluations=one_for_each_individual,
)
