"""Adaptive IBEA with the additive epsilon indicator (Zitzler and Künzli, 2004), with the operators of `nsga2`."""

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
    """The settings of `ibea`."""

    objectives: tuple[str | Objective, ...] = _fields.objectives()
    """The K objectives to minimise, as names or functions."""
    population: int = _fields.population(100, pair_bytes=48)
    """The number of individuals, P."""
    kappa: Rate = _fields.amount(0.05, least=0.02)
    """The scale of the indicator. The smaller it is, the more a fitness depends on the closest rival alone."""
    crossover: Rate = _fields.rate(0.9)
    """The chance that a child mixes its parents' machines, and apart from that, their orders."""
    mutation: Rate = _fields.rate(0.5)
    """The chance that a child has an operation reassigned, and apart from that, two places swapped."""
    distinct: bool = _fields.switch(True)
    """Whether repeats of an objective vector are the first to go. The paper lets them compete."""
    encoding: str = _fields.encoding()
    """The genes: "operations", or for job shops the "binary" ones of Frutos et al. (2013), with their rates."""
    decoder: str = _fields.decoder()
    """How genes become a schedule: "active" fills the idle gaps of machines, and "semi_active" only appends."""
    traversal: str = _fields.traversal()
    """How the kernels loop: "serial" for CPUs, "dense" for accelerators, or "auto". The results are the same."""


@kernels.migrates("population", "values", "fitness", "bits", "excess")
class State(NamedTuple):
    """The state of `ibea` between two generations."""

    population: Population  # The individuals, [P, N], best first
    values: Array  # The objective values, [P, K]
    fitness: Array  # The fitness by the indicator, [P]; higher is better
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
    """Return the state after one generation: the fittest of the parents and their offspring.

    Args:
        key: A random key.
        shop: The shop.
        params: The settings.
        state: The state before the generation.
    """
    return _survivors(params, _offspring(key, shop, params, state), state)


def _offspring(key: Key, shop: Shop, params: Params, state: State, rows: Array | None = None) -> Individuals:
    """Breed all P offspring, or only those in the [B] `rows`, so that several cores can share the work."""
    cost, tie_break = (-state.fitness, None) if state.excess is None else (state.excess, state.fitness)
    return offspring(key, shop, params, state, cost, tie_break, rows)


def _survivors(params: Params, *pool: Candidates) -> State:
    values, excess = scores_of(pool)
    repeats = kernels.duplicates(deadlines_first(values, excess)) if params.distinct else None
    chosen, fitness = kernels.ibea_survivors(values, params.population, params.kappa, repeats, excess)
    population, values, bits, excess = chosen_from(params, pool, chosen)
    return State(population, values, fitness, bits, excess)


_TRAITS = Traits(
    honours=AllBut(),
    faults=encoding_faults,
    fixed_defaults=encoding_defaults,
    paper=FRUTOS,
    evaluations=one_for_each_individual,
)
