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
from .._model.result import Solution
from .._report.html.report import write_report
from .._runtime.files import ending, ensure_writable
from .grammar import FILES, READING
from .pictures import expect_picture, write_picture

Writer = Callable[[str], None]


def instance_of(arguments: Namespace) -> Instance:
    return open_instance(arguments.source, **{name: getattr(arguments, name) for name in ("no_wait", *READING)})


def inputs_of(arguments: Namespace) -> list[str]:
    paths = arguments.source, *(getattr(arguments, name) for name in FILES)
    return [path for path in paths if path is not None]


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
    """One that fails doesn't cost the others, and is kept under another name. Failing that, the whole result is."""
    writers: dict[str, Writer] = {path: partial(result.save, solution=shown) for path in arguments.out}
    if arguments.report is not None:
        writers[arguments.report] = partial(write_report, result, shown)
    if arguments.plot is not None:
        writers[arguments.plot] = partial(write_picture, result, shown, arguments.plot_kind or "gantt")
    errors = []
    for path, write in writers.items():
        try:
            write(path)
        except Exception as error:  # whatever it is, the search must not have been in vain
            cause = error if isinstance(error, InputError) else f"{path}: can't write it: {error!r}"
            if other := _kept_elsewhere(Path(path), write):
                errors.append(f"{cause}; it is saved as {other} instead")
            elif other := _kept_elsewhere(Path(path).with_suffix(".json"), result.save):
                errors.append(f"{cause}; the result is saved as {other}, which `jfjsp report` turns into any output")
            else:
                errors.append(f"{cause}; no other folder could take it either")
    if errors:
        raise InputError("; ".join(errors))


def _kept_elsewhere(path: Path, write: Writer) -> Path | None:
    """Write to a new file beside `path`, or in the working, the home or the temporary folder."""
    name = f"{path.stem[:100]}-{time.strftime('%H%M%S')}-{secrets.token_hex(2)}{path.suffix}"
    beside = [] if path.is_char_device() or path.is_fifo() else [str(path.parent)]
    for folder in *beside, os.curdir, os.path.expanduser("~"), tempfile.gettempdir():
        with contextlib.suppress(Exception):
            write(str(other := Path(folder, name).absolute()))
            return other
    return None
