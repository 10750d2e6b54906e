"""A plan's document: reading its file, and the tables and lists in it."""

import os
import tomllib
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._errors import InputError, show
from .._runtime import limits
from .._runtime.files import PathLike, parse_json, read_bytes, to_text


def read_document(path: PathLike) -> Any:
    """Read a plan's file, which is JSON if its name or its first character says so, and else TOML."""
    content = to_text(read_bytes(path, limits.INSTANCE_BYTES), path)
    if os.fspath(path).lower().endswith(".json") or content.lstrip().startswith("{"):
        return parse_json(content, path)
    try:
        return tomllib.loads(content)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"{path}: not TOML: {error}") from None


def table_at(document: Mapping[str, Any], key: str) -> dict[str, Any]:
    """Return the table of settings under a key, which may be missing."""
    return as_table(key, document.get(key, {}))


def as_table(place: str, table: Any) -> dict[str, Any]:
    """Check that a value is a table whose keys are distinct texts, and return a copy of it."""
    if not isinstance(table, Mapping) or not all(isinstance(key, str) for key in table):
        raise InputError(f"{place} must be a table of settings, not {show(table)}")
    if (repeated := getattr(table, "repeated_key", None)) is not None:
        raise InputError(f"{place}: the key {show(repeated)} appears twice")
    return dict(table)


def as_list(key: str, values: Any) -> list[Any]:
    """Return the values of a key as a list, which must not be empty. One value is a list of one."""
    values = values.tolist() if isinstance(values, np.ndarray) else values
    is_list = isinstance(values, list | tuple | range) and not hasattr(values, "_fields")
    if not (values := list(values) if is_list else [values]):
        raise InputError(f"{key} is empty")
    return values


def distinct(key: str, values: Any) -> list[Any]:
    """Return the values of a key as a list, which must not be empty or have a repeat."""
    values = as_list(key, values)
    if (commonest := Counter(map(repr, values)).most_common(1)[0])[1] > 1:
        raise InputError(f"{key} has {commonest[0][:40]} twice")
    return values
