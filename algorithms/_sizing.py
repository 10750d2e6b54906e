"""Settings that `solve` chooses for an algorithm from the shop, the budget and the device.

They come from a fixed model and never from a clock, so that a seed repeats a run.
"""

from typing import Any

import jax
import numpy as np

from .. import algorithms
from .._api.objectives import Objectives
from .._model.instance import Instance
from .._runtime import hardware
from .._solver.stop_rules import StopRules
from ..kernels._arrays.padding import size_class
from ..kernels._objectives import DEFAULT
from ..kernels._search.annealing import ANNEALED
from ._pace import pace_of
from ._traits import may_mirror, unsuitable

SECONDS_TO_COMPILE = 4
_SECONDS_WITHOUT_LIMIT = 60
_LONGEST_GENERATION = 0.25
"""Seconds: short enough for a run to end on time, and to heed Ctrl-C."""
_WIDE_GENERATION = 0.75
"""The same on an accelerator, as modelled."""
_MOST_ISLANDS = 64
_DISPATCH_FROM = 800
_SPREAD = "annealing", "iterated_greedy", "job_annealing", "memetic", "pareto_tabu"


def pick_algorithm(instance: Instance, objectives: Objectives) -> str:
    """What "auto" stands for."""
    names = set(objectives.names)
    if instance.no_wait:
        return "job_annealing"
    if names == {"makespan"} and not instance._ticks.constraints:
        return "memetic" if unsuitable("iterated_greedy", instance) else "iterated_greedy"
    if names & set(DEFAULT) and not names & set(ANNEALED) - set(DEFAULT) and not instance._ticks.constraints:
        return "pareto_tabu"
    return "annealing" if names & set(ANNEALED) else "nsga2"


def suggestions(
    name: str,
    instance: Instance,
    objectives: Objectives,
    rules: StopRules,
    given: dict[str, Any],
    *,
    wide: bool | None = None,
    devices: int | None = None,
) -> dict[str, Any]:
    """Defaults for a built-in algorithm, which the `given` settings override.

    `wide` ones suit an accelerator. By default they are wide if JAX has one, and the run has all of its `devices`.
    """
    if isinstance(encoding := given.get("encoding"), str) and encoding == "binary":
        return {"crossover": 0.85, "mutation": 0.05, "decoder": "semi_active"}
    wide = hardware.platform() != "cpu" if wide is None else wide
    narrow = _SIZERS[name](instance, objectives, rules) if name in _SIZERS else {}
    return narrow | (_widened(name, instance, objectives, rules) if wide else {}) | _islands(name, wide, devices)


def _islands(name: str, wide: bool, devices: int | None) -> dict[str, int]:
    """One for each device, or for each core of a single CPU device. A paper's algorithm keeps its one."""
    if name not in _SPREAD:
        return {}
    devices = devices or len(hardware.devices())
    on_cores = not wide and (devices == 1 or hardware.platform() != "cpu")
    return {"islands": int(np.clip(hardware.cores(), 2, _MOST_ISLANDS)) if on_cores else devices}


def _widened(name: str, instance: Instance, objectives: Objectives, rules: StopRules) -> dict[str, Any]:
    """An accelerator takes a step of thousands of searches in the time of one, so it gets many short ones."""
    pace = pace_of(name, instance, objectives)
    bytes_each = (1024 if pace.in_steps else 512 if pace.width <= 4096 else 64) * instance.operation_count
    fitting = (hardware.free_memory() or 1 << 34) / 2 / bytes_each
    in_time = (_WIDE_GENERATION - pace.launches) / pace.each
    width = _power_of_two(max(min(pace.width, fitting, in_time), 2))
    if not pace.in_steps:
        # Without a time limit, more individuals would only make the run longer.
        return {"population": width} if rules.time_limit else {}
    steps = max(int(_WIDE_GENERATION / pace.on_accelerator(width)), 1)
    seconds = (rules.time_limit or _SECONDS_WITHOUT_LIMIT) - pace.compiling
    timed = max(int(seconds / _WIDE_GENERATION), 10) if rules.time_limit or not rules.generations else np.inf
    generations, common = int(min(timed, rules.generations or np.inf)), {pace.counted_by: width, "steps": steps}
    if name == "memetic":
        return common | {"population": min(32, width), "horizon": generations}
    if name == "pareto_tabu":
        return common | {"steps": min(steps, 2 * size_class(instance.operation_count, 16))}
    if name == "iterated_greedy":
        return common | {"insertions": steps}
    sharing = {"migration": generations} if name == "annealing" and len(objectives.names) == 1 else {}
    return common | sharing | {"horizon": generations}


def _smaller_population(
    default: int, operations_a_second: float, instance: Instance, rules: StopRules
) -> dict[str, Any]:
    """A paper's population stays, unless one generation would take much of the time limit."""
    fitting = max((rules.time_limit or np.inf) / 10, 2) * operations_a_second / instance.operation_count
    return {"population": _power_of_two(max(fitting, 2))} if fitting < default else {}


def _power_of_two(most: float) -> int:
    """Few sizes, so that runs share their compilations."""
    return 1 << int(most).bit_length() - 1


def _hga_vnd(instance: Instance, objectives: Objectives, rules: StopRules) -> dict[str, Any]:
    papers = "makespan" in objectives.names and set(objectives.names) <= set(DEFAULT)
    priority = {} if papers else {"priority": objectives.names}
    return priority | _smaller_population(algorithms.hga_vnd.Params.population, 1e5, instance, rules)


