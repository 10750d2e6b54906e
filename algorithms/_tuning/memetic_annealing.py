"""The tuning of `memetic_annealing`."""

from collections.abc import Mapping
from typing import Any

from .._traits import Defaults, Problem
from .estimates import (
    LONGEST_GENERATION,
    annealing_step_seconds,
    expected_generations,
    few_survivors,
    search_seconds,
)
from .types import Budget, Pace, Tuning


def _defaults(problem: Problem, budget: Budget) -> Defaults:
    """Give each island as many individuals as its share of the steps can bring to converge."""
    is_makespan = problem.objectives[0] == "makespan"
    step_seconds = annealing_step_seconds(problem)
    all_steps = search_seconds(budget) / step_seconds
    if problem.objectives == ("total_tardiness",) and not problem.shop.constraints and problem.operations >= 150:
        # If there is time for thousands of children, a large population with short searches finds better job orders.
        generations = expected_generations(budget, all_steps / (steps := 30 * problem.operations))
        if generations >= 4000:
            sizes: Defaults = {"population": 32, "steps": steps, "horizon": int(0.85 * generations), "migration": 500}
            return sizes | {"hot": 0.2, "cold": 0.06, "thrift": 0.5, "by_due_dates": True}
    # Where every job counts, the jobs must find their order, which takes the longer the more there are.
    steps_an_operation = min(300 if is_makespan else 15 * problem.jobs, max(all_steps / 150 / problem.operations, 60))
    steps = max(int(min(steps_an_operation * problem.operations, LONGEST_GENERATION / step_seconds)), 50)
    generations = expected_generations(budget, all_steps / steps)
    population = _converging(generations)
    sizes = {"population": population, "steps": steps, "horizon": max(int(0.85 * generations), 1), "migration": 50}
    if not is_makespan:
        return sizes | {"hot": 0.35, "cold": 0.07, "thrift": 0.5}
    return sizes | ({} if problem.shop.setup is None else {"hot": 0.1, "cold": 0.02, "thrift": 3.0})


def _for_length(problem: Problem, settings: Mapping[str, Any], generations: int) -> Defaults:
    searches = generations * settings["children"]
    return {"population": _converging(searches), "horizon": max(int(0.85 * generations), 1)}


def _converging(searches: float) -> int:
    """Return the largest population that so many searches bring to converge."""
    return max(size for size in (1, 2, 4, 6, 8, 12, 16, 24) if size == 1 or 4 * size**2 <= searches)


TUNING = Tuning(
    pace=Pace(
        launches=0.58e-3,
        each=0.005e-6,
        host=1.5e-6,
        width=4096,
        compiling=30,
        depth=2000,
        counted_by="children",
        in_steps=True,
    ),
    defaults=_defaults,
    gpu_defaults=few_survivors,
    island_a_core=True,
    modest={"children": 1, "population": 1, "steps": 100},
    for_length=_for_length,
)
