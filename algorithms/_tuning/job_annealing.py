"""The tuning of `job_annealing`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._traits import Defaults, Problem
from ..job_annealing import _may_mirror
from .estimates import (
    LONGEST_GENERATION,
    cooling_length,
    power_of_two_below,
    search_seconds,
    whole_coolings,
)
from .types import Budget, Pace, Tuning


def _defaults(problem: Problem, budget: Budget) -> Defaults:
    """Give a smaller shop more searches, and cool each at least twice in a run."""
    operations, jobs = problem.operations, problem.jobs
    step_seconds = operations * (5e-8 + 1e-8 * jobs + (1e-6 if problem.simulates else 0))
    size = power_of_two_below(np.clip(1e-3 / step_seconds, 1, 8 if len(problem.objectives) == 1 else 32))
    steps = int(np.clip(LONGEST_GENERATION / 5 / size / step_seconds, 1, 200))
    coolings = max(2.2, search_seconds(budget) / (size * step_seconds * 5 * jobs * operations))
    horizon = cooling_length(budget, size * steps * step_seconds, coolings) if budget.time_limit else 20
    return {"mirror": _may_mirror(problem), "population": size, "steps": steps, "horizon": horizon, "migrants": 0}


def _for_length(problem: Problem, settings: Mapping[str, Any], generations: int) -> Defaults:
    return {"horizon": whole_coolings(settings["horizon"], generations)}


TUNING = Tuning(
    pace=Pace(launches=4.9e-3, each=0.31e-6, host=21e-6, width=4096, compiling=15, depth=100, in_steps=True),
    defaults=_defaults,
    gpu_defaults=lambda problem, wide: {"horizon": wide.generations},
    island_a_core=True,
    cycle="horizon",
    modest={"population": 1, "steps": 50},
    for_length=_for_length,
)
