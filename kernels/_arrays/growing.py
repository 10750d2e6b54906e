"""Lengthening one array, of which padding a shop is made."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def grow(array: Any, lengths: Sequence[int], fill: int | None = 0, pad: Any = np.pad) -> Any:
    """Return the array with its first axes padded to at least these `lengths`. None stays None.

    If `fill` is None, the last row is repeated. The work is done on the host, unless `pad` is `jax.numpy.pad`.
    """
    if array is None:
        return None
    shape = np.shape(array)
    widths = [(0, max(new - old, 0)) for new, old in zip((*lengths, *shape[len(lengths) :]), shape, strict=True)]
    return pad(array, widths, "edge") if fill is None else pad(array, widths, constant_values=fill)
