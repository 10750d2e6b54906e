"""`read`: from a file of any format to an `Instance`."""

from collections.abc import Mapping, Sequence
from datetime import date

from .._errors import one_of
from .._io.reading import FORMATS, read_instance
from .._io.request import Request
from .._model.clock import moment, unit_named
from .._runtime.files import PathLike
from .instance import Instance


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
    return Instance._of(read_instance(path, request, breaks, setups))
