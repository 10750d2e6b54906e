"""An algorithm such as a user writes, which counts its evaluations in its state."""

from types import SimpleNamespace
from typing import NamedTuple

import jax
import jax.numpy as jnp

from jfjsp import kernels


class Params(NamedTuple):
    objectives: tuple
    population: int = 4
    least: int = 4
    """What a step counts at least."""
    spread: int = 40
    """A step counts fewer than so many more, at random."""


class State(NamedTuple):
    population: kernels.Population
    values: jax.Array
    evaluations: jax.Array


def init(key, shop, params):
    population = kernels.random_population(key, shop, params.population)
    return State(population, kernels.evaluate(shop, population, params.objectives), jnp.int32(params.population))


def step(key, shop, params, state):
    made = params.least + jax.random.randint(key, (), 0, params.spread, jnp.int32)
    return init(key, shop, params)._replace(evaluations=state.evaluations + made)


GUESSING = SimpleNamespace(__name__="guessing", Params=Params, State=State, init=init, step=step)
