"""Which constraints a kernel honours. Every kernel that builds schedules says so, and refuses the others by name."""

from collections.abc import Collection

import jax.numpy as jnp
from jax import Array

from .types import BUILT_IN, SIDE, Shop


def expect_only(shop: Shop, honoured: Collection[str], kernel: str) -> None:
    """Raise a ValueError, while tracing, if the shop has a constraint that isn't among the `honoured` ones."""
    if beyond := [name for name in shop.constraints if name not in honoured]:
        raise ValueError(f"{kernel} can't honour this shop's {' and '.join(beyond)}")


def decoded_constraints(shop: Shop) -> tuple[str, ...]:
    """Those that the decoders honour in this shop. Further ones go with neither no-wait nor side constraints."""
    further = {} if shop.no_wait_span or shop._side else shop._further or {}
    return (*BUILT_IN, *SIDE, *(name for name, kernel in further.items() if kernel is not None))


def least_waits(shop: Shop, machine: Array) -> Array | None:
    """[P, N] the time for which each operation must wait for its job, by all further constraints together.

    It is None for a shop without them, and then the decoders have no code for it.
    """
    waits = [kernel.waits(shop, machine) for kernel in (shop._further or {}).values() if kernel is not None]
    return jnp.broadcast_to(sum(waits), machine.shape).astype(jnp.int32) if waits else None
