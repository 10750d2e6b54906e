"""`read`: from a file of any format to an `Instance`."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from .._errors import InputError, notice, one_of, whole_number
from .._io.reading import FORMATS, read_instance
from .._io.request import CHOICES, FILES, Request
from .._io.tables.roles.accounts import reading_made
from .._io.tables.roles.saved import OPTIONS, load_reading
from .._model.clock import moment, unit_named
from .._model.parsing.fields import switch
from .._runtime.files import PathLike, as_path
from .._runtime.optional import is_frame
from .instance import Instance

if TYPE_CHECKING:
    from pandas import DataFrame


def read(
    path: "PathLike | DataFrame",
    *,
    format: str | None = None,
    instance: str | int | None = None,
    columns: str | Sequence[str] | Mapping[str, str | int] | None = None,
    breaks: "PathLike | DataFrame | None" = None,
    setups: "PathLike | DataFrame | None" = None,
    start: str | date | None = None,
    time_unit: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    orders: "PathLike | DataFrame | None" = None,
    routings: "PathLike | DataFrame | None" = None,
    skip_sheet: str | Sequence[str] | None = None,
    heading_row: int | None = None,
    time_per: str | None = None,
    machine_lists: str | bool | None = None,
    repeated_rows: str | None = None,
    zero_time: str | None = None,
    colon: str | None = None,
    priority: str | None = None,
    due_day: str | None = None,
    shifts: "PathLike | DataFrame | None" = None,
    holidays: "PathLike | DataFrame | None" = None,
    transport: "PathLike | DataFrame | None" = None,
    resumable: bool = False,
    resources: "PathLike | DataFrame | None" = None,
    need_lists: str | None = None,
    empty_need: str | None = None,
    dated_shifts: str | None = None,
    reading: PathLike | None = None,
) -> Instance:
    """Read a shop from a benchmark file, JSON, CSV, TSV, xlsx or a pandas data frame.

    Whatever is assumed is told in a `Notice`. A table that reads two ways is refused, and the error names the argument
    that settles it. Each argument that takes a table takes a data frame too.

    Args:
        path: The file. Its format is told from its content.
        format: "fjs", "fjsw", "jobshop", "taillard", "flowshop", "arcs", "json", "csv", "tsv" or "xlsx", where
            several fit.
        instance: The shop to read from a collection, or the sheet of a workbook, by name or by number from 1.
        columns: The columns of any sheet, as in `{"job": "Order", "time": "D", "due": "Orders!F"}`, or the role of
            each column of the operations in turn.
        breaks: A table of the windows in which machines or resources are unavailable.
        setups: A table of setup times.
        start: The calendar date of time 0.
        time_unit: "seconds", "minutes", "hours", "days" or "weeks". Times with another unit are converted.
        date_order: "dmy", "mdy" or "ymd", where the dates don't show it.
        decimal: "." or ",", where the numbers don't show it.
        encoding: The text encoding of a table which is neither UTF-8 nor UTF-16.
        orders: A table of orders, for the routings in `path`.
        routings: A table with each part's routing, for the orders in `path`.
        skip_sheet: The name of a sheet to leave out, or several.
        heading_row: The row that holds a table's headings, from 1, or 0 if it has none.
        time_per: "piece" or "lot": what a time is for, in a table with quantities.
        machine_lists: Whether a cell such as "Saw, large" lists several machines.
        repeated_rows: "visits" or "drop": what becomes of a row that repeats a job, a step and a machine.
        zero_time: "unable" or "instant": what a time of 0 says of the machine.
        colon: "h:mm" or "m:ss": what a time such as 2:30 is.
        priority: "high-first" or "low-first": whether a large or a small priority is the more urgent.
        due_day: "start" or "end": when on its day a due date without a time of day falls.
        shifts: A table of weekly working hours.
        holidays: A table of dates on which no shift begins.
        transport: A table of transport times between machines.
        resumable: Whether operations may pause while their machine is unavailable, unless they say otherwise.
        resources: A table of people, tools and fixtures, with their counts and skills, for the table in `path`.
        need_lists: "any", "all" or "no": whether a cell such as "Ann, Bob" needs one of them, both, or is one name.
        empty_need: "none" or "same": what an empty cell needs, below a step's first row that has a need.
        dated_shifts: "extra" or "only": whether shifts between two dates add to the usual ones, or replace them.
        reading: A file that `Instance.save_reading` wrote. It gives the arguments that are left out, and the role of
            every sheet and column. One that it doesn't list is refused.

    Returns:
        The shop.

    Raises:
        InputError: If a file can't be read or understood. The message has the file, the place and the cause.
    """
    arguments = dict(locals())
    del arguments["path"], arguments["reading"]
    arguments["resumable"] = switch("resumable", resumable) or None
    if reading is None:
        return read_by(path, {}, **arguments)
    saved = load_reading(as_path(reading))
    if start is None and "start" in saved["options"]:
        notice(f"{reading}: the plan starts on {saved['options']['start']}, as this says; --start gives another date")
    return read_by(path, saved, **arguments)


def read_by(path: "PathLike | DataFrame", reading: dict[str, Any], **arguments: Any) -> Instance:
    """Read a shop with some `arguments` of `read`. A `reading` that has been checked gives the others."""
    given = dict.fromkeys(["columns", "skip_sheet", *OPTIONS]) | reading.get("options", {})
    given |= {name: value for name, value in arguments.items() if value is not None}
    files = {name: str(as_path(given[name])) for name in FILES if given[name] is not None and not is_frame(given[name])}
    tables = {name: files.get(name, given[name]) for name in FILES}
    if (routings := tables.pop("routings")) is not None:
        if tables["orders"] is not None:
            raise InputError("give orders or routings, not both: the file itself is the other of the two")
        path, tables["orders"] = routings, path if is_frame(path) else str(as_path(path))
    if isinstance(given["machine_lists"], bool):
        given["machine_lists"] = "yes" if given["machine_lists"] else "no"
    choices: dict[str, Any] = {
        name: one_of(f"value of {name}:", given[name], known)
        for name, known in CHOICES.items()
        if given[name] is not None
    }
    skipped = given["skip_sheet"]
    skipped = skipped if isinstance(skipped, list | tuple) else [] if skipped is None else [skipped]
    request = Request(
        path="data frame" if is_frame(path) else str(path),
        format=None if given["format"] is None else one_of("format", given["format"], FORMATS),
        instance=given["instance"],
        columns=given["columns"],
        start=moment(given["start"]),
        time_unit=unit_named(given["time_unit"]),
        encoding=given["encoding"],
        orders=tables.pop("orders"),
        resources=tables.pop("resources"),
        skip_sheets=tuple(map(str, skipped)),
        heading_row=None if given["heading_row"] is None else whole_number("heading_row", given["heading_row"], 0),
        resumable=switch("resumable", False if given["resumable"] is None else given["resumable"]),
        reading=reading,
        **choices,
    )
    shop = Instance._of(read_instance(path, request, tables))
    request.heading_row = given["heading_row"]  # that of a data frame says nothing of a file
    shop._explanation, shop._further_files = request.explanation, files
    shop._reading = reading_made(request, shop.time_unit) if request.recorded else None
    return shop
