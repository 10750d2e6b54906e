"""Work on a large population a block at a time, so that temporary arrays fit the device.

A CPU is fastest with small blocks. An accelerator pays for every kernel that it launches, and a block launches them
all again, so it gets blocks as large as its memory allows.
"""

import os
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_batching import custom_vmap

from .traversal import anywhere

T = TypeVar("T")

BLOCK_CELLS = 1 << 24
"""Array elements that a block may work on in a CPU's memory: 64 MiB of int32."""

# The largest block on an accelerator. A larger one would be no faster, and its arrays would outgrow 32-bit indices.
_MOST_BYTES = 8 << 30

# To redo a rare case, the batch is cut into this many blocks, and only those that are needed are run.
_REDO_BLOCKS = 32


def accelerator_block_bytes() -> int:
    """Return the bytes that a block may take on an accelerator, which is an eighth of its memory.

    Without an accelerator at hand, a large one is assumed. A process that compiles for another process is told the
    figure of that process, since XLA's limit depends on how it was started.
    """
    if (told := os.environ.get("JFJSP_BLOCK_BYTES", "")).isdecimal():
        return int(told)
    memory = (jax.local_devices()[0].memory_stats() or {}).get("bytes_limit")
    return _MOST_BYTES if memory is None or jax.default_backend() == "cpu" else min(memory // 8, _MOST_BYTES)


def block_size(size: int, cells: int, traversal: str) -> int:
    """Return how many of `size` individuals, which need `cells` array elements each, go into one block."""
    return _even(size, (accelerator_block_bytes() // 4 if traversal == "dense" else BLOCK_CELLS) // cells)


def in_blocks(function: Callable[[Array, Any], T], rows: Any, size: int, cells: int, traversal: str = "auto") -> T:
    """Join `function(individuals, rows[individuals])` over blocks of `size` individuals in all.

    `cells` is the number of array elements that one individual needs. The serial traversal has a CPU's blocks, and
    the dense one an accelerator's. With "auto" the platform decides, when the call is lowered.
    """
    serial, dense = (partial(_blockwise, function, size, block_size(size, cells, t)) for t in ("serial", "dense"))
    if traversal == "auto" and serial.args != dense.args:
        return lax.platform_dependent(rows, cpu=serial, default=dense)
    return (dense if traversal == "dense" else serial)(rows)


def _even(size: int, most: int) -> int:
    """Return the length of the fewest equal blocks that cover `size`, if none may be longer than `most`."""
    return size and -(-size // -(-size // max(most, 1)))


def _blockwise(function: Callable[[Array, Any], T], size: int, block: int, rows: Any) -> T:
    """Run `function` on one block at a time. The last overlaps the one before it, so that all have one shape."""
    if size == block:
        return function(jnp.arange(size, dtype=jnp.int32), rows)

    @jax.jit  # so that it is traced once
    def run(begin: Array) -> T:
        part = jax.tree.map(lambda array: lax.dynamic_slice_in_dim(array, begin, block), rows)
        return function(begin + jnp.arange(block, dtype=jnp.int32), part)

    def store(number: Array, whole: T) -> T:
        begin = jnp.minimum(number * block, size - block)
        return jax.tree.map(lambda a, b: lax.dynamic_update_slice_in_dim(a, b, begin, 0), whole, run(begin))

    empty = jax.tree.map(lambda s: jnp.zeros((size, *s.shape[1:]), s.dtype), jax.eval_shape(run, np.int32(0)))
    return lax.fori_loop(np.int32(0), np.int32(-(-size // block)), store, empty)


def redo_block_size(size: int, least: int) -> int:
    """Return how many of `size` individuals are redone at a time. Fewer than `least` would take no less time."""
    return _even(size, max(size // _REDO_BLOCKS, least))


def redone(doubtful: Array, exactly: Callable[[Any], T], rows: Any, results: T, least: int) -> T:
    """Replace the [P, ...] `results` of the [P] `doubtful` individuals by `exactly(their rows)`.

    This is for a rare case of a dense kernel. If none is doubtful it costs one branch, and a few cost one small block
    of `redo_block_size`. `exactly` must be right for every individual, since others fill up the block.
    """
    size = len(doubtful)
    block = redo_block_size(size, least)

    def redo_all(results: T) -> T:
        def redo(state: tuple[Array, T]) -> tuple[Array, T]:
            begin, results = state
            some = lax.dynamic_slice_in_dim(doubtful_first, begin, block)
            exact = exactly(jax.tree.map(lambda array: array[some], rows))
            return begin + block, jax.tree.map(lambda old, new: old.at[some].set(new), results, exact)

        if block == size:
            return exactly(rows)
        doubtful_first, count = jnp.argsort(~doubtful).astype(jnp.int32), jnp.sum(doubtful)
        return lax.while_loop(lambda state: anywhere(state[0] < count), redo, (jnp.int32(0), results))[1]

    return lax.cond(anywhere(doubtful), redo_all, lambda results: results, results)


def redone_alone(doubtful: Array, exactly: Callable[[], T], result: T, least: int) -> T:
    """Return `exactly()` if the individual is [] `doubtful`, and else `result`.

    This is `redone` for code that is written for one individual and runs under `vmap`. A plain branch would be taken by
    the whole batch, and in a batch of thousands some individual is often unusual.
    """
    # The arrays that `exactly` closes over become arguments, so that the rows of a few can be picked from them.
    traced = jax.make_jaxpr(exactly)()
    form = jax.tree.structure(result)

    def from_arrays(arrays: list[Array]) -> T:
        return jax.tree.unflatten(form, jax.core.eval_jaxpr(traced.jaxpr, arrays))

    @custom_vmap
    def alone(doubtful: Array, result: T, arrays: list[Array]) -> T:
        return lax.cond(anywhere(doubtful), partial(from_arrays, arrays), lambda: result)

    @alone.def_vmap
    def in_batch(size: int, batched: list[Any], doubtful: Array, result: T, arrays: list[Array]) -> tuple[T, Any]:
        def of_one(rows: list[Array | None]) -> T:
            return from_arrays([array if row is None else row for row, array in zip(rows, arrays, strict=True)])

        def with_rows(array: Array, has_rows: bool) -> Array:
            return array if has_rows else lax.broadcast(array, (size,))

        doubtful, result = jax.tree.map(with_rows, (doubtful, result), tuple(batched[:2]))
        rows = [array if has_rows else None for array, has_rows in zip(arrays, batched[2], strict=True)]
        exact = jax.vmap(of_one, axis_size=redo_block_size(size, least))
        return redone(doubtful, exact, rows, result, least), jax.tree.map(lambda _: True, result)

    return alone(doubtful, result, list(traced.consts))
