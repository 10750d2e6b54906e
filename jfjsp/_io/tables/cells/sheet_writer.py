"""Rows as CSV, TSV or xlsx, in which text stays text."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from ...._errors import InputError, show
from ...._runtime.files import PathLike, ending

Cell = str | float | datetime | None
Rows = Sequence[Sequence[Cell]]
ENDINGS = ".csv", ".tsv", ".xlsx"
_MOST_ROWS = 1_048_576  # in a worksheet
_MOST_LETTERS = 32_767  # in a cell
_FORMULA = re.compile(r"'*[=+\-@]")
_SEPARATORS = re.compile(r'[,;\t"\r\n]')


def table_bytes(sheets: Mapping[str, Rows], path: PathLike) -> bytes:
    """Encode sheets in the format that the path's ending names. CSV and TSV hold only the first sheet."""
    if ending(path) == ".xlsx":
        return _workbook(sheets, path)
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


def _workbook(sheets: Mapping[str, Rows], path: PathLike) -> bytes:
    import xlsxwriter

    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True, "remove_timezone": True}) as book:
        bold, dated = book.add_format({"bold": True}), book.add_format({"num_format": "yyyy-mm-dd hh:mm:ss"})
        for name, rows in sheets.items():
            if len(rows) > _MOST_ROWS:
                raise InputError(f"{path}: a worksheet holds {_MOST_ROWS:,} rows, not {len(rows):,}; use CSV or JSON")
            sheet = book.add_worksheet(name)
            sheet.freeze_panes(1, 0)
            for column, cells in enumerate(zip(*rows[:200], strict=True)):
                sheet.set_column(column, column, _width(cells))
            for number, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, str):
                        if len(cell) > _MOST_LETTERS:
                            raise InputError(f"{path}: {show(cell)} is longer than a cell's {_MOST_LETTERS:,} letters")
                        sheet.write_string(number, column, _plain(cell), None if number else bold)
                    elif isinstance(cell, datetime):
                        sheet.write_datetime(number, column, cell, dated)
                    elif cell is not None:
                        sheet.write_number(number, column, cell)
    return file.getvalue()


def _plain(text: str) -> str:
    """Make text safe for XlsxWriter, which copies what looks like rich text as markup unless a space follows it."""
    text = text.encode(errors="backslashreplace").decode()
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text


def _width(cells: Iterable[Cell]) -> int:
    return min(max(len(str(cell)) for cell in cells) + 3, 40)
