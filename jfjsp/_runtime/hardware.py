"""The cores, the devices and the memory at hand."""

import bisect
import contextlib
import os
import re
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import jax

from .._errors import InputError
from . import cgroups

T = TypeVar("T")
R = TypeVar("R")

_cpu_quota = cache(cgroups.cpu_quota)


def cores() -> int:
    """Count the cores that this process may use."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(count, _cpu_quota() or count)


def start_back_end() -> str:
    """Have JAX start its back ends if it hasn't yet, and return its default platform. A failure is an `InputError`."""
    try:
        return jax.default_backend()
    except (RuntimeError, AssertionError) as error:  # JAX asserts if it has skipped every platform that was named
        named = jax.config.values["jax_platforms"]
        cause = re.sub(r" \((set JAX_PLATFORMS|you may need).*", "", " ".join(str(error).split())).rstrip(".")
        raise InputError(
            f"JAX can't start{f' with JAX_PLATFORMS={named}' if named else ''}: {cause or 'it finds no such device'}. "
            "Set JAX_PLATFORMS=cpu to use the host's cores; an NVIDIA GPU needs its driver and jfjsp[cuda]"
        ) from None


def _default_device() -> Any:
    """Return the device or the platform that `jax.default_device` has singled out on this thread, or None."""
    return jax.config.jax_default_device  # type: ignore[attr-defined]


def platform() -> str:
    """Return the platform, such as "cpu" or "gpu", of the device on which new arrays are placed."""
    default = start_back_end()
    device = _default_device()
    return default if device is None else getattr(device, "platform", device)


def host() -> Any:
    """Return the CPU device of this process, or None if JAX was told to start without one."""
    start_back_end()
    try:
        return jax.local_devices(backend="cpu")[0]
    except RuntimeError:
        return None


def on_host() -> contextlib.AbstractContextManager[Any]:
    """Return a context in which new arrays and calls go to the host's cores, if JAX has them."""
    return contextlib.nullcontext() if platform() == "cpu" or host() is None else jax.default_device(host())


def traversal() -> str:
    return "serial" if platform() == "cpu" else "dense"


def devices() -> list[Any]:
    """Return the devices of all processes, or only the one that `jax.default_device` has singled out."""
    start_back_end()
    device = _default_device()
    return jax.devices(device) if device is None or isinstance(device, str) else [device]


def local_devices() -> list[Any]:
    return [device for device in devices() if device.process_index == jax.process_index()]


@cache
def _pool(workers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(workers, thread_name_prefix="jfjsp")


def on_all_cores(function: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Map over threads. A compiled kernel releases the interpreter's lock, so they run side by side."""
    items = list(items)
    if len(items) < 2 or cores() < 2:
        return list(map(function, items))
    return list(_pool(cores()).map(on_this_device(function), items))


def on_this_device(function: Callable[[T], R]) -> Callable[[T], R]:
    """Wrap a function so that another thread runs it on this thread's device. JAX keeps its settings by thread."""
    device = _default_device()
    wide = jax.config.values["jax_enable_x64"]

    def call(item: T) -> R:
        with jax.default_device(device), jax.enable_x64(wide):
            return function(item)

    return call


def free_memory() -> int | None:
    """Return the bytes that new arrays can take, or None if the system doesn't say."""
    if platform() != "cpu":
        stats = local_devices()[0].memory_stats() or {}
        return stats["bytes_limit"] - stats.get("bytes_in_use", 0) if "bytes_limit" in stats else None
    limits = []
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(OSError):
        limits += [int(kib) << 10 for kib in re.findall(r"MemAvailable:\s*(\d+)", Path("/proc/meminfo").read_text())]
    if (allowed := cgroups.free_memory()) is not None:
        limits.append(allowed)
    return min(limits, default=None)


def ensure_room(size: int, bytes_each: int, bytes_fixed: int, most: int, bytes_a_pair: int = 0) -> None:
    """Refuse a population of `size` that memory can't hold, or that exceeds `most` on any machine."""
    free = free_memory()

    def need(count: int) -> int:
        return bytes_fixed + count * (bytes_each + count * bytes_a_pair)

    fitting = most if free is None else bisect.bisect_right(range(1, most + 1), free, key=need)
    if size <= fitting:
        return
    # Round down well, so that the advice still holds when a little more memory is in use.
    advice = int(fitting * 0.9)
    advice -= advice % 10 ** max(len(str(advice)) - 2, 0)
    cause = f"has more {'pairs' if bytes_a_pair else 'genes'} than 32-bit indices can number"
    if free is not None and (needed := need(size)) > free:
        cause = f"needs about {needed / 2**30:,.1f} GiB of memory, and {free / 2**30:,.1f} GiB are free"
    raise InputError(f"a population of {size:,} {cause}; " + (f"{advice} would fit" if advice else "none would fit"))


def is_out_of_memory(error: BaseException) -> bool:
    return isinstance(error, MemoryError) or bool(re.search("RESOURCE_EXHAUSTED|Out of memory", str(error)))


@contextlib.contextmanager
def advising_on_memory(size: int | None) -> Iterator[None]:
    """Turn running out of memory into an `InputError` that advises a smaller population than `size`.

    `ensure_room` can't prevent that: its estimates can be wrong, and other programs take memory too.
    """
    try:
        yield
    except (jax.errors.JaxRuntimeError, MemoryError, ValueError) as error:
        if not is_out_of_memory(error):
            raise
        raise InputError(memory_advice(size)) from None


def memory_advice(size: int | None) -> str:
    advice = f"a population of {size // 2:,} in place of {size:,}" if size and size > 1 else "a smaller shop"
    return f"the device ran out of memory; try {advice}"
