"""A user's algorithm that only draws individuals."""

from dataclasses import dataclass
from types import SimpleNamespace
from typing import NamedTuple

import jax

import jfjsp
from jfjsp import kernels


@dataclass(frozen=True)
class Params:
    objectives: tuple = ()


class Genes(NamedTuple):
    population: jfjsp.Population
    values: jax.Array
    schedule: kernels.Schedule | None


def guessing(way):
    """Make an algorithm that knows of no constraint. It scores by a decoder, or delivers delayed schedules."""

    def init(key, shop, params):
        population = kernels.random_population(key, shop, 8)
        schedule = kernels.decode(shop, population, decoder="semi_active" if way == "semi_active" else "active")
        delay = way == "schedule"
        schedule = schedule._replace(start=schedule.start + delay, end=schedule.end + delay)
        columns = [jax.vmap(objective, (None, 0))(shop, schedule) for objective in params.objectives]
        return Genes(population, jax.numpy.stack(columns, axis=1), schedule if delay else None)

    return SimpleNamespace(__name__=way, Params=Params, init=init, step=lambda *given: init(*given[:3]))
