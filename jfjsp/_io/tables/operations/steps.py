"""Which job and which operation each row of a table belongs to."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...._errors import InputError, show
from ...request import Request
from ..cells.grid import Table, label_key, labels
from .layout import Layout

_NUMBER_FIRST = re.compile(r"(\d{1,9})(?:[ .-]?([A-Za-z])|[.:)]? [^\d].+)?")
"""A step such as 10, 10A or "10 Saw"."""


class Steps(NamedTuple):
    """The jobs and the N operations of a table. Operations are numbered job by job."""

    jobs: list[str]
    """The name of each job."""
    job: np.ndarray
    """The job of each operation, [N]."""
    names: list[str]
    """The name of each operation, [N]. It is empty where the table gives none."""
    operation: np.ndarray
    """The operation of each row, [rows]."""
    numbers: Sequence[str] = ()
    """The planner's step number of each operation, [N], unless the table has none or only counts the operations."""


def natural_key(label: str) -> tuple[int, ...]:
    """Return the numbers in a label, by which "M2" sorts before "M10"."""
    return tuple(int(digits[:18]) for digits in re.findall(r"\d+", label))


def is_numbered_series(names: Sequence[str]) -> bool:
    """Check whether all names are the same letters around numbers, as "M2" and "M10" are."""
    stems = {re.sub(r"[\W\d_]", "", name.casefold()) for name in names}
    return len(stems) == 1 and all(map(natural_key, names))


def filled_down(table: Table, column: int, noun: str, jobs: Sequence[str] | None = None) -> list[str]:
    """Fill each empty cell of a column with the one above it, which must be of the same job if `jobs` are given."""
    cells = list(table.columns[column])
    for row in (row for row, cell in enumerate(cells) if not cell) if "" in cells else ():
        if not row or (jobs is not None and jobs[row] != jobs[row - 1]):
            raise InputError(f"{table.at(row, column)}: the {noun} is missing")
        cells[row] = cells[row - 1]
    return cells


def find_steps(table: Table, layout: Layout, request: Request) -> Steps:
    """Group the rows into jobs and operations. Steps are ordered by their numbers, or else by their rows."""
    place = table.sheet.place
    notes = request.notes
    roles = layout.roles
    rows = len(table.numbers)
    column = roles.get("step", roles.get("operation"))
    if "job" in roles:
        job_cells = filled_down(table, roles["job"], "job")
        cells = None if column is None else filled_down(table, column, "operation", job_cells)
    elif column is None:  # a bare table of times
        job_cells, cells = list(map(str, range(rows))), None
    else:
        job_cells, cells = _split_labels(table, column)
        notes.append(f"{place}: {table.called(column)} names both the job and its operation")
    jobs = labels(job_cells, place, notes)
    if cells is None:
        if "operation" not in layout.stated and request.format != "flowshop":
            notes.append(f"{place}: no column names the operations, so each row is one, in the order of the rows")
        order = np.argsort(jobs.number, kind="stable")
        return Steps(jobs.names, jobs.number[order], [""] * rows, np.argsort(order))
    steps = labels(cells, place, notes)
    is_numbered = is_numbered_series(steps.names) or all(map(_NUMBER_FIRST.fullmatch, steps.names))
    numbered = np.array([name[0].isdecimal() for name in steps.names])[steps.number]
    for row in np.flatnonzero(~numbered)[:1] if numbered.mean() > 0.5 else ():
        raise InputError(f"{table.at(row, column)}: {show(cells[row])} is no number, unlike the other operations")
    visit = _visits(table, layout, jobs.number * len(steps.names) + steps.number, is_numbered, request)
    _, first, group, sizes = np.unique(
        (jobs.number * len(steps.names) + steps.number) * (visit.max() + 1) + visit,
        return_index=True,
        return_inverse=True,
        return_counts=True,
    )
    order = in_rows = np.lexsort((first, jobs.number[first]))
    if is_numbered:
        keys = _sort_keys(steps.names)
        rank = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))
        goes_back = np.append(False, np.diff(rank[steps.number]) < 0)
        for row in (
            np.flatnonzero(goes_back & (np.array(table.columns[roles["job"]]) == ""))[:1] if "job" in roles else ()
        ):
            raise InputError(f"{table.at(row, roles['job'])}: the steps begin anew, but the job is missing")
        order = np.lexsort((visit[first], rank[steps.number[first]], jobs.number[first]))
        if np.any(order != in_rows) and not all(name[0].isdecimal() for name in steps.names):
            notes.append(f"{place}: operations follow the numbers in their names, not the order of the rows")
    else:
        _expect_together(table, jobs.number, group, cells)
    names = table.columns[roles["operation"]] if "step" in roles and "operation" in roles else cells
    for row, head in enumerate(first[group].tolist()) if names is not cells and sizes.max() > 1 else ():
        if names[row] and names[row] != names[head] and label_key(names[row]) != label_key(names[head]):
            raise InputError(
                f"{table.at(row)}: row {table.numbers[head]} has the same job and step, but another operation; "
                "if they are alternatives, add --columns operation= and else --columns step=. If the steps number "
                f"an order's parts, add --columns part={table.handle(roles['step'])}"
            )
    heads = first[order]
    job = jobs.number[heads]
    places = np.arange(len(job)) - np.searchsorted(job, job)
    numbers = [steps.names[number] for number in steps.number[heads].tolist()]
    are_places = any(numbers == list(map(str, (places + base).tolist())) for base in (0, 1))
    if are_places or "step" not in roles or not is_numbered:
        numbers = []
    return Steps(jobs.names, job, [names[row] for row in heads.tolist()], np.argsort(order)[group], numbers)


