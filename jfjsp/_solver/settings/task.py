"""A `Task` is a run before it begins: the instance, the objectives, the stop rules and all settings, checked."""

import platform
from dataclasses import replace
from typing import Any, NamedTuple

import jax
import jaxlib
import numpy as np

from ..._api.instance import Instance, as_instance
from ..._api.objectives import Choice, Objectives, choose_objectives, shop_for
from ..._errors import InputError, whole_number
from ..._model.missed_deadlines import expect_reachable_deadlines
from ..._model.shop import SAMPLES
from ..._runtime import hardware
from ..._version import VERSION
from ...algorithms._traits import Traits
from ...kernels._arrays.types import Shop
from ...kernels._objectives._registry import NAMED
from .choosing import find_algorithm, problem_of
from .current_code import as_it_is_now
from .device_choice import BatchSize
from .fields import PRESETS, chosen_paper, fields_of
from .memory import ensure_room
from .preferences import preferred
from .resolving import Settings, resolve_settings
from .stop_rules import StopRules, default_patience, or_default, stop_rules


class Task(NamedTuple):
    """A run before it begins, with all its inputs checked."""

    instance: Instance
    objectives: Objectives
    rules: StopRules
    seed: int
    settings: Settings
    shop: Shop
    """The shop without padding, with the samples that the objectives need."""
    prefer: tuple[str, ...] = ()
    """The objectives by which the best solution is chosen, the most important first."""

    @property
    def moves_predecessors(self) -> bool:
        """Whether the search may leave the predecessor of a fixed operation late, which makes a schedule infeasible."""
        return moves_predecessors(self.instance, self.objectives, self.settings)

    def stored_settings(self) -> dict[str, Any]:
        """Return all settings in the form in which a result stores them, and in which `solve` takes them again."""
        values = {name: plain(value) for name, value in self.settings.values.items()}
        chosen = {"algorithm": self.settings.algorithm, "objectives": list(self.objectives.names), "seed": self.seed}
        return chosen | self.rules._asdict() | values | ({"prefer": list(self.prefer)} if self.prefer else {})

    def completed(self, stored: dict[str, Any]) -> dict[str, Any]:
        """Complete a checkpoint's settings with the defaults of those that the algorithm has gained since.

        This is sound because the default of a new setting is what the algorithm did before. The exceptions are in
        `FORMER_DEFAULTS`, and a checkpoint has gained them when it was read.
        """
        fields = self.settings.fields if self.settings.built_in else {}
        preset = {"preset": PRESETS[0]} if self.settings.traits and self.settings.traits.paper else {}
        return {name: plain(field.default) for name, field in fields.items()} | preset | stored

    def knowing(self, found: dict[str, Any]) -> "Task":
        """Return this task with the settings that had to be `found` first, such as the ideal point."""
        leaves = self.settings.leaves | found
        values = self.settings.values | found
        return self._replace(settings=replace(self.settings, leaves=leaves, values=values))


def prepare(
    instance: Instance,
    choice: Choice,
    algorithm: Any,
    rules: dict[str, Any],
    seed: int,
    given: dict[str, Any],
    batch: BatchSize | None = None,
) -> Task:
    """Check the arguments of `solve`, and resolve all settings. A sweep gives the `batch` that the run is in."""
    objectives = choose_objectives(as_instance(instance), choice)
    expect_distinct_names(objectives)
    expect_reachable_deadlines(instance)
    found = find_algorithm(algorithm, problem_of(instance, objectives), given)
    if rules.get("evaluations") is not None and "evaluations" in fields_of(found.module.Params):
        # A user's setting of that name is older than the stop rule, and keeps its meaning.
        given = given | {"evaluations": rules["evaluations"]}
        rules = rules | {"evaluations": None}
    prefer = tuple[str, ...]()
    if "prefer" not in fields_of(found.module.Params):  # a user's setting of that name keeps its meaning too
        given = dict(given)
        prefer = preferred(given.pop("prefer", ()), objectives.names)
    resolved = or_default(stop_rules(objectives.names, **rules), _papers_generations(found.traits, given))
    seed = whole_number("seed", seed, 0, (1 << 32) - 1)
    settings = resolve_settings(found, instance, objectives, resolved, given, batch)
    if found.traits and all(rule is None for rule in rules.values()):
        cycle = settings[found.tuning.cycle] if found.tuning.cycle else 0
        resolved = default_patience(resolved, instance.operation_count, cycle)
    with settings.device():
        ensure_room(instance, settings)
        samples = settings.get("samples", SAMPLES), settings.get("sample_seed", 0)
        shop = shop_for(instance, objectives, *samples)
        if moves_predecessors(instance, objectives, settings):
            shop = instance._with_movable_predecessors().shop
        if settings.built_in and not objectives.custom:  # nothing reads the data, so shops that differ in it can share
            shop = replace(shop, data={}) if shop.data else shop
            used = *objectives.names, *(settings.get("priority") or ()), "deadline_excess"
            shop = replace(shop, _wide=tuple(name for name in shop._wide if name in used)) if shop._wide else shop
        shop = jax.device_put(jax.device_get(shop)) if settings.on_host else shop
        settings = replace(settings, program=as_it_is_now(settings.program, shop, settings.leaves))
    return Task(instance, objectives, resolved, seed, settings, shop, prefer)


def moves_predecessors(instance: Instance, objectives: Objectives, settings: Settings) -> bool:
    """Return whether a search moves the free predecessors of fixed operations, which it must then end in time.

    A user's algorithm need not know of that, so it gets `instance.shop`, on which all genes give a feasible schedule.
    """
    has_some = "fixed" in instance._constraints and bool(instance._fixed_plan.movable)
    return has_some and settings.built_in and not objectives.simulates


def _papers_generations(traits: Traits | None, given: dict[str, Any]) -> int | None:
    """Return the length of a run in the algorithm's paper, if that holds with the `given` settings."""
    paper = traits.paper if traits else None
    return paper.generations if paper and (paper.always_as_long or chosen_paper(traits, given)) else None


def expect_distinct_names(objectives: Objectives) -> None:
    """Refuse ambiguous names, since results store values by name and the checker recomputes those that it knows."""
    for name, function in zip(objectives.names, objectives.functions, strict=True):
        if objectives.names.count(name) > 1:
            raise InputError(f"two objectives are named {name}; each needs a name of its own")
        if NAMED.get(name, function) is not function:
            raise InputError(f"your objective has the name of the built-in {name}; give it another")


def plain(value: Any) -> Any:
    """Convert a setting to what JSON can hold."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, list | tuple):
        return list(map(plain, value))
    return value if isinstance(value, str | int | float | None) else getattr(value, "__name__", repr(value))


def versions() -> dict[str, str]:
    return {
        "jfjsp": VERSION,
        "jax": jax.__version__,
        "jaxlib": jaxlib.__version__,
        "numpy": np.__version__,
        "python": platform.python_version(),
        "device": hardware.local_devices()[0].device_kind,
    }
