"""The variation that `nsga2` shares with other algorithms, and that `auto` uses for objectives it can't search."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Protocol

from jax import Array

from ... import kernels
from ...kernels._arrays.population import take_joined
from ...kernels._arrays.types import Key, Population, Shop
from ...kernels._decoding.excess import evaluate_with_excess
from ...kernels._operators.breeding import bred
from ...kernels._papers import frutos_encoding
from .._traits import Defaults, Paper, Problem
from .shop_kinds import why_no_job_shop

_BINARY = {"crossover": 0.85, "mutation": 0.05, "decoder": "semi_active"}
FRUTOS = Paper(_BINARY | {"encoding": "binary", "distinct": False}, generations=1000)


class Individuals(NamedTuple):
    """A population with its values, its bits if the encoding is binary, and its excess if the shop has deadlines."""

    population: Population  # [P, N]
    values: Array  # [P, K]
    bits: Array | None  # [P, M, words] with the binary encoding
    excess: Array | None = None  # [P] in a shop with deadlines


class Candidates(Protocol):
    """A part of the pool from which survivors are chosen: `Individuals`, or a state with the same four fields.

    Offspring come before their parents in a pool. So they win ties, and a search can cross plateaus.
    """

    @property
    def population(self) -> Population: ...
    @property
    def values(self) -> Array: ...
    @property
    def bits(self) -> Array | None: ...
    @property
    def excess(self) -> Array | None: ...


def random_individuals(key: Key, shop: Shop, params: Any) -> Individuals:
    if params.encoding == "binary":
        return _from_bits(shop, params, frutos_encoding.random_bits(key, shop, params.population))
    return adopted(shop, params, kernels.random_population(key, shop, params.population))


def adopted(shop: Shop, params: Any, population: Population) -> Individuals:
    bits = frutos_encoding.bits_of(shop, population) if params.encoding == "binary" else None
    return _individuals(shop, params, population, bits)


def offspring(
    key: Key, shop: Shop, params: Any, state: Any, cost: Array, tie_break: Array | None, rows: Array | None
) -> Individuals:
    """Breed a generation's offspring and evaluate them: all P, or with order genes only those in the [B] `rows`."""
    if params.encoding == "binary":
        parents = state.bits[kernels.tournament(key, cost, tie_break, count=2 * len(cost)).reshape(2, -1)]
        bits = frutos_encoding.bit_crossover(key, shop, parents[0], parents[1], params.crossover)
        return _from_bits(shop, params, frutos_encoding.flip_mutation(key, shop, bits, params.mutation))
    return adopted(shop, params, breed(key, shop, params, state.population, cost, tie_break, rows))


def scores_of(pool: Sequence[Any]) -> tuple[Array, Array | None]:
    """Join the [X, K] values of all the parts of a pool, and their [X] excess if the shop has deadlines."""
    return kernels.concatenate(*((part.values, part.excess) for part in pool))


def chosen_from(params: Any, pool: Sequence[Candidates], chosen: Array) -> Individuals:
    """Take the individuals of a pool at the [P] `chosen` rows of `scores_of(pool)`."""
    joined = kernels.concatenate(*((part.values, part.bits, part.excess) for part in pool))
    values, bits, excess = kernels.take(joined, chosen)
    return Individuals(genes_from(params, [part.population for part in pool], chosen), values, bits, excess)


def genes_from(params: Any, populations: Sequence[Population], chosen: Array) -> Population:
    """Take the [P] `chosen` rows of several populations, whose rows are numbered one after another."""
    return Population(*(take_joined(genes, chosen, params.traversal) for genes in zip(*populations, strict=True)))


def _from_bits(shop: Shop, params: Any, bits: Array) -> Individuals:
    population = frutos_encoding.following_orders(shop, frutos_encoding.job_orders(shop, bits), params.traversal)
    return _individuals(shop, params, population, bits)


def _individuals(shop: Shop, params: Any, population: Population, bits: Array | None) -> Individuals:
    population, values, excess = scored(shop, params, population)
    return Individuals(population, values, bits, excess)


def breed(
    key: Key,
    shop: Shop,
    params: Any,
    parents: Population,
    cost: Array,
    tie_break: Array | None,
    rows: Array | None = None,
) -> Population:
    """Breed as many children as there are parents, or only those in the [B] `rows`.

    Binary tournaments go by low [P] `cost`, then by high `tie_break`. Their winners' machines and orders are crossed,
    and both are mutated.
    """
    mates = kernels.tournament(key, cost, tie_break, count=2 * len(cost)).reshape(2, -1)
    return bred(key, shop, parents, mates, rows, params.crossover, params.mutation, params.traversal)


def evaluated(shop: Shop, params: Any, population: Population) -> tuple[Population, Array]:
    """Return the population and its [P, K] values."""
    decoder = getattr(params, "decoder", "active")
    return population, kernels.evaluate(
        shop, population, params.objectives, decoder=decoder, traversal=params.traversal
    )


def scored(shop: Shop, params: Any, population: Population) -> tuple[Population, Array, Array | None]:
    """Return the population, its [P, K] values, and its [P] excess over the deadlines if the shop has any."""
    decoder = getattr(params, "decoder", "active")
    return population, *evaluate_with_excess(shop, population, params.objectives, decoder, params.traversal)


def encoding_faults(problem: Problem, settings: Mapping[str, Any]) -> str | None:
    """Return why the binary encoding doesn't suit the shop, if it is chosen and doesn't."""
    if settings["encoding"] != "binary":
        return None
    if cause := why_no_job_shop(problem.shop):
        origin = ", which preset=paper sets," if settings["preset"] == "paper" else ""
        return f"encoding=binary{origin} needs a job shop in which no job revisits a machine, but {cause}"
    return f"encoding=binary takes up to 1,000 jobs, not {problem.jobs:,}" if problem.jobs > 1000 else None


def encoding_defaults(given: Mapping[str, Any]) -> Defaults:
    """Return the rates of Frutos et al. (2013) if their binary encoding is among the `given` settings."""
    binary = isinstance(encoding := given.get("encoding"), str) and encoding == "binary"
    return dict(_BINARY) if binary else {}
