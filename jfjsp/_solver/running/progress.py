"""What the generation loop is told about a search, and what it tells the user."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np


@dataclass(frozen=True)
class Progress:
    """What a callback is told after each generation. Values are in the user's units."""

    generation: int
    """The number of the generation, which is 0 for the first population."""
    seconds: float
    """The time since the run began."""
    front: np.ndarray
    """The values in the archive, [solutions, objectives], in no particular order."""
    best: dict[str, float]
    """The least value of each objective."""
    evaluations: int | None = None
    """The evaluations so far over all islands, or None if the algorithm doesn't count them."""
    budget: int | None = None
    """The most evaluations that the run may make, or None if it has no such stop rule."""
    deadline_excess: float = 0
    """The total by which each schedule of the `front` misses the deadlines. It is 0 once they are all kept."""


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
    """The values as the kernels count them, [solutions, K]. A batch logs only the least of each, as one row."""
    excess: int = 0
    """The ticks by which each solution misses the deadlines in total."""
