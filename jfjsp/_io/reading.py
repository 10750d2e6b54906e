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
from .earlier import earlier
from .json.instances import read_json_instance
from .request import Request, TableSource
from .tables.cells.frames import frame_has_headings, frame_sheet
from .tables.cells.sheet_reader import Sheet, is_workbook, sheets_in
from .tables.reader import SIDE_TABLES, read_tables
from .tables.roles.statements import expect_all_applied, is_about, statements_in
from .tables.sheets.shift_tables import expect_named_shifts_found
from .text.layouts import Source
from .text.reader import LAYOUTS, looks_numeric, read_numeric
from .text.unread import foreign_format

FORMATS = (*LAYOUTS, "fjsw", "arcs", "json", "csv", "tsv", "xlsx")
_TABLES = "csv", "tsv", "xlsx"
_JSON = rb'(?:\xef\xbb\xbf)?\s*(?:{\s*"|\[\s*[{[])'


def read_instance(path: TableSource, request: Request, tables: Mapping[str, TableSource | None]) -> InstanceData:
    """Read a file or a data frame, and add the `tables` of breaks, shifts and so on."""
    data = None if is_frame(path) else read_bytes(path, limits.INSTANCE_BYTES)
    further = _further_sheets({"orders": request.orders, "resources": request.resources, **tables}, request)
    companions = further.get("orders"), further.get("resources")
    if data is None:
        sheets = [_frame_sheet(path, request)]
    elif (shop := _read_other(data, request, list(further.values()))) is not None:
        _state(request, list(further.values()))
        return _with_sheets(_anchored(shop, request), request, further)
    else:
        sheets = sheets_in(data, request.path, request)
    sheets, request.other_sheets = sheets + request.other_sheets, []
    _state(request, [*further.values(), *(sheets if len(sheets) > 1 else ())])
    return _with_sheets(_anchored(read_tables(sheets, request, *companions), request), request, further)


def with_tables(shop: InstanceData, request: Request, tables: Mapping[str, TableSource | None]) -> InstanceData:
    """Add the `tables`, whose keys are those of `SIDE_TABLES`, and tell the user what was assumed."""
    further = _further_sheets(tables, request)
    _state(request, list(further.values()))
    return _with_sheets(shop, request, further)


def _with_sheets(shop: InstanceData, request: Request, further: Mapping[str, Sheet]) -> InstanceData:
    if request.resumable and not shop._written("resumable").get(INSTANCE):
        shop = replaced(shop, {"resumable": True})
    for kind, add in SIDE_TABLES.items():
        shop = add(shop, further[kind], request) if kind in further else shop
    request.notes += [f"{sheet.place} is not used" for sheet in request.other_sheets]
    expect_named_shifts_found(request)
    expect_all_applied(request)
    for note in dict.fromkeys(request.notes):
        notice(note)
    shop = copy.copy(shop)
    shop._assumptions = tuple(dict.fromkeys([*shop._assumptions, *request.notes]))
    return shop


def _state(request: Request, further: list[Sheet]) -> None:
    """Enter the statements of `--columns` into the `request`. They may be about any of the `further` sheets."""
    request.statements = statements_in(request.columns, further)
    request.elsewhere = {one for one in request.statements if any(is_about(one, sheet) for sheet in further)}


def _frame_sheet(frame: Any, request: Request) -> Sheet:
    if request.format is not None:
        raise InputError("a data frame has no format; leave that argument out")
    if request.heading_row is None:
        request.heading_row = int(frame_has_headings(frame))
    return frame_sheet(frame)


def _further_sheets(files: Mapping[str, TableSource | None], request: Request) -> dict[str, Sheet]:
    """Read the first sheet of each file that is given, by its argument."""
    for kind in (kind for kind in request.reading.get("files", ()) if files.get(kind) is None):
        flags = "--orders FILE or --routings FILE" if kind == "orders" else f"--{kind} FILE"
        source = "the old plan was read with" if request.reading.get("inherited") else "the reading lists"
        raise InputError(f"{request.path}: {source} a table of {kind} from another file; add {flags}")
    sheets = {kind: first_sheet(file, kind, request) for kind, file in files.items() if file is not None}
    return {kind: sheet._replace(argument=kind) for kind, sheet in sheets.items()}


def first_sheet(file: TableSource, kind: str, request: Request) -> Sheet:
    """Read a table of one `kind`, such as breaks, from a data frame or a file's first sheet."""
    if is_frame(file):
        return frame_sheet(file, f"the data frame of {kind}")
    if re.match(_JSON, data := read_bytes(file, limits.INSTANCE_BYTES)):
        raise InputError(f"{file}: this is JSON, but the {kind} must be a table in a .csv, .tsv or .xlsx file")
    first, *others = sheets_in(data, str(file), request)
    request.other_sheets += others
    return first


def _is_table(data: bytes, request: Request, further: list[Sheet]) -> bool:
    """Check whether the options show a file to be a table. If it is JSON or a benchmark's text, they are refused."""
    given = [name for name in ("orders", "resources", "heading_row") if getattr(request, name) is not None]
    statements = statements_in(request.columns, further)
    given += ["columns"] if any(not any(is_about(one, sheet) for sheet in further) for one in statements) else []
    given += ["reading"] if request.is_binding and request.reading.get("sheets") else []
    is_json = request.format == "json" or re.match(_JSON, data)
    is_numbers = Path(request.path).suffix.lower() in (".fjs", ".fjsw") and given[:1] in (["orders"], ["resources"])
    if given and request.format not in _TABLES and (is_json or is_numbers):
        raise InputError(
            f"{request.path}: --{given[0].replace('_', '-')} is for a table of operations, and this is "
            f"{'JSON' if is_json else 'a text of numbers'}; make the change in the workbook that `jfjsp convert` "
            "writes of it" + (", or in the JSON itself" if is_json else "")
        )
    return bool(given)


def _read_other(data: bytes, request: Request, further: list[Sheet]) -> InstanceData | None:
    """Tell a file's format from the options, its name and its content. Read it, or return None for a table."""
    path, format = request.path, request.format
    if format == "xlsx" and not is_workbook(data):
        raise InputError(f"{path}: this is not an xlsx workbook")
    if _is_table(data, request, further) or format in _TABLES or is_workbook(data):
        return None
    source = Source(path, to_text(data, path))
    named_table = Path(path).suffix.lower()[1:] in _TABLES
    if format == "json" or (
        format is None and re.match(r'\s*[{[]\s*["{[]' if named_table else r"\s*[{[]", source.text)
    ):
        request.explanation.append(f"{path}: JSON")
        return read_json_instance(earlier().without_finished_parts(parse_json(source.text, path)), request)
    if format is None and (cause := foreign_format(source)):
        raise source.error(1, cause)
    if format not in (None, "flowshop") or looks_numeric(source, named_table=named_table):
        return read_numeric(source, request)
    if format is None and Path(path).suffix.lower() == ".json" and "{" in source.text:
        parse_json(source.text, path)  # says what is wrong with it
    return None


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
