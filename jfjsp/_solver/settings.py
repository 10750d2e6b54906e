"""Finding the algorithm that a user named, and filling in its `Params`."""

import dataclasses
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

from .. import algorithms
from .._api.objectives import Objectives, choose_objectives
from .._errors import InputError, one_of, real_number, show, unknown, whole_number
from .._model.instance import Instance
from .._model.shop import SAMPLES
from .._model.values import by_objective, listed, parsed
from .._runtime import hardware
from ..algorithms._pace import pace_of
from ..algorithms._sizing import pick_algorithm, suggestions
from ..algorithms._traits import expect_suitable, expect_suitable_settings
from ..kernels._objectives import NAMED
from .placement import Batch, host_notice, why_host
from .stop_rules import StopRules

_DEVICES = "auto", "cpu", "gpu"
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
    adopt: Any
    static: tuple[tuple[str, Any], ...]
    built_in: bool

    def params(self, leaves: dict[str, Any]) -> Any:
        return self.make_params(**dict(self.static), **leaves)


class Setup(NamedTuple):
    name: str
    built_in: bool
    program: Program
    leaves: dict[str, Any]
    """The rates and arrays, which may change without a new compilation."""
    settings: dict[str, Any]
    """All of them but the objectives, with the driver's own."""
    fields: dict[str, Field]
    """Those of the algorithm's `Params`."""
    on_host: bool
    """Whether the run leaves an accelerator idle."""
    remark: str | None = None
    """What the user should be told about the device."""

    def device(self) -> AbstractContextManager[Any]:
        """Within this, new arrays and calls go to the device of the run."""
        return hardware.on_host() if self.on_host else nullcontext()

    def awaits(self, setting: str) -> bool:
        """Whether the driver is to find the value of a built-in algorithm's setting."""
        return self.built_in and setting in self.fields and self.settings[setting] is None


def find_algorithm(algorithm: Any, instance: Instance, objectives: Objectives) -> tuple[str, Any]:
    if isinstance(algorithm, str):
        name = one_of("algorithm", algorithm, ["auto", *algorithms._NAMED])
        name = pick_algorithm(instance, objectives) if name == "auto" else name
        return name, algorithms._NAMED[name]
    if not all(callable(getattr(algorithm, part, None)) for part in ("Params", "init", "step")):
        raise InputError(f"algorithm must be a name, or an object with Params, init and step, not {show(algorithm)}")
    return getattr(algorithm, "__name__", type(algorithm).__name__).rpartition(".")[2], algorithm


def set_up(
    algorithm: Any,
    instance: Instance,
    objectives: Objectives,
    rules: StopRules,
    given: dict[str, Any],
    batch: Batch | None = None,
) -> Setup:
    """Choose the device too. A sweep gives the `batch` that the run belongs to."""
    name, module = find_algorithm(algorithm, instance, objectives)
    batch = batch or Batch(1, len(hardware.devices()))
    sized = partial(_sized, name, module, instance, objectives, rules, given, batch.devices)
    device = "auto" if "device" in _fields(module.Params) else one_of("device", given.get("device", "auto"), _DEVICES)
    if hardware.platform() == "cpu":
        remark = "JAX has no GPU here, so the host's cores do the work; see `jfjsp doctor`" if device == "gpu" else None
        return sized(wide=False, on_host=False)._replace(remark=remark)
    traversal = given.get("traversal")
    if hardware.host() is None and device == "cpu":
        raise InputError("device=cpu needs JAX's CPU back end; add cpu to JAX_PLATFORMS")
    if jax.process_count() > 1 and device == "cpu":
        raise InputError("device=cpu can't be given to several processes on GPUs; start them with JAX_PLATFORMS=cpu")
    may_move = hardware.host() is not None and jax.process_count() == 1 and module in algorithms._NAMED.values()
    if device == "cpu":
        return sized(wide=False, on_host=True)
    if device == "gpu" or traversal == "dense" or not may_move:
        return sized(wide=True, on_host=False)
    # A run of so many generations keeps the host's sizes, so that it does the same work on either device.
    pace = pace_of(name, instance, objectives)
    accelerated = sized(wide=rules.time_limit is not None or pace.counted_by in given, on_host=False)
    cause = why_host(pace, accelerated.settings, rules, instance.operation_count, batch)
    if traversal == "serial":
        cause = "the serial traversal is made for CPUs"
    return accelerated if cause is None else sized(wide=False, on_host=True)._replace(remark=host_notice(cause))


