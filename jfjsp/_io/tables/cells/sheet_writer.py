"""Rows as CSV, TSV or xlsx, in which text stays text."""

import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import cache
from typing import Any

from ...._errors import InputError, show
from ...._runtime.files import PathLike, ending
from .printouts import HEADING, WARNING, WHOLE_DATES, Printout, look_of, printed_width

Cell = str | float | datetime | None
Rows = Sequence[Sequence[Cell]]
ENDINGS = ".csv", ".tsv", ".xlsx"
_MOST_ROWS = 1_048_576  # in a worksheet
_MOST_LETTERS = 32_767  # in a cell
_FORMULA = re.compile(r"'*[=+\-@]")
_SEPARATORS = re.compile(r'[,;\t"\r\n]')


def table_bytes(sheets: Mapping[str, Rows], path: PathLike, printouts: Mapping[str, Printout] | None = None) -> bytes:
    """Encode sheets in the format that the path's ending names. CSV and TSV hold only the first sheet."""
    if ending(path) == ".xlsx":
        return _workbook(sheets, path, printouts or {})
    delimiter = "\t" if ending(path) == ".tsv" else ","
    text = "".join(delimiter.join(map(_field, row)) + "\n" for row in next(iter(sheets.values())))
    # Without a byte-order mark, Excel takes UTF-8 for the local code page.
    return text.encode("utf-8" if text.isascii() else "utf-8-sig", errors="backslashreplace")


def _field(cell: Cell) -> str:
    """Format a cell for CSV. Text that a spreadsheet would take for a formula gets a leading apostrophe."""
    if not isinstance(cell, str):
        return "" if cell is None else str(cell).removesuffix(".0")
    text = cell.strip()
    if _FORMULA.match(text):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if _SEPARATORS.search(text) else text


def _workbook(sheets: Mapping[str, Rows], path: PathLike, printouts: Mapping[str, Printout]) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "remove_timezone": True}) as book:
        style = cache(lambda **properties: book.add_format(properties))
        for name, rows in sheets.items():
            if len(rows) > _MOST_ROWS:
                raise InputError(f"{path}: a worksheet holds {_MOST_ROWS:,} rows, not {len(rows):,}; use CSV or JSON")
            for cell in (cell for row in rows for cell in row if isinstance(cell, str) and len(cell) > _MOST_LETTERS):
                raise InputError(f"{path}: {show(cell)} is longer than a cell's {_MOST_LETTERS:,} letters")
            _fill(book.add_worksheet(name), rows, printouts.get(name), style)
    return file.getvalue()


def _fill(sheet: Any, rows: Rows, printout: Printout | None, style: Callable[..., Any]) -> None:
    """Write a worksheet. `style` gives the workbook's format for some properties."""
    sheet.freeze_panes(1, 0)
    dates = printout.date_format(rows) if printout else WHOLE_DATES
    columns = list(zip(*(rows if printout else rows[:200]), strict=True))
    widths = [printed_width(cells, dates) if printout else _width(cells) for cells in columns]
    for column, (cells, width) in enumerate(zip(columns, widths, strict=True)):
        sheet.set_column(column, column, width)
        look = look_of(cells, width) if printout else {}
        heading = style(**look | (HEADING if printout else {"bold": True}))
        usual, dated = style(**look), style(**look, num_format=dates)
        for number, row in enumerate(rows):
            is_date = isinstance(cell := row[column], datetime)
            chosen = heading if number == 0 else dated if is_date else usual
            if printout and (number, column) in printout.warnings:
                chosen = style(**look | WARNING, num_format=dates if is_date else "General")
            if isinstance(cell, str):
                sheet.write_string(number, column, _plain(cell), chosen)
            elif cell is not None:
                (sheet.write_datetime if is_date else sheet.write_number)(number, column, cell, chosen)
    if printout:
        printout.set_up(sheet, rows, widths)


def _plain(text: str) -> str:
    """Make text safe for XlsxWriter, which copies what looks like rich text as markup unless a space follows it."""
    text = text.encode(errors="backslashreplace").decode()
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text


def _width(cells: Iterable[Cell]) -> int:
    return min(max(len(str(cell)) for cell in cells) + 3, 40)
