"""An xlsx workbook's cells as text."""

import inspect
import io
import posixpath
import re
import zipfile
import zlib
from functools import lru_cache
from typing import Any, NamedTuple
from xml.etree import ElementTree

import python_calamine

from ...._errors import InputError, show
from ...._runtime import limits
from .patterns import cell_text

_FILLED = re.compile(rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,8})"[^<>]*+(?<!/)>')
_FAILED = re.compile(rb'<(?:\w+:)?c ([^<>]*?\bt="e"[^<>]*+)(?<!/)>')
_UNCOMPUTED = re.compile(
    rb"<(?:\w+:)?c ([^<>]*+)>\s*+<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</[^<>]*+>)?+\s*+(?!<(?:\w+:)?v>[^<])"
)
_FORMULA = re.compile(
    rb'<(?:\w+:)?c [^<>]*?\br="([A-Z]{1,3})(\d{1,8})"[^<>]*+>\s*+<(?:\w+:)?f\b[^<>]*+>(?:[^<]*+</[^<>]*+>)?+\s*+'
    rb"<(?:\w+:)?v>([^<]*+)"
)
_NEVER_COMPUTED = "#FORMULA that was never computed"
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row(?=[^<>]*?\bhidden="(?:1|true)")[^<>]*?\br="(\d{1,8})"')
_PARAMETERS = inspect.signature(python_calamine.CalamineWorkbook.get_sheet_by_name).parameters
_WITH_MERGED_CELLS = dict.fromkeys(_PARAMETERS.keys() & {"load_merged_cells"}, True)
"""The newer releases of calamine must be asked for merged cells. The older ones always load them."""


class Worksheet(NamedTuple):
    name: str
    rows: list[list[str]]
    hidden: bool
    hidden_rows: set[int]
    """The numbers of the hidden rows, from 1."""


def worksheets(data: bytes, path: str) -> list[Worksheet]:
    """Read every worksheet of a workbook. Merged cells repeat their value."""
    if not data.startswith(b"PK"):
        raise InputError(f"{path}: this is an .xls or encrypted workbook; save it as .xlsx without a password")
    try:
        (parts, is_stale), cells, sheets = _sheet_parts(data, path), 0, []
        for xml in parts.values():
            filled = _FILLED.findall(xml)
            height = max((int(row) for _, row in filled), default=0)
            cells += height * max(map(_column_number, {letters for letters, _ in filled}), default=0)
        if cells > limits.CELLS:  # the library would allocate them all
            raise limits.too_many(path, "cells between A1 and the last ones that are filled", limits.CELLS)
        book = python_calamine.CalamineWorkbook.from_filelike(io.BytesIO(data))
        hidden = {
            sheet.name for sheet in book.sheets_metadata if sheet.visible != python_calamine.SheetVisibleEnum.Visible
        }
        for name, xml in parts.items():
            hidden_rows = set(map(int, _HIDDEN_ROW.findall(xml))) if b"hidden=" in xml else set()
            rows = _rows(book.get_sheet_by_name(name, **_WITH_MERGED_CELLS), xml, is_stale)
            sheets.append(Worksheet(name, rows, name in hidden, hidden_rows))
        return sheets
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"{path}: this is no xlsx workbook, since it lacks a part ({show(error.args[0])})") from None
    except (
        python_calamine.CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        EOFError,
        RuntimeError,
        ValueError,
    ) as error:
        raise InputError(f"{path}: the workbook is damaged: {error}") from None


def _sheet_parts(data: bytes, path: str) -> tuple[dict[str, bytes], bool]:
    """Return the XML of each worksheet by name, and whether the workbook asks to be computed when it is opened.

    The XML shows errors, formulas and hidden rows, which calamine leaves out.
    """
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limits.UNPACKED_BYTES:
            raise limits.too_many(path, "MiB when unpacked", limits.UNPACKED_BYTES >> 20)
        if damaged := archive.testzip():  # a stated size may be false
            raise zipfile.BadZipFile(f"{show(damaged)} fails its checksum")
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {
            link.get("Id"): link.get("Target", "") for link in links if link.get("Type", "").endswith("/worksheet")
        }
        parts, workbook = {}, archive.read("xl/workbook.xml")
        for sheet in ElementTree.fromstring(workbook).iterfind("{*}sheets/{*}sheet"):
            link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
            if link in targets:
                parts[sheet.get("name", "")] = archive.read(posixpath.join("/xl", targets[link])[1:])
        return parts, bool(re.search(rb'fullCalcOnLoad="(?:1|true)"', workbook))


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _rows(sheet: Any, xml: bytes, is_stale: bool) -> list[list[str]]:
    text_of = lru_cache(1 << 16, typed=True)(cell_text)
    rows = [list(map(text_of, row)) for row in sheet.to_python(skip_empty_area=False)]

    def put(row: int, column: int, text: str) -> None:
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row] += [""] * (column + 1 - len(rows[row]))
        rows[row][column] = text

    # Errors, and formulas without a saved value, would pass for empty cells.
    for pattern, sign, text in (_FAILED, b't="e"', "#ERROR"), (_UNCOMPUTED, b"f>", _NEVER_COMPUTED):
        for attributes in pattern.findall(xml) if sign in xml else ():
            reference = re.search(rb'\br="([A-Z]{1,3})(\d{1,8})"', attributes)
            if reference and b't="str"' not in attributes:
                put(int(reference[2]) - 1, _column_number(reference[1]) - 1, text)
    # Programs that write formulas but can't compute them store 0 for each.
    formulas = _FORMULA.findall(xml) if is_stale and b"f>" in xml else []
    computed = {letters for letters, _, value in formulas if value != b"0"}
    for letters, number, _ in (formula for formula in formulas if formula[0] not in computed):
        put(int(number) - 1, _column_number(letters) - 1, _NEVER_COMPUTED)
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        value = rows[top][left] if top < len(rows) and left < len(rows[top]) else ""
        for row in rows[top : bottom + 1]:
            row[left : right + 1] = [value] * len(row[left : right + 1])
    return rows
