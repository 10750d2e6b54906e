"""The settings that an algorithm has, and the checks on the values that a user gives them."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from ..._api.instance import Instance
from ..._api.objectives import Objectives, choose_objectives
from ..._errors import InputError, one_of, real_number, show, whole_number
from ..._model.objectives import OBJECTIVES
from ..._model.parsing.values import by_objective, listed, parsed
from ..._model.shop import SAMPLES
from ...algorithms._traits import Paper, Traits
from ...kernels._objectives._registry import NAMED

DEVICES = "auto", "cpu", "gpu"
PRESETS = "default", "paper"
_SWITCHES = {
    "true": True,
    "on": True,
    "yes": True,
    "1": True,
    "false": False,
    "off": False,
    "no": False,
    "0": False,
}


class Field(NamedTuple):
    """The default of a setting, and what `algorithms/_fields.py` declares about it."""

    default: Any
    metadata: Mapping[str, Any]


def setting_names(module: Any, traits: Traits | None, objectives: Objectives) -> list[str]:
    of_params = fields_of(module.Params)
    return [name for name in of_params | solver_fields(objectives, of_params, traits) if name != "objectives"]


def solver_fields(objectives: Objectives, of_params: dict[str, Field], traits: Traits | None) -> dict[str, Field]:
    """Return the settings that the solver adds to those `of_params`. A `device` there replaces the solver's."""
    device = {} if "device" in of_params else {"device": Field("auto", {"choices": DEVICES})}
    simulation = {
        "samples": Field(SAMPLES, {"range": (2, None)}),
        "sample_seed": Field(0, {"range": (0, (1 << 32) - 1)}),
    }
    preset = {"preset": Field(PRESETS[0], {"choices": PRESETS})} if traits and traits.paper else {}
    return (simulation if objectives.simulates else {}) | {
        **preset,
        "archive_size": Field(1000, {"range": (len(objectives.names), None)}),
        "islands": Field(1, {"range": (1, 1 << 16)}),
        "migration": Field(20, {"range": (1, None)}),
        "migrants": Field(1, {"range": (0, None)}),
        **device,
    }


def chosen_paper(traits: Traits | None, given: Mapping[str, Any]) -> Paper | None:
    """Return what the algorithm's paper says, if the `given` settings ask for it."""
    preset = given.get("preset")
    return traits.paper if traits and isinstance(preset, str) and preset == "paper" else None


def is_leaf(value: Any, field: Field, traversal: str | None) -> bool:
    """Say whether a setting is traced, so that changing it compiles nothing."""
    if field.metadata.get("static") or (field.metadata.get("trip_count") and traversal == "dense"):
        return False
    marked = not {"leaf", "by_machine", "by_objective"}.isdisjoint(field.metadata)
    return marked or isinstance(value, float | np.ndarray | jax.Array)


def fields_of(params: Any) -> dict[str, Field]:
    if dataclasses.is_dataclass(params):
        return {
            f.name: Field(f.default if f.default_factory is dataclasses.MISSING else f.default_factory(), f.metadata)
            for f in dataclasses.fields(params)
            if f.init
        }
    if hasattr(params, "_fields"):
        return {name: Field(params._field_defaults.get(name, dataclasses.MISSING), {}) for name in params._fields}
    raise InputError("an algorithm's Params must be a dataclass or a named tuple")


def converted(name: str, value: Any, field: Field, instance: Instance, objectives: Objectives) -> Any:
    """Check a setting against its default's type and its limits. Text, as `--set` gives it, is parsed first."""
    limits = field.metadata.get("range", ())
    if field.metadata.get("objective_names"):
        names = tuple(
            one_of(f"objective in {name}", n, dict.fromkeys([*NAMED, *objectives.names])) for n in listed(name, value)
        )
        for simulated in (n for n in names if n in OBJECTIVES and OBJECTIVES[n].simulates and not objectives.simulates):
            raise InputError(f"{simulated} can be in {name} only if it is one of the objectives")
        choose_objectives(instance, [n for n in names if n in NAMED] or "makespan")  # refuses those that don't suit
        return names
    if field.metadata.get("by_machine") and value is not None:
        if len(numbers := listed(name, value)) != instance.machine_count:
            raise InputError(f"{name} needs a number for each of {instance.machine_count} machines, not {len(numbers)}")
        return tuple(real_number(name, parsed(number, float), 0, 1e6) for number in numbers)
    if "by_objective" in field.metadata and value is not None:
        return by_objective(name, value, objectives.names, *limits)
    if "choices" in field.metadata:
        choices = {str(choice): choice for choice in field.metadata["choices"]}
        return choices[one_of(name, f"{value:g}" if type(value) in (int, float) else value, choices)]
    if isinstance(field.default, bool):
        if str(value).lower() not in _SWITCHES:
            raise InputError(f"{name} must be true or false, not {show(value)}")
        return _SWITCHES[str(value).lower()]
    if isinstance(field.default, int):
        return whole_number(name, parsed(value, int), *limits)
    if isinstance(field.default, float):
        return real_number(name, parsed(value, float), *limits)
    return tuple(value) if isinstance(value, list) else value
