"""Compiled programs as entries of the cache: which may be stored, and how far a loaded one is trusted.

An executable that JAX has loaded from its own cache serialises without its machine code. The copy loads well, and
fails only when it is run. So only what XLA has just compiled is stored, and a loaded program is on trial.
"""

import contextlib
import pickle
import threading
from collections.abc import Callable
from functools import cache as once
from typing import Any

import jax

from . import cache, hardware

_REQUESTED = "/jax/core/compile/backend_compile_duration"
"""JAX's event for a program that it didn't have in memory."""
_RETRIEVED = "/jax/compilation_cache/cache_retrieval_time_sec"
"""JAX's event for a program that it found in its cache on disk."""

_thread = threading.local()


def compile_lowered(lowered: Any, options: dict[str, Any] | None) -> tuple[Any, bool]:
    """Compile a lowered function. Return the program, and whether it is sure not to have come from JAX's cache."""
    _listen()
    events = _thread.events = set[str]()
    program = lowered.compile(options)
    # What JAX has in memory may have come from its cache earlier, if it has one.
    is_known = _REQUESTED in events or not jax.config.values["jax_compilation_cache_dir"]
    return program, is_known and _RETRIEVED not in events


@once
def _listen() -> None:
    """Record JAX's events by thread. It reports each on the thread that compiles."""

    def note(event: str, duration_secs: float, **_: Any) -> None:
        getattr(_thread, "events", set[str]()).add(event)

    jax.monitoring.register_event_duration_secs_listener(note)


def store(name: str, program: Any) -> None:
    from jax.experimental import serialize_executable

    with contextlib.suppress(Exception):  # not every back end can
        cache.store(name, pickle.dumps(serialize_executable.serialize(program)))


def load(name: str, arrays: tuple[Any, ...]) -> Any:
    """Load the stored program for the devices of these arrays, or return None if there is none that loads."""
    from jax.experimental import serialize_executable

    shardings = (getattr(leaf, "sharding", None) for leaf in jax.tree.leaves(arrays))
    mesh = next((sharding.mesh for sharding in shardings if isinstance(sharding, jax.sharding.NamedSharding)), None)
    devices = hardware.local_devices()[:1] if mesh is None else list(mesh.devices.flat)  # type: ignore[union-attr]
    if (stored := cache.fetch(name)) is not None:
        with contextlib.suppress(Exception):  # it is then compiled and replaced
            executable, takes, gives = pickle.loads(stored)
            return serialize_executable.deserialize_and_load(executable, takes, gives, devices[0].client, devices)
    return None


class OnTrial:
    """A loaded program. If its first call fails, its entry is deleted and `compile_for(*arrays)` takes its place."""

    def __init__(self, name: str, program: Any, compile_for: Callable[..., Callable[..., Any]]) -> None:
        self._name, self._program, self._compile_for = name, program, compile_for
        self._is_trusted = False
        self._lock = threading.Lock()

    def __call__(self, *arrays: Any) -> Any:
        if not self._is_trusted:
            with self._lock:
                if not self._is_trusted:
                    return self._first_call(arrays)
        return self._program(*arrays)

    def _first_call(self, arrays: tuple[Any, ...]) -> Any:
        """Try the program on copies of the arrays that it consumes, since a replacement would need them."""
        leaves, structure = jax.tree.flatten(arrays)
        spare = [
            jax.device_put(leaf, may_alias=False) if argument.donated else leaf
            for leaf, argument in zip(leaves, jax.tree.leaves(self._program.args_info), strict=True)
        ]
        try:
            output = jax.block_until_ready(self._program(*jax.tree.unflatten(structure, spare)))
        except (jax.errors.JaxRuntimeError, ValueError) as error:
            if hardware.is_out_of_memory(error):
                raise
            cache.discard(self._name)
            self._program, self._is_trusted = self._compile_for(*arrays), True
            return self._program(*arrays)
        self._is_trusted = True
        return output
