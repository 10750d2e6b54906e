"""Reading the columns of a table as numbers, durations or dates, in the forms in which people type them."""

import copy
import math
import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, time, timedelta

import numpy as np

from ...._errors import InputError, show
from ...._model.clock import SECONDS, UNITS
from ...._runtime import limits
from ...request import Request
from .dates import DIGITS_DATE, NO_DATE, NUMERIC_DATE, is_date, is_day, parse_date, without_weekday
from .grid import Table
from .patterns import AMOUNT, BLANKS, CLOCK, CellError, seconds_in_parts, tidy, unit_in

_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' \u2019])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
_DAY_NUMBER = re.compile(r"4[3-9]\d{3}(?:[.,]\d+)?")  # 2017 to 2036
_LONG_AGO = 15 * 365 * SECONDS["d"]
_PIECES = re.compile(r" ?(?:pcs?|pieces?|ea|units?|stk|stück|x)\.?$", re.IGNORECASE)


class Quantities:
    """A reader for some columns of a table, which together show its decimal mark and its order of day and month.

    Times come out in `unit`. A time whose cell and column state no unit is taken to be in `bare`.
    """

    def __init__(
        self, table: Table, columns: Iterable[int], request: Request, unit: str | None, bare: str | None
    ) -> None:
        self._table, self._request, self.unit, self._bare = table, request, unit, bare
        cells = set(map(tidy, set().union(*(table.columns[column] for column in columns))))
        numbers = [amount[1] for amount in map(AMOUNT.fullmatch, cells) if amount]
        marks = {self._mark_shown(number) for number in numbers if not _EITHER_WAY.fullmatch(number)} - {None}
        usual = "." if table.sheet.delimiter != ";" and not any("," in number for number in numbers) else None
        self._decimal = request.decimal or (marks.pop() if len(marks) == 1 else None if marks else usual)
        found = (NUMERIC_DATE.match(without_weekday(cell)[0] if len(cell) > 9 else cell) for cell in cells)
        dates = [(int(d[1]), int(d[3])) for d in found if d and len(d[1]) < 3]
        orders = {order for pair in dates for order, part in zip(("dmy", "mdy"), pair, strict=True) if part > 12}
        self._order = request.date_order or (orders.pop() if len(orders) == 1 else None)
        request.shown["date_order"] |= {self._order} if dates else set()
        request.shown["decimal"] |= {self._decimal} if any(re.search("[.,]", number) for number in numbers) else set()

    def of(self, table: Table) -> "Quantities":
        """Return a reader with the same conventions for a table with other cells."""
        reader = copy.copy(self)
        reader._table = table
        return reader

    def numbers(self, column: int, noun: str, blanks: frozenset[str] = BLANKS) -> np.ndarray:
        """Read a column as numbers, [rows], with NaN for the `blanks`. A quantity may end in a word for pieces."""

        def number(cell: str) -> float:
            bare = _PIECES.sub("", cell) if noun == "quantity" else cell
            bare = bare.removesuffix("%").strip() if noun == "efficiency" else bare
            return self._amount(bare, units=False)[0] * self._table.meanings[column].factor

        return self._column(column, noun, number, blanks)

    def durations(self, column: int, noun: str, blanks: frozenset[str], hint: str = "") -> np.ndarray:
        """Read a column as durations, [rows], with NaN for the `blanks`. `hint` ends the error for a non-number."""
        unit, form = self._table.meanings[column].unit, self._table.meanings[column].form or ""

        def duration(cell: str) -> float:
            if "." in form and (parts := re.fullmatch(r"(\d+)(?:[.,](\d\d?))?", cell)):
                cell = f"{parts[1]}:{parts[2] or '':0<2}"
            self._request.counts_days |= noun == "time" and (unit_in(cell) or unit or self._bare) in ("d", "week")
            return self._duration(cell, unit, self._colon(column, cell))

        return self._column(column, noun, duration, blanks, hint)

    def moments(self, column: int, noun: str, start: datetime | None, *, clip: bool = True) -> np.ndarray:
        """Read a column of times or calendar dates as times since the `start`, [rows], with NaN for an empty cell.

        If `clip` is set, a date before the start becomes 0.
        """
        unit, place = self._table.meanings[column].unit, self._table.sheet.place
        heading = self._table.headings[column]
        may_be_digits = not unit and not self._request.written_by_jfjsp

        def moment(cell: str) -> float:
            if noun in ("due date", "deadline", "release date") and NO_DATE.fullmatch(cell) and may_be_digits:
                self._request.notes.append(f"{place}: {show(cell)} is taken to mean that there is no {noun}")
                return math.nan
            if may_be_digits and (digits := DIGITS_DATE.fullmatch(cell)):
                parts = digits.groups()
                cell = f"{'-'.join(parts[:3])} {':'.join(filter(None, parts[3:]))}".strip()
            if is_date(cell):
                return max(self._since(start, cell, noun), 0 if clip else -math.inf)
            if start and unit == "week" != self.unit and not re.search("(?i)weeks|wochen", heading):
                raise CellError("may be a calendar week; write dates, or (weeks) in the heading if it counts weeks")
            if start is not None and start.time() != time() and ":" in cell and CLOCK.fullmatch(cell):
                raise CellError("may be a time of day or a time since the start; write its date too")
            return self._duration(cell, unit)

        self._expect_no_day_numbers(column, start)
        return self._column(column, noun, moment, BLANKS)

    def dates(self, column: int) -> list[date | None]:
        """Read a column of calendar dates as days, with None for an empty cell."""

        def day(cell: str) -> float:
            return parse_date(cell, self._order, self._request.date_order, datetime.min).toordinal()

        ordinals = self._column(column, "date", day, BLANKS).tolist()
        return [None if math.isnan(ordinal) else date.fromordinal(int(ordinal)) for ordinal in ordinals]

    def _colon(self, column: int, cell: str) -> str:
        """Decide whether a duration such as 2:30 is "h:mm" or "m:ss"."""
        if not re.fullmatch(r"\d+:\d\d", cell):
            return "h:mm"
        table = self._table
        stated = (table.meanings[column].form or "").replace(".", ":")
        if found := self._request.colon or stated or ("h:mm" if table.meanings[column].unit == "h" else None):
            return found
        if table.meanings[column].unit in ("min", "s"):
            raise CellError(
                "may be hours and minutes, or minutes and seconds; choose with --colon h:mm or --colon m:ss"
            )
        self._request.notes.append(
            f"{table.sheet.place}: 1:30 means 1 h 30 min; if it is minutes and seconds, add --colon m:ss"
        )
        return "h:mm"

    def _expect_no_day_numbers(self, column: int, start: datetime | None) -> None:
        """Object to dates that have lost their format, which a spreadsheet then shows as days since 1900."""
        table = self._table
        cells = [cell for cell in table.columns[column] if cell not in BLANKS]
        years = [f"{year % 100:02}" for year in range(start.year - 1, start.year + 3)] if start else ["-"]
        short = "(?:{0})[01]\\d[0-3]\\d|[0-3]?\\d[0-3]\\d(?:20)?(?:{0})".format("|".join(years))  # as 270106 is
        months = "|".join(str((start.month + ahead) % 12 + 1) for ahead in range(-1, 3)) if start else "-"
        is_number = (
            _DAY_NUMBER.fullmatch(cell) or re.fullmatch(rf"(?=.{{6}})(?:{short})|[0-3]?\d\.0?(?:{months})\.?", cell)
            for cell in cells
        )
        if cells and not table.meanings[column].unit and all(is_number):
            cause = (
                f"{table.at(table.columns[column].index(cells[0]), column)}: {show(cells[0])} may be a date's number"
            )
            if start is not None:
                raise InputError(f"{cause}; format the column as dates, or put its unit in the heading, as in (min)")
            self._request.notes.append(f"{cause}, but is read as a time")

    def _column(
        self, column: int, noun: str, parse: Callable[[str], float], blanks: frozenset[str], hint: str = ""
    ) -> np.ndarray:
        """Parse each distinct cell of a column once, and name the place of any error."""
        cells, values = self._table.columns[column], dict.fromkeys(blanks, math.nan)
        for cell in dict.fromkeys(cells):
            try:
                if cell.startswith("#FORMULA"):
                    raise CellError("has no value; open the workbook in a spreadsheet program, and save it")
                if cell not in blanks:
                    values[cell] = parse(tidy(cell))
                    if values[cell] > limits.HORIZON:
                        raise CellError(f"is more than {limits.HORIZON:,}, which is the limit")
            except CellError as error:
                if noun in ("weight", "due date", "release date", "deadline", "volume", "efficiency"):
                    hint = f"; correct it, or {self._table.without(column)}"
                advice = hint if str(error) == "is not a number" else ""
                raise InputError(
                    f"{self._table.at(cells.index(cell), column)}: {noun} {show(cell)} {error}{advice}"
                ) from None
        return np.fromiter(map(values.__getitem__, cells), float, len(cells))

    @staticmethod
    def _mark_shown(number: str) -> str | None:
        """Return the decimal mark that a number shows. A repeated mark groups thousands, so the other is decimal."""
        marks = re.findall("[.,]", number)
        return None if not marks else marks[-1] if marks.count(marks[-1]) == 1 else ".,"[marks[-1] == "."]

    def _amount(self, cell: str, *, units: bool) -> tuple[float, str | None]:
        """Parse a cell as a number and, if `units` are allowed, its unit of time."""
        amount = AMOUNT.fullmatch(cell)
        if not amount or (amount[2] and not (units and amount[2].lower() in UNITS)):
            raise CellError("is not a number")
        number = amount[1]
        if (either := _EITHER_WAY.fullmatch(number)) and self._decimal is None:
            raise CellError("may have decimals or thousands; say which mark is decimal with --decimal . or --decimal ,")
        if (grouped := _GROUPED.fullmatch(number)) and not (either and either[1] == self._decimal):
            number = number.replace(grouped[1], "")
        try:
            value = float(number.replace(",", "."))
        except ValueError:
            raise CellError("is not a number") from None
        if value < 0:
            raise CellError("is negative")
        return value, UNITS.get(amount[2].lower())

    def _duration(self, cell: str, unit: str | None, colon: str = "h:mm") -> float:
        if clock := CLOCK.fullmatch(cell):
            parts = clock[1] or clock[4], clock[2] or clock[5], (clock[3] or "0").replace(",", ".")
            hours, minutes, seconds = map(float, parts)
            value = (3600 * hours + 60 * minutes + seconds) / (60 if colon == "m:ss" else 1)
            cell_unit = "s"
        elif (total := seconds_in_parts(cell)) is not None:
            value, cell_unit = total, "s"
        else:
            value, stated = self._amount(cell, units=True)
            cell_unit = stated or unit or self._bare or ""
        if not value or cell_unit == (self.unit or ""):
            return value
        if not cell_unit or not self.unit:
            raise CellError(
                f"has {'a' if cell_unit else 'no'} unit, unlike other times; give that of bare numbers with --time-unit"
            )
        return value * SECONDS[cell_unit] / SECONDS[self.unit]

    def _since(self, start: datetime | None, cell: str, noun: str) -> float:
        """Convert a calendar date to the time since the `start`."""
        if start is None or self.unit is None:
            flags = ["--start DATE (when the schedule begins)"] if start is None else []
            if self.unit is None:
                flags.append("--time-unit UNIT (that of the processing times)")
            raise CellError(f"is a calendar date; add {' and '.join(flags)}")
        request, place = self._request, self._table.sheet.place
        when = parse_date(cell, self._order, request.date_order, start)
        notes = request.notes
        if self._order is None and re.match(r"\d\d?\. ?\d", cell):
            notes.append(f"{place}: dates are read as day.month.year")
        if when.tzinfo and not start.tzinfo:
            raise CellError("has a time zone, so the start needs one too, as in --start 2027-01-04T06:00+01:00")
        if is_day(cell) and noun != "release date":
            is_due = noun in ("due date", "deadline")
            if is_due and request.due_day == "end":
                when += timedelta(days=1)
            elif not is_due or request.due_day is None:
                hint = "; --due-day end makes it the end of that day" if is_due else ""
                notes.append(f"{place}: a date without a time of day stands for 00:00, when that day begins{hint}")
        seconds = ((when if when.tzinfo else when.replace(tzinfo=start.tzinfo)) - start).total_seconds()
        if seconds < -_LONG_AGO and noun in ("due date", "deadline"):
            raise CellError("lies many years before the start; correct it or --start, or leave the cell empty")
        if seconds < 0 and noun == "due date":
            notes.append(f"{place}: due dates before the start count as due at the start")
        return seconds / SECONDS[self.unit]
