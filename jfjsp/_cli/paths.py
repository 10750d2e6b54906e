"""The files that a command reads and writes."""

import os
from argparse import Namespace
from collections.abc import Callable, Iterable
from functools import partial

from .._api.instance import Instance
from .._api.result import Result
from .._api.sources import open_instance
from .._errors import InputError
from .._model.result import Solution
from .._report.html.report import write_report
from .._runtime.files import ending, ensure_writable
from .grammar import READING
from .pictures import expect_picture, write_picture


def instance_of(arguments: Namespace) -> Instance:
    return open_instance(arguments.source, **{name: getattr(arguments, name) for name in ("no_wait", *READING)})


def inputs_of(arguments: Namespace) -> list[str]:
    return [path for path in (arguments.source, arguments.breaks, arguments.setups) if path is not None]


def prepare(outputs: list[str], inputs: Iterable[str]) -> None:
    """Refuse now what would fail, or destroy an input, after the work."""
    places = [os.path.realpath(path) for path in outputs]
    for path, place in zip(outputs, places, strict=True):
        ensure_writable(path)
        if places.count(place) > 1:
            raise InputError(f"{path}: two outputs have this name")
        if os.path.isfile(path) and any(os.path.isfile(own) and os.path.samefile(path, own) for own in inputs):
            raise InputError(f"{path}: writing this would overwrite the input")


def prepare_results(arguments: Namespace, inputs: Iterable[str]) -> None:
    for path in arguments.out:
        if ending(path) in (".fjs", ".xls", ".ods", ".png", ".svg", ".pdf"):
            raise InputError(f"{path}: --out writes .json, .csv, .tsv, .xlsx or .html; --plot saves a picture")
    if arguments.plot is not None:
        expect_picture(arguments.plot)
    elif arguments.plot_kind is not None:
        raise InputError("--plot-kind needs --plot FILE")
    prepare([*arguments.out, *(path for path in (arguments.report, arguments.plot) if path is not None)], inputs)


def write_results(arguments: Namespace, result: Result, shown: Solution) -> None:
    """One that fails doesn't cost the others."""
    writers: list[Callable[[], None]] = [partial(result.save, path, shown) for path in arguments.out]
    if arguments.report is not None:
        writers.append(partial(write_report, result, shown, arguments.report))
    if arguments.plot is not None:
        writers.append(partial(write_picture, result, shown, arguments.plot_kind or "gantt", arguments.plot))
    errors = []
    for write in writers:
        try:
            write()
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("; ".join(errors))
