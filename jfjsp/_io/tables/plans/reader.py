"""Reading back the table of a schedule that `Result.save` wrote, after a planner has edited it.

Rows and columns may be in any order, and columns of notes are skipped. Whether the schedule is feasible is for the
checker to say.
"""

import os
import re
from collections import defaultdict
from functools import partial
from typing import Any

import numpy as np

from ...._errors import InputError, notice, show, unknown
from ...._model.arrays import filled_rows
from ...._model.clock import UNITS
from ...._model.crews import Crew
from ...._model.instance import InstanceData
from ...._model.result import Solution
from ...._runtime import limits
from ...._runtime.files import ending, read_bytes
from ...._runtime.optional import is_frame
from ...request import Request, TableSource
from ..cells.frames import frame_sheet
from ..cells.grid import Table, label_key
from ..cells.sheet_reader import Sheet, sheets_in
from ..cells.sheet_writer import ENDINGS
from ..resources.need_cells import COUNTED
from .resources import in_order_of, resources_in
from .times import PlanTimes

_NEEDED = "job", "operation", "machine"
_KNOWN = *_NEEDED, "start", "end", "start_date", "end_date", "duration", "unit", "fixed", "step", "resources"


def is_plan(source: Any) -> bool:
    """Check whether a source is a data frame, or the path of a table."""
    return is_frame(source) or (isinstance(source, str | os.PathLike) and ending(source) in ENDINGS)


def read_plan(instance: InstanceData, source: TableSource) -> Solution:
    """Read a schedule of the instance from a table. The solution has no objective values."""
    if is_frame(source):
        sheets = [frame_sheet(source)]
    else:
        sheets = sheets_in(read_bytes(source, limits.INSTANCE_BYTES), str(source), Request(path=str(source)))
    table, column = _plan_among(sheets)
    for row, unit in enumerate(table.columns[column["unit"]] if "unit" in column else ()):
        if unit and UNITS.get(unit.lower()) != instance.time_unit:
            expected = instance.time_unit or "no unit"
            raise InputError(f"{table.at(row, column['unit'])}: {show(unit)}, but the shop's times have {expected}")
    job, machine = (_numbers(table, column[kind], kind, instance._labels(f"{kind}s")) for kind in ("job", "machine"))
    times = PlanTimes(table, column, instance)
    start, end = times.ticks("start"), times.ticks("end")
    for row in np.flatnonzero(np.isnan(start))[:1].tolist():
        raise InputError(f"{table.at(row)}: the operation has no start")
    step = _steps(table, column, instance, job, start)
    number = instance._ticks.first_operation[job] + step
    option = np.array(list(map(instance._start_rules.option_on, number.tolist(), machine.tolist())))
    work = np.where(option < 0, np.nan, instance._ticks.time[option])
    picks, crews = _crews(table, column.get("resources"), instance, number, machine)
    for row, crew in crews.items():
        work[row] = crew.time
    for row in np.flatnonzero(np.isnan(end)).tolist():
        if row in crews and not start[row] % 1:
            end[row] = crews[row].moment(int(start[row]), crews[row].time)
        else:
            end[row] = _end(instance, int(number[row]), int(machine[row]), start[row], np.nan_to_num(work[row]))
    _tell_of_ignored_edits(table, column, instance, number, times.numbers("duration") - work)
    return Solution({}, job, step, machine, start / instance._scale, end / instance._scale, picks)


def _plan_among(sheets: list[Sheet]) -> tuple[Table, dict[str, int]]:
    """Find the table with a schedule's headings, and its columns by name. Of several, the sheet "Schedule" wins."""
    found = [plan for sheet in sheets if sheet.name == "Schedule" and (plan := _plan_in(sheet))]
    found = found or [plan for sheet in sheets if (plan := _plan_in(sheet))]
    if not found:
        raise InputError(f"{sheets[0].place}: no row has the headings of a schedule: job, operation, machine and start")
    if len(found) > 1:
        places = f"{found[0][0].sheet.place} and sheet {show(found[1][0].sheet.name)}"
        raise InputError(f"{places} both hold a schedule; name the one to use 'Schedule'")
    return found[0]


def _plan_in(sheet: Sheet) -> tuple[Table, dict[str, int]] | None:
    for place, headings in enumerate(sheet.rows[:40]):
        keys = [label_key(heading).replace(" ", "_") for heading in headings]
        if not set(_NEEDED) <= set(keys) or {"start", "start_date"}.isdisjoint(keys):
            continue
        for key in (key for key in _KNOWN if keys.count(key) > 1 and key != "step"):
            raise InputError(f"{sheet.place}, row {sheet.numbers[place]}: two columns are headed {key}; rename one")
        column = {key: keys.index(key) for key in _KNOWN if key in keys}
        width = len(headings)
        rows = zip(sheet.numbers[place + 1 :], sheet.rows[place + 1 :], strict=True)
        padded = ((number, (row + [""] * width)[:width]) for number, row in rows)
        # A row with at most one of the three is a note or a total. The checker reports any operation that is missing.
        kept = {number: row for number, row in padded if sum(bool(row[column[key]]) for key in _NEEDED) > 1}
        if not kept:
            raise InputError(f"{sheet.place}: there is no operation below the headings")
        return Table(sheet, headings, [], list(kept), list(zip(*kept.values(), strict=True))), column
    return None


