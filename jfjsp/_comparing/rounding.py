"""Making values equal that differ only by the rounding of float32, so that no test finds a difference in it."""

import numpy as np

_ROUNDING = 5e-7
"""The share by which a float32 may miss the value that it stands for: four steps."""


def without_rounding(fronts: list[np.ndarray]) -> list[np.ndarray]:
    """Return the [S, K] fronts of one instance, with one value in place of each group of nearly equal ones."""
    points = np.column_stack([_merged(column) for column in np.vstack(fronts).T])
    return np.split(points, np.cumsum([len(front) for front in fronts[:-1]], dtype=int))


def _merged(column: np.ndarray) -> np.ndarray:
    """Join neighbours of which one is a float32 with a fraction. Whole numbers and other float64 are taken as exact."""
    values, places = np.unique(column, return_inverse=True)
    with np.errstate(over="ignore"):
        is_rounded = (values.astype(np.float32) == values) & (values % 1 != 0)
    joins = (is_rounded[1:] | is_rounded[:-1]) & (np.diff(values) <= _ROUNDING * np.abs(values[1:]))
    group = np.cumsum(np.append(False, ~joins))
    exact_first = np.lexsort((is_rounded, group))
    chosen = exact_first[np.unique(group[exact_first], return_index=True)[1]]
    return values[chosen][group][places]
