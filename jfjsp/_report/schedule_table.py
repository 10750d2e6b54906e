"""A schedule as a table, with a row for each operation."""

from .._io.tables.cells.sheet_writer import Cell, Rows, table_bytes
from .._model.objectives import heading
from .._model.result import ResultData, Solution
from .._runtime.files import PathLike, write_bytes
from .timeline import Timeline


def write_schedule(result: ResultData, solution: Solution, path: PathLike) -> None:
    sheets = {"Schedule": operation_rows(result, solution), "Front": _front(result, solution)}
    write_bytes(path, [table_bytes(sheets, path)])


def operation_rows(result: ResultData, solution: Solution) -> Rows:
    """Return the headings, and then a row for each operation of the schedule."""
    instance = result.instance
    bars = Timeline(instance).of(solution)
    names, steps = instance._names, bars.operation.tolist()
    columns: dict[str, list[Cell]] = {
        "job": [names.jobs.get(job) or job for job in bars.job.tolist()],
        "operation": [names.operations.get(number) or step for number, step in enumerate(steps)],
        "machine": [names.machines.get(machine) or machine for machine in bars.machine.tolist()],
        "start": bars.start.tolist(),
        "end": bars.end.tolist(),
        "duration": bars.duration.tolist(),
    }
    if bars.setup.any():
        columns["setup"] = bars.setup.tolist()
    if len(bars.pauses):
        columns["pause"] = (bars.end - bars.start - bars.duration).round(9).tolist()
    if fixed := instance._written("fixed"):
        columns["fixed"] = ["yes" if number in fixed else None for number in range(len(steps))]
    if (planned := instance._ticks.planned_start) is not None:
        columns["earlier_start"] = [None if time < 0 else time for time in instance._in_units(planned).tolist()]
    if instance.time_unit:
        columns["unit"] = [instance.time_unit] * len(steps)
    if instance.start:
        columns["start_date"] = list(map(instance._clock.date, bars.start.tolist()))
        columns["end_date"] = list(map(instance._clock.date, bars.end.tolist()))
    return [list(columns), *zip(*columns.values(), strict=True)]


def _front(result: ResultData, shown: Solution) -> Rows:
    headings = ["solution", *(heading(result.instance, name) for name in result.objectives), "scheduled here"]
    rows = ([n, *s.objectives.values(), "yes" if s is shown else None] for n, s in enumerate(result.solutions))
    return [headings, *rows]
