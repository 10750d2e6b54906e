"""`Result`: the model's data, with the files that it can be saved to."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from .._errors import InputError, show
from .._io.json.results import read_result, write_result
from .._io.tables.cells.sheet_writer import ENDINGS
from .._model.result import ResultData, Solution
from .._report.html.notebook import result_summary
from .._report.html.report import PAGE_ENDINGS, write_report
from .._report.schedule_table import PlanTables
from .._report.workbook import write_schedule
from .._runtime.files import PathLike, ending
from .._runtime.optional import optional
from .instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame

    from ..kernels import Population


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(ResultData):
    """The non-dominated schedules that a search found, and how it went."""

    instance: Instance
    """The shop that was solved."""

    def save(self, path: PathLike, solution: Solution | int | None = None, *, old: "Result | None" = None) -> None:
        """Write a file in the format that its name's ending asks for. An older file is replaced whole or not at all.

        Args:
            path: `.csv`, `.tsv` and `.xlsx` get one schedule, and `.html` the report. Any other gets the whole
                result as JSON.
            solution: The schedule for a table, or the one that the report opens with; by default the best.
            old: An earlier result. The report then lists what has changed since its best schedule.
        """
        if old is not None and not isinstance(old, Result):
            raise InputError(f"old must be a jfjsp.Result, not {show(old)}; jfjsp.Result.load(path) reads one")
        if old is not None and ending(path) not in PAGE_ENDINGS:
            raise InputError(f"{path}: only the report shows the changes since an old result; name an .html file")
        if ending(path) in ENDINGS:
            write_schedule(self, self._chosen(solution), path)
        elif ending(path) in PAGE_ENDINGS:
            write_report(self, self._chosen(solution), path, old)
        else:
            write_result(self, path)

    def to_frame(self, solution: Solution | int | None = None, sheet: str | None = None) -> "DataFrame":
        """Convert the front, or one of its schedules, to a pandas data frame.

        Args:
            solution: A solution or its number, to get that schedule in place of the front.
            sheet: "Orders", "Dispatch lists", "Work lists", "Load" or "Deadlines", to get that table of the schedule,
                or of the best one.

        Returns:
            A frame with a row for each solution and a column for each objective. With `solution`, it has a row for
            each operation and the columns of the CSV file, and `check` and `start_from` take it.
        """
        pandas = optional("pandas")
        if solution is None and sheet is None:
            return pandas.DataFrame([member.objectives for member in self.solutions]).rename_axis("solution")
        headings, *rows = PlanTables(self, self._chosen(solution)).rows("Schedule" if sheet is None else sheet)
        return pandas.DataFrame(rows, columns=headings)

    def population(self) -> "Population":
        """Encode the solutions as individuals, for your own operators or for `start_from`.

        The decoder of the run, `settings.get("decoder", "active")`, turns them into the same schedules. Where no
        such order is found, as for a schedule with needless idle time, operations start earlier instead. Nothing starts
        later, except rarely under no-wait or with setups, or where the decoder picks other resources. A `Notice` then
        says so.

        Returns:
            A population of two [solutions, N] int32 arrays, in the order of `solutions`.

        Raises:
            InputError: If a solution of an edited file doesn't fit the instance.
        """
        from .encoding import population_of  # which imports JAX

        decoder = "semi_active" if self.settings.get("decoder") == "semi_active" else "active"
        return population_of(self.instance, self.solutions, decoder)

    def _repr_html_(self) -> str:
        return result_summary(self)

    @staticmethod
    def load(path: PathLike) -> "Result":
        """Read a result that `save` wrote as JSON.

        Args:
            path: The file.

        Returns:
            The result, with its instance.
        """
        fields = vars(read_result(path))
        return Result(instance=Instance._of(fields.pop("instance")), **fields)
