"""The latest idle gaps of a machine as one row of 16-bit times, which vector instructions search and split at once.

A row has two halves of 16 places. The first holds `LATEST`, and then the times at which the 15 latest gaps open. The
second holds the times at which the 16 latest gaps close, from the endless gap on. Both halves descend, and unused
places hold 0. A new gap pushes the earliest out of a full row. So a row can't place every operation, and an end beyond
`LATEST` marks one that it couldn't.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..._xla.scalar import get_run, larger
from ..._xla.vectors import all_bits, below, hidden_zeros, positions

_HALF = 16
ROW = 2 * _HALF
LATEST = 0x7FFF
"""The latest time that a row can hold."""


def empty_rows(count: int) -> np.ndarray:
    """Return the rows of `count` machines that have only their endless gap, [count × ROW]."""
    row = np.zeros(ROW, np.uint16)
    row[[0, _HALF]] = LATEST
    return np.tile(row, count)


def place(rows: Array, row: Array, ready: Array, duration: Array, shortest: Array) -> tuple[Array, Array]:
    """Put an operation into the earliest gap that holds it. Return the machine's new row, [ROW], and the end.

    The machine's row begins at index `row`, which is not 0, of the flat array `rows`. The operation starts no earlier
    than `ready`. If it leaves a gap before itself that is shorter than `shortest`, that gap is not kept.

    The end is beyond `LATEST` if `ready` is, if the operation really ends so late, or if it might have fitted a gap
    that the row has lost. The new row then means nothing.
    """
    opens = _earliest_fit(rows, row, ready, duration)
    start = larger(opens.astype(np.int32), ready.astype(np.int32)).astype(np.uint16)
    lost_gap_closes = get_run(rows, row, ROW)[-1]
    is_unsettled = (start | (ready + duration - 1 - lost_gap_closes)) & np.uint16(LATEST + 1)
    return _split(rows, row, opens, ready, duration, shortest), (start + duration) | is_unsettled


def _earliest_fit(rows: Array, row: Array, ready: Array, duration: Array) -> Array:
    """Return when the row's earliest gap opens that holds an operation from `ready` on, or 0xFFFF if none does."""
    opens, closes = get_run(rows, row + 1, _HALF), get_run(rows, row + _HALF, _HALF)
    zeros = hidden_zeros(opens)
    too_short = below(closes - jnp.maximum(opens, ready), duration | zeros)
    return jnp.min(opens | (all_bits(too_short) ^ zeros))


def _split(rows: Array, row: Array, opens: Array, ready: Array, duration: Array, shortest: Array) -> Array:
    """Return a machine's row once an operation stands in the gap that `opens` at that time.

    Two gaps come of one when the operation's end is inserted among the opening times, and its start among the closing
    times. To insert x into a descending row, each place takes the median of x, its value and its left neighbour's.
    If the earlier of the two gaps is too short, the end replaces `opens` and nothing else changes.
    """
    old, left = get_run(rows, row, ROW), get_run(rows, row - 1, ROW)
    opens |= hidden_zeros(old)
    start = lax.max(opens, ready)
    replaces = all_bits(below(start - opens, shortest))
    opening = lax.min(left, start + duration) & ~all_bits(below(old, opens & replaces))
    closing = lax.min(left, start & ~replaces)
    return lax.max(old, jnp.where(positions(old) < _HALF, opening, closing))
