"""Rows as CSV, TSV or xlsx, in which text stays text."""

import io
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import datetime
from functools import cache
from itertools import count
from typing import Any, NamedTuple
from unicodedata import east_asian_width

from ...._errors import InputError, show
from ...._runtime.files import PathLike, ending
from ...._runtime.terminal import printable

Cell = str | float | datetime | None
Rows = Sequence[Sequence[Cell]]
ENDINGS = ".csv", ".tsv", ".xlsx"
_MOST_ROWS = 1_048_576  # in a worksheet
_MOST_LETTERS = 32_767  # in a cell
_LONGEST_NAME = 31  # of a sheet
_NOT_IN_NAMES = re.compile(r"[][:*?/\\]|_(?=x[0-9A-Fa-f]{4}_)")
_WIDEST_COLUMN = 40  # in letters
_PAGE_WIDTH = 930  # in pixels, between the margins of A4 or Letter lying on its side
_FORMULA = re.compile(r"'*[=+\-@]")
_SEPARATORS = re.compile(r'[,;\t"\r\n]')


class Printout(NamedTuple):
    """How a worksheet is shown to people. It gets filters, and prints one page wide with its headings on each page."""

    title: str
    note: str
    """What stands at the top right of each page."""
    weekdays: bool = False
    """Whether dates name their weekday, and leave out seconds unless some date has any."""
    warnings: Collection[tuple[int, int]] = ()
    """The row and the column of each cell that is set in bold red. The headings are row 0."""
    new_pages: Sequence[int] = ()
    """The rows that begin a page."""


def sheet_names(wanted: Iterable[str], taken: Iterable[str]) -> list[str]:
    """Turn any names into the nearest that Excel allows for sheets, distinct from each other and from those `taken`."""
    used, names = {"history", *(name.casefold() for name in taken)}, []
    for text in wanted:
        allowed = " ".join(_NOT_IN_NAMES.sub(" ", "".join(c if c.isprintable() else " " for c in text)).split())
        for copy in count(1):
            suffix = f" ({copy})" if copy > 1 else ""
            # Excel counts a name's length in UTF-16.
            cut = allowed.encode("utf-16-le")[: 2 * (_LONGEST_NAME - len(suffix))].decode("utf-16-le", "ignore")
            if (name := (cut.strip("' ") or "Sheet") + suffix).casefold() not in used:
                break
        used.add(name.casefold())
        names.append(name)
    return names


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
    dates = "yyyy-mm-dd hh:mm:ss"
    if printout and printout.weekdays:
        has_seconds = any(isinstance(cell, datetime) and cell.second for row in rows for cell in row)
        dates = "ddd " + (dates if has_seconds else dates.removesuffix(":ss"))
    sheet.freeze_panes(1, 0)
    columns = list(zip(*(rows if printout else rows[:200]), strict=True))
    widths = [_width(cells, len(dates)) for cells in columns]
    for column, (cells, width) in enumerate(zip(columns, widths, strict=True)):
        sheet.set_column(column, column, width)
        plain: dict[str, Any] = {"valign": "top", "text_wrap": width == _WIDEST_COLUMN} if printout else {}
        heading = {"bold": True}
        if printout:
            plain["align"] = "center" if any(isinstance(cell, int | float) for cell in cells) else "left"
            heading = plain | {"bold": True, "bottom": 1, "bg_color": "#E8E8E8"}
        usual, dated = style(**plain), style(**plain, num_format=dates)
        for number, row in enumerate(rows):
            cell = row[column]
            is_date = isinstance(cell, datetime)
            look = style(**heading) if number == 0 else dated if is_date else usual
            if printout and (number, column) in printout.warnings:
                look = style(**plain, num_format=dates if is_date else "General", bold=True, font_color="#B00020")
            if isinstance(cell, str):
                sheet.write_string(number, column, _plain(cell), look)
            elif cell is not None:
                (sheet.write_datetime if is_date else sheet.write_number)(number, column, cell, look)
    if printout:
        sheet.autofilter(0, 0, len(rows) - 1, len(widths) - 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        _set_up_pages(sheet, printout, widths)


def _set_up_pages(sheet: Any, printout: Printout, widths: list[int]) -> None:
    sheet.set_landscape()
    sheet.set_margins(left=0.5, right=0.5, top=0.9, bottom=0.7)
    sheet.hide_gridlines(0)
    sheet.repeat_rows(0)
    if printout.new_pages:  # Excel ignores page breaks in a sheet that is fitted to the page
        sheet.set_h_pagebreaks(list(printout.new_pages))
        sheet.set_print_scale(min(max(100 * _PAGE_WIDTH // sum(8 * width for width in widths), 10), 100))
    else:
        sheet.fit_to_pages(1, 0)
    # A header has at most 255 letters, and an ampersand in it begins a code.
    title, note = (printable(text)[:55].replace("&", "&&") for text in printout[:2])
    sheet.set_header(f'&L&14&"-,Bold"{title}&R{note}')
    sheet.set_footer("&L&F&RPage &P of &N")


def _plain(text: str) -> str:
    """Make text safe for XlsxWriter, which copies what looks like rich text as markup unless a space follows it."""
    text = text.encode(errors="backslashreplace").decode()
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text


def _width(cells: Sequence[Cell], of_dates: int) -> int:
    """Return a column's width in letters, with room for a filter's button beside its heading."""

    def length(cell: Cell) -> int:
        if isinstance(cell, datetime):
            return of_dates - 1
        if isinstance(cell, str):
            return len(cell) + sum(east_asian_width(letter) in "WF" for letter in cell if not letter.isascii())
        return 0 if cell is None else len(f"{cell:.10g}")

    return min(max([length(cells[0]) + 2, *map(length, set(cells[1:]))]) + 3, _WIDEST_COLUMN)
