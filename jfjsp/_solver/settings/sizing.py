"""A built-in algorithm's defaults for one run: its tuning, fitted to the devices and to the budget."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._runtime import hardware
from ...algorithms._traits import Defaults, Problem
from ...algorithms._tuning.estimates import SECONDS_WITHOUT_LIMIT, expected_generations, power_of_two_below
from ...algorithms._tuning.types import Budget, Pace, Tuning, Wide
from ...kernels._arrays.constraints import side_constraint
from ...kernels._arrays.padding import size_class
from ...kernels._placement.crews import Crews
from .choosing import Algorithm
from .fields import chosen_paper

_WIDE_GENERATION = 0.75
"""The modelled seconds of a generation on an accelerator: short enough to end on time, and to heed Ctrl-C."""
_MOST_ISLANDS = 64
_PACED_OPERATIONS = 256
"""The size of shop for which a `Pace` holds: mk10 with its padding."""

# The seconds that some features of a problem add to the `launches`, `each` and `host` of a `Pace`.
_NO_WAIT = 2.7e-3, 0.96e-6, 20e-6
_SIMULATION = 3.8e-3, 0.47e-6, 33e-6
_PAUSES_IN_DECODING = 2.1e-3, 0.46e-6, 12e-6
_PAUSES_IN_A_STEP = 2.3e-3, 0.085e-6, 3e-6
_NEEDS_IN_DECODING = 3.5e-3, 0.12e-6, 6e-6
_NEEDS_IN_A_STEP = 6e-3, 0.1e-6, 3e-6


def defaults_for(
    algorithm: Algorithm, problem: Problem, budget: Budget, given: Mapping[str, Any], *, wide: bool, devices: int
) -> Defaults:
    """Return the defaults of a run on so many `devices`, which the `given` settings will override.

    With `wide`, the sizes are chosen to fill an accelerator.
    """
    traits, tuning = algorithm.traits, algorithm.tuning
    if paper := chosen_paper(traits, given):
        # A paper's sizes hold on any device and for any budget.
        fitted = tuning.defaults(problem, Budget(None, paper.generations))
        return {name: value for name, value in fitted.items() if name != "population"} | paper.settings
    if traits and (fixed := traits.fixed_defaults(given)):
        return fixed
    chosen = tuning.defaults(problem, budget) | (_widened(tuning, problem, budget) if wide else {})
    if not tuning.island_a_core:
        return chosen
    on_cores = not wide and (devices == 1 or hardware.platform() != "cpu")
    return chosen | {"islands": int(np.clip(hardware.cores(), 2, _MOST_ISLANDS)) if on_cores else devices}


def pace_for(pace: Pace, problem: Problem) -> Pace:
    """Fit an algorithm's pace to a problem. Times grow with the shop, but not all launches shrink with a small one."""
    no_wait = bool(problem.shop.no_wait_span)
    times = np.array([pace.launches, pace.each, pace.host])
    if no_wait and not pace.in_steps:
        times += _NO_WAIT
    if problem.simulates and (no_wait or not pace.in_steps):
        times += _SIMULATION
    if "resumable" in problem.shop.constraints:
        times += _PAUSES_IN_A_STEP if pace.in_steps else _PAUSES_IN_DECODING
    if side_constraint(problem.shop, Crews) is not None:
        times += _NEEDS_IN_A_STEP if pace.in_steps else _NEEDS_IN_DECODING
    share = size_class(problem.operations, 16) / _PACED_OPERATIONS
    launches, each, host = (times * [max(share, (1 + share) / 2), share, share]).tolist()
    return pace._replace(launches=launches, each=each, host=host)


def _widened(tuning: Tuning, problem: Problem, budget: Budget) -> Defaults:
    """Return the sizes that fill an accelerator. It takes a step of thousands of searches in the time of one."""
    if tuning.pace is None:
        return {}
    pace = pace_for(tuning.pace, problem)
    if not pace.in_steps and not budget.time_limit:
        return {}  # more individuals would only make the run longer
    bytes_each = (1024 if pace.in_steps else 512 if pace.width <= 4096 else 64) * problem.operations
    fitting = (hardware.free_memory() or 1 << 34) / 2 / bytes_each
    in_time = (_WIDE_GENERATION - pace.launches) / pace.each
    count = power_of_two_below(max(min(pace.width, fitting, in_time), 2))
    steps = max(int(_WIDE_GENERATION / pace.on_accelerator(count)), 1)
    seconds = (budget.time_limit or SECONDS_WITHOUT_LIMIT) - pace.compiling
    wide = Wide(count, steps, int(expected_generations(budget, max(int(seconds / _WIDE_GENERATION), 10))))
    return {pace.counted_by: count} | ({"steps": steps} if pace.in_steps else {}) | tuning.gpu_defaults(problem, wide)
