"""The files that a command reads and writes."""

import contextlib
import os
import secrets
import tempfile
import time
from argparse import Namespace
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

from .._api.instance import Instance
from .._api.result import Result
from .._api.sources import open_instance
from .._errors import InputError
from .._io.request import FILES
from .._model.result import Solution
from .._report.html.report import PAGE_ENDINGS, write_report
from .._runtime.files import ending, ensure_writable
from .grammar import READING
from .pictures import expect_picture, write_picture

Writer = Callable[[str], None]


def instance_of(arguments: Namespace) -> Instance:
    return open_instance(arguments.source, **{name: getattr(arguments, name) for name in ("no_wait", *READING)})


def inputs_of(arguments: Namespace) -> list[str]:
    paths = arguments.source, arguments.reading, *(getattr(arguments, name) for name in FILES)
    return [path for path in paths if path is not None]


def prepare(outputs: list[str], inputs: Iterable[str]) -> None:
    """Refuse, before the work, any output that can't be written or that would overwrite an input."""
    places = [os.path.realpath(path) for path in outputs]
    for path, place in zip(outputs, places, strict=True):
        ensure_writable(path)
        if places.count(place) > 1:
            raise InputError(f"{path}: two outputs have this name")
        if os.path.isfile(path) and any(os.path.isfile(source) and os.path.samefile(path, source) for source in inputs):
            raise InputError(f"{path}: writing this would overwrite the input")


def prepare_results(arguments: Namespace, inputs: Iterable[str]) -> None:
    """Refuse, before the work, any fault in --out, --report, --plot and --plot-kind."""
    for path in arguments.out:
        if ending(path) in (".fjs", ".xls", ".ods", ".png", ".svg", ".pdf"):
            raise InputError(f"{path}: --out writes .json, .csv, .tsv, .xlsx or .html; --plot saves a picture")
    if arguments.plot is not None:
        expect_picture(arguments.plot)
    elif arguments.plot_kind is not None:
        raise InputError("--plot-kind needs --plot FILE")
    prepare([*arguments.out, *(path for path in (arguments.report, arguments.plot) if path is not None)], inputs)


def reports_of(arguments: Namespace) -> list[str]:
    """List the outputs that get the report."""
    pages = [path for path in arguments.out if ending(path) in PAGE_ENDINGS]
    return pages if arguments.report is None else [*pages, arguments.report]


def write_results(arguments: Namespace, result: Result, shown: Solution, old: Result | None = None) -> None:
    """Write every output, even if some fail. A report lists the changes since the best schedule of `old`.

    An output that fails is saved under another name. If that fails too, the whole result is saved as JSON.
    """
    writers: dict[str, Writer] = {path: partial(result.save, solution=shown) for path in arguments.out}
    writers |= {path: partial(write_report, result, shown, old=old) for path in reports_of(arguments)}
    if arguments.plot is not None:
        writers[arguments.plot] = partial(write_picture, result, shown, arguments.plot_kind or "gantt")
    errors = []
    for path, write in writers.items():
        try:
            write(path)
        except Exception as error:  # whatever it is, the search must not have been in vain
            cause = error if isinstance(error, InputError) else f"{path}: can't write it: {error!r}"
            if spare := _kept_elsewhere(Path(path), write):
                errors.append(f"{cause}; it is saved as {spare} instead")
            elif spare := _kept_elsewhere(Path(path).with_suffix(".json"), result.save):
                errors.append(f"{cause}; the result is saved as {spare}, which `jfjsp report` turns into any output")
            else:
                errors.append(f"{cause}; no spare folder could take it either")
    if errors:
        raise InputError("; ".join(errors))


def _kept_elsewhere(path: Path, write: Writer) -> Path | None:
    """Write to a new file beside `path`, or in the working, the home or the temporary folder. Return its path."""
    name = f"{path.stem[:100]}-{time.strftime('%H%M%S')}-{secrets.token_hex(2)}{path.suffix}"
    beside = [] if path.is_char_device() or path.is_fifo() else [str(path.parent)]
    for folder in *beside, os.curdir, os.path.expanduser("~"), tempfile.gettempdir():
        with contextlib.suppress(Exception):
            write(str(spare := Path(folder, name).absolute()))
            return spare
    return None
