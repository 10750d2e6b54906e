"""The variation that `nsga2`, `spea2` and `ibea` share, and that `auto` uses for objectives it can't search."""

from typing import Any, NamedTuple

from jax import Array

from .. import kernels
from ..kernels._arrays.types import Key, Population, Shop
from ..kernels._papers import frutos_encoding


class Brood(NamedTuple):
    population: Population  # [P, N]
    values: Array  # [P, K]
    bits: Array | None  # [P, M, words] with the binary encoding


def random_brood(key: Key, shop: Shop, params: Any) -> Brood:
    if params.encoding == "binary":
        return _from_bits(shop, params, frutos_encoding.random_bits(key, shop, params.population))
    return adopted(shop, params, kernels.random_population(key, shop, params.population))


def adopted(shop: Shop, params: Any, population: Population) -> Brood:
    bits = frutos_encoding.bits_of(shop, population) if params.encoding == "binary" else None
    return Brood(*evaluated(shop, params, population), bits)


def family(key: Key, shop: Shop, params: Any, state: Any, cost: Array, tie_break: Array | None) -> Brood:
    """Children, and then their parents. So children win ties, which lets a search drift across plateaus."""
    if params.encoding == "binary":
        parents = state.bits[kernels.tournament(key, cost, tie_break, count=2 * len(cost)).reshape(2, -1)]
        bits = frutos_encoding.bit_crossover(key, shop, parents[0], parents[1], params.crossover)
        children = _from_bits(shop, params, frutos_encoding.flip_mutation(key, shop, bits, params.mutation))
    else:
        children = adopted(shop, params, breed(key, shop, params, state.population, cost, tie_break))
    return kernels.concatenate(children, Brood(state.population, state.values, state.bits))


def _from_bits(shop: Shop, params: Any, bits: Array) -> Brood:
    population = frutos_encoding.following_orders(shop, frutos_encoding.job_orders(shop, bits), params.traversal)
    return Brood(*evaluated(shop, params, population), bits)


def breed(key: Key, shop: Shop, params: Any, parents: Population, cost: Array, tie_break: Array | None) -> Population:
    """As many children as parents. Binary tournaments go by low [P] `cost`, then by high `tie_break`."""
    winners = kernels.tournament(key, cost, tie_break, count=2 * len(cost))
    first, second = (kernels.take(parents, half) for half in winners.reshape(2, -1))
    children = kernels.uniform_crossover(key, shop, first, second, params.crossover)
    children = kernels.job_preserving_crossover(
        key, shop, children, second, params.crossover, traversal=params.traversal
    )
    children = kernels.reassign_mutation(key, shop, children, params.mutation)
    return kernels.swap_mutation(key, shop, children, params.mutation)


def evaluated(shop: Shop, params: Any, population: Population) -> tuple[Population, Array]:
    """The population, and its [P, K] values."""
    decoder = getattr(params, "decoder", "active")
    return population, kernels.evaluate(
        shop, population, params.objectives, decoder=decoder, traversal=params.traversal
    )
