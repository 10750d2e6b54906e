"""Work on a population one individual at a time, which keeps its genes in a CPU's cache."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .scalar import count_up, put_row
from .traversal import one_kernel


def row_by_row(
    work: Callable[[Array, Any, Any], tuple[Array, Any]],
    arrays: Any,
    size: int,
    width: int,
    scratch: Callable[[], Any] = tuple,
) -> Array:
    """Compute [size, width] int32 rows one at a time, in a loop that XLA compiles as one function.

    `work(row number, arrays, scratch)` gives a row, and the scratch arrays for the next call. The first call gets
    those of `scratch()`.
    """

    def loop(count: Array, arrays: Any) -> Array:
        def store_row(number: Array, state: tuple[Array, Any]) -> tuple[Array, Any]:
            row, scratch = work(number, arrays, state[1])
            return put_row(state[0], number, row), scratch

        # `one_kernel` needs every argument used, whatever `work` reads. This adds 0, which XLA can't know.
        touched = sum(leaf.ravel()[0].astype(jnp.int32) for leaf in jax.tree.leaves(arrays))
        count += jnp.minimum(count, 0) * touched
        return count_up(count, store_row, (jnp.zeros((size, width), jnp.int32), scratch()))[0]

    return one_kernel(loop, np.int32(size), arrays)