def _sized(
    name: str,
    module: Any,
    instance: Instance,
    objectives: Objectives,
    rules: StopRules,
    given: dict[str, Any],
    devices: int,
    *,
    wide: bool,
    on_host: bool,
) -> Setup:
    built_in, own = module in algorithms._NAMED.values(), _fields(module.Params)
    if built_in:
        expect_suitable(name, instance)
    takes_objectives = own.pop("objectives", None) is not None
    drivers = _driver_fields(objectives, own)
    for setting in own.keys() & drivers.keys():
        raise InputError(f"the Params of {name} has a field {setting}, which is a setting of the driver; rename it")
    fields = own | drivers
    for setting in given:
        if setting not in fields:
            raise unknown(f"setting of {name}", setting, fields)
    if built_in:
        given = suggestions(name, instance, objectives, rules, given, wide=wide, devices=devices) | given
    settings = {}
    for setting, field in fields.items():
        if setting not in given and field.default is dataclasses.MISSING:
            raise InputError(f"{name} needs a value for its setting {setting}")
        settings[setting] = value = given.get(setting, field.default)
        if built_in or setting in given or isinstance(value, list):
            settings[setting] = _convert(setting, value, field, instance, objectives)
    if built_in:
        expect_suitable_settings(settings, instance)
    on_cpu = on_host or hardware.platform() == "cpu"
    if settings.get("traversal") == "auto":
        settings["traversal"] = "serial" if on_cpu else "dense"
    if "device" in drivers:
        settings["device"] = "cpu" if on_cpu else "gpu"
    leaves = {s: settings[s] for s, field in own.items() if _is_leaf(settings[s], field, settings.get("traversal"))}
    static = {setting: settings[setting] for setting in own if setting not in leaves}
    functions = NAMED | dict(zip(objectives.names, objectives.functions, strict=True))
    static |= {s: tuple(map(functions.get, static[s])) for s in static if own[s].metadata.get("objective_names")}
    if takes_objectives:
        static["objectives"] = objectives.functions
    parts = module.Params, module.init, module.step, getattr(module, "adopt", None)
    program = Program(*parts, tuple(static.items()), built_in)
    return Setup(name, built_in, program, leaves, settings, own, on_host)


def setting_names(module: Any, objectives: Objectives) -> list[str]:
    own = _fields(module.Params)
    return [name for name in own | _driver_fields(objectives, own) if name != "objectives"]


def _driver_fields(objectives: Objectives, own: dict[str, Field]) -> dict[str, Field]:
    """A user's algorithm may have a `device` of its `own`, which then takes the place of the driver's."""
    device = {} if "device" in own else {"device": Field("auto", {"choices": _DEVICES})}
    simulation = {
        "samples": Field(SAMPLES, {"range": (2, None)}),
        "sample_seed": Field(0, {"range": (0, (1 << 32) - 1)}),
    }
    return (simulation if objectives.simulates else {}) | {
        "archive_size": Field(1000, {"range": (len(objectives.names), None)}),
        "islands": Field(1, {"range": (1, 1 << 16)}),
        "migration": Field(20, {"range": (1, None)}),
        "migrants": Field(1, {"range": (0, None)}),
        **device,
    }


def _is_leaf(value: Any, field: Field, traversal: str | None) -> bool:
    if field.metadata.get("static") or (field.metadata.get("trip_count") and traversal == "dense"):
        return False
    marked = not {"leaf", "by_machine", "by_objective"}.isdisjoint(field.metadata)
    return marked or isinstance(value, float | np.ndarray | jax.Array)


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


def _convert(name: str, value: Any, field: Field, instance: Instance, objectives: Objectives) -> Any:
    """Check a setting against its default's type and its limits. Text, as `--set` gives it, is parsed first."""
    limits = field.metadata.get("range", ())
    if field.metadata.get("objective_names"):
        names = tuple(
            one_of(f"objective in {name}", n, dict.fromkeys([*NAMED, *objectives.names])) for n in listed(name, value)
        )
        if "makespan_variance" in names and not objectives.simulates:
            raise InputError(f"makespan_variance can be in {name} only if it is one of the objectives")
        choose_objectives(instance, [n for n in names if n in NAMED] or "makespan")  # refuses an overflow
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
