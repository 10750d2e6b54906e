"""Which job and which operation each row of a table belongs to."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._errors import InputError, show
from ..request import Request
from .columns import Layout
from .grid import Table, label_key, labels


class Steps(NamedTuple):
    """Operations are numbered job by job."""

    jobs: list[str]
    job: np.ndarray  # [N]
    names: list[str]  # [N] empty where the table gives none
    operation: np.ndarray  # [rows]


def natural_key(label: str) -> tuple[int, ...]:
    return tuple(int(digits[:18]) for digits in re.findall(r"\d+", label))


def count_up(names: Sequence[str]) -> bool:
    """Whether all names are the same letters around numbers, as "M2" and "M10" are."""
    stems = {re.sub(r"[\W\d_]", "", name.casefold()) for name in names}
    return len(stems) == 1 and all(map(natural_key, names))


def filled_down(table: Table, column: int, noun: str, jobs: Sequence[str] | None = None) -> list[str]:
    """An empty cell repeats the one above it, within one of the `jobs`."""
    cells = list(table.columns[column])
    for row in (row for row, cell in enumerate(cells) if not cell) if "" in cells else ():
        if not row or (jobs is not None and jobs[row] != jobs[row - 1]):
            raise InputError(f"{table.at(row, column)}: the {noun} is missing")
        cells[row] = cells[row - 1]
    return cells


def find_steps(table: Table, layout: Layout, request: Request) -> Steps:
    place, notes, roles, rows = table.sheet.place, request.notes, layout.roles, len(table.numbers)
    column = roles.get("step", roles.get("operation"))
    if "job" in roles:
        job_cells = filled_down(table, roles["job"], "job")
        cells = None if column is None else filled_down(table, column, "operation", job_cells)
    else:
        assert column is not None
        job_cells, cells = _split_labels(table, column)
        notes.append(f"{place}: {table.called(column)} names both the job and its operation")
    jobs = labels(job_cells, place, notes)
    if cells is None:
        if "operation" not in layout.stated and request.format != "flowshop":
            notes.append(f"{place}: no column names the operations, so each row is one, in the order of the rows")
        order = np.argsort(jobs.number, kind="stable")
        return Steps(jobs.names, jobs.number[order], [""] * rows, np.argsort(order))
    steps = labels(cells, place, notes)
    numbered = np.array([name[0].isdecimal() for name in steps.names])[steps.number]
    for row in np.flatnonzero(~numbered)[:1] if numbered.mean() > 0.5 else ():
        raise InputError(f"{table.at(row, column)}: {show(cells[row])} is no number, unlike the other operations")
    _, first, group, sizes = np.unique(
        jobs.number * len(steps.names) + steps.number, return_index=True, return_inverse=True, return_counts=True
    )
    for row in np.flatnonzero(first[group] != np.arange(rows))[:1] if layout.machines else ():
        raise InputError(f"{table.at(row)}: this job and operation are in row {table.numbers[first[group[row]]]} too")
    order = in_rows = np.lexsort((first, jobs.number[first]))
    if count_up(steps.names):
        keys = _sort_keys(steps.names)
        rank = np.argsort(sorted(range(len(keys)), key=keys.__getitem__))
        order = np.lexsort((rank[steps.number[first]], jobs.number[first]))
        if np.any(order != in_rows) and not all(name[0].isdecimal() for name in steps.names):
            notes.append(f"{place}: operations follow the numbers in their names, not the order of the rows")
    else:
        _expect_together(table, jobs.number, group, cells)
    names = table.columns[roles["operation"]] if "step" in roles and "operation" in roles else cells
    for row, head in enumerate(first[group].tolist()) if names is not cells and sizes.max() > 1 else ():
        if names[row] and names[row] != names[head] and label_key(names[row]) != label_key(names[head]):
            raise InputError(
                f"{table.at(row)}: row {table.numbers[head]} has the same job and step, but another operation; "
                "if they are alternatives, add --columns operation= and else --columns step="
            )
    heads = first[order]
    return Steps(jobs.names, jobs.number[heads], [names[row] for row in heads.tolist()], np.argsort(order)[group])


def _sort_keys(names: list[str]) -> list[tuple[float, ...]]:
    """Step 1.5 lies between 1 and 2, but 1.10 follows 1.9."""
    keys: list[tuple[float, ...]] = list(map(natural_key, names))
    decimal = all(re.fullmatch(r"\d+([.,]\d+)?", name) for name in names) and any(len(key) == 1 for key in keys)
    return [(float(name.replace(",", ".")),) for name in names] if decimal else keys


def _expect_together(table: Table, job: np.ndarray, group: np.ndarray, cells: Sequence[str]) -> None:
    """Only the order of the rows orders named operations, so a name that comes back has two readings."""
    rows = np.argsort(job, kind="stable")
    begins = rows[np.append(True, np.diff(group[rows]) != 0)]
    for row in np.delete(begins, np.unique(group[begins], return_index=True)[1])[:1]:
        raise InputError(
            f"{table.at(row)}: {show(cells[row])} comes back within its job, which may be another machine for it "
            "or a second visit; add a column 'step' that numbers the operations"
        )


def _split_labels(table: Table, column: int) -> tuple[list[str], list[str]]:
    """Labels such as O2_1, J2-Op1, Shaft/10, or O21 in a table that counts up."""
    cells, jobs = filled_down(table, column, "operation"), dict[str, str]()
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
        else:
            raise InputError(
                f"{table.at(cells.index(cell), column)}: {show(cell)} doesn't name a job and an operation, "
                "as O2_1 does, and no heading names a column of jobs; add one, or name it with --columns job=A"
            )
    return [jobs[cell] for cell in cells], cells
