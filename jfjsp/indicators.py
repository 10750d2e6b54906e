"""Indicators of the quality of fronts. All objectives are minimised.

A front is a `Result`, or an array [S, K] with a row for each of S points and a column for each of K objectives. No
indicator scales the objectives or picks a reference point by itself: `normalise` puts fronts on a common scale first.
"""

import itertools
import math
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._api.result import Result
from ._errors import InputError, show

__all__ = [
    "additive_epsilon",
    "coverage",
    "hypervolume",
    "igd",
    "igd_plus",
    "joint_front",
    "joint_shares",
    "mean_ideal_distance",
    "ndsad",
    "ndsn",
    "normalise",
    "r2",
    "sm",
]

_Front = Result | ArrayLike
_WEIGHT_VECTORS = 500


def normalise(*fronts: _Front, ideal: ArrayLike | None = None, nadir: ArrayLike | None = None) -> list[np.ndarray]:
    """Scale each objective of the fronts to 0 at `ideal` and 1 at `nadir`, or only shift it if the two are equal.

    Args:
        *fronts: One or more fronts, each [S, K].
        ideal: One number, or one for each objective, [K]; by default the least values of all the fronts together.
        nadir: One number, or one for each objective, [K]; by default the greatest values of all the fronts together.

    Returns:
        The scaled points of each front, [S, K].
    """
    arrays = _fronts(*fronts)
    points = np.vstack(arrays)
    low = points.min(axis=0) if ideal is None else _point("ideal", ideal, points)
    high = points.max(axis=0) if nadir is None else _point("nadir", nadir, points)
    if np.any(high < low):
        raise InputError(f"the nadir {high.tolist()} lies below the ideal {low.tolist()}")
    return [(array - low) / np.where(high > low, high - low, 1) for array in arrays]


def hypervolume(front: _Front, reference: ArrayLike) -> float:
    """Measure the volume that a front dominates, up to a reference point.

    Args:
        front: The points, [S, K].
        reference: One number, or one for each objective, [K]. On normalised fronts, 1.1 is usual.

    Returns:
        The volume. Higher is better.
    """
    (points,) = _fronts(front)
    return float(_moocore().hypervolume(points, ref=_point("reference", reference, points)))


def r2(front: _Front, ideal: ArrayLike, weights: ArrayLike | None = None) -> float:
    """Compute R2: the mean, over weight vectors, of the front's least weighted Chebyshev distance to `ideal`.

    Args:
        front: The points, [S, K].
        ideal: One number, or one for each objective, [K]. No point may beat it in any objective.
        weights: The weight vectors, [W, K]. By default they cover all that sum to 1: exactly for two objectives, and
            else by the finest even grid of at most 500 vectors.

    Returns:
        The mean distance. Lower is better.
    """
    (points,) = _fronts(front)
    best = _point("ideal", ideal, points)
    count = points.shape[1]
    if np.any(points < best):
        raise InputError(
            f"the ideal {best.tolist()} is beaten by the front, which reaches {points.min(axis=0).tolist()}"
        )
    if weights is None and count == 2:
        return float(_moocore().r2_exact(points, ref=best))
    vectors = _grid(count) if weights is None else _fronts(points, weights, second="weights")[1]
    return float(np.mean([np.min(np.max(vector * (points - best), axis=1)) for vector in vectors]))


def additive_epsilon(front: _Front, reference: _Front) -> float:
    """Find the least amount to take off all values of a front so that it covers a reference front.

    Args:
        front: The points, [S, K].
        reference: The points to match or beat, [R, K].

    Returns:
        The amount. Lower is better.
    """
    points, others = _fronts(front, reference)
    if points.shape[1] == 1:
        return float(points.min() - others.min())
    return float(_moocore().epsilon_additive(points, ref=others))


def igd(front: _Front, reference: _Front) -> float:
    """Compute IGD: the mean Euclidean distance from a point of a reference front to the nearest point of a front.

    Args:
        front: The points, [S, K].
        reference: The points to measure from, [R, K].

    Returns:
        The mean distance. Lower is better.
    """
    points, others = _fronts(front, reference)
    if points.shape[1] == 1:
        return float(np.abs(points.T - others).min(axis=1).mean())
    return float(_moocore().igd(points, ref=others))


def igd_plus(front: _Front, reference: _Front) -> float:
    """Compute IGD+: the mean distance from a point of a reference front to the region that a front dominates.

    Args:
        front: The points, [S, K].
        reference: The points to measure from, [R, K].

    Returns:
        The mean distance. Lower is better.
    """
    points, others = _fronts(front, reference)
    if points.shape[1] == 1:
        return float(np.maximum(points.min() - others, 0).mean())
    return float(_moocore().igd_plus(points, ref=others))


def coverage(front: _Front, other: _Front) -> float:
    """Find the share of another front's points that a front matches or beats (Zitzler and Thiele, 1999).

    Args:
        front: The points, [S, K].
        other: The points to match or beat, [R, K].

    Returns:
        The share, from 0 to 1.
    """
    points, others = _fronts(front, other)
    return float(np.mean([np.all(points <= point, axis=1).any() for point in others]))


