"""Reads and writes of single elements, in the forms that XLA can compile into a tight loop.

`x.at[i].set(v)` is a scatter, which XLA can't keep inside a compiled loop, whereas it can keep a dynamic slice. It
clamps the index of every slice, unless a mask proves that needless. So the arrays that hot loops index are padded to a
power of two, and an index out of range wraps around.

A loop body must not use what it read from an array after it has written to that array. If it does, XLA copies the whole
array at every step. Read the value again after the write, or carry it to the next step.
"""

from collections.abc import Callable
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_batching import custom_vmap

T = TypeVar("T")
Index = Array | int


def buffer(count: int) -> int:
    """Return the least power of two that is at least `count`, and at least 2."""
    return 1 << (max(count, 2) - 1).bit_length()


def pad_to_power_of_two(array: Array, fill: int = 0) -> Array:
    """Pad every axis to a power of two."""
    return jnp.pad(array, [(0, buffer(length) - length) for length in array.shape], constant_values=fill)


def wrap(index: Index, length: int) -> Array:
    """Convert an index to unsigned. If `length` is a power of two it is masked, which spares XLA's clamp."""
    unsigned = lax.convert_element_type(index, np.uint32)
    return lax.bitwise_and(unsigned, np.uint32(length - 1)) if length & (length - 1) == 0 else unsigned


def get(array: Array, index: Index) -> Array:
    """Read `array[index]` of a flat array. In the dense traversal, `index` may be an array of indices."""
    if np.ndim(index):
        return _gather(array, lax.min(wrap(index, len(array)), np.uint32(len(array) - 1)))
    element = lax.dynamic_slice(array, (wrap(index, len(array)),), (1,), allow_negative_indices=False)
    return lax.reshape(element, ())


@custom_vmap
def _gather(array: Array, index: Array) -> Array:
    """Read `array[index]` for uint32 indices in range. Under `vmap` it stays a gather from one flat array.

    A batched gather has pairs of indices. XLA's GPU back end writes those to memory, and takes a minute to compile a
    chain of such gathers.
    """
    return array.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


@_gather.def_vmap
def _gather_in_batch(size: int, batched: list[bool], array: Array, index: Array) -> tuple[Array, bool]:
    if not batched[0]:
        return _gather(array, index), True
    index = index if batched[1] else jnp.broadcast_to(index, (size, *index.shape))
    if not 0 < array.size < 1 << 31:
        return jax.vmap(lambda row, at: row.at[at].get(mode="clip"))(array, index), True
    offsets = lax.broadcasted_iota(np.uint32, index.shape, 0) * np.uint32(array.shape[1])
    return _gather(array.ravel(), index + offsets), True


def put(array: Array, index: Index, value: Any) -> Array:
    """Return a copy of a flat array with one element changed. In a loop, XLA makes the change in place."""
    element = lax.reshape(lax.convert_element_type(value, array.dtype), (1,))
    return lax.dynamic_update_slice(array, element, (wrap(index, len(array)),), allow_negative_indices=False)


def get_run(array: Array, index: Index, length: int) -> Array:
    """Read `length` consecutive elements of a flat array, from `index` on."""
    start = lax.convert_element_type(index, np.uint32)
    return lax.dynamic_slice(array, (start,), (length,), allow_negative_indices=False)


def put_run(array: Array, index: Index, values: Array) -> Array:
    """Return a copy of a flat array with `values` written from `index` on."""
    start = lax.convert_element_type(index, np.uint32)
    return lax.dynamic_update_slice(array, values, (start,), allow_negative_indices=False)


def get_row(rows: Array, index: Index) -> Array:
    return lax.dynamic_index_in_dim(rows, wrap(index, len(rows)), keepdims=False, allow_negative_indices=False)


def put_row(rows: Array, index: Index, row: Array) -> Array:
    return lax.dynamic_update_index_in_dim(rows, row, wrap(index, len(rows)), 0, allow_negative_indices=False)


def larger(first: Array, second: Array) -> Array:
    """Return the later of two times without a branch.

    In a serial loop LLVM may turn a plain `max` into a branch, which is often mispredicted.
    """
    return first - lax.min(first - second, np.int32(0))


def either(flag: Array, chosen: T, other: T) -> T:
    """Return the arrays of `chosen` if the scalar `flag` holds, and else those of `other`, without a branch."""
    return jax.tree.map(lambda first, second: jnp.where(flag, first, second), chosen, other)


def count_up(stop: Index, body: Callable[[Array, T], T], state: T) -> T:
    """Run a `fori_loop` from 0 with an int32 counter, whether or not the user has turned on 64-bit types."""
    return lax.fori_loop(np.int32(0), jnp.int32(stop), body, state)


def count_up_by(stride: int, stop: Index, body: Callable[[Array, T], T], state: T) -> T:
    """Run `count_up` with `stride` steps in each pass, since XLA stores a loop's state to memory in every pass.

    `stride` is a power of two. The body's first write must come `after` its last, or XLA copies the arrays.
    """
    if stride == 1:
        return count_up(stop, body, state)

    def several(number: Array, state: T) -> T:
        number *= stride
        for step in range(stride):
            state = body(number | step, state)
        return state

    stop = jnp.int32(stop)
    return lax.fori_loop(stop & -stride, stop, body, count_up(stop >> stride.bit_length() - 1, several, state))


def after(array: Array, value: Array) -> Array:
    """Return `value`, but make XLA take it to depend on the int32 `array`.

    A write of the value then follows the write that made `array`. It costs nothing, since LLVM sees that it adds 0.
    """
    return value + (get(array, 0) << 1 & 1)


def if_less(left: Array, right: Array, then: Array, otherwise: Array, zero: Array) -> Array:
    """Return `then` if `left` < `right`, and else `otherwise`, without a branch that would often be mispredicted.

    On JAX 0.10 LLVM makes a branch of any form of `select`, unless it can't know that `zero` is 0.
    """
    if jax.__version_info__ >= (0, 11):
        return lax.select(left < right, then, otherwise)
    return otherwise + ((then - otherwise) & (((left - right) >> 31) + zero))
