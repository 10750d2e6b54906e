"""`prefer`: the objectives by which a result's best solution is chosen. This module does without JAX."""

from collections.abc import Sequence
from typing import Any

from ..._errors import InputError, show, unknown
from ..._model.objectives import OBJECTIVES


def preferred(given: Any, objectives: Sequence[str]) -> tuple[str, ...]:
    """Check names or functions from among the `objectives`, and return their names. Text may list them with commas."""
    entries = given.split(",") if isinstance(given, str) else [given] if callable(given) else given
    if not isinstance(entries, list | tuple):
        raise InputError(f"prefer must list some of the objectives, not {show(given)}")
    names = [entry.strip() if isinstance(entry, str) else getattr(entry, "__name__", show(entry)) for entry in entries]
    names = [name if name in objectives else name.rpartition(":")[2] for name in names]  # as in MODULE:NAME
    for name in (name for name in names if name not in objectives):
        if name not in OBJECTIVES:
            raise InputError(f"prefer: {unknown('objective', name, objectives)}")
        raise InputError(f"prefer names {name}, but the objectives are {', '.join(objectives)}; add it to those")
    return tuple(dict.fromkeys(names))


def inherited_preferences(settings: dict[str, Any], objectives: Any) -> list[str] | None:
    """Return what an earlier result with these `settings` preferred, if all of it is among the new `objectives`."""
    entries = objectives.split(",") if isinstance(objectives, str) else objectives
    entries = entries if isinstance(entries, list | tuple) else [entries]
    names = [entry.strip() if isinstance(entry, str) else getattr(entry, "__name__", None) for entry in entries]
    earlier = settings.get("prefer")
    return earlier if isinstance(earlier, list) and all(name in names for name in earlier) else None