def joint_front(*fronts: _Front) -> np.ndarray:
    """Find the non-dominated points of several fronts together.

    Args:
        *fronts: One or more fronts, each [S, K].

    Returns:
        The distinct non-dominated points, sorted, with a row for each.
    """
    points = np.unique(np.vstack(_fronts(*fronts)), axis=0)
    return points[:1] if points.shape[1] == 1 else points[_moocore().is_nondominated(points)]


def joint_shares(*fronts: _Front) -> list[float]:
    """Find the share of the `joint_front` that each front holds. A point counts for every front that has it.

    Args:
        *fronts: One or more fronts, each [S, K].

    Returns:
        A share from 0 to 1 for each front.
    """
    joint = joint_front(*fronts)
    return [coverage(front, joint) for front in fronts]


def mean_ideal_distance(front: _Front, ideal: ArrayLike = 0) -> float:
    """Compute the mean Euclidean distance of a front's points from `ideal` (Xiong et al., 2012).

    Args:
        front: The points, [S, K].
        ideal: One number, or one for each objective, [K].

    Returns:
        The mean distance. Lower is better.
    """
    (points,) = _fronts(front)
    return float(np.linalg.norm(points - _point("ideal", ideal, points), axis=1).mean())


def ndsn(front: _Front, *others: _Front) -> int:
    """Count the distinct points of a front that no point of any front dominates (Ren and Wang, 2013).

    Args:
        front: The points, [S, K].
        *others: The fronts that it competes with.

    Returns:
        The count. Higher is better.
    """
    joint = joint_front(front, *others)
    return round(coverage(front, joint) * len(joint))


def ndsad(front: _Front, ideal: ArrayLike) -> float:
    """Compute `mean_ideal_distance`, under the name that Ren and Wang (2013) give it.

    Args:
        front: The points, [S, K].
        ideal: The best known value of each objective, [K].

    Returns:
        The mean distance. Lower is better.
    """
    return mean_ideal_distance(front, ideal)


def sm(front: _Front) -> float:
    """Measure how evenly a front's points are spaced (Schott, 1995; Ren and Wang, 2013).

    Args:
        front: The points, [S, K].

    Returns:
        The sample standard deviation of each point's Manhattan distance to its nearest neighbour. It is 0 for an even
        spread, and for a single point.
    """
    (points,) = _fronts(front)
    if len(points) < 2:
        return 0.0
    return float(np.std([np.partition(np.abs(points - point).sum(axis=1), 1)[1] for point in points], ddof=1))


def _numbers(name: str, value: Any) -> np.ndarray:
    try:
        array = np.array(value, np.float64, order="C")
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of numbers, not {show(value)}") from None
    if not np.isfinite(array).all():
        raise InputError(f"{name} must hold finite numbers only, but holds {array[~np.isfinite(array)].flat[0]}")
    return array


def _fronts(*fronts: _Front, second: str = "another front") -> list[np.ndarray]:
    """Check that fronts have the same objectives, and return each as an array [points, K]."""
    if not fronts:
        raise InputError("at least one front is needed")
    names = list(dict.fromkeys(front.objectives for front in fronts if isinstance(front, Result)))
    if len(names) > 1:
        raise InputError(f"the results have different objectives: {', '.join(names[0])} and {', '.join(names[1])}")
    arrays: list[np.ndarray] = []
    for front in fronts:
        name = second if arrays else "a front"
        arrays.append(array := _numbers(name, front.values if isinstance(front, Result) else front))
        if array.ndim != 2 or not array.size:
            raise InputError(
                f"{name} must have one or more rows and a column an objective, not the shape {list(array.shape)}"
            )
        if array.shape[1] != arrays[0].shape[1]:
            raise InputError(f"a front has {arrays[0].shape[1]} objectives, but {name} has {array.shape[1]}")
    return arrays


def _point(name: str, value: ArrayLike, points: np.ndarray) -> np.ndarray:
    """Return a point [K], given one number or one for each objective."""
    point, count = _numbers(name, value), points.shape[1]
    if point.shape not in ((), (count,)):
        raise InputError(
            f"{name} must be one number, or one for each of {count} objectives, not {show(point.tolist())}"
        )
    return np.full(count, point)


def _grid(count: int) -> np.ndarray:
    """Return all vectors of `count` weights that are multiples of one step and sum to 1, [vectors, count]."""
    steps = max(s for s in range(1, _WEIGHT_VECTORS) if s == 1 or math.comb(s + count - 1, s) <= _WEIGHT_VECTORS)
    cuts = itertools.combinations_with_replacement(range(steps + 1), count - 1)
    return np.array([np.diff([0, *cut, steps]) for cut in cuts]) / steps


def _moocore() -> ModuleType:
    """Import moocore on use, so that the indicators which don't need it also work where it is missing."""
    import moocore

    return moocore
