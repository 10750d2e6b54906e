"""Lists and numbers, given as such or as the text of `--set`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._errors import InputError, one_of, real_number, show


def listed(name: str, value: Any) -> list[Any]:
    """Return a list, from a list, an array or text with commas. `name` is the setting's, for an error."""
    items = [item.strip() for item in value.split(",")] if isinstance(value, str) else value
    items = items.tolist() if hasattr(items, "tolist") else items
    if not isinstance(items, list | tuple) or not items:
        raise InputError(f"{name} must be a list, not {show(value)}")
    return list(items)


def parsed(value: Any, kind: type) -> Any:
    """Convert text to this `kind` if possible. Anything else is returned as it is, for the caller to check."""
    try:
        return kind(value) if isinstance(value, str) else value
    except ValueError:
        return value


def by_objective(name: str, value: Any, objectives: tuple[str, ...], *limits: float | None) -> tuple[float, ...]:
    """Return a number for each objective, from a list in their order or from a mapping by name."""
    if isinstance(value, Mapping):
        value = {one_of(f"objective in {name}", objective, objectives): number for objective, number in value.items()}
        numbers = [value[objective] for objective in objectives if objective in value]
    else:
        numbers = [value] if isinstance(value, int | float | np.number) else listed(name, value)
    if len(numbers) != len(objectives):
        raise InputError(f"{name} needs a number for each of {', '.join(objectives)}, but has {len(numbers)}")
    return tuple(real_number(name, parsed(number, float), *limits) for number in numbers)
