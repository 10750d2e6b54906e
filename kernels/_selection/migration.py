"""Migration in the island model: a few individuals of one population replace the last ones of another."""

from typing import Any

import jax
import jax.numpy as jnp
from jax import Array


def migrate(state: Any, neighbour: Any, count: Array) -> Any:
    """The neighbour's first `count` individuals replace the last ones, in every array that has a row for each."""
    size = len(state.values)
    arrival = jnp.arange(size) - (size - count)

    def exchange(own: Array, other: Array) -> Array:
        if jnp.shape(own)[:1] != (size,):
            return own
        return jnp.where((arrival >= 0).reshape(-1, *[1] * (own.ndim - 1)), other[arrival], own)

    return jax.tree.map(exchange, state, neighbour)


def emigrants(state: Any, count: int) -> Any:
    """All that `migrate` reads of a neighbour: the first `count` rows of those arrays, and nothing of the others."""
    size = len(state.values)
    return jax.tree.map(lambda own: own[:count] if jnp.shape(own)[:1] == (size,) else jnp.zeros(0, jnp.int32), state)
