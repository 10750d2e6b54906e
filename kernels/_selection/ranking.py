"""Pareto ranks, in memory linear in the number of points."""

from collections.abc import Callable
from functools import partial, reduce

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._xla.sorting import sort_rows
from .._xla.traversal import choose
from . import ranking_dense, ranking_serial

# Up to this many rows, `standings` compares all pairs.
_FEW = 2048


@partial(jax.jit, static_argnames="traversal")
def pareto_rank(values: Array, *, traversal: str = "auto") -> Array:
    """Sort points into non-dominated fronts.

    Args:
        values: [P, K] objective values, all of which are minimised. NaN counts as infinity. On a CPU a subnormal float,
            such as a float32 nearer to 0 than about 1.2e-38, counts as 0.
        traversal: "serial", "dense", or "auto" for the one that suits the device. All give the same result.

    Returns:
        [P] the int32 front of each point, from 0 for the points that no other dominates. Equal points share a front.
    """
    if values.ndim != 2 or not values.shape[1]:
        raise ValueError(f"values must have the shape [points, objectives], not {list(values.shape)}")
    if len(values) < 2:
        return jnp.zeros(len(values), jnp.int32)
    rows, index = sort_rows(order_keys(values))
    return unsort(_rank_sorted(rows, traversal, ranking_dense.rank_sorted), index)


def _rank_sorted(rows: Array, traversal: str, dense: Callable[[Array, Array], Array]) -> Array:
    if rows.shape[1] == 1:
        return jnp.cumsum(~repeats(rows), dtype=jnp.int32) - 1
    return choose(traversal, ranking_serial.rank_sorted, dense, rows[:, 1:], repeats(rows))


def order_keys(values: Array) -> Array:
    """Convert [P, K] `values` to uint32 keys that compare as the values do.

    NaN counts as infinity. On a CPU subnormal floats count as 0, since XLA flushes them when it compares.
    """
    sign = np.uint32(1 << 31)
    if values.dtype.itemsize > 4:
        values = jnp.where(jnp.isnan(values), jnp.inf, values) if values.dtype.kind == "f" else values
        places = jax.vmap(lambda column: jnp.searchsorted(jnp.sort(column), column), 1, 1)(values)
        return places.astype(jnp.uint32)
    if jnp.issubdtype(values.dtype, jnp.floating):
        values = jnp.where(jnp.isnan(values), jnp.inf, jnp.where(values == 0, 0, values)).astype(jnp.float32)
        bits = lax.bitcast_convert_type(values, jnp.uint32)
        return jnp.where(bits >= sign, ~bits, bits | sign)
    if jnp.issubdtype(values.dtype, jnp.signedinteger):
        return lax.bitcast_convert_type(values.astype(jnp.int32), jnp.uint32) ^ sign
    return values.astype(jnp.uint32)


def narrowed(values: Array) -> Array:
    """Count 64-bit [P, K] `values` from each objective's least, so that float32 still tells large ones apart."""
    if values.dtype.itemsize <= 4:
        return values
    least = jnp.min(jnp.where(jnp.isfinite(values), values, jnp.max(jnp.nan_to_num(values))), axis=0)
    return (values - least).astype(jnp.float32)


def scaled(values: Array) -> Array:
    """Scale each objective of [P, K] `values` to float32, from 0 at its least finite value to 1 at its greatest.

    NaN counts as infinity.
    """
    values = narrowed(values)
    if values.dtype == jnp.int32:
        values = (values - jnp.min(values, axis=0)).astype(jnp.uint32)  # exact, even across the whole range
    halves = jnp.where(jnp.isnan(values), jnp.inf, values.astype(jnp.float32) / 2)  # whose differences are finite
    finite = jnp.isfinite(halves)
    low, high = (extreme(halves, 0, where=finite, initial=end) for extreme, end in ((jnp.min, 2e38), (jnp.max, -2e38)))
    return jnp.clip((halves - low) / jnp.where(high > low, high - low, 1), 0, 1)


def dominance(values: Array) -> tuple[Array, Array]:
    """Return two [P, P] masks: whether row i of [P, K] `values` dominates row j, and whether they are equal."""
    columns = order_keys(values).T
    covers = reduce(jnp.logical_and, (column[:, None] <= column for column in columns))
    equal = reduce(jnp.logical_and, (column[:, None] == column for column in columns))
    return covers & ~equal, equal


def dominates(some: Array, others: Array) -> Array:
    """Say whether each row of [P, K] `some` dominates the same row of `others`, [P]."""
    return jnp.all(some <= others, axis=1) & jnp.any(some < others, axis=1)


def standings(values: Array, traversal: str) -> tuple[Array, Array]:
    """Return [P] a rank that is 0 on the front of [P, K] `values`, and [P] whether a later row is equal.

    Repeats of an earlier row rank behind everything else. Among few rows the rank is the number of dominators,
    which compiles much faster than `pareto_rank`.
    """
    size, index = len(values), jnp.arange(len(values))
    if size > _FEW:
        ordered, index = sort_rows(order_keys(values))
        earlier = repeats(ordered)
        # The callers spend their time on searches, so the ranking that compiles fastest serves them best.
        rank = _rank_sorted(ordered, traversal, partial(ranking_dense.rank_sorted, widest=32))
        return unsort(rank + size * earlier, index), unsort(jnp.roll(earlier, -1), index)
    beats, equal = dominance(values)
    twins = equal & (index[:, None] < index)
    return jnp.sum(beats, axis=0, dtype=jnp.int32) + size * jnp.any(twins, axis=0), jnp.any(twins, axis=1)


def repeats(rows: Array) -> Array:
    """Say whether each of the [P, K] `rows` equals the one before it, [P]."""
    return jnp.all(rows == jnp.roll(rows, 1, axis=0), axis=1) & (jnp.arange(len(rows)) > 0)


def unsort(column: Array, index: Array) -> Array:
    """Put each element of a sorted [P] `column` back where `index` says that it stood."""
    return jnp.zeros_like(column).at[index].set(column, unique_indices=True, wrap_negative_indices=False)
