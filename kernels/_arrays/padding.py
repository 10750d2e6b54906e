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


def pad_shop(shop: Shop, **sizes: int) -> Shop:
    """Pad a shop as `pad_exactly` does, and its families, breaks and no-wait jobs to their size classes too."""
    shop, arrays = pad_exactly(shop, **sizes), dict[str, Any]()
    if shop.setup is not None:
        arrays["setup"] = grow(shop.setup, [len(shop.setup), *[size_class(shop.setup.shape[1])] * 2])
    if shop.available is not None:
        arrays["available"] = grow(shop.available, [len(shop.available), max(shop.available.shape[1], 8)], fill=None)
    return replace(shop, no_wait_span=shop.no_wait_span and size_class(shop.no_wait_span), **jax.device_put(arrays))


def pad_exactly(shop: Shop, *, operations: int, jobs: int, machines: int, options: int, slots: int) -> Shop:
    """Lengthen the axes of a shop. This runs on the host, so that it compiles nothing."""
    time = grow(shop.time, [operations, machines], fill=-1)
    time[len(shop.job) :, 0] = 0
    arrays: dict[str, Any] = {
        "time": time,
        "eligible": grow(shop.eligible, [operations, options]),
        "option_count": grow(shop.option_count, [operations], fill=1),
        "last": grow(shop.last, [jobs], fill=-1),
        "drawn": grow(shop.drawn, [operations, options]),
        "available": grow(shop.available, [machines], fill=None),
    }
    for names, lengths in (
        (("job", "volume", "family"), [operations]),
        (("first", "release", "due", "weight"), [jobs]),
        (("shortest", "idle_power", "setup"), [machines]),
        (("cost", "energy"), [operations, machines]),
    ):
        arrays |= {name: grow(getattr(shop, name), lengths) for name in names}
    for name in "planned_start", "planned_machine", "planned_turn":
        arrays[name] = grow(getattr(shop, name), [operations], fill=-1)
    if shop._side is not None:
        arrays["_side"] = shop._side.padded({"operations": operations, "jobs": jobs, "machines": machines})
    return replace(shop, slots=slots, **jax.device_put(arrays))


def sizes_of(shop: Shop) -> dict[str, int]:
    """Return the lengths of a shop's axes, by the names that `pad_shop` has for them."""
    operations, machines = shop.time.shape
    options, jobs = shop.eligible.shape[1], len(shop.first)
    return {"operations": operations, "jobs": jobs, "machines": machines, "options": options, "slots": shop.slots}


def size_classes(shop: Shop) -> dict[str, int]:
    """Return the arguments for `pad_shop` that put the shop into its size class."""
    least = {"operations": 16, "slots": 32}
    return {axis: size_class(length, least.get(axis, 8)) for axis, length in sizes_of(shop).items()}


def pad_to_size_class(shop: Shop) -> Shop:
    return pad_shop(shop, **size_classes(shop))


def places(shop: Shop) -> Array:
    """Return 0, 1, 2 and so on, [N]. These are the operations, and equally the places of an order."""
    return jnp.arange(len(shop.job), dtype=jnp.int32)


def real_operations(shop: Shop) -> Array:
    """Tell the real operations of a padded shop from its padding, which comes last.

    Args:
        shop: A shop, padded or not.

    Returns:
        A mask that is False for padding, [N].
    """
    return places(shop) < shop.operation_count


def real_jobs(shop: Shop) -> Array:
    """Tell the real jobs of a padded shop from its padding, which comes last.

    Args:
        shop: A shop, padded or not.

    Returns:
        A mask that is False for padding, [J]. The `first` and `last` operations of such a job mean nothing.
    """
    return jnp.arange(len(shop.first)) < shop.job_count
