"""Settings that `solve` chooses for an algorithm from the shop, the budget and the device.

They come from a fixed model and never from a clock, so that a seed repeats a run.
"""

from typing import Any

import jax
import numpy as np

from . import _hardware
from ._instance import Instance
from ._objectives import Objectives
from ._stopping import StopRules

_GAO = ("makespan", "max_workload", "total_workload")
_SECONDS_COMPILING = 4
_SECONDS_WITHOUT_LIMIT = 60
_MOST_ISLANDS = 64


def pick_algorithm(objectives: Objectives) -> str:
    """What "auto" stands for."""
    return "memetic" if objectives.names == ("makespan",) else "nsga2"


def suggestions(name: str, instance: Instance, objectives: Objectives, rules: StopRules) -> dict[str, Any]:
    """Defaults for a built-in algorithm, which the user's settings override."""
    if name == "memetic":
        sizes = _memetic_on_cpu if _hardware.platform() == "cpu" else _memetic_at_once
        return sizes(instance, rules) | {"dispatch": instance.operation_count > 800}
    return _hga_vnd(instance, objectives, rules) if name == "hga_vnd" else {}


def _hga_vnd(instance: Instance, objectives: Objectives, rules: StopRules) -> dict[str, Any]:
    """The paper's settings, unless they ignore the objectives or a generation would outlast the time limit."""
    suggested: dict[str, Any] = {}
    if "makespan" not in objectives.names or not set(objectives.names) <= set(_GAO):
        suggested["priority"] = objectives.names
    if rules.time_limit and (fitting := max(rules.time_limit / 10, 2) * 1e5 / instance.operation_count) < 300:
        suggested["population"] = 1 << int(max(fitting, 2)).bit_length() - 1
    return suggested


def _memetic_on_cpu(instance: Instance, rules: StopRules) -> dict[str, Any]:
    """An island a core, each with as many individuals as its share of the steps can bring to converge."""
    operations, options = instance.operation_count, len(instance._ticks.time)
    step_seconds = (1 + 0.016 * operations + 0.002 * options) * (1.5e-6 if jax.__version_info__ < (0, 11) else 1e-6)
    limit = rules.time_limit or _SECONDS_WITHOUT_LIMIT
    seconds = max(limit - _SECONDS_COMPILING, limit / 2)
    budget = seconds / step_seconds
    # A generation is short enough for the run to end on time, and to heed Ctrl-C.
    steps = max(int(min(np.clip(budget / 500, 12 * operations, 60 * operations), 0.25 / step_seconds)), 50)
    generations = (
        min(budget / steps, rules.generations or np.inf)
        if rules.time_limit or not rules.generations
        else rules.generations
    )
    searches = generations * min(steps / (12 * operations), 1)
    # Few sizes, so that runs share their compilations.
    population = max(size for size in (1, 2, 4, 6, 8, 12, 16) if size == 1 or 1.5 * size**2.5 <= searches)
    islands = int(np.clip(_hardware.cores(), 2, _MOST_ISLANDS))
    return {"population": population, "steps": steps, "horizon": max(int(0.9 * generations), 1), "islands": islands}


def _memetic_at_once(instance: Instance, rules: StopRules) -> dict[str, Any]:
    """An accelerator takes a step of thousands of searches in the time of one, so it gets many short ones."""
    shop = instance.shop
    bytes_each = 128 * instance.machine_count * shop.slots + shop.eligible.size * shop.slots + (1 << 18)
    fitting = (_hardware.free_memory() or 1 << 32) // 2 // bytes_each
    size = 1 << int(np.clip(fitting, 1, 2048)).bit_length() - 1
    steps = int(np.clip(25_000 // instance.operation_count, 1, 200))
    return {"population": size, "children": size, "steps": steps, "horizon": rules.generations or 50}
