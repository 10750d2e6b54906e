"""Pareto ranks for accelerators, in a number of passes that doesn't depend on the values.

A point's rank is the length of the longest chain of points that dominate it. In lexicographic order only earlier points
can, so the ranks are settled a block of points at a time. A pass compares its block with all points before it, and then
adds the longest chains inside the block. Those don't depend on any rank, and are found for all blocks at once.

The time is quadratic in the number of points, and the memory linear.
"""

from functools import partial, reduce

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._xla.blocks import in_blocks
from .._xla.scalar import buffer, put_run

_NO_CHAIN = np.int16(-1 << 12)

# The chains among this many points of a block are found directly.
_PART = 32

# The loop is cut into up to this many stages, each of which looks only at the points up to its end.
_STAGES = 4

# The fewest points in a stage. A pass over fewer takes no less time than its launches.
_LEAST_STAGE = 1 << 15


def rank_sorted(rest: Array, repeated: Array, *, widest: int = 256) -> Array:
    """Rank P points that are in lexicographic order, from [P, K - 1] uint32 keys of all but the first objective.

    A point that is [P] `repeated` equals the one before it. Wider blocks run faster, and compile for longer.
    """
    size = len(rest)
    # Chains cost the square of the width for each point, and every pass costs its launches.
    width = min(buffer(size), int(np.clip(buffer(size) // 128, _PART, widest)))
    count = -(-size // width)
    columns = [jnp.pad(column, (0, -size % width)).reshape(count, width) for column in rest.T]
    counts = jnp.pad(~repeated, (0, -size % width)).reshape(count, width)  # whether it can dominate
    chains = in_blocks(lambda _, rows: jax.vmap(_chains)(*rows), (columns, counts), count, width**3 // 2)
    chains = chains.swapaxes(1, 2).reshape(-1, width)  # a row for each point, with the chains that lead to it

    def settle(earlier: list[Array], ranks: Array, block: tuple[Array, list[Array]]) -> tuple[Array, None]:
        """Rank one block. `ranks` is -1 for a repeat and for a point that isn't settled yet."""
        begin, points = block
        covered = reduce(jnp.logical_and, (a <= b[:, None] for a, b in zip(earlier, points, strict=True)))
        from_outside = jnp.max(jnp.where(covered, ranks, -1), axis=1) + 1
        chain = lax.dynamic_slice_in_dim(chains, begin, width, allow_negative_indices=False)
        return put_run(ranks, begin, jnp.max(jnp.where(chain >= 0, from_outside + chain, -1), axis=1)), None

    blocks = jnp.arange(count, dtype=jnp.int32) * width, columns
    ranks = jnp.zeros(0, jnp.int32)
    stage = max(-(-count // _STAGES), _LEAST_STAGE // width)
    for begin in range(0, count, stage):
        earlier = [column[: begin + stage].ravel() for column in columns]
        ranks = jnp.pad(ranks, (0, len(earlier[0]) - len(ranks)), constant_values=-1)
        part = jax.tree.map(lambda array, begin=begin: array[begin : begin + stage], blocks)
        ranks = lax.scan(partial(settle, earlier), ranks, part)[0]
    return ranks[lax.cummax(jnp.where(repeated, 0, jnp.arange(size, dtype=jnp.int32)))]


def _chains(columns: list[Array], counts: Array) -> Array:
    """Count the most steps of dominance from each of a block's points to each other, as [B, B] int16.

    The count is negative where there is no chain. None leads to a point that doesn't count, so it keeps the rank -1.

    Within small parts of the block, chains are joined with each other until they can grow no longer. Then neighbouring
    parts are merged, which takes less work: a chain crosses from the first to the second just once.
    """

    def joined(some: Array, others: Array) -> Array:
        steps = jnp.max(some[:, :, :, None] + others[:, None], axis=2)
        return jnp.where(steps < 0, _NO_CHAIN, steps)

    def arcs(length: int, sources: slice, targets: slice) -> Array:
        """Return [parts, length, length] with 1 where a point of one part covers a point of another."""
        parts = [column.reshape(-1, length) for column in columns]
        covers = (part[sources, :, None] <= part[targets, None] for part in parts)
        holds = reduce(jnp.logical_and, covers, counts.reshape(-1, length)[sources, :, None])
        return jnp.where(holds, np.int16(1), _NO_CHAIN)

    part = min(len(counts), _PART)
    later = np.sign(np.arange(part) - np.arange(part)[:, None])
    chains = jnp.where(later > 0, arcs(part, slice(None), slice(None)), (-later * _NO_CHAIN).astype(np.int16))
    chains = lax.fori_loop(np.int32(1), np.int32(part.bit_length()), lambda _, c: joined(c, c), chains)
    while len(chains) > 1:
        first, second = chains[::2], chains[1::2]
        across = joined(joined(first, arcs(chains.shape[1], slice(0, None, 2), slice(1, None, 2))), second)
        chains = jnp.block([[first, across], [jnp.full_like(first, _NO_CHAIN), second]])
    return jnp.where(counts, chains[0], _NO_CHAIN)
