"""Resolving a run's settings: the device, the algorithm's defaults for it, and the values that the user gave."""

import dataclasses
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from ..._api.instance import Instance
from ..._api.objectives import Objectives
from ..._errors import InputError, one_of, show, unknown
from ..._runtime import hardware
from ...algorithms._traits import Evaluations, Traits
from ...algorithms._tuning.types import Budget, Tuning
from ...kernels._objectives._registry import NAMED
from .budget import declared_evaluations, expect_affordable, fitted_defaults, generations_of
from .choosing import Algorithm, expect_suitable, names_with, problem_of
from .device_choice import BatchSize, expect_host, host_notice, may_use_host, why_host
from .fields import DEVICES, Field, chosen_paper, converted, fields_of, is_leaf, solver_fields
from .sizing import defaults_for, pace_for
from .stop_rules import StopRules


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


@dataclass(frozen=True)
class Settings:
    """Every setting of a run, as it was resolved. `settings["islands"]` gives one."""

    algorithm: str
    program: Program
    values: dict[str, Any]
    """All settings but the objectives: the algorithm's, and the solver's own."""
    leaves: dict[str, Any]
    """The algorithm's settings that are rates and arrays, which may change without a new compilation."""
    fields: dict[str, Field]
    """The fields of the algorithm's `Params`."""
    on_host: bool
    """Whether the run leaves an accelerator idle."""
    traits: Traits | None
    tuning: Tuning
    declared: Evaluations | None
    """The evaluations that the algorithm declares for each island, if it does."""
    remark: str | None = None
    """What the user should be told about the device."""

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def get(self, name: str, default: Any = None) -> Any:
        return self.values.get(name, default)

    @property
    def built_in(self) -> bool:
        return self.program.built_in

    def device(self) -> AbstractContextManager[Any]:
        """Return a context in which new arrays and calls go to the device of the run."""
        return hardware.on_host() if self.on_host else nullcontext()

    def awaits(self, name: str) -> bool:
        """Say whether the solver has yet to find the value of a built-in algorithm's setting, such as `prices`."""
        return self.built_in and name in self.fields and self.values[name] is None


def resolve_settings(
    algorithm: Algorithm,
    instance: Instance,
    objectives: Objectives,
    rules: StopRules,
    given: dict[str, Any],
    batch: BatchSize | None = None,
) -> Settings:
    """Choose the device, fill in the defaults for it, and check all. A sweep gives the `batch` that the run is in."""
    problem = problem_of(instance, objectives)
    expect_suitable(algorithm, problem)
    budget = Budget(rules.time_limit, rules.generations)
    batch = batch or BatchSize(1, len(hardware.devices()))

    def sized(*, wide: bool, on_host: bool, remark: str | None = None) -> Settings:
        chosen = defaults_for(algorithm, problem, budget, given, wide=wide, devices=batch.devices)
        settings = _checked(algorithm, instance, objectives, chosen | given, on_host=on_host)
        if rules.evaluations is not None and algorithm.traits:
            if not chosen_paper(algorithm.traits, given):
                chosen = chosen | fitted_defaults(algorithm, problem, rules, settings.values, given)
                settings = _checked(algorithm, instance, objectives, chosen | given, on_host=on_host)
            expect_affordable(algorithm, problem, rules.evaluations, settings.values)
        return replace(settings, remark=remark)

    params_have_device = "device" in fields_of(algorithm.module.Params)
    device = "auto" if params_have_device else one_of("device", given.get("device", "auto"), DEVICES)
    if hardware.platform() == "cpu":
        remark = "JAX has no GPU here, so the host's cores do the work; see `jfjsp doctor`" if device == "gpu" else None
        return sized(wide=False, on_host=False, remark=remark)
    if device == "cpu":
        expect_host()
        return sized(wide=False, on_host=True)
    if device == "gpu" or given.get("traversal") == "dense" or algorithm.tuning.pace is None or not may_use_host():
        return sized(wide=True, on_host=False)
    # A run of so many generations keeps the host's sizes, so that it does the same work on either device.
    pace = pace_for(algorithm.tuning.pace, problem)
    accelerated = sized(wide=rules.time_limit is not None or pace.counted_by in given, on_host=False)
    length = rules._replace(generations=generations_of(algorithm, problem, rules, accelerated.values))
    cause = why_host(pace, accelerated.values, length, problem.operations, batch)
    return accelerated if cause is None else sized(wide=False, on_host=True, remark=host_notice(cause))


def _checked(
    algorithm: Algorithm, instance: Instance, objectives: Objectives, given: dict[str, Any], *, on_host: bool
) -> Settings:
    """Check the `given` settings, add the defaults of all others, and part the static ones from the leaves."""
    name, module, traits, tuning = algorithm
    of_params = fields_of(module.Params)
    takes_objectives = of_params.pop("objectives", None) is not None
    of_solver = solver_fields(objectives, of_params, traits)
    for setting in of_params.keys() & of_solver.keys():
        raise InputError(f"the Params of {name} has a field {setting}, which is a setting of the solver; rename it")
    fields = of_params | of_solver
    for setting in given:
        if setting == "preset" and setting not in fields and traits:
            papers = ", ".join(names_with(lambda declared: declared.paper))
            raise InputError(f"{name} follows no paper, so it has no preset; choose an algorithm from {papers}")
        if setting not in fields:
            raise unknown(f"setting of {name}", setting, fields)
    values = {}
    for setting, field in fields.items():
        if setting not in given and field.default is dataclasses.MISSING:
            raise InputError(f"{name} needs a value for its setting {setting}")
        values[setting] = value = given.get(setting, field.default)
        if traits or setting in given or isinstance(value, list):
            values[setting] = converted(setting, value, field, instance, objectives)
    problem = problem_of(instance, objectives)
    if traits and (fault := traits.faults(problem, values)):
        raise InputError(fault)
    on_cpu = on_host or hardware.platform() == "cpu"
    if values.get("traversal") == "auto":
        values["traversal"] = "serial" if on_cpu else "dense"
    if "device" in of_solver:
        values["device"] = "cpu" if on_cpu else "gpu"

    functions = NAMED | dict(zip(objectives.names, objectives.functions, strict=True))
    leaves, static = {}, {}
    for setting, field in of_params.items():
        value = values[setting]
        if is_leaf(value, field, values.get("traversal")):
            leaves[setting] = value
        elif not _is_hashable(value):
            raise InputError(f"the setting {setting} of {name} must be an array or hashable, not {show(value)}")
        else:
            static[setting] = tuple(map(functions.get, value)) if field.metadata.get("objective_names") else value
    if takes_objectives:
        static["objectives"] = objectives.functions
    adopt = getattr(module, "adopt", None)
    program = Program(module.Params, module.init, module.step, adopt, tuple(static.items()), traits is not None)
    declared = declared_evaluations(algorithm, problem, values)
    bounded = declared if isinstance(declared, Evaluations) else None
    return Settings(name, program, values, leaves, of_params, on_host, traits, tuning, bounded)


def _is_hashable(value: Any) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True
