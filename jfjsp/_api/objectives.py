"""The objectives that a user chose: their names, their units, and whether the instance can hold them."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._errors import InputError, one_of, show, whole_number
from .._model.objectives import OBJECTIVES
from .._model.objectives.declaration import ObjectiveDefinition
from .._model.shop import SAMPLES, with_samples
from ..kernels._arrays.types import Objective, Shop
from ..kernels._objectives._registry import NAMED
from ..kernels._objectives.user_functions import as_it_is_now
from ..kernels._xla.retracing import Snapshot, name_of
from .instance import Instance

Choice = str | Objective | Iterable[str | Objective]


class Objectives(NamedTuple):
    """The objectives of a run, in the user's order."""

    names: tuple[str, ...]
    functions: tuple[Objective, ...]
    scales: tuple[int, ...]
    """What each kernel's value is divided by to give the user's units."""

    @property
    def custom(self) -> tuple[Objective, ...]:
        """The functions that the user wrote, as opposed to the built-in objectives."""
        return tuple(function for function in self.functions if function not in NAMED.values())

    @property
    def definitions(self) -> dict[str, ObjectiveDefinition]:
        """The definition of each built-in objective of the run, by name."""
        pairs = zip(self.names, self.functions, strict=True)
        return {name: OBJECTIVES[name] for name, function in pairs if NAMED.get(name) is function}

    @property
    def unverified(self) -> tuple[Objective, ...]:
        """The objectives that the checker can't compute."""
        checked = [NAMED[name] for name, definition in self.definitions.items() if definition.formula is not None]
        return tuple(function for function in self.functions if function not in checked)

    @property
    def simulates(self) -> bool:
        """Whether any objective simulates uncertain times."""
        return any(definition.simulates for definition in self.definitions.values())

    def in_units(self, values: np.ndarray) -> np.ndarray:
        """Convert the kernels' values, [..., K], to the user's units, on the host."""
        return values if max(self.scales) == 1 else values.astype(np.float64) / self.scales


def choose_objectives(instance: Instance, choice: Choice) -> Objectives:
    """Look up the objectives that a user named, and refuse those that don't suit the instance."""
    entries: Any = [choice] if isinstance(choice, str) or callable(choice) else choice
    if not isinstance(entries, Iterable) or isinstance(entries, set | frozenset) or not (entries := list(entries)):
        raise InputError(f"objectives must be a list of one or more names or functions, not {show(choice)}")
    functions = tuple(entry if callable(entry) else NAMED[one_of("objective", entry, NAMED)] for entry in entries)
    functions = tuple(_checked_snapshot(instance, function) for function in functions)
    scales = tuple(OBJECTIVES[f.__name__].scale(instance) if f in NAMED.values() else 1 for f in functions)
    objectives = Objectives(tuple(map(name_of, functions)), functions, scales)
    for name, definition in objectives.definitions.items():
        if cause := definition.refusal(instance):
            raise InputError(f"{instance.name or 'the instance'}: {name} {cause}")
    return objectives


def shop_for(instance: Instance, objectives: Objectives, samples: Any, sample_seed: Any) -> Shop:
    """Return the instance's shop, with `samples` sets of drawn times if an objective simulates."""
    samples = whole_number("samples", samples, 2)
    sample_seed = whole_number("sample_seed", sample_seed, 0, (1 << 32) - 1)
    if not objectives.simulates or ((samples, sample_seed) == (SAMPLES, 0) and instance.shop.drawn is not None):
        return instance.shop
    return with_samples(instance.shop, instance._ticks, samples, sample_seed)


def _checked_snapshot(instance: Instance, function: Objective) -> Objective:
    """Take a user's objective as it is now, and refuse one that doesn't return one real number."""
    snapshot = as_it_is_now(instance.shop, function)
    if isinstance(snapshot, Snapshot):
        value = snapshot.output
        if getattr(value, "shape", None) != () or value.dtype.kind == "c":
            found = (
                f"{value.dtype} of the shape {list(value.shape)}" if hasattr(value, "shape") else type(value).__name__
            )
            raise InputError(f"the objective {snapshot.__name__} must return one number, but returns {found}")
    return snapshot
