"""Scoring the individuals of `annealing` and `memetic_annealing`, whose schedules may not follow from their genes."""

from typing import Any, NamedTuple

from jax import Array

from ...kernels._arrays.types import Schedule, Shop
from ...kernels._decoding.evaluation import score
from ...kernels._decoding.excess import excess_of
from ...kernels._search.annealing.steering import Steered
from . import breeding


class Scored(NamedTuple):
    """Individuals with their values."""

    individuals: Steered
    values: Array  # [P, K]
    excess: Array | None  # [P] in a shop with deadlines

    @property
    def schedule(self) -> Schedule:
        return self.individuals.staffed.schedule


def scored(shop: Shop, params: Any, individuals: Steered) -> Scored:
    """Score the schedules of the individuals, or decode their genes if they have none."""
    population, schedule, _ = individuals
    if schedule is None:
        _, values, excess = breeding.scored(shop, params, population)
        return Scored(individuals, values, excess)
    values = score(shop, individuals.staffed, params.objectives, params.traversal)
    return Scored(individuals, values, excess_of(shop, schedule))
