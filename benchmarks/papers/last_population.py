"""Runs that are judged by their last population, as in the papers, and not by an archive of all that they met."""

from functools import partial
from typing import Any

import jax
import numpy as np

import jfjsp
from benchmarks.studies import Row, checked
from jfjsp import indicators, kernels
from jfjsp._solver.settings.task import prepare


def last_front(
    shop: jfjsp.Instance,
    objectives: Any,
    algorithm: str,
    generations: int,
    seed: int,
    loop: Any = None,
    **settings: Any,
) -> Row:
    """Evolve a population, and return its last front. A `loop` of (init, step) replaces the algorithm's."""
    rules = {"time_limit": None, "generations": generations, "patience": None, "target": None}
    task = prepare(shop, objectives, algorithm, rules, seed, settings)
    program = task.settings.program
    params = program.params(task.settings.leaves)
    state = _evolved(*loop or (program.init, program.step), jax.random.key(seed), task.shop, params, generations)
    schedules = checked(shop, kernels.decode(task.shop, state.population, decoder=params.decoder))
    assert np.array_equal(schedules.end.max(axis=1), state.values[:, 0])
    return {"front": indicators.joint_front(np.asarray(state.values, float)).round(2).tolist()}


@partial(jax.jit, static_argnums=(0, 1))
def _evolved(init: Any, step: Any, key: jax.Array, shop: jfjsp.Shop, params: Any, generations: int) -> Any:
    def generation(number: jax.Array, state: Any) -> Any:
        return step(jax.random.fold_in(key, number), shop, params, state)

    return jax.lax.fori_loop(0, generations, generation, init(key, shop, params))
