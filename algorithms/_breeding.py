"""The variation that `nsga2`, `spea2`, `ibea` and `pareto_tabu` share."""

from typing import Any

from jax import Array

from .. import kernels
from ..kernels._types import Key, Population, Shop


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
