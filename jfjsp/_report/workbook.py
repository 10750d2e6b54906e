"""The file of one schedule: a table of its operations, and in a workbook further sheets that are ready to print."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from .._io.tables.cells.printouts import Printout, sheet_names
from .._io.tables.cells.sheet_writer import Rows, table_bytes
from .._model.instance import InstanceData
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
    instance, now = result.instance, result.instance._start_rules.now
    as_of = f"as of {when(instance._clock, instance._in_units(now).item())}" if now or instance.start else ""
    note, orders = ", ".join(filter(None, (instance.name[:24], as_of))), tables.rows("Orders")
    yield "Schedule", tables.rows("Schedule"), Printout("Schedule", note, key_columns=2)
    yield "Front", _front(result, solution), Printout("Front", note)
    yield "Orders", orders, Printout("Orders", note, True, _warnings(orders, tables.lists.is_late, "order", "late"))
    for name in tables.further:
        yield name, tables.rows(name), Printout(name, note)
    yield from _dispatch_lists(instance, tables, note)


def _dispatch_lists(instance: InstanceData, tables: PlanTables, note: str) -> Iterator[Sheet]:
    headings, *rows = tables.rows("Dispatch lists")
    is_late = tables.lists.is_late[instance._ticks.job[tables.lists.listed]]
    bounds = np.searchsorted(tables.lists.machines, np.arange(instance.machine_count + 1)).tolist()

    def sheet(name: str, title: str, begin: int, stop: int, *, names_machine: bool) -> Sheet:
        cells = [row[0 if names_machine else 1 :] for row in (headings, *rows[begin:stop])]
        late = _warnings(cells, is_late[begin:stop], "due" if instance.start else instance._clock.label("due"))
        new_pages = sorted({1 + bound - begin for bound in bounds if begin < bound < stop})
        return name, cells, Printout(title, note, True, late, 1 + cells[0].index("step"), new_pages)

    if instance.machine_count > _MOST_MACHINE_SHEETS:
        yield sheet("Dispatch lists", "Dispatch list", 0, len(rows), names_machine=True)
        return
    labels = machine_labels(instance)
    tabs = sheet_names(labels, ("Schedule", "Front", "Orders", "Work lists", "Load", "Deadlines"))
    for label, tab, (begin, stop) in zip(labels, tabs, pairwise(bounds), strict=True):
        is_clear = [*filter(str.isalnum, tab)] == [*filter(str.isalnum, label)]
        yield sheet(tab, label, begin, stop, names_machine=not is_clear)


def _warnings(rows: Rows, is_late: np.ndarray, *headings: str) -> set[tuple[int, int]]:
    """Return the cells under these `headings` in the rows of late orders."""
    columns = [rows[0].index(heading) for heading in headings if heading in rows[0]]
    return {(1 + row, column) for row in np.flatnonzero(is_late).tolist() for column in columns}


def _front(result: ResultData, shown: Solution) -> Rows:
    headings = ["solution", *(heading(result.instance, name) for name in result.objectives), "scheduled here"]
    rows = ([n, *s.objectives.values(), "yes" if s is shown else None] for n, s in enumerate(result.solutions))
    return [headings, *rows]
