"""What the generation loop is told about a search, and what it tells the user."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np


@dataclass(frozen=True)
class Progress:
    """What a callback is told after each generation. Values are in the user's units."""

    generation: int
    """0 for the first population."""
    seconds: float
    front: np.ndarray
    """[solutions, objectives] the values in the archive, in no particular order."""
    best: dict[str, float]
    """The least value of each objective."""


Callback = Callable[[Progress], bool | None]
History = list[dict[str, Any]]
"""The rows of `Result.history`."""


class Change(NamedTuple):
    """A run's archive after a generation that changed it."""

    generation: int
    moment: float
    """A reading of `time.monotonic`."""
    solutions: int
    values: np.ndarray
    """[solutions, K] as the kernels count them. A batch logs only the least of each objective, as one row."""
