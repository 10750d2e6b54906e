"""The file of one schedule: a table of its operations, and in a workbook further sheets that are ready to print."""

from collections.abc import Iterator

import numpy as np

from .._io.tables.cells.sheet_writer import Printout, Rows, sheet_names, table_bytes
from .._model.objectives import heading
from .._model.result import ResultData, Solution
from .._runtime.files import PathLike, ending, write_bytes
from .answers.words import machine_labels, when
from .schedule_table import PlanTables

_MOST_MACHINE_SHEETS = 60
"""With more machines than this, the dispatch lists share one sheet."""

Sheet = tuple[str, Rows, Printout]


def write_schedule(result: ResultData, solution: Solution, path: PathLike) -> None:
    """Write a solution as a workbook, or only the table of its operations as CSV or TSV."""
    tables = PlanTables(result, solution)
    if ending(path) != ".xlsx":
        write_bytes(path, [table_bytes({"Schedule": tables.rows("Schedule")}, path)])
        return
    sheets = list(_sheets(result, solution, tables))
    printouts = {name: printout for name, _, printout in sheets}
    write_bytes(path, [table_bytes({name: rows for name, rows, _ in sheets}, path, printouts)])


def _sheets(result: ResultData, solution: Solution, tables: PlanTables) -> Iterator[Sheet]:
    instance, lists, now = result.instance, tables.lists, result.instance._start_rules.now
    note = (f"As of {when(instance._clock, instance._in_units(now).item())}, " if now else "") + instance.name
    note = note.removesuffix(", ")
    yield "Schedule", tables.rows("Schedule"), Printout("Schedule", note)
    yield "Front", _front(result, solution), Printout("Front", note)
    orders = tables.rows("Orders")
    yield "Orders", orders, Printout("Orders", note, True, _warnings(orders, lists.is_late, "order", "late"))
    for name in tables.further:
        yield name, tables.rows(name), Printout(name, note)
    headings, *rows = dispatch = tables.rows("Dispatch lists")
    is_late, due = (
        lists.is_late[instance._ticks.job[lists.listed]],
        "due" if instance.start else instance._clock.label("due"),
    )
    bounds = np.searchsorted(lists.machines, np.arange(instance.machine_count + 1)).tolist()
    if instance.machine_count > _MOST_MACHINE_SHEETS:
        new_pages = sorted({1 + bound for bound in bounds if 0 < bound < len(rows)})
        yield (
            "Dispatch lists",
            dispatch,
            Printout("Dispatch list", note, True, _warnings(dispatch, is_late, due), new_pages),
        )
        return
    labels = machine_labels(instance)
    tabs = sheet_names(labels, ("Schedule", "Front", "Orders", "Work lists", "Load", "Deadlines"))
    for label, tab, begin, stop in zip(labels, tabs, bounds, bounds[1:], strict=False):
        # The column of the machine stays only where the tab can't show its name.
        own = [row[tab == label :] for row in (headings, *rows[begin:stop])]
        yield tab, own, Printout(label, note, True, _warnings(own, is_late[begin:stop], due))


def _warnings(rows: Rows, is_late: np.ndarray, *headings: str) -> set[tuple[int, int]]:
    """Return the cells under these `headings` in the rows of late orders."""
    columns = [rows[0].index(heading) for heading in headings if heading in rows[0]]
    return {(1 + row, column) for row in np.flatnonzero(is_late).tolist() for column in columns}


def _front(result: ResultData, shown: Solution) -> Rows:
    headings = ["solution", *(heading(result.instance, name) for name in result.objectives), "scheduled here"]
    rows = ([n, *s.objectives.values(), "yes" if s is shown else None] for n, s in enumerate(result.solutions))
    return [headings, *rows]
