"""`read`: from a file of any format to an `Instance`."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING, Any

from .._errors import InputError, one_of, whole_number
from .._io.reading import FORMATS, read_instance
from .._io.request import CHOICES, Request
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
) -> Instance:
    """Read a shop from a benchmark file, JSON, CSV, TSV, xlsx or a pandas data frame.

    Whatever is assumed is told in a `Notice`. A table that reads two ways is refused, and the error names the argument
    that settles it. Each argument that takes a table takes a data frame too.

    Args:
        path: The file. Its format is told from its content.
        format: "fjs", "fjsw", "jobshop", "taillard", "flowshop", "arcs", "json", "csv", "tsv" or "xlsx", where
            several fit.
        instance: The shop to read from a collection, or the sheet of a workbook, by name or by number from 1.
        columns: A table's columns, as in `{"job": "Order", "time": "D"}`, or the meaning of each in turn.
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

    Returns:
        The shop.

    Raises:
        InputError: If a file can't be read or understood. The message has the file, the place and the cause.
    """
    if routings is not None:
        if orders is not None:
            raise InputError("give orders or routings, not both: the file itself is the other of the two")
        path, orders = routings, path
    lists = ("yes" if machine_lists else "no") if isinstance(machine_lists, bool) else machine_lists
    given: tuple[str | None, ...] = (
        date_order,
        decimal,
        time_per,
        lists,
        repeated_rows,
        zero_time,
        colon,
        priority,
        due_day,
    )
    given += need_lists, empty_need, dated_shifts
    choices: dict[str, Any] = {
        name: one_of(f"value of {name}:", value, known)
        for (name, known), value in zip(CHOICES.items(), given, strict=True)
        if value is not None
    }
    skipped = skip_sheet if isinstance(skip_sheet, list | tuple) else [] if skip_sheet is None else [skip_sheet]
    request = Request(
        path="data frame" if is_frame(path) else str(path),
        format=None if format is None else one_of("format", format, FORMATS),
        instance=instance,
        columns=columns,
        start=moment(start),
        time_unit=unit_named(time_unit),
        encoding=encoding,
        orders=orders if orders is None or is_frame(orders) else str(as_path(orders)),
        resources=resources if resources is None or is_frame(resources) else str(as_path(resources)),
        skip_sheets=tuple(map(str, skipped)),
        heading_row=None if heading_row is None else whole_number("heading_row", heading_row, 0),
        resumable=switch("resumable", resumable),
        **choices,
    )
    tables = {"breaks": breaks, "setups": setups, "shifts": shifts, "holidays": holidays, "transport": transport}
    shop = Instance._of(read_instance(path, request, tables))
    shop._explanation = request.explanation
    return shop
