"""The tuning of `iterated_greedy`."""

import numpy as np

from .._traits import Defaults, Problem
from .estimates import (
    LONGEST_GENERATION,
    tabu_step_seconds,
)
from .types import Budget, Pace, Tuning


def _defaults(problem: Problem, budget: Budget) -> Defaults:
    """Give the insertions and the tabu search half of a generation each."""
    insertions = int(np.clip(LONGEST_GENERATION / 2 / (4e-9 * problem.operations), 50, 20_000))
    seconds = insertions * 4e-9 * problem.operations
    steps = max(int(seconds / tabu_step_seconds(problem.operations, problem.options)), 50)
    return {"insertions": insertions, "steps": steps, "migrants": 0}


TUNING = Tuning(
    pace=Pace(launches=0.86e-3, each=0.04e-6, host=13e-6, width=2048, compiling=25, depth=100, in_steps=True),
    defaults=_defaults,
    gpu_defaults=lambda problem, wide: {"insertions": wide.steps},
    island_a_core=True,
    modest={"population": 1, "insertions": 50, "steps": 50},
)
