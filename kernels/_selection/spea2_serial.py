"""SPEA2's fitness for CPUs: a few points at a time against all the others, in cache and without a sort."""

from collections.abc import Callable, Iterable
from functools import reduce

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._xla.scalar import count_up

# The terms that are added in one step. XLA splits a longer sum in two, and then writes every term to memory first.
_FOLD = 32
_LANES = 8
# The number of distances that are worked on at a time.
_CACHED = 1 << 16


def raw_fitness(keys: Array) -> Array:
    """Sum the strengths of each row's dominators, [P], for [P, K] uint32 `keys`."""
    columns, is_real = _folded(keys.T, 0), _folded(jnp.ones(len(keys), bool), False)

    def dominates(better: Array, worse: Array) -> Array:
        pairs = list(zip(better, worse, strict=True))
        return reduce(jnp.logical_and, (a <= b for a, b in pairs)) & reduce(jnp.logical_or, (a < b for a, b in pairs))

    strength = _folded(_for_each(keys, lambda block: _total(dominates(block, columns) & is_real)), 0)
    return _for_each(keys, lambda block: _total(dominates(columns, block) * strength))


def squared_distance(coordinates: Iterable[tuple[Array, Array]]) -> Array:
    """Sum the squared differences of pairs of `coordinates`, one pair for each objective, in a fixed order."""
    first, *others = ((a - b) ** 2 for a, b in coordinates)
    return sum(others, first)


def kth_squared_distance(points: Array, k: int) -> Array:
    """Return the `k`-th least squared distance from each of [P, K] float32 `points` to all, itself included.

    The bits of floats that are not negative compare as the floats do. So the answer's bits are found one by one, from
    the highest, by counting the distances below each guess.
    """
    columns = _folded(points.T, np.inf)

    def of_block(block: Array) -> Array:
        distance = lax.bitcast_convert_type(squared_distance(zip(block, columns, strict=True)), np.int32)

        def next_bit(number: Array, known: Array) -> Array:
            guess = known | np.int32(1 << 30) >> number
            return jnp.where(_total(distance < guess[:, None, None]) < k, guess, known)

        return count_up(31, next_bit, jnp.zeros(len(distance), jnp.int32))

    return lax.bitcast_convert_type(_for_each(points, of_block), np.float32)


def _folded(rows: Array, fill: float) -> Array:
    """Pad `rows` of any length with `fill`, and fold them to [..., _FOLD, X]."""
    padding = [(0, 0)] * (rows.ndim - 1) + [(0, -rows.shape[-1] % (_FOLD * _LANES))]
    return jnp.pad(rows, padding, constant_values=fill).reshape(*rows.shape[:-1], _FOLD, -1)


def _total(terms: Array) -> Array:
    """Sum [B, _FOLD, X] `terms` to [B] int32."""
    return reduce(jnp.add, (terms[:, row].astype(jnp.int32) for row in range(_FOLD))).sum(axis=1, dtype=jnp.int32)


def _for_each(points: Array, work: Callable[[Array], Array]) -> Array:
    """Run `work` on blocks of [P, K] `points`, and join the results. It takes [K, B, 1, 1], and gives [B]."""
    size = len(points)
    block = min(max(_CACHED // size, 1), size)
    blocks = jnp.pad(points, ((0, -size % block), (0, 0))).reshape(-1, block, points.shape[1])
    return lax.map(lambda some: work(some.T[:, :, None, None]), blocks).ravel()[:size]
