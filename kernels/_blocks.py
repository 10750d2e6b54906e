"""Work on a large population a block at a time, so that temporary arrays stay small."""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

T = TypeVar("T")

BLOCK_CELLS = 1 << 24
"""Array elements that a block may work on: 64 MiB of int32."""


def in_blocks(function: Callable[[Array, Any], T], rows: Any, size: int, cells: int) -> T:
    """Join `function(individuals, rows[individuals])` over blocks of `size` individuals in all.

    `cells` is the number of array elements that one individual needs. The last block overlaps the one
    before it, so all have one shape.
    """
    block = max(BLOCK_CELLS // cells, 1)
    if size <= block:
        return function(jnp.arange(size, dtype=jnp.int32), rows)

    def run(begin: Array) -> T:
        part = jax.tree.map(lambda array: lax.dynamic_slice_in_dim(array, begin, block), rows)
        return function(begin + jnp.arange(block, dtype=jnp.int32), part)

    def store(number: Array, whole: T) -> T:
        begin = jnp.minimum(number * block, size - block)
        return jax.tree.map(lambda a, b: lax.dynamic_update_slice_in_dim(a, b, begin, 0), whole, run(begin))

    empty = jax.tree.map(lambda s: jnp.zeros((size, *s.shape[1:]), s.dtype), jax.eval_shape(run, np.int32(0)))
    return lax.fori_loop(np.int32(0), np.int32(-(-size // block)), store, empty)
