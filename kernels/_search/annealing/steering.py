"""Individuals whose schedules genes don't give, since a search picks their resources or holds work back."""

from collections.abc import Collection
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..._arrays.constraints import side_constraint
from ..._arrays.padding import places, real_operations
from ..._arrays.types import NEVER, Population, Schedule, Shop, Staffed
from ..._decoding.decoders import decode_staffed
from ..._placement.crews import Crews


class Steering(NamedTuple):
    """What a search decides beside the genes, by operation. What a shop or its objectives have no use for is None."""

    crew: Array | None
    """The row of each operation's crew, [P, N]. At the start of a search, -1 stands for that which ends first."""
    hold: Array | None
    """The time before which each operation may not start, [P, N]."""


class Steered(NamedTuple):
    """P individuals of a search. Unless it `steers`, they have only genes, which decode semi-actively."""

    population: Population
    schedule: Schedule | None = None
    steering: Steering | None = None

    @property
    def staffed(self) -> Staffed:
        assert self.schedule is not None
        return Staffed.of(self.schedule, None if self.steering is None else self.steering.crew)


def steers(shop: Shop, names: Collection[str]) -> bool:
    """Return whether a search for these objectives decides more than genes can say."""
    return side_constraint(shop, Crews) is not None or "total_earliness" in names


def from_genes(shop: Shop, names: Collection[str], population: Population, traversal: str) -> Steered:
    """Decode individuals semi-actively, with the decoder's crews and without holding anything back."""
    staffed = decode_staffed(shop, population, "semi_active", traversal)
    hold = jnp.zeros_like(staffed.start) if "total_earliness" in names else None
    return Steered(population, staffed.schedule, Steering(staffed.crew, hold) if steers(shop, names) else None)


def inherited(child: Population, first: Steered, second: Steered) -> Steering | None:
    """Give each child the crews on which both of its parents agree, and the lesser of their holds."""
    if first.steering is None or second.steering is None:
        return None
    (crew, hold), (other_crew, other_hold) = first.steering, second.steering
    if crew is not None:
        is_same = (child.machine == first.population.machine) & (child.machine == second.population.machine)
        crew = jnp.where(is_same & (crew == other_crew), crew, -1)
    return Steering(crew, None if hold is None or other_hold is None else jnp.minimum(hold, other_hold))


def just_in_time(shop: Shop, individuals: Steered, rows: Array) -> Steering | None:
    """In the [P] marked `rows`, hold each job's last operation back so that it ends no sooner than it is due."""
    steering, schedule = individuals.steering, individuals.schedule
    if steering is None or steering.hold is None or schedule is None or shop.due is None:
        return steering
    due = shop.due[shop.job]
    is_held = (shop.last[shop.job] == places(shop)) & real_operations(shop) & (due < NEVER)
    hold = jnp.maximum(due - (schedule.end - schedule.start), 0) * is_held
    return steering._replace(hold=jnp.where(rows[:, None], hold, steering.hold))
