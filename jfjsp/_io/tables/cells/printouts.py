"""Worksheets that people read and print: their names, their columns, their filters and their pages."""

import math
import re
import textwrap
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from itertools import count
from typing import Any, NamedTuple
from unicodedata import east_asian_width

from ...._runtime.terminal import printable

WHOLE_DATES = "yyyy-mm-dd hh:mm:ss"
HEADING = {"bold": True, "text_wrap": True, "bg_color": "#E8E8E8"}
WARNING = {"bold": True, "font_color": "#B00020"}
_LONGEST_NAME = 31
_NOT_IN_NAMES = re.compile(r"[][:*?/\\]|_(?=x[0-9A-Fa-f]{4}_)")
_LINE, _MOST_LINES = 15, 20
"""The height of a line in points, and the most lines in a row."""
_WIDEST = 26
"""The letters in a column, beyond which its text wraps."""
_PAGE_WIDTH = 130
"""The letters between the margins of A4 or Letter, in landscape and at full size."""
_LEAST_SCALE = 0.62
"""Print that would get smaller than this, which is 7 points, takes a further page across."""


class Printout(NamedTuple):
    """How a worksheet is shown to people. It gets filters, and its headings print on every page."""

    title: str
    note: str
    """What stands at the top right of each page."""
    weekdays: bool = False
    """Whether dates read like "Mon 4 Jan 06:00"."""
    warnings: Collection[tuple[int, int]] = ()
    """The row and the column of each cell that is set in bold red. The headings are row 0."""
    key_columns: int = 1
    """How many columns at the left are repeated on a further page across."""
    new_pages: Sequence[int] = ()
    """The rows that begin a page."""

    def date_format(self, rows: Sequence[Sequence[Any]]) -> str:
        """Return Excel's format for the dates in these rows. Years and seconds are shown only where they are needed."""
        if not self.weekdays:
            return WHOLE_DATES
        dates = [cell for row in rows for cell in row if isinstance(cell, datetime)]
        year = " yyyy" if dates and (max(dates) - min(dates)).days > 300 else ""
        return f"ddd dd mmm{year} hh:mm" + (":ss" if any(date.second for date in dates) else "")

    def set_up(self, sheet: Any, rows: Sequence[Sequence[Any]], widths: Sequence[int]) -> None:
        """Give a filled worksheet of XlsxWriter its filters and its pages."""
        sheet.set_row(0, _LINE * (1 + max(map(_lines, rows[0], widths))))  # the last line is for the filters' buttons
        if wrapping := [column for column, width in enumerate(widths) if width == _WIDEST]:
            for number, row in enumerate(rows[1:], 1):
                sheet.set_row(number, _LINE * max(_lines(row[column], _WIDEST) for column in wrapping))
        sheet.autofilter(0, 0, len(rows) - 1, len(widths) - 1)
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        sheet.set_landscape()
        sheet.set_margins(left=0.4, right=0.4, top=0.9, bottom=0.7)
        sheet.hide_gridlines(0)
        sheet.repeat_rows(0)
        scale = _PAGE_WIDTH / (sum(widths) + len(widths) / 2)
        if scale < _LEAST_SCALE:
            sheet.repeat_columns(0, self.key_columns - 1)
            sheet.print_across()
        if scale < _LEAST_SCALE or self.new_pages:  # Excel ignores page breaks in a sheet that is fitted to the page
            sheet.set_h_pagebreaks(list(self.new_pages))
            sheet.set_print_scale(math.floor(100 * min(max(scale, _LEAST_SCALE), 1)))
        else:
            sheet.fit_to_pages(1, 0)
        # A header has at most 255 letters, and an ampersand in it begins a code.
        title, note = (printable(text)[:55].replace("&", "&&") for text in (self.title, self.note))
        sheet.set_header(f'&L&14&"-,Bold"{title}&R{note}', {"scale_with_doc": False})
        sheet.set_footer("&L&F&RPage &P of &N")


def _lines(cell: Any, width: int) -> int:
    """Return the number of lines that a cell takes once it is wrapped."""
    paragraphs = cell.splitlines() if isinstance(cell, str) else ()
    return min(max(sum(len(textwrap.wrap(text, width - 1)) or 1 for text in paragraphs), 1), _MOST_LINES)


def printed_width(cells: Sequence[Any], date_format: str) -> int:
    """Return the width in letters of a column, whose first cell is a heading that may wrap."""

    def length(cell: Any) -> int:
        if isinstance(cell, str):
            return len(cell) + sum(east_asian_width(letter) in "WF" for letter in cell if not letter.isascii())
        return 0 if cell is None else len(date_format if isinstance(cell, datetime) else f"{cell:.10g}")

    return min(max(map(length, [*cells[0].split(), *set(cells[1:])])) + 2, _WIDEST)


def look_of(cells: Sequence[Any], width: int) -> dict[str, Any]:
    """Return the properties of XlsxWriter's format for a column."""
    has_numbers = any(isinstance(cell, int | float) for cell in cells)
    return {"valign": "top", "align": "right" if has_numbers else "left", "text_wrap": width == _WIDEST}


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