def _visits(table: Table, layout: Layout, step: np.ndarray, is_numbered: bool, request: Request) -> np.ndarray:
    """Number each row's visit to its `step` from 0, [rows]. A machine that comes again may begin a second visit.

    If it comes again with other needs, such as another operator, that is a choice.
    """
    cells = table.columns[layout.roles["machine"]] if "machine" in layout.roles else [""] * len(step)
    machine = labels(cells, "", []).number
    for column in layout.needs if request.repeated_rows != "visits" else ():
        need = labels(table.columns[column], "", []).number
        machine = np.unique(machine * (need.max() + 1) + need, return_inverse=True)[1]
    _, first, group = np.unique(step * (machine.max() + 1) + machine, return_index=True, return_inverse=True)
    visit = np.zeros(len(step), np.int64)
    repeated = np.flatnonzero(first[group] != np.arange(len(step)))
    if request.repeated_rows is None and len(repeated):
        raise InputError(
            f"{table.at(repeated[0])}: row {table.numbers[first[group[repeated[0]]]]} has the same job and operation"
            + (" and machine" if "machine" in layout.roles else "")
            + ", which may be a second visit or a copy; choose with --repeated-rows visits or --repeated-rows drop"
        )
    if request.repeated_rows == "visits":
        visits = Counter[int]()
        machines = defaultdict[int, set[int]](set)
        before = -1
        for row, (row_step, row_machine) in enumerate(zip(step.tolist(), machine.tolist(), strict=True)):
            if row_machine in machines[row_step] or (machines[row_step] and row_step != before and not is_numbered):
                visits[row_step], machines[row_step] = visits[row_step] + 1, set()
            machines[row_step].add(row_machine)
            visit[row], before = visits[row_step], row_step
    return visit


def _sort_keys(names: list[str]) -> list[tuple[float, ...]]:
    """Return a key for each step's name, by which 1.5 lies between 1 and 2, but 1.10 follows 1.9."""
    if not is_numbered_series(names):  # 10A follows 10
        found = filter(None, map(_NUMBER_FIRST.fullmatch, names))
        return [(int(parts[1]), ord((parts[2] or " ").lower())) for parts in found]
    keys: list[tuple[float, ...]] = list(map(natural_key, names))
    decimal = all(re.fullmatch(r"\d+([.,]\d+)?", name) for name in names) and any(len(key) == 1 for key in keys)
    return [(float(name.replace(",", ".")),) for name in names] if decimal else keys


def _expect_together(table: Table, job: np.ndarray, group: np.ndarray, cells: Sequence[str]) -> None:
    """Refuse a named operation whose rows stand apart within its job, since it may be one operation or two."""
    rows = np.argsort(job, kind="stable")
    begins = rows[np.append(True, np.diff(group[rows]) != 0)]
    for row in np.delete(begins, np.unique(group[begins], return_index=True)[1])[:1]:
        raise InputError(
            f"{table.at(row)}: {show(cells[row])} comes back within its job, which may be another machine for it "
            "or a second visit; add a column 'step' that numbers the operations, or --repeated-rows visits"
        )


def _split_labels(table: Table, column: int) -> tuple[list[str], list[str]]:
    """Return each row's job and operation from labels such as O2_1, J2-Op1, Shaft/10, O21 or j0201."""
    cells = filled_down(table, column, "operation")
    jobs = dict[str, str]()
    job, step = 0, 0
    for cell in dict.fromkeys(cells):
        numbers = re.findall(r"\d+", cell)
        if len(numbers) == 2:
            jobs[cell] = re.sub(r"^(?:o|op)?\W*_?(?=\d)", "", re.match(r"\D*\d+", cell)[0], flags=re.IGNORECASE)  # type: ignore[index]
        elif parts := re.fullmatch(r"(.*[^\s\-_/.:])\s*[-_/.:]\s*\w+", cell[:200]):
            jobs[cell] = parts[1]
        elif numbers in ([f"{job}{step + 1}"], [f"{job + 1}1"]):
            job, step = (job, step + 1) if numbers == [f"{job}{step + 1}"] else (job + 1, 1)
            jobs[cell] = str(job)
        elif packed := _packed(cells):
            return packed, cells
        else:
            raise InputError(
                f"{table.sheet.place}: no heading names a column of jobs; add one, or name it with --columns job=A. "
                f"The {table.called(column)} can't stand in, since {show(cell)} in row "
                f"{table.numbers[cells.index(cell)]} doesn't name both a job and an operation, as O2_1 does"
            )
    return [jobs[cell] for cell in cells], cells


def _packed(cells: list[str]) -> list[str] | None:
    """Return the jobs of labels such as j0102, if their last digits count each job's operations from 0 or 1."""
    for width in 2, 3, 1:
        found = {cell: re.fullmatch(rf"(\D*\d+)(\d{{{width}}})", cell) for cell in cells}
        steps = defaultdict(list)
        for parts in filter(None, found.values()):
            steps[parts[1]].append(int(parts[2]))
        counts = [
            [*range(base, base + len(numbers))] == sorted(numbers) for base in (0, 1) for numbers in steps.values()
        ]
        if all(found.values()) and len(steps) > 1 and (all(counts[: len(steps)]) or all(counts[len(steps) :])):
            return [cell[:-width] for cell in cells]
    return None
