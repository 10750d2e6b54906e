"""Padding, which lets shops of similar size share one compilation.

A padding operation takes no time on machine 0, a padding job has no operations, and both genes of a
padding place are 0. Kernels leave those places alone and give the same output in all the others.
"""

from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from .growing import grow
from .types import Shop


def size_class(count: int, least: int = 8) -> int:
    """Round up to one of four sizes a doubling, so that at most a fifth of an axis is padding."""
    step = max(least, 1 << max((count - 1).bit_length() - 3, 0))
    return -(-count // step) * step


def pad_shop(shop: Shop, *, operations: int, jobs: int, machines: int, options: int, slots: int) -> Shop:
    """Lengthen the axes of a shop. This runs on the host, so that it compiles nothing."""
    time = grow(shop.time, [operations, machines], fill=-1)
    time[len(shop.job) :, 0] = 0
    arrays: dict[str, Any] = {
        "time": time,
        "eligible": grow(shop.eligible, [operations, options]),
        "option_count": grow(shop.option_count, [operations], fill=1),
        "last": grow(shop.last, [jobs], fill=-1),
        "planned_start": grow(shop.planned_start, [operations], fill=-1),
        "drawn": grow(shop.drawn, [operations, options]),
    }
    for names, lengths in (
        (("job", "volume", "family"), [operations]),
        (("first", "release", "due", "weight"), [jobs]),
        (("shortest", "idle_power"), [machines]),
        (("cost", "energy"), [operations, machines]),
    ):
        arrays |= {name: grow(getattr(shop, name), lengths) for name in names}
    if shop._side is not None:
        arrays["_side"] = shop._side.padded({"operations": operations, "jobs": jobs, "machines": machines})
    if shop.setup is not None:
        families = size_class(shop.setup.shape[1])
        arrays["setup"] = grow(shop.setup, [machines, families, families])
    if shop.available is not None:
        arrays["available"] = grow(shop.available, [machines, max(shop.available.shape[1], 8)], fill=None)
    span = shop.no_wait_span and size_class(shop.no_wait_span)
    return replace(shop, slots=slots, no_wait_span=span, **jax.device_put(arrays))


def size_classes(shop: Shop) -> dict[str, int]:
    """Return the arguments for `pad_shop` that put the shop into its size class."""
    return {
        "operations": size_class(len(shop.job), 16),
        "jobs": size_class(len(shop.first)),
        "machines": size_class(len(shop.shortest)),
        "options": size_class(shop.eligible.shape[1]),
        "slots": size_class(shop.slots, 32),
    }


def pad_to_size_class(shop: Shop) -> Shop:
    return pad_shop(shop, **size_classes(shop))


def places(shop: Shop) -> Array:
    """Return 0, 1, 2 and so on, [N]. These are the operations, and equally the places of an order."""
    return jnp.arange(len(shop.job), dtype=jnp.int32)


def real_operations(shop: Shop) -> Array:
    """Return which operations are not padding, [N]."""
    return places(shop) < shop.operation_count


def real_jobs(shop: Shop) -> Array:
    """Return which jobs are not padding, [J]."""
    return jnp.arange(len(shop.first)) < shop.job_count
