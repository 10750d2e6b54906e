"""Measuring objectives from the ideal point, and the adaptive normalisation of NSGA-III (Deb and Jain, 2014).

Rows with NaN or an infinity take no part. Every device gives the same floats: all division is by `quotient`, and no
product is added to anything, since some devices would fuse the two and round once.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .._xla.division import quotient

FAR = float(1 << 20)
"""The greatest normalised value. It keeps sums and squares finite."""

# The paper's weight of the other objectives, when the extreme point of one is sought, is the reciprocal of this.
_OFF_AXIS = 1e6
# A pivot or an intercept below this share of the front's extent counts as 0.
_NEGLIGIBLE = 1e-4


def finite_rows(values: Array) -> Array:
    """Say whether each row of [P, K] `values` is finite throughout, [P]."""
    return jnp.all(jnp.isfinite(values), axis=1)


def ideal_point(values: Array, before: Array | None = None) -> Array:
    """Return the least of each objective, [K], over the finite rows of [P, K] `values` and the ideal point `before`.

    It is infinite until there is such a row.
    """
    if jnp.issubdtype(values.dtype, jnp.floating):
        values = jnp.where(finite_rows(values)[:, None], values, jnp.inf)
    least = jnp.min(values, axis=0)
    return least if before is None else jnp.minimum(least, before)


def translated(values: Array, ideal: Array) -> Array:
    """Return how far [P, K] `values` lie above the [K] `ideal` point, as float32. Rows that aren't finite give 0."""
    if jnp.issubdtype(values.dtype, jnp.floating):
        gaps = jnp.minimum((values - ideal).astype(jnp.float32), np.finfo(np.float32).max / 4)
        return jnp.where(finite_rows(values)[:, None], gaps, 0)
    # An unsigned difference is exact, even across the whole range of the integers.
    return (values - ideal).astype(f"uint{8 * values.dtype.itemsize}").astype(jnp.float32)


def extent(gaps: Array, preferred: Array) -> Array:
    """Return the greatest of [P, K] `gaps` in each objective, [K], as a scale to divide by.

    It is taken over the [P] `preferred` rows. Where that gives 0 it is taken over all rows, and failing that it is 1.
    """
    of_some = jnp.max(jnp.where(preferred[:, None], gaps, 0), axis=0)
    of_all = jnp.max(gaps, axis=0)
    return jnp.where(of_some > 0, of_some, jnp.where(of_all > 0, of_all, 1))


def divided(gaps: Array, scale: Array) -> Array:
    """Divide [P, K] `gaps` by a positive [K] `scale`, up to `FAR`."""
    return jnp.minimum(quotient(gaps, scale), FAR)


def normalise(values: Array, front: Array, ideal: Array, extremes: Array) -> tuple[Array, Array]:
    """Scale the objectives so that the hyperplane through their extreme points meets each axis at 1.

    If the extreme points span no hyperplane, or it fails to meet some axis above the ideal point, the worst values of
    the front take the place of its intercepts. No intercept lies beyond the worst of all the values.

    Args:
        values: [P, K] objective values.
        front: [P] True for the rows that no other dominates.
        ideal: [K] the ideal point, which is nowhere above `values` or `extremes`.
        extremes: [E, K] the values of the extreme points so far. They stay unless the front has better ones.

    Returns:
        [P, K] the normalised float32 values, and [K, K] the values of each objective's extreme point.
    """
    gaps = translated(values, ideal)
    scale = extent(gaps, front)
    known = jnp.concatenate([values, extremes])
    points = divided(translated(known, ideal), scale)
    eligible = jnp.pad(front, (0, len(extremes)), constant_values=True) & finite_rows(known)
    weights = np.where(np.eye(len(ideal), dtype=bool), np.float32(1), np.float32(_OFF_AXIS))
    achievement = jnp.max(points * weights[:, None], axis=2)
    rows = jnp.argmin(jnp.where(eligible, achievement, jnp.inf), axis=1)
    intercepts, sound = _intercepts(points[rows])
    worst = extent(gaps, jnp.ones_like(front))
    return divided(gaps, jnp.where(sound, jnp.minimum(intercepts * scale, worst), scale)), known[rows]


def _intercepts(points: Array) -> tuple[Array, Array]:
    """Return [K] where the hyperplane through [K, K] `points` meets the axes, and [] whether all are positive.

    It is Gauss-Jordan elimination with partial pivoting.
    """
    index = jnp.arange(len(points), dtype=jnp.int32)

    def eliminate(system: Array, column: Array) -> tuple[Array, Array]:
        row = jnp.argmax(jnp.where(index >= column, abs(system[:, column]), -1))
        system = system[jnp.where(index == column, row, jnp.where(index == row, column, index))]
        pivot = system[column, column]
        reduced = system - quotient(system[:, column, None] * system[column], pivot)
        return jnp.where(index[:, None] == column, system, reduced), pivot

    system, pivots = lax.scan(eliminate, jnp.pad(points, ((0, 0), (0, 1)), constant_values=1), index)
    intercepts = quotient(pivots, system[:, -1])
    return intercepts, jnp.all((abs(pivots) > _NEGLIGIBLE) & (intercepts > _NEGLIGIBLE) & jnp.isfinite(intercepts))
