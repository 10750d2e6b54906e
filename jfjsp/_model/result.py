"""Solutions and results: the schedules that a search found, and how to choose among them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from .._errors import InputError, one_of, whole_number
from .._runtime.optional import optional
from .instance import InstanceData
from .missed_deadlines import missed_by_job
from .parsing.values import by_objective

if TYPE_CHECKING:
    from pandas import DataFrame

COLUMNS = ("job", "operation", "machine", "start", "end")
Numbers = Sequence[float] | Mapping[str, float] | np.ndarray


@dataclass(frozen=True, eq=False)
class Solution:
    """One schedule, as arrays with a row for each of the N operations.

    Jobs, operations and machines count from 0, and times are in the user's units.

    Args:
        objectives: The value of each objective, by name.
        job: The job of each operation, [N].
        operation: The place of each operation within its job, [N].
        machine: The machine of each operation, [N].
        start: The start of each operation, [N].
        end: The end of each operation, [N].
        resources: In a shop with needs, the resource that meets each of an operation's needs, and then -1, [N, E].
            They come in the order of its `needs`, of its option's `needs`, and of its `setup_needs`.
    """

    objectives: dict[str, float]
    job: np.ndarray = field(repr=False)
    operation: np.ndarray = field(repr=False)
    machine: np.ndarray = field(repr=False)
    start: np.ndarray = field(repr=False)
    end: np.ndarray = field(repr=False)
    resources: np.ndarray | None = field(default=None, repr=False)

    @property
    def operations(self) -> list[dict[str, Any]]:
        """The schedule as a dict for each operation, as in a result file."""
        rows = zip(*(getattr(self, column).tolist() for column in COLUMNS), strict=True)
        return [
            dict(zip(COLUMNS, row, strict=True)) | ({"resources": named} if named else {})
            for row, named in zip(rows, self._resource_lists(), strict=True)
        ]

    def _resource_lists(self) -> list[list[int]]:
        if self.resources is None:
            return [[]] * len(self.job)
        return [[resource for resource in picks if resource >= 0] for picks in self.resources.tolist()]

    def to_frame(self) -> "DataFrame":
        """Convert the schedule to a table. `Result.to_frame(solution)` has the names and the dates too.

        Returns:
            A pandas data frame with a row for each operation, and the columns job, operation, machine, start and end.
            In a shop with needs, the column resources has a list of numbers for each operation.
        """
        picks = {} if self.resources is None else {"resources": self._resource_lists()}
        return optional("pandas").DataFrame({column: getattr(self, column) for column in COLUMNS} | picks)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Solution):
            return NotImplemented
        same = (np.array_equal(getattr(self, column), getattr(other, column)) for column in COLUMNS)
        if self.objectives != other.objectives or not all(same):
            return False
        return self._resource_lists() == other._resource_lists()


@dataclass(frozen=True, kw_only=True, repr=False)
class ResultData:
    """The fields of a result, and what follows from them. `jfjsp.Result` is its public form."""

    instance: InstanceData
    """The instance that was solved."""
    solutions: tuple[Solution, ...]
    """The schedules found, which are mutually non-dominated and sorted by their objectives."""
    best: Solution
    """The solution that the algorithm chose among `solutions`."""
    lower_bounds: dict[str, float]
    """A value that no schedule can beat, for each objective by name."""
    history: list[dict[str, Any]]
    """A record of the first and the last generation, and of each that changed the archive."""
    settings: dict[str, Any]
    """Every setting as it was resolved: `solve(instance, **settings)` runs the search again."""
    generations: int
    """The number of generations that the search has run."""
    seconds: float
    """The duration of the run, in seconds."""
    stopped_by: str
    """The name of the stop rule, or "optimal", "callback" or "interrupt". From `dispatch` it is "dispatched"."""
    resumed_from: int
    """The generation of the checkpoint from which the run went on, or 0."""
    versions: dict[str, str]
    """The versions of jfjsp, its libraries and Python, and the kind of device, in the run that made the result."""
    best_known: dict[str, float] = field(default_factory=dict)
    """The published makespan of a benchmark that came from `load`. It is looked up after the search."""
    evaluations: int | None = None
    """The evaluations over all islands. None if the algorithm doesn't count them, or the file is older than that."""
    counts_steps: bool = False
    """Whether steps of a local search are among the `evaluations`. Each counts as one, though it may try many moves."""
    last_values: np.ndarray | None = field(default=None, compare=False)
    """The values of the last populations of all islands in the user's units, [individuals, objectives], or None."""
    fronts: list[dict[str, Any]] = field(default_factory=list)
    """The archive at some dozens of moments, of which the last is the front of `solutions`. Older files have none.

    Each is a dict of "generation", "evaluations", "seconds" and "values", a list with a row for each solution.
    """

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the objectives, in the order of the columns of `values`."""
        return tuple(self.best.objectives)

    @property
    def values(self) -> np.ndarray:
        """The objective values in the user's units, [solutions, objectives]."""
        return values_of(self.solutions)

    @property
    def gaps(self) -> dict[str, float]:
        """How far each objective's best value is above its lower bound, as a share of that value. 0 is optimal."""
        least = self._least()
        return {
            name: max(1 - bound / least[name], 0.0) if least[name] else 0.0 for name, bound in self.lower_bounds.items()
        }

    @property
    def gaps_to_best_known(self) -> dict[str, float]:
        """How far the best value is above the best known, as a share of the latter."""
        return {name: self._least()[name] / value - 1 for name, value in self.best_known.items() if value}

    @property
    def missed_deadlines(self) -> dict[int, float]:
        """How long after its deadline each late job of `best` ends, by the job's number. It is empty if none is late.

        All `solutions` miss the deadlines by the same total.
        """
        return missed_by_job(self.instance, self.best)

    def _least(self) -> dict[str, float]:
        return {name: min(solution.objectives[name] for solution in self.solutions) for name in self.objectives}

    def _chosen(self, solution: Solution | int | None) -> Solution:
        if solution is None:
            return self.best
        if not isinstance(solution, Solution):
            return self.solutions[whole_number("solution", solution, 0, len(self.solutions) - 1)]
        if solution not in self.solutions:
            raise InputError("this solution is not one of the result's")
        return self.solutions[self.solutions.index(solution)]

    def _with_best(self, solution: Solution | int | None) -> Self:
        """Return this result with another of its solutions as the best, such as the one that was followed."""
        return replace(self, best=self._chosen(solution))

    def compromise(
        self, p: float | str = 1, *, ideal: Numbers | None = None, weights: Numbers | None = None
    ) -> Solution:
        """Choose the solution nearest to the ideal point, by the Lp norm of (value - ideal) / |ideal|.

        Args:
            p: The order of the norm: 1, 2, or infinity.
            ideal: The best value of each objective, in their order or by name. By default, and where a solution
                beats it, the least among the solutions. Where it is 0, the greatest value is the unit instead.
            weights: A factor on each objective's distance, in their order or by name.

        Returns:
            One of `solutions`.
        """
        return nearest_to_ideal(self.solutions, p, ideal, weights)

    def __repr__(self) -> str:
        return f"<Result for {self.instance.name!r}: {len(self.solutions)} solutions, best {self.best.objectives}>"


def values_of(solutions: Sequence[Solution]) -> np.ndarray:
    """Stack the objective values of some solutions, [solutions, objectives]."""
    return np.array([list(solution.objectives.values()) for solution in solutions])


def nearest_to_ideal(solutions: Sequence[Solution], p: Any = 1, ideal: Any = None, weights: Any = None) -> Solution:
    """Choose the solution nearest to the ideal point, with the arguments of `Result.compromise`."""
    values = values_of(solutions).astype(np.float64)
    names = tuple(solutions[0].objectives)
    norm = float(one_of("p", f"{p:g}" if isinstance(p, int | float) else p, ("1", "2", "inf")))
    best = values.min(axis=0) if ideal is None else np.minimum(values.min(axis=0), by_objective("ideal", ideal, names))
    unit = np.where(best != 0, np.abs(best), np.where(values.max(axis=0) > 0, values.max(axis=0), 1))
    factors = np.array(1 if weights is None else by_objective("weights", weights, names, 0))
    return solutions[int(np.argmin(np.linalg.norm(factors * (values - best) / unit, norm, axis=1)))]
