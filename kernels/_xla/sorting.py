"""Sorting by several keys. XLA's sort calls a comparator for each pair, so a CPU sorts many rows by their digits."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .effort import is_worth_compiling
from .scalar import buffer, count_up, get, get_row, put
from .traversal import choose, one_kernel

# Sorting by digits is worth compiling from this many rows on.
_MANY = 1024
_DIGIT_BITS = 11
_DIGITS = 1 << _DIGIT_BITS


def sort_rows(keys: Array) -> tuple[Array, Array]:
    """Sort the rows of [P, K] uint32 `keys` stably and lexicographically. Also return [P] where each stood."""
    if is_worth_compiling(len(keys), _MANY):
        return choose("auto", _by_digits, _by_comparison, keys)
    return _by_comparison(keys)


def _by_comparison(keys: Array) -> tuple[Array, Array]:
    index = jnp.arange(len(keys), dtype=jnp.int32)
    *columns, index = lax.sort((*keys.T, index), num_keys=keys.shape[1] + 1, is_stable=False)
    return jnp.stack(columns, axis=1), index


def _by_digits(keys: Array) -> tuple[Array, Array]:
    """Radix-sort from the last digit of the last column, skipping the high digits in which a column doesn't vary."""
    size, width = keys.shape
    length = buffer(size)

    def sort(count: Array, columns: Array) -> Array:
        def by_column(number: Array, index: Array) -> Array:
            column = get_row(columns, width - 1 - number)

            def least_and_most(at: Array, bounds: tuple[Array, Array]) -> tuple[Array, Array]:
                return lax.min(bounds[0], get(column, at)), lax.max(bounds[1], get(column, at))

            def by_digit(state: tuple[Array, Array]) -> tuple[Array, Array]:
                shift, index = state

                def tally(at: Array, ends: Array) -> Array:
                    return put(ends, get(digit, at), get(ends, get(digit, at)) + 1)

                def accumulate(at: Array, ends: Array) -> Array:
                    return put(ends, at + 1, get(ends, at + 1) + get(ends, at))

                def move(at: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
                    row = get(index, count - 1 - at)
                    ends = put(state[0], get(digit, row), get(state[0], get(digit, row)) - 1)
                    return ends, put(state[1], get(ends, get(digit, row)), row)

                digit = (column - least) >> shift
                ends = count_up(count, tally, jnp.zeros(_DIGITS, jnp.int32))
                ends = count_up(lax.min((most - least) >> shift, np.uint32(_DIGITS - 1)), accumulate, ends)
                return shift + _DIGIT_BITS, count_up(count, move, (ends, jnp.zeros_like(index)))[1]

            least, most = count_up(count, least_and_most, (column[0], column[0]))
            return lax.while_loop(lambda state: (most - least) >> state[0] > 0, by_digit, (jnp.uint32(0), index))[1]

        # The number of columns must look unknown, or XLA would remove a loop of one pass.
        return count_up(lax.min(count, np.int32(width)), by_column, jnp.arange(length, dtype=jnp.int32))

    index = one_kernel(sort, np.int32(size), jnp.pad(keys.T, ((0, 0), (0, length - size))))[:size]
    return keys.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False), index
