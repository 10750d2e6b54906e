"""Directions in the space of the objectives: an even set of them, their neighbours, and the nearest one to a point.

The set depends only on its size and on the number of objectives, so NumPy works it out while JAX traces. Angles are
compared in integers, since sums of float products round differently on each device.
"""

import itertools
import math
from collections.abc import Iterable
from functools import reduce

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._xla.blocks import in_blocks
from .._xla.division import quotient
from .._xla.traversal import choose

UNIT = 1 << 15
"""The length of a unit vector in integers. The squared distance between two of them fits a uint32."""

# A CPU compares all points with this many lines in one pass.
_LINES_A_PASS = 8


def reference_directions(count: int, objectives: int) -> np.ndarray:
    """Spread `count` points evenly over the simplex of so many `objectives`, and return them as [count, K] float32.

    They are the finest lattice of Das and Dennis (1998) that has no more than `count` points. The rest lie inside the
    simplex, as the inner layer of Deb and Jain (2014) does. Each row sums to 1.
    """
    if objectives == 1:
        return np.ones((count, 1), np.float32)
    divisions = 0
    while math.comb(divisions + objectives, objectives - 1) <= count:
        divisions += 1
    lattice = _lattice(divisions, objectives) if divisions else np.full((1, objectives), 1 / objectives)
    cuts = np.sort(_low_discrepancy(count - len(lattice), objectives - 1), axis=1)
    return np.concatenate([lattice, np.diff(cuts, axis=1, prepend=0, append=1)]).astype(np.float32)


def _lattice(divisions: int, objectives: int) -> np.ndarray:
    """Return every way to share `divisions` equal parts of 1 among the objectives, as rows."""
    places = divisions + objectives - 1
    bars = np.array(list(itertools.combinations(range(places), objectives - 1)))
    return (np.diff(bars, axis=1, prepend=-1, append=places) - 1) / divisions


def _low_discrepancy(count: int, dimensions: int) -> np.ndarray:
    """Return the first points of Richtmyer's sequence in the unit cube: the multiples of the roots of the primes."""
    primes = (number for number in itertools.count(2) if all(number % factor for factor in range(2, number)))
    return np.outer(np.arange(1, count + 1), np.sqrt(list(itertools.islice(primes, dimensions)))) % 1


def neighbourhoods(directions: np.ndarray, size: int) -> np.ndarray:
    """Return the rows of the `size` nearest of [P, K] `directions` to each, itself first, as [P, size] int32."""
    from scipy.spatial import KDTree

    # A lattice is full of equal distances. A tiny shift of each point settles them, whichever way the tree searches.
    points = directions + 1e-6 * _low_discrepancy(*directions.shape)
    return np.asarray(KDTree(points).query(points, range(1, size + 1))[1], np.int32)


def unit_vectors(points: Array) -> tuple[Array, Array]:
    """Split [P, K] float32 `points` into [P, K] uint32 vectors of length `UNIT`, and their [P] float32 lengths.

    No coordinate may be negative. The origin gets the direction of the diagonal.
    """
    total = reduce(jnp.add, points.T)
    shares = jnp.where(total[:, None] > 0, quotient(points, total[:, None]), 1 / points.shape[1])
    whole = jnp.round(shares * UNIT).astype(jnp.uint32)
    length = _whole_root(jnp.sum(whole * whole, axis=1, dtype=jnp.uint32))
    return (whole * UNIT + length[:, None] // 2) // length[:, None], total * (length.astype(jnp.float32) / UNIT)


def _whole_root(square: Array) -> Array:
    """Return the root of uint32 up to 2**31, rounded down. A device's own root is near enough to be corrected."""
    root = jnp.round(jnp.sqrt(square.astype(jnp.float32))).astype(jnp.uint32)
    return root - (root * root > square)


def squared_chords(some: Iterable[Array], others: Array) -> Array:
    """Return the uint32 squared distances between [K, ...] unit vectors, whose further axes broadcast."""
    return reduce(jnp.add, (jnp.square(first - second) for first, second in zip(some, others, strict=True)))


def associate(points: Array, directions: Array, traversal: str) -> tuple[Array, Array]:
    """Find the nearest of the lines along [H, K] `directions` to each of [P, K] float32 `points`.

    Return [P] the row of each point's line, and [P] the float32 square of its distance from it. Angles are resolved
    to about 1e-4, and ties go to the first line.
    """
    units, lengths = unit_vectors(points)
    lines = unit_vectors(directions)[0]
    nearest = choose(traversal, _nearest_in_turn, _nearest_at_once, units, lines)
    # The squared sine of an angle is c² (4 - c²) / 4, where c is its chord.
    chord = squared_chords(units.T, lines[nearest].T)
    sine = chord.astype(jnp.float32) * (~chord).astype(jnp.float32) / (4.0 * UNIT**4)
    return nearest, lengths * lengths * sine


def _nearest_at_once(units: Array, lines: Array) -> Array:
    def block(_: Array, rows: Array) -> Array:
        return lax.argmin(squared_chords(rows.T[:, :, None], lines.T), 1, jnp.int32)

    return in_blocks(block, units, len(units), len(lines))


def _nearest_in_turn(units: Array, lines: Array) -> Array:
    """Find each point's nearest group of lines with vector instructions, which XLA's `argmin` lacks on a CPU."""
    columns = tuple(units.T)

    def compare(best: tuple[Array, Array], group: tuple[Array, Array]) -> tuple[tuple[Array, Array], None]:
        (least, nearest), (number, members) = best, group
        chord = reduce(jnp.minimum, (squared_chords(columns, line) for line in members), least)
        # The numbers only grow. With a comparison here, JAX 0.10 would use no vector instructions.
        is_nearer = jnp.minimum(least - chord, 1).astype(jnp.int32)
        return (chord, jnp.maximum(nearest, number * is_nearer)), None

    # The last line fills up the last group. Its copies come after it, so they win no tie.
    groups = jnp.pad(lines, ((0, -len(lines) % _LINES_A_PASS), (0, 0)), "edge").reshape(-1, _LINES_A_PASS, len(columns))
    unknown = jnp.full(len(units), np.iinfo(np.uint32).max, jnp.uint32), jnp.zeros(len(units), jnp.int32)
    (_, nearest), _ = lax.scan(compare, unknown, (jnp.arange(len(groups), dtype=jnp.int32), groups))
    return nearest * _LINES_A_PASS + lax.argmin(squared_chords(columns, groups[nearest].T), 0, jnp.int32)
