"""Short arrays of 16-bit numbers, in the forms that XLA's CPU back end compiles into vector instructions.

XLA makes a loop of every operation on an array. LLVM unrolls a short loop with a small body before it tries to
vectorise it, and the unrolled code stays scalar. `hidden_zeros` prevents that.
"""

import numpy as np
from jax import Array, lax

HIGHEST = np.uint16(0xFFFF)


def positions(like: Array) -> Array:
    """Return 0, 1, 2, ... in the shape of [L] `like`. XLA can't move them out of the loop that reads `like`."""
    return lax.iota(like.dtype, len(like)) + (like << 1 & 1)


def hidden_zeros(like: Array) -> Array:
    """Return zeros in the shape of `like`, at most 32, that look so costly that LLVM vectorises their loop.

    They cost nothing: once the loop is a single pass of vector instructions, LLVM computes them while it compiles.
    """
    position = word = positions(like)
    for number in range(1, 7):
        word = (word * word + number) ^ position
    return (word == HIGHEST).astype(like.dtype)


def all_bits(flag: Array) -> Array:
    """Return `HIGHEST` where `flag` holds, and else 0. A `where` in its place would keep a reduction scalar."""
    return -flag.astype(np.uint16)


def below(left: Array, right: Array) -> Array:
    """Compare `left < right`, with both read as signed numbers, which AVX2 does in one instruction."""
    return left.astype(np.int16) < right.astype(np.int16)
