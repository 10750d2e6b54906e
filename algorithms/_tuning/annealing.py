"""The tuning of `annealing`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._traits import Defaults, Problem
from .estimates import (
    LARGE_SHOP,
    LONGEST_GENERATION,
    annealing_step_seconds,
    cooling_length,
    power_of_two_below,
    search_seconds,
    whole_coolings,
)
from .types import Budget, Pace, Tuning, Wide


def _defaults(problem: Problem, budget: Budget) -> Defaults:
    """Give each island one long search to cool for one objective, or short ones whose finds are shared for a front."""
    operations = problem.operations
    single = len(problem.objectives) == 1
    searches = 1 if single or operations > LARGE_SHOP else 4
    step_seconds = annealing_step_seconds(problem)
    steps = max(int(min((100 if single else 20) * operations, LONGEST_GENERATION / 2 / searches / step_seconds)), 50)
    horizon = cooling_length(budget, steps * step_seconds, max(1.3, search_seconds(budget) / (2e-4 * operations**2)))
    sizes = {"dispatch": operations > LARGE_SHOP // 2, "searches": searches, "steps": steps, "horizon": horizon}
    if single:
        hot = 0.12 if problem.objectives == ("makespan",) else 0.3
        return sizes | {"population": 4, "hot": hot, "cold": 0.015, "migration": horizon, "migrants": 1}
    population = power_of_two_below(np.clip(100_000 / operations, 8, 128))
    return sizes | {"population": population, "migration": 1, "migrants": 16}


def _gpu_defaults(problem: Problem, wide: Wide) -> Defaults:
    """Make the whole run one cooling, since there is no time for more."""
    return {"horizon": wide.generations} | ({"migration": wide.generations} if len(problem.objectives) == 1 else {})


def _for_length(problem: Problem, settings: Mapping[str, Any], generations: int) -> Defaults:
    horizon = whole_coolings(settings["horizon"], generations)
    return {"horizon": horizon} | ({"migration": horizon} if len(problem.objectives) == 1 else {})


TUNING = Tuning(
    pace=Pace(
        launches=0.67e-3,
        each=0.026e-6,
        host=3.5e-6,
        width=4096,
        compiling=25,
        depth=2000,
        counted_by="searches",
        in_steps=True,
    ),
    defaults=_defaults,
    gpu_defaults=_gpu_defaults,
    island_a_core=True,
    cycle="horizon",
    modest={"searches": 1, "population": 8, "steps": 100},
    for_length=_for_length,
)
