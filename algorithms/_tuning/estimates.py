"""Estimates by which algorithms size their defaults. They never read a clock, so that a seed repeats a run."""

import jax
import numpy as np

from .._traits import Budget, Defaults, Problem

SECONDS_TO_COMPILE = 4
"""On a CPU."""
SECONDS_WITHOUT_LIMIT = 60
"""What a run is sized for if no stop rule says how long it will be."""
LONGEST_GENERATION = 0.25
"""Seconds on a CPU: short enough for a run to end on time, and to heed Ctrl-C."""
LARGE_SHOP = 800
"""From this many operations on, a search should begin with the schedules of a dispatching rule."""
_COARSE_CLASSES = 128, 256, 448


def coarse_class(operations: int) -> int | None:
    """The operations that a small shop is padded to if padding costs little, or None for a larger shop."""
    return next((size for size in _COARSE_CLASSES if operations <= size), None)


def power_of_two_below(most: float) -> int:
    """Sizes are rounded down like this, so that there are few of them and runs share their compilations."""
    return 1 << int(most).bit_length() - 1


def search_seconds(budget: Budget) -> float:
    """What is left of the time limit after compiling."""
    limit = budget.time_limit or SECONDS_WITHOUT_LIMIT
    return max(limit - SECONDS_TO_COMPILE, limit / 2)


def _seconds(work: float) -> float:
    """`work` is in microseconds on JAX 0.11 and later. The loops of earlier releases are slower."""
    return work * (1.5e-6 if jax.__version_info__ < (0, 11) else 1e-6)


def tabu_step_seconds(operations: int, options: int) -> float:
    """The time of a step of the tabu search on one core."""
    work = 1 + 0.016 * operations + 0.002 * options
    return _seconds(work)


def annealing_step_seconds(problem: Problem) -> float:
    """The time of a step of the annealer on one core. Each constraint adds to that for an operation."""
    work = 0.3 + problem.operations * (0.0045 + 0.0022 * len(problem.shop.constraints))
    return _seconds(work)


def cooling_length(budget: Budget, generation_seconds: float, coolings: float) -> int:
    """The generations of each of several coolings. With several, a slower machine still gets to the end of one."""
    timed = search_seconds(budget) / generation_seconds if budget.time_limit or not budget.generations else np.inf
    return max(int(min(timed, budget.generations or np.inf) / coolings), 1)


def smaller_population(default: int, operations_a_second: float, problem: Problem, budget: Budget) -> Defaults:
    """A paper's population stays, unless one generation would take much of the time limit."""
    fitting = max((budget.time_limit or np.inf) / 10, 2) * operations_a_second / problem.operations
    return {"population": power_of_two_below(max(fitting, 2))} if fitting < default else {}
