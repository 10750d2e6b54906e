"""Keeping the processes of `jax.distributed` in step. With a single process, all of this does nothing."""

import contextlib
import re
from collections.abc import Iterator
from functools import partial
from typing import Any

import jax
import numpy as np
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from .._errors import InputError, LostProcess
from .files import digest

_LOST = re.compile(r"gloo|nccl|coordination|Connection (reset|closed)|DEADLINE_EXCEEDED|UNAVAILABLE", re.IGNORECASE)


@partial(jax.jit, static_argnums=0)
def _greatest(mesh: Mesh, rows: jax.Array) -> jax.Array:
    return jax.lax.with_sharding_constraint(rows.max(axis=0), NamedSharding(mesh, PartitionSpec()))


class ProcessGroup:
    """The processes that some devices belong to. Each must make the same calls, in the same order."""

    def __init__(self, devices: list[Any]) -> None:
        firsts = {device.process_index: device for device in reversed(devices)}
        self._mesh = Mesh([firsts[process] for process in sorted(firsts)], ("processes",))
        self.size = len(firsts)
        self.several = self.size > 1
        self.number = sorted(firsts).index(jax.process_index())
        self.is_first = self.number == 0
        caches = jax.config.values["jax_enable_compilation_cache"] and jax.config.values["jax_compilation_cache_dir"]
        if self.several and caches and devices[0].platform == "cpu":
            raise InputError(
                "CPU processes can hang when they load their exchanges from JAX's compilation cache, as with JAX "
                "0.12.1; set JAX_ENABLE_COMPILATION_CACHE=false"
            )

    def greatest(self, *numbers: int) -> list[int]:
        """Return, for each of the numbers, the greatest value that any process has."""
        if not self.several:
            return list(numbers)
        sharding = NamedSharding(self._mesh, PartitionSpec("processes"))
        local_row = np.array([numbers], np.int32)
        rows = jax.make_array_from_callback((self.size, len(numbers)), sharding, lambda _: local_row)
        return np.asarray(_greatest(self._mesh, rows).addressable_data(0)).tolist()

    def expect_same(self, document: Any, complaint: str) -> None:
        """Raise an `InputError` with the `complaint` unless every process has the same JSON document."""
        if self.several:
            checksum = int(digest(document)[:7], 16)
            if sum(self.greatest(checksum, -checksum)):
                raise InputError(complaint)

    @contextlib.contextmanager
    def together(self) -> Iterator[None]:
        """Raise an `InputError` in every process if any of them raises one within this context."""
        try:
            yield
        except InputError:
            self.greatest(1 + self.number)
            raise
        if failed := self.greatest(0)[0]:
            raise InputError(f"process {failed - 1} has refused its input; its message says why")


@contextlib.contextmanager
def watching_processes() -> Iterator[None]:
    """Turn JAX's errors about another process that has died into a `LostProcess`."""
    try:
        yield
    except (jax.errors.JaxRuntimeError, ValueError) as error:
        if jax.process_count() == 1 or isinstance(error, InputError) or not _LOST.search(str(error)):
            raise
        raise LostProcess(
            "another process has died or can't be reached; start them all again, and a sweep or a run with a "
            "checkpoint goes on where it was"
        ) from error
