"""Many shops as one, with a leading axis for `vmap`. This runs on the host."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import jax
import numpy as np

from .padding import pad_shop, size_classes
from .types import NEVER, Shop

_FILLS = {"setup": 0, "awaited": -1, "downstream": 0, "upstream": 0}
"""What lengthens these arrays' further axes. The others are rows of times whose last entry may repeat."""


def padded_alike(shops: Sequence[Shop]) -> list[Shop]:
    """Pad them to one size. Where only some have due dates, weights or a helper table, the others get neutral ones."""
    own = list(map(size_classes, shops))
    sizes = {axis: max(one[axis] for one in own) for axis in own[0]}
    sides = [shop._side for shop in shops if shop._side is not None]

    def filled(shop: Shop) -> Shop:
        jobs, side = shop.first.shape, shop._side
        neutral = {"due": np.full(jobs, NEVER, np.int32), "weight": np.ones(jobs, np.int32)}
        changes: dict[str, Any] = {
            name: array
            for name, array in neutral.items()
            if getattr(shop, name) is None and any(getattr(other, name) is not None for other in shops)
        }
        if side is not None:
            side = replace(side, hops=max(one.hops for one in sides), depth=max(one.depth for one in sides))
            if side.machine is None and any(one.machine is not None for one in sides):
                side = replace(side, machine=_columns(shop.time.shape))
            if side.hours is not None and side.hours.longer is None and side.hops:
                side = replace(side, hours=side.hours._replace(longer=_columns(side.hours.opens.shape)))
        span = shop.no_wait_span and max(other.no_wait_span for other in shops)
        return replace(shop, _side=side, no_wait_span=span, **changes)

    return [pad_shop(filled(shop), **sizes) for shop in shops]


def array_names(shop: Shop) -> set[str]:
    """Those that it has. Shops can be stacked if these and their constraints are the same."""
    return {_name(path) for path, _ in jax.tree.leaves_with_path(shop)}


def stacked(shops: Sequence[Shop]) -> Shop:
    """From shops that are `padded_alike`."""

    def joined(path: tuple[Any, ...], *arrays: Any) -> np.ndarray:
        shape, fill = np.max([array.shape for array in arrays], axis=0), _FILLS.get(_name(path))
        mode: dict[str, Any] = {"mode": "edge"} if fill is None else {"constant_values": fill}
        grown = (
            np.pad(array, [(0, more) for more in shape - array.shape], **mode) if array.ndim else array
            for array in map(np.asarray, arrays)
        )
        return np.stack(list(grown))

    return jax.device_put(jax.tree.map_with_path(joined, *shops))


def _name(path: tuple[Any, ...]) -> str:
    return jax.tree_util.keystr(path).rpartition(".")[2]


def _columns(shape: tuple[int, ...]) -> Any:
    return np.broadcast_to(np.arange(shape[1], dtype=np.int32), shape)
