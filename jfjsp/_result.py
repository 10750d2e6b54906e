"""What a search delivers."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._files import PathLike
from ._instance import Instance

COLUMNS = ("job", "operation", "machine", "start", "end")


@dataclass(frozen=True, eq=False)
class Solution:
    """One schedule, as [N] arrays with a row an operation. Numbers count from 0; times are in the user's units."""

    objectives: dict[str, float]
    job: np.ndarray = field(repr=False)
    operation: np.ndarray = field(repr=False)
    """The place of each operation within its job."""
    machine: np.ndarray = field(repr=False)
    start: np.ndarray = field(repr=False)
    end: np.ndarray = field(repr=False)

    @property
    def operations(self) -> list[dict[str, float]]:
        """The rows as dicts, as in a result file."""
        rows = zip(*(getattr(self, column).tolist() for column in COLUMNS), strict=True)
        return [dict(zip(COLUMNS, row, strict=True)) for row in rows]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Solution):
            return NotImplemented
        same = (np.array_equal(getattr(self, column), getattr(other, column)) for column in COLUMNS)
        return self.objectives == other.objectives and all(same)


@dataclass(frozen=True, kw_only=True, repr=False)
class Result:
    """The non-dominated schedules that a search found, and how it went."""

    instance: Instance
    solutions: tuple[Solution, ...]
    """Mutually non-dominated, and sorted by their objectives."""
    best: Solution
    """The algorithm's own choice among the solutions."""
    lower_bounds: dict[str, float]
    """By objective, a value that no schedule can beat."""
    history: list[dict[str, Any]]
    """The first and the last generation, and each that changed the archive."""
    settings: dict[str, Any]
    """Every setting as it was resolved: `solve(instance, **settings)` runs the search again."""
    generations: int
    seconds: float
    stopped_by: str
    """The name of the stop rule, or "optimal", "callback" or "interrupt"."""
    resumed_from: int
    versions: dict[str, str]

    @property
    def objectives(self) -> tuple[str, ...]:
        return tuple(self.best.objectives)

    @property
    def values(self) -> np.ndarray:
        """[solutions, objectives]"""
        return np.array([list(solution.objectives.values()) for solution in self.solutions])

    @property
    def gaps(self) -> dict[str, float]:
        """By objective, how far its best value is above its lower bound, as a share of that value. 0 is optimal."""
        least = {name: min(solution.objectives[name] for solution in self.solutions) for name in self.lower_bounds}
        return {name: max(1 - self.lower_bounds[name] / value, 0.0) if value else 0.0 for name, value in least.items()}

    def save(self, path: PathLike) -> None:
        """Write the result as JSON. An older file is replaced whole or not at all."""
        from ._result_file import write_result

        write_result(self, path)

    @staticmethod
    def load(path: PathLike) -> "Result":
        """Read what `save` wrote."""
        from ._result_file import read_result

        return read_result(path)

    def __repr__(self) -> str:
        return f"<Result for {self.instance.name!r}: {len(self.solutions)} solutions, best {self.best.objectives}>"


def compromise(values: np.ndarray) -> int:
    """The row of [P, K] `values` with the least sum of relative distances to each objective's best value.

    Where the best value is 0, the distance is relative to the objective's range instead.
    """
    ideal, span = values.min(axis=0), np.ptp(values, axis=0)
    unit = np.where(ideal != 0, np.abs(ideal), np.where(span > 0, span, 1))
    return int(np.argmin(((values - ideal) / unit).sum(axis=1)))