def _hmoea(instance: Instance, _: Objectives, rules: StopRules) -> dict[str, Any]:
    return _smaller_population(algorithms.hmoea.Params.population, 1.5e5, instance, rules)


def _ea_hc(instance: Instance, _: Objectives, rules: StopRules) -> dict[str, Any]:
    return _smaller_population(algorithms.ea_hc.Params.population, 2e5, instance, rules)


def _step_seconds(instance: Instance) -> float:
    """Those of a tabu step on one core."""
    work = 1 + 0.016 * instance.operation_count + 0.002 * len(instance._ticks.time)
    return work * (1.5e-6 if jax.__version_info__ < (0, 11) else 1e-6)


def _pareto_tabu(instance: Instance, _: Objectives, rules: StopRules) -> dict[str, Any]:
    """Islands share their new points after every generation."""
    operations = instance.operation_count
    common = {
        "population": _power_of_two(np.clip(200_000 / operations, 8, 256)),
        "dispatch": operations > _DISPATCH_FROM,
    }
    searches = 1 if operations > _DISPATCH_FROM else 4
    steps = max(int(min(3 * operations, _LONGEST_GENERATION / 2 / searches / _step_seconds(instance))), 50)
    return common | {"searches": searches, "steps": steps, "migration": 1, "migrants": 32}


def _memetic(instance: Instance, _: Objectives, rules: StopRules) -> dict[str, Any]:
    """An island a core, each with as many individuals as its share of the steps can bring to converge."""
    operations, step_seconds = instance.operation_count, _step_seconds(instance)
    budget = _search_seconds(rules) / step_seconds
    steps = max(
        int(min(np.clip(budget / 500, 12 * operations, 60 * operations), _LONGEST_GENERATION / step_seconds)), 50
    )
    generations = (
        min(budget / steps, rules.generations or np.inf)
        if rules.time_limit or not rules.generations
        else rules.generations
    )
    searches = generations * min(steps / (12 * operations), 1)
    # Few sizes, so that runs share their compilations.
    population = max(size for size in (1, 2, 4, 6, 8, 12, 16) if size == 1 or 1.5 * size**2.5 <= searches)
    horizon = max(int(0.9 * generations), 1)
    return {"population": population, "steps": steps, "horizon": horizon, "dispatch": operations > _DISPATCH_FROM}


def _search_seconds(rules: StopRules) -> float:
    limit = rules.time_limit or _SECONDS_WITHOUT_LIMIT
    return max(limit - SECONDS_TO_COMPILE, limit / 2)


def _horizon(rules: StopRules, generation_seconds: float, coolings: float) -> int:
    """The generations of each of several coolings, so that a machine slower than the model still ends one."""
    timed = _search_seconds(rules) / generation_seconds if rules.time_limit or not rules.generations else np.inf
    return max(int(min(timed, rules.generations or np.inf) / coolings), 1)


def _annealing(instance: Instance, objectives: Objectives, rules: StopRules) -> dict[str, Any]:
    operations, single = instance.operation_count, len(objectives.names) == 1
    common: dict[str, Any] = {
        "population": 4 if single else _power_of_two(np.clip(100_000 / operations, 8, 128)),
        "dispatch": operations > _DISPATCH_FROM,
    }
    step_seconds, searches = 1e-6 + 1.8e-8 * operations, 1 if single or operations > _DISPATCH_FROM else 4
    steps = max(int(min((100 if single else 20) * operations, _LONGEST_GENERATION / 2 / searches / step_seconds)), 50)
    horizon = _horizon(rules, steps * step_seconds, max(2.2, _search_seconds(rules) / (2e-4 * operations**2)))
    if not set(objectives.names) & set(DEFAULT):
        common |= {"hot": 1.5, "cold": 0.1, "thrift": 0.5}
    sharing = {"migration": horizon, "migrants": 1} if single else {"migration": 1, "migrants": 16}
    return common | sharing | {"searches": searches, "steps": steps, "horizon": horizon}


def _job_annealing(instance: Instance, objectives: Objectives, rules: StopRules) -> dict[str, Any]:
    operations, jobs, mirror = instance.operation_count, instance.job_count, {"mirror": may_mirror(instance)}
    step_seconds = operations * (5e-8 + 1e-8 * jobs + 1e-6 * objectives.simulates)
    size = _power_of_two(np.clip(1e-3 / step_seconds, 1, 8 if len(objectives.names) == 1 else 32))
    steps = int(np.clip(_LONGEST_GENERATION / 5 / size / step_seconds, 1, 200))
    coolings = max(2.2, _search_seconds(rules) / (size * step_seconds * 5 * jobs * operations))
    horizon = _horizon(rules, size * steps * step_seconds, coolings) if rules.time_limit else 20
    return mirror | {"population": size, "steps": steps, "horizon": horizon, "migrants": 0}


def _iterated_greedy(instance: Instance, _: Objectives, __: StopRules) -> dict[str, Any]:
    insertions = int(np.clip(_LONGEST_GENERATION / 2 / (4e-9 * instance.operation_count), 50, 20_000))
    steps = max(int(insertions * 4e-9 * instance.operation_count / _step_seconds(instance)), 50)
    return {"insertions": insertions, "steps": steps, "migrants": 0}


_SIZERS = {
    sizer.__name__[1:]: sizer
    for sizer in (_annealing, _ea_hc, _hga_vnd, _hmoea, _iterated_greedy, _job_annealing, _memetic, _pareto_tabu)
}
