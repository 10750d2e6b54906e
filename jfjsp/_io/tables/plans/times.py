"""The starts and ends in the table of a schedule, which has them as numbers, as dates, or as both.

`Quantities`, which reads a shop's times, doesn't suit them. A negative start is a fault for the checker to name. And
no option says how a plan's numbers and dates are written, so what reads two ways is settled by the rows or refused.
"""

import re
from datetime import datetime

import numpy as np

from ...._errors import InputError, show
from ...._model.clock import SECONDS
from ...._model.instance import InstanceData
from ...._runtime import limits
from ..cells.dates import parse_date
from ..cells.grid import Table
from ..cells.patterns import CellError, tidy


class PlanTimes:
    """A reader for the times of a schedule's table. It gives [rows] floats in ticks, with NaN for an empty cell."""

    def __init__(self, table: Table, column: dict[str, int], instance: InstanceData) -> None:
        self._table, self._column, self._instance = table, column, instance
        self._ticks_a_second = instance._scale / SECONDS[instance.time_unit or "s"]

    def ticks(self, name: str) -> np.ndarray:
        """Read each row's "start" or "end". Where a row has it as a number and as a date, the two must agree."""
        numbers, heading = self.numbers(name), f"{name}_date"
        if not any(cells := self._cells(heading)):
            return numbers
        # A spreadsheet may drop the seconds as it saves a date.
        slack = np.array([1 if cell.count(":") > 1 else 60 for cell in cells]) * self._ticks_a_second
        dates = self._dates(heading, numbers, slack)
        for row in np.flatnonzero(np.abs(dates - numbers) >= slack)[:1].tolist():
            raise InputError(
                f"{self._table.at(row)}: {name} is {self._cells(name)[row]} and {heading} is {cells[row]}, which is "
                "another time; correct or empty the one that is out of date"
            )
        return np.where(np.isnan(numbers), _snapped(dates, self._ticks_a_second), numbers)

    def numbers(self, heading: str) -> np.ndarray:
        """Read a column of numbers. One that is nearly a whole tick is rounded, since a spreadsheet may cut digits."""
        numbers = [self._number(cell, row, heading) for row, cell in enumerate(self._cells(heading))]
        return _snapped(np.array(numbers) * self._instance._scale, 1e-3)

    def _cells(self, heading: str) -> tuple[str, ...]:
        return (
            self._table.columns[self._column[heading]] if heading in self._column else ("",) * len(self._table.numbers)
        )

    def _number(self, cell: str, row: int, heading: str) -> float:
        if not cell:
            return np.nan
        text = tidy(cell)
        place = self._table.at(row, self._column[heading])
        grouping = r"\." if self._table.sheet.delimiter == ";" else ","
        if re.fullmatch(rf"[1-9]\d?\d?{grouping}\d\d\d", text):
            raise InputError(f"{place}: {show(cell)} reads two ways; write it without a mark for thousands")
        if not re.fullmatch(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d\d?)?", text):
            raise InputError(f"{place}: {show(cell)} is not a number")
        if abs(number := float(text.replace(",", "."))) > limits.HORIZON:
            raise InputError(f"{place}: {show(cell)} is beyond the limit of {limits.HORIZON:,}")
        return number

    def _dates(self, heading: str, numbers: np.ndarray, slack: np.ndarray) -> np.ndarray:
        """Read a column of dates, with day and month in the order that agrees with more of the `numbers`."""
        readings, errors = [], []
        for order in "dmy", "mdy":
            try:
                readings.append(np.array([self._date(row, heading, order) for row in range(len(numbers))]))
            except InputError as error:
                errors.append(error)
        if not readings:
            raise errors[0]
        agreements = [np.sum(np.abs(dates - numbers) < slack) for dates in readings]
        differing = np.flatnonzero(np.abs(readings[0] - readings[-1]) > 0).tolist()
        if differing and agreements[0] == agreements[-1]:
            place = self._table.at(differing[0], self._column[heading])
            raise InputError(f"{place}: which is the day and which the month? Write dates as 2027-01-04 16:30")
        return readings[int(np.argmax(agreements))]

    def _date(self, row: int, heading: str, order: str) -> float:
        cell = self._cells(heading)[row]
        place = self._table.at(row, self._column[heading])
        start = self._instance.start
        if not cell:
            return np.nan
        if start is None:
            raise InputError(f"{place}: the shop has no start to count dates from; add --start, or delete the column")
        try:
            is_ours = re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\d([+-]\d\d:\d\d)?", cell)
            date = datetime.fromisoformat(cell) if is_ours else parse_date(cell, None, order, start)
        except (CellError, ValueError) as error:
            raise InputError(
                f"{place}: {show(cell)} {error if isinstance(error, CellError) else 'is no date'}"
            ) from None
        if not (date.tzinfo and start.tzinfo):
            date = date.replace(tzinfo=start.tzinfo)
        return (date - start).total_seconds() * self._ticks_a_second


def _snapped(ticks: np.ndarray, within: float) -> np.ndarray:
    """Round the times that lie `within` this distance of a whole tick."""
    return np.where(np.abs(ticks - np.rint(ticks)) <= within, np.rint(ticks), ticks)
