"""A built-in algorithm's defaults for one run: what it declares, fitted to the devices and to the budget."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._runtime import hardware
from ...algorithms._traits import Budget, Defaults, Pace, Problem, Traits, Wide
from ...algorithms._tuning.estimates import SECONDS_WITHOUT_LIMIT, power_of_two_below
from ...kernels._arrays.padding import size_class
from .fields import chosen_paper

_WIDE_GENERATION = 0.75
"""The modelled seconds of a generation on an accelerator: short enough to end on time, and to heed Ctrl-C."""
_MOST_ISLANDS = 64
_PACED_OPERATIONS = 256
"""The size of shop for which a `Pace` holds: mk10 with its padding."""
_NO_WAIT, _SIMULATION = (2.7e-3, 0.96e-6, 20e-6), (3.8e-3, 0.47e-6, 33e-6)
"""What these add to the `launches`, `each` and `host` of an algorithm that decodes its individuals in every round."""
_PAUSING = (2.1e-3, 0.46e-6, 12e-6), (2.3e-3, 0.085e-6, 3e-6)
"""What resumable operations add to them, for such an algorithm and for a step of a search."""


def defaults_for(
    traits: Traits, problem: Problem, budget: Budget, given: Mapping[str, Any], *, wide: bool, devices: int
) -> Defaults:
    """The `given` settings will override these. `wide` ones suit an accelerator, of which the run has `devices`."""
    if paper := chosen_paper(traits, given):
        # Its sizes hold on any device and for any budget.
        fitted = traits.defaults(problem, Budget(None, paper.generations))
        return {name: value for name, value in fitted.items() if name != "population"} | paper.settings
    if fixed := traits.fixed_defaults(given):
        return fixed
    chosen = traits.defaults(problem, budget) | (_widened(traits, problem, budget) if wide else {})
    if not traits.island_a_core:
        return chosen
    on_cores = not wide and (devices == 1 or hardware.platform() != "cpu")
    return chosen | {"islands": int(np.clip(hardware.cores(), 2, _MOST_ISLANDS)) if on_cores else devices}


def pace_for(traits: Traits, problem: Problem) -> Pace:
    """An algorithm's pace on this problem. Times grow with the shop, but not all launches shrink with a small one."""
    pace, share = traits.pace, size_class(problem.operations, 16) / _PACED_OPERATIONS
    times = np.array([pace.launches, pace.each, pace.host])
    times += np.multiply(_NO_WAIT, bool(problem.shop.no_wait_span) and not pace.in_steps)
    times += np.multiply(_SIMULATION, problem.simulates and (not pace.in_steps or bool(problem.shop.no_wait_span)))
    times += np.multiply(_PAUSING[pace.in_steps], "resumable" in problem.shop.constraints)
    launches, each, host = (times * [max(share, (1 + share) / 2), share, share]).tolist()
    return pace._replace(launches=launches, each=each, host=host)


def _widened(traits: Traits, problem: Problem, budget: Budget) -> Defaults:
    """An accelerator takes a step of thousands of searches in the time of one, so it gets many short ones."""
    pace = pace_for(traits, problem)
    bytes_each = (1024 if pace.in_steps else 512 if pace.width <= 4096 else 64) * problem.operations
    fitting = (hardware.free_memory() or 1 << 34) / 2 / bytes_each
    in_time = (_WIDE_GENERATION - pace.launches) / pace.each
    count = power_of_two_below(max(min(pace.width, fitting, in_time), 2))
    if not pace.in_steps and not budget.time_limit:
        return {}  # more individuals would only make the run longer
    steps = max(int(_WIDE_GENERATION / pace.on_accelerator(count)), 1)
    seconds = (budget.time_limit or SECONDS_WITHOUT_LIMIT) - pace.compiling
    timed = max(int(seconds / _WIDE_GENERATION), 10) if budget.time_limit or not budget.generations else np.inf
    wide = Wide(count, steps, int(min(timed, budget.generations or np.inf)))
    return {pace.counted_by: count} | ({"steps": steps} if pace.in_steps else {}) | traits.gpu_defaults(problem, wide)
