"""From a file to an instance: telling which format the file has."""

import copy
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from .._errors import InputError, notice
from .._model.clock import clock
from .._model.constraints.declaration import INSTANCE
from .._model.instance import InstanceData
from .._model.parsing.document import replaced
from .._runtime import limits
from .._runtime.files import parse_json, read_bytes, to_text
from .._runtime.optional import is_frame
from .json.instances import read_json_instance
from .request import Request, TableSource
from .tables.cells.frames import frame_has_headings, frame_sheet
from .tables.cells.sheet_reader import Sheet, is_workbook, sheets_in
from .tables.reader import SIDE_TABLES, read_tables
from .tables.sheets.shift_tables import expect_named_shifts_found
from .text.layouts import Source
from .text.reader import LAYOUTS, looks_numeric, read_numeric
from .text.unread import foreign_format

FORMATS = (*LAYOUTS, "fjsw", "arcs", "json", "csv", "tsv", "xlsx")
FILES = "breaks", "setups", "shifts", "holidays", "transport", "resources", "orders", "routings"
"""The arguments of `read` that name further input files."""
_TABLES = "csv", "tsv", "xlsx"
_JSON = rb'(?:\xef\xbb\xbf)?\s*(?:{\s*"|\[\s*[{[])'


def read_instance(path: TableSource, request: Request, tables: Mapping[str, TableSource | None]) -> InstanceData:
    """Read a file or a data frame, and add the `tables` of breaks, shifts and so on."""
    shop = _read_frame(path, request) if is_frame(path) else _read(read_bytes(path, limits.INSTANCE_BYTES), request)
    return with_tables(_anchored(shop, request), request, tables)


def with_tables(shop: InstanceData, request: Request, tables: Mapping[str, TableSource | None]) -> InstanceData:
    """Add the `tables`, whose keys are those of `SIDE_TABLES`, and tell the user what was assumed."""
    if request.resumable and not shop._written("resumable").get(INSTANCE):
        shop = replaced(shop, {"resumable": True})
    for kind, add in SIDE_TABLES.items():
        if (file := tables.get(kind)) is not None:
            shop = add(shop, _first_sheet(file, kind, request), request)
    expect_named_shifts_found(request)
    for note in dict.fromkeys(request.notes):
        notice(note)
    shop = copy.copy(shop)
    shop._assumptions = tuple(dict.fromkeys([*shop._assumptions, *request.notes]))
    return shop


def _read_frame(frame: Any, request: Request) -> InstanceData:
    if request.format is not None:
        raise InputError("a data frame has no format; leave that argument out")
    if request.heading_row is None:
        request.heading_row = int(frame_has_headings(frame))
    return read_tables([frame_sheet(frame)], request, *_companions(request))


def _companions(request: Request) -> list[Sheet | None]:
    """Return the tables of orders and of resources, which are read together with the operations."""
    files = {"orders": request.orders, "resources": request.resources}
    return [None if file is None else _first_sheet(file, kind, request) for kind, file in files.items()]


def _first_sheet(file: TableSource, kind: str, request: Request) -> Sheet:
    if is_frame(file):
        return frame_sheet(file, f"the data frame of {kind}")
    if re.match(_JSON, data := read_bytes(file, limits.INSTANCE_BYTES)):
        raise InputError(f"{file}: this is JSON, but the {kind} must be a table in a .csv, .tsv or .xlsx file")
    first, *others = sheets_in(data, str(file), request)
    request.notes += [f"{sheet.place} is not used" for sheet in others]
    return first


def _expect_table(data: bytes, request: Request) -> None:
    """Refuse the options that only a table of operations takes, if the file is JSON or a benchmark's text."""
    given = [name for name in ("orders", "resources", "columns", "heading_row") if getattr(request, name) is not None]
    if not given or request.format in _TABLES:
        return
    is_json = request.format == "json" or re.match(_JSON, data)
    if is_json or (Path(request.path).suffix.lower() in (".fjs", ".fjsw") and given[0] in FILES):
        raise InputError(
            f"{request.path}: --{given[0].replace('_', '-')} is for a table of operations, and this is "
            f"{'JSON' if is_json else 'a text of numbers'}; make the change in the workbook that `jfjsp convert` "
            "writes of it" + (", or in the JSON itself" if is_json else "")
        )


def _read(data: bytes, request: Request) -> InstanceData:
    """Tell a file's format from the options, its name and its content, and read it."""
    path, format = request.path, request.format
    _expect_table(data, request)
    if request.orders is not None or request.resources is not None:
        return read_tables(sheets_in(data, path, request), request, *_companions(request))
    if format == "xlsx" and not is_workbook(data):
        raise InputError(f"{path}: this is not an xlsx workbook")
    if format in _TABLES or is_workbook(data) or request.columns is not None or request.heading_row is not None:
        return read_tables(sheets_in(data, path, request), request)
    source = Source(path, to_text(data, path))
    named_table = Path(path).suffix.lower()[1:] in _TABLES
    if format == "json" or (
        format is None and re.match(r'\s*[{[]\s*["{[]' if named_table else r"\s*[{[]", source.text)
    ):
        request.explanation.append(f"{path}: JSON")
        return read_json_instance(parse_json(source.text, path), request)
    if format is None and (cause := foreign_format(source)):
        raise source.error(1, cause)
    if format not in (None, "flowshop") or looks_numeric(source, named_table=named_table):
        return read_numeric(source, request)
    if format is None and Path(path).suffix.lower() == ".json" and "{" in source.text:
        parse_json(source.text, path)  # says what is wrong with it
    return read_tables(sheets_in(data, path, request), request)


def _anchored(instance: InstanceData, request: Request) -> InstanceData:
    """Give an instance the user's time unit and start. A table's reader has converted its times already."""
    stored, changed = instance._clock, copy.copy(instance)
    for flag, given, present in (
        ("--time-unit", request.time_unit, stored.unit),
        ("--start", request.start, stored.start),
    ):
        if given and present and given != present:
            raise InputError(f"{request.path}: {flag} gives {given}, but the file has {present}")
    changed._clock = clock(request.time_unit or stored.unit, request.start or stored.start)
    return changed
