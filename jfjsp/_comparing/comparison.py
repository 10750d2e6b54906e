"""`compare`, and the `Comparison` that it returns."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError, notice
from .._io.tables.cells.sheet_writer import ENDINGS
from .._runtime.files import PathLike, as_path, ending, write_text
from .._runtime.optional import optional
from . import notes, publishing
from .scores import Options, Scores

if TYPE_CHECKING:
    from pandas import DataFrame


class Comparison:
    """The outcome of `compare`. It prints as a table with a row for each instance and a column for each algorithm."""

    def __init__(self, scores: Scores) -> None:
        self._scores = scores

    @property
    def values(self) -> dict[str, dict[str, list[float]]]:
        """The chosen indicator of each run that has ended, by algorithm and instance."""
        scores = self._scores
        values: dict[str, dict[str, list[float]]] = {algorithm: {} for algorithm in scores.study.algorithms}
        for instance in scores.study.runs:
            for algorithm, by_seed in scores.values(instance, scores.measure).items():
                values[algorithm][instance] = list(by_seed.values())
        return values

    @property
    def references(self) -> dict[str, np.ndarray]:
        """The reference front of each instance, in the user's units, [points, objectives]."""
        return {instance: reference.front.copy() for instance, reference in self._scores.references.items()}

    @property
    def rows(self) -> list[dict[str, Any]]:
        """A dict for each instance and algorithm, with the columns of `comparison.csv`."""
        return [dict(row) for row in self._scores.rows]

    @property
    def tests(self) -> list[dict[str, Any]]:
        """A dict for each test, with the columns of `tests.csv`."""
        return [test._asdict() for test in self._scores.tests]

    @property
    def ranks(self) -> dict[str, float]:
        """Friedman's mean rank of each algorithm, over the instances on which all have run. The best possible is 1."""
        return dict(self._scores.friedman.ranks)

    @property
    def friedman_p(self) -> float | None:
        """The p-value of Friedman's test, or None with fewer than three algorithms or two instances."""
        return self._scores.friedman.p

    @property
    def notes(self) -> list[str]:
        """The sentences below the table, which state the method and what limits it."""
        return notes.all_notes(self._scores)

    def to_frame(self) -> "DataFrame":
        """Convert the `rows` to a table.

        Returns:
            A pandas data frame with a row for each instance and algorithm.
        """
        return optional("pandas").DataFrame(self.rows)

    def to_latex(self) -> str:
        """Write the table for a paper: mean ± deviation, the best in bold, and the tests' signs with their counts.

        Returns:
            A `tabular` that needs no package, below the `notes` as comments.
        """
        return publishing.latex(self._scores)

    def save(self, path: PathLike, *, figures: bool = True) -> None:
        """Write a file in the format that its name's ending asks for, or a folder with all files.

        Args:
            path: `.tex` gets the paper's table, `.csv` and `.tsv` the rows, `.xlsx` the rows and the tests, and
                `.html` a page. A folder, or a name without an ending, gets what `jfjsp compare` writes.
            figures: Whether a page or a folder gets figures, which take a while to draw.
        """
        scores = self._scores
        kind = "" if as_path(path).is_dir() else ending(path)
        if kind == ".tex":
            write_text(path, [self.to_latex()])
        elif kind in ENDINGS:
            publishing.write_sheets(scores, path)
        elif kind in ("", ".html", ".htm"):
            write = publishing.write_page if kind else publishing.write_folder
            write(scores, as_path(path), publishing.pictures_of(scores) if figures else {})
        else:
            raise InputError(f"{path}: a comparison is saved as .tex, {', '.join(ENDINGS)} or .html, or to a folder")

    def __repr__(self) -> str:
        return publishing.text(self._scores)

    def _repr_html_(self) -> str:
        return publishing.markup(self._scores)


def compare(
    source: PathLike | Mapping[Any, Any],
    *,
    baseline: str | None = None,
    indicator: str | None = None,
    reference: Any = "auto",
    judge: str = "archive",
    test: str = "rank_sum",
    level: float = 0.05,
    reference_point: float = 1.1,
    objectives: Sequence[str] | None = None,
) -> Comparison:
    """Compare algorithms by an indicator of their runs' fronts, with significance tests. All objectives are minimised.

    Args:
        source: A sweep's folder, or `{algorithm: {instance: [front, ...]}}` with a front for each run. A front is a
            `Result`, a data frame, an array or list [points, objectives], a number if there is one objective, or None
            for a run that failed. For a single instance, `{algorithm: [front, ...]}` will do.
        baseline: The algorithm that the others are tested against. Without one, all pairs are tested, and the table's
            signs refer to the first algorithm.
        indicator: "hypervolume", "igd", "igd_plus", "r2", or the name of an objective for its least value. The default
            is the hypervolume. A single objective is always compared by its value.
        reference: The front that sets the scale, and from which IGD and IGD+ measure: "joint" for the non-dominated
            points of all runs, "proved" for the Pareto front that comes with jfjsp, or "auto" for the proved front
            where there is one, unless the indicator is the hypervolume. A dict gives each instance one of these words,
            a front, or a file that holds one.
        judge: "archive" for all non-dominated points that a run met, or "population" for those of its last
            population. Fronts that are not results are taken as they are.
        test: "rank_sum", or "signed_rank", which pairs the runs by seed, or in a dict by their place in the lists.
        level: The level of significance, after Holm's correction for the tests on one instance.
        reference_point: The bound of the hypervolume in each objective, where the reference front reaches from 0 to 1.
        objectives: The objectives to compare, by default all. They also name the columns of arrays.

    Returns:
        The comparison, which prints as a table, and which `plots.fronts` and `plots.progress` draw.

    Raises:
        InputError: If a front or an option can't be used. The message names the algorithm, the instance and the run.
    """
    scores = Scores(source, Options(baseline, indicator, reference, judge, test, level, reference_point, objectives))
    for warning in notes.warnings(scores):
        notice(warning)
    return Comparison(scores)
