"""The tuning of `smoothed_annealing`."""

from collections.abc import Mapping
from typing import Any

from .._traits import Defaults, Problem
from .estimates import (
    LONGEST_GENERATION,
    cooling_length,
    search_seconds,
    whole_coolings,
)
from .types import Budget, Pace, Tuning


def _defaults(problem: Problem, budget: Budget) -> Defaults:
    """Let each island cool one search, in a little less than the time that there is."""
    step_seconds = 130e-9 * problem.operations
    steps = max(int(min(LONGEST_GENERATION / step_seconds, 2000)), 1)
    horizon = cooling_length(budget, steps * step_seconds, max(1.2, search_seconds(budget) / step_seconds / 1e5))
    relaxations = int(min(search_seconds(budget) * 1.5e5 / problem.operations, 1000))
    return {"steps": steps, "horizon": horizon, "relaxations": relaxations, "migration": horizon, "migrants": 1}


def _for_length(problem: Problem, settings: Mapping[str, Any], generations: int) -> Defaults:
    horizon = whole_coolings(settings["horizon"], generations)
    return {"horizon": horizon, "migration": horizon}


TUNING = Tuning(
    pace=Pace(
        launches=40e-3,
        each=2.4e-6,
        host=30e-6,
        width=256,
        compiling=25,
        depth=50,
        counted_by="searches",
        in_steps=True,
    ),
    defaults=_defaults,
    gpu_defaults=lambda problem, wide: {"horizon": wide.generations, "migration": wide.generations},
    island_a_core=True,
    cycle="horizon",
    modest={"searches": 1, "steps": 50},
    for_length=_for_length,
)
