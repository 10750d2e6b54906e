"""From the bytes of a CSV or TSV file, or of a workbook, to rows of text."""

import codecs
import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from ...._errors import InputError, counted, show
from ...._runtime import limits
from ...._runtime.files import to_text, unicode_encoding
from ...request import Request
from .vocabulary import count_foreign_words

if TYPE_CHECKING:
    from .workbook import Worksheet

_CODE_PAGES = "cp1252", "gb18030", "cp1251", "cp932"
_ESCAPED = re.compile(r"'+[=+\-@]")


class Sheet(NamedTuple):
    """A worksheet, a CSV file or a data frame as rows of text."""

    place: str
    """The file and the sheet, as messages name them."""
    name: str
    numbers: list[int]
    """The number of each row, as a spreadsheet shows it."""
    rows: list[list[str]]
    """The rows that aren't empty, without stray spaces."""
    delimiter: str
    """The character between cells. It is empty for a workbook."""
    argument: str = ""
    """The argument that named its file, such as "shifts". It is empty for the file of operations."""


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets_in(data: bytes, path: str, request: Request) -> list[Sheet]:
    """Read the sheets of a file that aren't empty. A file without any is refused."""
    if is_workbook(data):
        from .workbook import worksheets

        sheets = _visible(worksheets(data, path), path, request)
    else:
        text = to_text(data, path, _encoding(data, path, request))
        stated = re.match(r'"?sep=(.)"?\n', text)
        delimiter, skipped = (stated[1], 1) if stated else (_delimiter(text), 0)
        rows = [list[str]()] * skipped + _split(text, delimiter, path)[skipped:]
        if "'" in text:  # a spreadsheet's mark on text that would pass for a formula
            rows = [[cell[1:] if cell[:1] == "'" and _ESCAPED.match(cell) else cell for cell in row] for row in rows]
        sheets = [sheet_of(path, request.stem, rows, delimiter)]
    if not any(sheet.rows for sheet in sheets):
        raise InputError(f"{path}: every cell is empty")
    return [sheet for sheet in sheets if sheet.rows]


def _visible(worksheets: "list[Worksheet]", path: str, request: Request) -> list[Sheet]:
    """Return the sheets that the user sees. A hidden sheet is left out unless --instance names it."""
    sheets, wanted = [], str(request.instance).strip().casefold()
    for worksheet in worksheets:
        sheet = sheet_of(f"{path}, sheet {show(worksheet.name)}", worksheet.name, worksheet.rows, "")
        if worksheet.hidden and worksheet.name.casefold() != wanted:
            left_out = [f"{sheet.place} is hidden, so it is not used; unhide it to use it"] if sheet.rows else []
            request.notes += left_out
            request.explanation += left_out
            continue
        if hidden := sorted(worksheet.hidden_rows.intersection(sheet.numbers)):
            count = counted(len(hidden), "hidden or filtered row")
            request.notes.append(f"{sheet.place}: it has {count}, from row {hidden[0]}; all rows are read")
        sheets.append(sheet)
    if not any(sheet.rows for sheet in sheets) and (
        names := [worksheet.name for worksheet in worksheets if worksheet.hidden]
    ):
        raise InputError(
            f"{path}: every visible cell is empty; to read a hidden sheet, add --instance {show(names[0])}"
        )
    return sheets


def sheet_of(place: str, name: str, rows: list[list[str]], delimiter: str) -> Sheet:
    """Make a sheet of the rows that aren't empty."""
    numbers = [number for number, row in enumerate(rows, 1) if any(row)]
    return Sheet(place, name, numbers, [rows[number - 1] for number in numbers], delimiter)


def _encoding(data: bytes, path: str, request: Request) -> str:
    """Return the encoding that the user named, or else the one that fits the bytes best."""
    if request.encoding is not None:
        try:
            data.decode(request.encoding)
        except LookupError:
            raise InputError(f"unknown encoding {show(request.encoding)}; try one such as cp1250 or gbk") from None
        except UnicodeError as error:
            raise InputError(f"{path}: this is not {request.encoding}: {error}") from None
        return request.encoding
    if encoding := unicode_encoding(data):
        return encoding
    encoding = max(_CODE_PAGES, key=lambda page: count_foreign_words(data[:4000].decode(page, errors="replace")))
    if "\ufffd" in (text := data.decode(encoding, errors="replace")):
        line = text.count("\n", 0, text.index("\ufffd")) + 1
        raise InputError(f"{path}, line {line}: the encoding is unknown; name it with --encoding, or save as UTF-8")
    request.notes.append(f"{path}: not UTF-8, so read as {codecs.lookup(encoding).name}; --encoding names another")
    return encoding


def _delimiter(text: str) -> str:
    """Find the delimiter that splits most of the first rows into several cells.

    Commas and spaces also occur in numbers and names, so they count for less.
    """

    def merit(delimiter: str) -> float:
        lines = [line for line in text[:100_000].split("\n", 200)[:200] if line.strip() and line[0] != "#"]
        rows = [row for row in islice(_reader("\n".join(lines), delimiter, strict=False), 200) if any(row)]
        widths = Counter(min(len(row), 3) for row in rows)
        return (widths[3] + widths[2] / 2) / max(len(rows), 1) * {",": 0.8, " ": 0.3}.get(delimiter, 1)

    return max("\t;|, ", key=merit)


def _reader(text: str, delimiter: str, *, strict: bool) -> "csv._reader":  # type: ignore[name-defined]
    return csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True, strict=strict)


def _split(text: str, delimiter: str, path: str) -> list[list[str]]:
    if text.count(delimiter) + text.count("\n") > limits.CELLS:
        raise limits.too_many(path, "cells", limits.CELLS)
    text = re.sub(rf'"[ ]++(?={re.escape(delimiter)}|$)', '"', text, flags=re.MULTILINE) if '" ' in text else text
    rows: list[list[str]] = []
    try:
        rows.extend(list(map(str.strip, row)) for row in _reader(text, delimiter, strict=True))
    except csv.Error as error:
        raise InputError(f"{path}, row {len(rows) + 1}: a quotation mark seems to be unmatched ({error})") from None
    return rows
