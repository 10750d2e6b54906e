"""Finding the algorithm that a user named, and filling in its `Params`."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from . import _hardware, algorithms
from ._errors import InputError, one_of, real_number, show, unknown, whole_number
from ._objectives import Objectives

DRIVER_SETTINGS = ("archive_size",)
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
    default: Any
    metadata: Mapping[str, Any]


class Program(NamedTuple):
    """An algorithm with those of its settings that a compilation depends on."""

    make_params: Any
    init: Any
    step: Any
    static: tuple[tuple[str, Any], ...]

    def params(self, leaves: dict[str, Any]) -> Any:
        return self.make_params(**dict(self.static), **leaves)


class Setup(NamedTuple):
    name: str
    built_in: bool
    program: Program
    leaves: dict[str, Any]
    """The rates and arrays, which may change without a new compilation."""
    settings: dict[str, Any]
    """All of them but the objectives."""


def set_up(algorithm: Any, objectives: Objectives, given: dict[str, Any]) -> Setup:
    name, module = _find(algorithm)
    fields = _fields(module.Params)
    takes_objectives = fields.pop("objectives", None) is not None
    for setting in given:
        if setting not in fields:
            raise unknown(f"setting of {name}", setting, [*fields, *DRIVER_SETTINGS])
    settings = {}
    for setting, field in fields.items():
        if setting not in given and field.default is dataclasses.MISSING:
            raise InputError(f"{name} needs a value for its setting {setting}")
        settings[setting] = convert(setting, given[setting], field) if setting in given else field.default
    if settings.get("traversal") == "auto":
        settings["traversal"] = "serial" if _hardware.platform() == "cpu" else "dense"
    leaves = {
        setting: value
        for setting, value in settings.items()
        if isinstance(value, float | np.ndarray | jax.Array) and not fields[setting].metadata.get("static")
    }
    static = {setting: value for setting, value in settings.items() if setting not in leaves}
    if takes_objectives:
        static["objectives"] = objectives.functions
    program = Program(module.Params, module.init, module.step, tuple(static.items()))
    return Setup(name, module in algorithms._NAMED.values(), program, leaves, settings)


def _find(algorithm: Any) -> tuple[str, Any]:
    if isinstance(algorithm, str):
        name = one_of("algorithm", algorithm, ["auto", *algorithms._NAMED])
        name = "nsga2" if name == "auto" else name
        return name, algorithms._NAMED[name]
    if not all(callable(getattr(algorithm, part, None)) for part in ("Params", "init", "step")):
        raise InputError(f"algorithm must be a name, or an object with Params, init and step, not {show(algorithm)}")
    return getattr(algorithm, "__name__", type(algorithm).__name__).rpartition(".")[2], algorithm


def _fields(params: Any) -> dict[str, Field]:
    if dataclasses.is_dataclass(params):
        return {
            f.name: Field(f.default if f.default_factory is dataclasses.MISSING else f.default_factory(), f.metadata)
            for f in dataclasses.fields(params)
            if f.init
        }
    if hasattr(params, "_fields"):
        return {name: Field(params._field_defaults.get(name, dataclasses.MISSING), {}) for name in params._fields}
    raise InputError("an algorithm's Params must be a dataclass or a named tuple")


def convert(name: str, value: Any, field: Field) -> Any:
    """Check a setting against its default's type and its limits. Text, as `--set` gives it, is parsed first."""
    limits = field.metadata.get("range", ())
    if "choices" in field.metadata:
        return one_of(name, value, field.metadata["choices"])
    if isinstance(field.default, bool):
        if str(value).lower() not in _SWITCHES:
            raise InputError(f"{name} must be true or false, not {show(value)}")
        return _SWITCHES[str(value).lower()]
    if isinstance(field.default, int):
        return whole_number(name, _parsed(value, int), *limits)
    if isinstance(field.default, float):
        return real_number(name, _parsed(value, float), *limits)
    return tuple(value) if isinstance(value, list) else value


def _parsed(value: Any, kind: type) -> Any:
    try:
        return kind(value) if isinstance(value, str) else value
    except ValueError:
        return value
