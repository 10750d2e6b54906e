"""Checks on the nested lists and dicts of a Python call or a JSON file. Each error names the place."""

from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

import numpy as np

from ..._errors import InputError, show, unknown
from ..._runtime import limits


def record(place: str, value: Any, keys: tuple[str, ...], *required: str) -> Mapping[str, Any]:
    """Check that a value is a mapping with only these `keys`, and return it without optional keys that are None."""
    if not isinstance(value, dict | Mapping):
        raise InputError(f"{place} must be an object with {' and '.join(required or keys)}, not {show(value)}")
    if (repeated := getattr(value, "repeated_key", None)) is not None:
        raise InputError(f"{place}: the key {show(repeated)} appears twice")
    for key in value:
        if key not in keys:
            raise InputError(f"{place}: {unknown('key', key, keys)}")
    for key in required:
        if key not in value:
            raise InputError(f"{place}: the key {key!r} is missing")
    return {key: item for key, item in value.items() if item is not None or key in required}


def text(place: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place} must be text, not {show(value)}")
    return value


def texts_by_heading(place: str, value: Any) -> dict[str, str]:
    """Check a mapping from headings to text, and return it without the blank entries. A whole number becomes text."""
    if not isinstance(value, Mapping):
        raise InputError(f'{place} must be an object such as {{"Customer": "Acme"}}, not {show(value)}')
    texts = {}
    for heading, item in record(place, value, tuple(value)).items():
        if not text(f"{place}: a heading", heading).strip():
            raise InputError(f"{place}: {show(item)} has no heading")
        is_whole = isinstance(item, int | np.integer) and not isinstance(item, bool)
        texts[heading] = str(item) if is_whole else text(f"{place}[{show(heading)}]", item)
    return {heading: item for heading, item in texts.items() if item.strip()}


def is_list(value: object) -> bool:
    """Check whether a value is a sequence of items, such as a list, an array or a generator."""
    if isinstance(value, list | tuple):
        return True
    scalar = isinstance(value, str | bytes | Mapping | set | frozenset) or getattr(value, "shape", None) == ()
    return isinstance(value, Iterable) and not scalar


def items_of(place: str, value: Any, noun: str, most: int = limits.OPERATIONS, least: int = 1) -> list[Any]:
    """Return the items of a list, of which there must be from `least` to `most`."""
    if not is_list(value):
        raise InputError(f"{place} must be a list of {noun}s, not {show(value)}")
    items = list(islice(value, most + 1))
    if len(items) < least:
        raise InputError(f"{place} has no {noun}")
    if len(items) > most:
        raise limits.too_many(place, f"{noun}s", most)
    return items


def switch(place: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{place} must be true or false, not {show(value)}")
    return bool(value)
