"""From a file to an instance: telling which format the file has."""

import copy
import re
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from .._errors import InputError, notice, one_of
from .._model.clock import clock, moment, unit_named
from .._model.instance import Instance
from .._runtime import limits
from .._runtime.files import PathLike, parse_json, read_bytes, to_text
from .json.instances import read_json_instance
from .request import Request
from .tables.reader import read_tables
from .tables.sheet_reader import is_workbook, sheets_in
from .tables.side_tables import with_breaks, with_setups
from .text.layouts import Source
from .text.reader import LAYOUTS, looks_numeric, read_numeric

FORMATS = (*LAYOUTS, "json", "csv", "tsv", "xlsx")
_TABLES = "csv", "tsv", "xlsx"


def read(
    path: PathLike,
    *,
    format: str | None = None,
    instance: str | int | None = None,
    columns: str | Sequence[str] | Mapping[str, str | int] | None = None,
    breaks: PathLike | None = None,
    setups: PathLike | None = None,
    start: str | date | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read a shop from a benchmark file, JSON, CSV, TSV or xlsx. Whatever is assumed is told in a `Notice`.

    Args:
        path: The file. Its format is told from its content.
        format: "fjs", "jobshop", "taillard", "flowshop", "json", "csv", "tsv" or "xlsx", where several fit.
        instance: One of a collection, or a sheet of a workbook, by name or by number from 1.
        columns: A table's columns, as in `{"job": "Order", "time": "D"}`, or the meaning of each in turn.
        breaks: A table of machines' unavailable windows.
        setups: A table of setup times.
        start: The calendar date of time 0.
        time_unit: "seconds", "minutes", "hours", "days" or "weeks". Times with another unit are converted.
        date_order: "dmy", "mdy" or "ymd", where the dates don't show it.
        decimal: "." or ",", where the numbers don't show it.
        encoding: That of a table which is neither UTF-8 nor UTF-16.

    Raises:
        InputError: With the file, the place and the cause.
    """
    data = read_bytes(path, limits.INSTANCE_BYTES)
    request = Request(
        path=str(path),
        format=None if format is None else one_of("format", format, FORMATS),
        instance=instance,
        columns=columns,
        start=moment(start),
        time_unit=unit_named(time_unit),
        date_order=None if date_order is None else one_of("date order", date_order, ("dmy", "mdy", "ymd")),
        decimal=None if decimal is None else one_of("decimal mark", decimal, (".", ",")),
        encoding=encoding,
    )
    shop = _anchored(_read(data, request), request)
    for file, add in (breaks, with_breaks), (setups, with_setups):
        if file is not None:
            first, *others = sheets_in(read_bytes(file, limits.INSTANCE_BYTES), str(file), request)
            request.notes += [f"{sheet.place} is not used" for sheet in others]
            shop = add(shop, first, request)
    for note in dict.fromkeys(request.notes):
        notice(note)
    return shop


def reread_table(data: bytes, path: PathLike) -> Instance:
    """What `read` would make of a table, without its notes."""
    request = Request(path=str(path))
    return read_tables(sheets_in(data, str(path), request), request)


def _read(data: bytes, request: Request) -> Instance:
    path, format = request.path, request.format
    if format == "xlsx" and not is_workbook(data):
        raise InputError(f"{path}: this is not an xlsx workbook")
    if format in _TABLES or is_workbook(data) or request.columns is not None:
        return read_tables(sheets_in(data, path, request), request)
    source, named_table = Source(path, to_text(data, path)), Path(path).suffix.lower()[1:] in _TABLES
    if format == "json" or (
        format is None and re.match(r'\s*[{[]\s*["{[]' if named_table else r"\s*[{[]", source.text)
    ):
        return read_json_instance(parse_json(source.text, path), request)
    if format not in (None, "flowshop") or looks_numeric(source, named_table=named_table):
        return read_numeric(source, request)
    if format is None and Path(path).suffix.lower() == ".json" and "{" in source.text:
        parse_json(source.text, path)  # says what is wrong with it
    return read_tables(sheets_in(data, path, request), request)


def _anchored(instance: Instance, request: Request) -> Instance:
    """With the unit and the start that the user gave. A table's reader has converted its times already."""
    own, changed = instance._clock, copy.copy(instance)
    for flag, given, present in ("--time-unit", request.time_unit, own.unit), ("--start", request.start, own.start):
        if given and present and given != present:
            raise InputError(f"{request.path}: {flag} gives {given}, but the file has {present}")
    changed._clock = clock(request.time_unit or own.unit, request.start or own.start)
    return changed
