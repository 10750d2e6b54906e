"""The fronts that a run keeps of its way: some dozens, however long it turns out to be.

They are taken at fixed generations, so that they repeat with the seed. For a logarithmic axis, those are 0, 1, 2, 3, 4,
6, 8, 12 and so on. For a linear axis there are 16 to 32 more at even steps, which double as the run grows.
"""

from typing import Any, NamedTuple

import numpy as np

_LEAST_STEPS = 16


def is_kept(generation: int, length: int) -> bool:
    """Say whether a run of `length` generations keeps the front of this `generation`."""
    return generation % _step(length) == 0 or generation // (generation & -generation) in (1, 3)


def next_kept(generation: int, length: int, most: int) -> int:
    """Count the generations to the next front that a run of at least `length` keeps, up to `most`."""
    later = range(generation + 1, generation + most)
    return next((number - generation for number in later if is_kept(number, max(number, length))), most)


def _step(length: int) -> int:
    return 1 << max(length // _LEAST_STEPS, 1).bit_length() - 1


class Front(NamedTuple):
    """The archive at one moment of a run."""

    generation: int
    evaluations: int | None
    seconds: float
    values: np.ndarray
    """The values in the user's units, [A, K]."""

    def stored(self) -> dict[str, Any]:
        """Return the front as results and checkpoints have it, with its rows sorted."""
        return self._asdict() | {"values": sorted(self.values.tolist())}


def with_front(fronts: list[Front], new: Front) -> list[Front]:
    """Add the latest front, and drop the earlier ones that a run of its length doesn't keep."""
    length = new.generation
    return [*(front for front in fronts if front.generation < length and is_kept(front.generation, length)), new]


def restored(stored: list[dict[str, Any]]) -> list[Front]:
    """Convert a checkpoint's fronts back."""
    return [Front(**front)._replace(values=np.array(front["values"])) for front in stored]
