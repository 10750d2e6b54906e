"""Names for compiled programs that hold from one process to the next, and that are found without tracing.

A name covers all that a program depends on: the function, its static arguments, the types, shapes and places of its
arrays, the source of all these, JAX's release and settings, and the hardware. A user's own code has no such name.
"""

import contextlib
import hashlib
import os
import platform
import re
import sys
from functools import cache
from pathlib import Path
from typing import Any

import jax
import jaxlib
import numpy as np

from .. import kernels
from ..kernels._xla.blocks import accelerator_block_bytes
from . import hardware

_WITHOUT_EFFECT = re.compile("cache|log|traceback|dump")
"""JAX's settings of these kinds don't change what is compiled."""


class _ForeignError(Exception):
    """An argument holds code that is not jfjsp's."""


def fingerprint(function: Any, static: tuple[Any, ...], arrays: tuple[Any, ...]) -> str | None:
    """Return the name of `function(*static, *arrays)`, or None if that involves a user's own code."""
    leaves, structure = jax.tree.flatten(arrays)
    try:
        parts = [
            _described((function, static)),
            str(structure),
            _described(_node_types(structure)),
            *map(_shape_of, leaves),
        ]
    except _ForeignError:
        return None
    settings = sorted(
        (name, str(value)) for name, value in jax.config.values.items() if not _WITHOUT_EFFECT.search(name)
    )
    device = hardware.local_devices()[0]
    place = str(device), device.device_kind, device.client.platform_version, len(hardware.devices())
    whole = parts, settings, place, accelerator_block_bytes(), os.environ.get("XLA_FLAGS"), _software(), _processor()
    return f"{function.__name__.strip('_')}-{hashlib.sha256(repr(whole).encode()).hexdigest()[:32]}"


def _described(value: Any) -> Any:
    """Describe a value by its text, and a function or class by its name and the source of its package."""
    if isinstance(value, tuple):
        return tuple(map(_described, value))
    if value is None or isinstance(value, str | int | float | jax.sharding.Mesh):
        return repr(value)
    module = getattr(value, "__module__", None) or ""
    name = getattr(value, "__qualname__", "")
    if not module.startswith("jfjsp.") or getattr(sys.modules.get(module), name, None) is not value:
        raise _ForeignError
    return module, name, _source(".".join(module.split(".")[:2]))


def _node_types(structure: Any) -> tuple[Any, ...]:
    """List the classes in a pytree, other than Python's containers. A `State`'s class decides what migrates."""
    node = structure.node_data()
    classes = (node[0],) if node and node[0].__module__ != "builtins" else ()
    return *classes, *map(_node_types, structure.children())


def _shape_of(leaf: Any) -> Any:
    kind = leaf if hasattr(leaf, "dtype") else jax.typeof(leaf)
    sharding = getattr(leaf, "sharding", None)
    return kind.shape, str(kind.dtype), repr(sharding) if isinstance(sharding, jax.sharding.NamedSharding) else None


def _software() -> tuple[Any, ...]:
    return sys.version_info[:2], jax.__version__, jaxlib.__version__, np.__version__, _source(kernels.__name__)


@cache
def _source(package: str) -> str:
    """Hash the source of an imported package or module, so that an edited clone never gets an old program."""
    file = Path(str(sys.modules[package].__file__))
    digest = hashlib.sha256()
    for path in sorted(file.parent.rglob("*.py")) if file.stem == "__init__" else [file]:
        digest.update(path.read_bytes())
    return digest.hexdigest()


@cache
def _processor() -> Any:
    """Describe the processor. XLA uses all of its instructions, and hosts of several kinds may share a home folder."""
    with contextlib.suppress(OSError), open("/proc/cpuinfo") as lines:
        return platform.machine(), next((line for line in lines if line.startswith(("flags", "Features"))), None)
    return platform.machine(), platform.processor(), platform.node()
