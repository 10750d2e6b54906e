"""The tuning of `memetic`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._traits import Defaults, Problem
from .estimates import (
    LARGE_SHOP,
    LONGEST_GENERATION,
    coarse_class,
    expected_generations,
    few_survivors,
    search_seconds,
    tabu_step_seconds,
)
from .types import Budget, Pace, Tuning


def _defaults(problem: Problem, budget: Budget) -> Defaults:
    """Give each island as many individuals as its share of the steps can bring to converge."""
    operations = problem.operations
    steps, generations, searches = _share_out(operations, problem.options, budget)
    # There are few sizes, and one for all shops of a coarse class, so that runs share their compilations.
    if coarse := coarse_class(operations):
        searches = _share_out(3 * coarse // 4, 2 * coarse, budget)[2]
    population = _converging(searches)
    horizon = max(int(0.9 * generations), 1)
    return {"population": population, "steps": steps, "horizon": horizon, "dispatch": operations > LARGE_SHOP}


def _share_out(operations: int, options: int, budget: Budget) -> tuple[int, float, float]:
    """Return the steps of a search, the generations of the run, and how many full-length searches those are worth."""
    step_seconds = tabu_step_seconds(operations, options)
    all_steps = search_seconds(budget) / step_seconds
    wanted = np.clip(all_steps / 500, 12 * operations, 60 * operations)
    steps = max(int(min(wanted, LONGEST_GENERATION / step_seconds)), 50)
    generations = expected_generations(budget, all_steps / steps)
    return steps, generations, generations * min(steps / (12 * operations), 1)


def _for_length(problem: Problem, settings: Mapping[str, Any], generations: int) -> Defaults:
    searches = generations * settings["children"] * min(settings["steps"] / (12 * problem.operations), 1)
    return {"population": _converging(searches), "horizon": max(int(0.9 * generations), 1)}


def _converging(searches: float) -> int:
    """Return the largest population that so many full-length searches bring to converge."""
    return max(size for size in (1, 2, 4, 6, 8, 12, 16) if size == 1 or 1.5 * size**2.5 <= searches)


TUNING = Tuning(
    pace=Pace(
        launches=0.40e-3,
        each=0.11e-6,
        host=3.3e-6,
        width=2048,
        compiling=25,
        depth=50,
        counted_by="children",
        in_steps=True,
    ),
    defaults=_defaults,
    gpu_defaults=few_survivors,
    island_a_core=True,
    skips_padding=lambda problem: True,
    modest={"children": 1, "population": 1, "steps": 100},
    for_length=_for_length,
)
