"""Lengthening one array on the host, of which padding a shop is made."""

from typing import Any

import numpy as np


def grow(array: Any, *lengths: int, fill: int | None = 0) -> Any:
    """A NumPy array whose first axes have these `lengths`. None stays None.

    With None to `fill` it, the last row is repeated.
    """
    if array is None:
        return None
    array = np.asarray(array)
    widths = [(0, new - old) for new, old in zip((*lengths, *array.shape[len(lengths) :]), array.shape, strict=True)]
    return np.pad(array, widths, "edge") if fill is None else np.pad(array, widths, constant_values=fill)
