"""The tuning of `pareto_tabu`."""

import numpy as np

from ...kernels._arrays.padding import size_class
from ...kernels._objectives._registry import DEFAULT
from .._traits import Defaults, Problem
from .estimates import (
    LARGE_SHOP,
    LONGEST_GENERATION,
    power_of_two_below,
    tabu_step_seconds,
)
from .types import Budget, Pace, Tuning, Wide


def _defaults(problem: Problem, budget: Budget) -> Defaults:
    """Size the searches by the shop, and let islands share their new points after every generation."""
    operations = problem.operations
    large = operations > LARGE_SHOP
    population = power_of_two_below(np.clip(200_000 / operations, 8, 256))
    searches = 1 if large else 4
    in_time = LONGEST_GENERATION / 2 / searches / tabu_step_seconds(operations, problem.options)
    steps = max(int(min(3 * operations, in_time)), 50)
    sizes = {"population": population, "dispatch": large, "searches": searches, "steps": steps}
    return sizes | {"migration": 1, "migrants": 32}


def _gpu_defaults(problem: Problem, wide: Wide) -> Defaults:
    return {"steps": min(wide.steps, 2 * size_class(problem.operations, 16))}


TUNING = Tuning(
    pace=Pace(
        launches=0.54e-3,
        each=0.11e-6,
        host=7.7e-6,
        width=2048,
        compiling=35,
        depth=100,
        counted_by="searches",
        in_steps=True,
    ),
    defaults=_defaults,
    gpu_defaults=_gpu_defaults,
    island_a_core=True,
    skips_padding=lambda problem: set(problem.objectives) <= set(DEFAULT),
    modest={"searches": 1, "population": 32, "steps": 100},
)