class _Labels:
    """An index that finds names as they were written, or as a planner or a spreadsheet may have respelled them."""

    def __init__(self, names: list[str]) -> None:
        self.names = names
        self._places = defaultdict[tuple[int, str], list[int]](list)
        for number, name in enumerate(names):
            for spelling in enumerate(self._spellings(name)):
                self._places[spelling].append(number)

    @staticmethod
    def _spellings(name: str) -> tuple[str, ...]:
        return name.strip(), label_key(name), label_key(name).lstrip("'0") or name[:1]

    def matches(self, cell: str) -> list[int]:
        return next((self._places[key] for key in enumerate(self._spellings(cell)) if key in self._places), [])


def _numbers(table: Table, column: int, kind: str, names: list[str]) -> np.ndarray:
    """Return the number of each row's job or machine, [rows]."""
    labels, numbers = _Labels(names), []
    for row, cell in enumerate(table.columns[column]):
        if not (matches := labels.matches(cell)):
            raise InputError(f"{table.at(row, column)}: {unknown(kind, cell, names)}")
        if len(matches) > 1:
            raise InputError(f"{table.at(row, column)}: {len(matches)} {kind}s are named {show(cell)}; rename them")
        numbers += matches
    return np.array(numbers)


def _steps(
    table: Table, columns: dict[str, int], instance: InstanceData, job: np.ndarray, start: np.ndarray
) -> np.ndarray:
    """Return each row's place in its job, [rows]. Operations of one name go by their step numbers or starts."""
    column, numbers = columns["operation"], instance._names.steps
    names, ticks = instance._labels("operations"), instance._ticks
    labels = [
        _Labels(names[first : last + 1])
        for first, last in zip(ticks.first_operation, ticks.last_operation, strict=True)
    ]
    steps = np.zeros(len(job), int)
    seen = defaultdict[tuple[int, int], int](int)
    for row in np.argsort(start, kind="stable").tolist():
        cell, job_labels = table.columns[column][row], labels[job[row]]
        if not (matches := job_labels.matches(cell)):
            raise InputError(f"{table.at(row, column)}: {unknown('operation of this job', cell, job_labels.names)}")
        if len(matches) > 1 and "step" in columns:
            first, key = int(ticks.first_operation[job[row]]), label_key(table.columns[columns["step"]][row])
            matches = [k for k in matches if label_key(numbers.get(first + k, "")) == key] or matches
        steps[row] = matches[min(seen[job[row], matches[0]], len(matches) - 1)]
        seen[job[row], matches[0]] += 1
    return steps


def _crews(
    table: Table, column: int | None, instance: InstanceData, number: np.ndarray, machine: np.ndarray
) -> tuple[np.ndarray | None, dict[int, Crew]]:
    """Return each row's resources as a solution has them, and the crew of each row whose needs they meet."""
    rules, names = instance._start_rules, instance._labels("resources")
    if not rules.has_needs:
        return None, {}
    labels, rows, crews = _Labels(names), [], {}

    def find(row: int, label: str) -> list[int]:
        items = [label] if labels.matches(label) else [item for item in re.split(r"\s*[,;&]\s*", label) if item]
        items = [name for item in items for name in ([item] if labels.matches(item) else _repeated(item))]
        for item in (item for item in items if len(labels.matches(item)) != 1 and item != "-"):
            raise InputError(f"{table.at(row, column)}: {unknown('resource', item, names)}")
        return [resource for item in items for resource in labels.matches(item)]

    for row, (operation, on) in enumerate(zip(number.tolist(), machine.tolist(), strict=True)):
        option = rules.option_on(operation, on)
        needs = rules.needs(option) if option >= 0 else ()
        named = [] if column is None else resources_in(table.columns[column][row], names, partial(find, row))
        rows.append(picks := in_order_of(needs, named[: 3 * limits.NEEDS + 1]))
        if (
            needs
            and len(picks) == len(needs)
            and all(p in need.resources for p, need in zip(picks, needs, strict=True))
        ):
            crews[row] = rules.crews.crew(option, picks)
    return filled_rows(rows), crews


def _repeated(label: str) -> list[str]:
    """List a name as often as a label such as `2 x Fitter` says."""
    units = COUNTED.fullmatch(label)
    return [units[2] or units[3]] * int(units[1] or units[4]) if units else [label]


def _end(instance: InstanceData, operation: int, machine: int, start: float, work: float) -> float:
    """Compute the end for a row that gives none: when its work is done, with the pauses that it may make."""
    if not instance._start_rules.pauses[operation] or start % 1:
        return start + work
    return instance._start_rules.fit(operation, machine, int(start), int(work))[1]


def _tell_of_ignored_edits(
    table: Table, column: dict[str, int], instance: InstanceData, number: np.ndarray, extra_work: np.ndarray
) -> None:
    """Give notice of edited durations and fixed marks. Those belong to the shop, so a schedule can't change them."""
    is_edited = (np.abs(extra_work) > 1e-3) & ~instance._start_rules.has_begun[number]
    for row in np.flatnonzero(is_edited)[:1].tolist():
        notice(f"{table.at(row, column['duration'])} is not the shop's time on that machine; the shop's counts")
    fixed = instance._written("fixed") | instance._written("actual")
    marks = table.columns[column["fixed"]] if "fixed" in column else ()
    changed = [row for row, mark in enumerate(marks) if (mark.lower() not in ("", "no")) != (number[row] in fixed)]
    if changed:
        notice(f"{table.at(changed[0], column['fixed'])} is not used; fix or free an operation in the shop's own file")
