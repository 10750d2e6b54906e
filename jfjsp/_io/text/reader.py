"""Benchmark files, which are numbers alone: telling which layout one has."""

from itertools import islice

import numpy as np

from ..._errors import InputError
from ..._model.arrays import InstanceArrays, Names
from ..._model.instance import InstanceData
from ..request import Request
from .arcs import has_arcs, read_arcs
from .collections import after_title, is_collection, members
from .layouts import Header, Reading, Source, is_job, read_fjs, read_header, read_job_shop
from .matrices import is_by_job, read_flow_shop, read_taillard, with_setup_matrices
from .unread import unread_layout
from .workers import has_workers, read_workers


def _read_fjs_and_setups(source: Source, header: Header) -> tuple[Reading, InstanceArrays]:
    reading, arrays = read_fjs(source, header)
    if reading.appendix:
        arrays = with_setup_matrices(source, header, arrays, reading)
        reading.assumptions.append(
            f"{source.at(reading.appendix[0][0])}: read as setup times, a matrix for each machine, "
            f"from the row's {'job' if is_by_job(header, reading) else 'operation'} to the column's"
        )
    return reading, arrays


LAYOUTS = {"fjs": _read_fjs_and_setups, "jobshop": read_job_shop, "taillard": read_taillard, "flowshop": read_flow_shop}
_WORKERS = "this seems to be a flexible job shop with workers; pass --format fjsw (format= in Python)"
_DESCRIPTIONS = {
    "fjs": ".fjs",
    "jobshop": "a job shop of (machine, time) pairs",
    "taillard": "Taillard's layout, with a row of times for each machine or with the routes after the times",
    "flowshop": "a flow shop with a row of times for each job",
}


def looks_numeric(source: Source, *, named_table: bool) -> bool:
    """Check whether a file is a benchmark and not a table.

    A table without headings has rows of one length, which no benchmark of any size has. `named_table` says that the
    file's ending is that of a table.
    """
    if is_collection(source) or ((source.named_fjs or source.named_fjsw) and "," not in source.text):
        return True
    if (body := after_title(source)) is None:
        return False
    lengths = [len(words) for _, words in islice(body.rows(), 50)]
    if len(set(lengths)) == 1 and (lengths[0] > 3 or (lengths[0] == 3 and "\t" in body.text[:200])):
        return lengths[0] == 3 and not named_table
    return not named_table or next(body.rows()) == next(source.rows())


def read_numeric(source: Source, request: Request) -> InstanceData:
    """Read a benchmark file, or the wanted instance of a collection."""
    name, format = request.stem, request.format
    if is_collection(source):
        found = members(source, name)
        name, source, is_taillard = found[request.pick([member.name for member in found])]
        format = format or ("taillard" if is_taillard else None)
    else:
        request.pick([name])
        body = after_title(source) or source
        if body.first_line > next(source.rows(), (body.first_line,))[0]:
            request.notes.append(f"{body.at(body.first_line)}: the shop begins here; the lines above are skipped")
        source = body
    if format == "fjsw" or (format is None and source.named_fjsw):
        return _with_workers(source, name, request)
    if format == "arcs" or (format is None and has_arcs(source)):
        request.explanation.append(f"{source.path}: a benchmark file of operations that are linked by arcs")
        return read_arcs(source, name)
    try:
        reading, arrays = _read_layout(source, format)
    except InputError:
        if has_workers(source) and format is None:
            return _with_workers(source, name, request)
        if cause := _WORKERS if has_workers(source) else unread_layout(source):
            raise source.error(next(source.rows())[0], cause) from None
        raise
    request.explanation.append(f"{source.path}: a benchmark file of numbers")
    request.notes += reading.assumptions
    families = {} if arrays.family is None else {family: str(family) for family in arrays.family.tolist()}

    def place(field: str, number: int) -> str:
        return source.at(reading.appendix[0][0] if field == "setups" else reading.line(number, 1))

    return InstanceData(arrays, place, name, Names({}, {}, {}, families), reading.constraints)


def _with_workers(source: Source, name: str, request: Request) -> InstanceData:
    request.explanation.append(f"{source.path}: a benchmark file with a list of workers under each machine")
    return read_workers(source, name)


def _read_layout(source: Source, format: str | None) -> tuple[Reading, InstanceArrays]:
    try:
        header = read_header(source)
        format = format or {2: None, 3: "fjs"}.get(header.size, "taillard")
        return LAYOUTS[format](source, header) if format else _any_layout(source, header)
    except InputError:
        lengths = [len(words) for _, words in source.rows()] if format == "flowshop" else []
        if len(set(lengths)) != 1:
            raise
    # A bare table has no line with the numbers of jobs and machines, so it gets one.
    source = Source(source.path, f"{len(lengths)} {lengths[0]}\n{source.text}", source.first_line - 1)
    return read_flow_shop(source, read_header(source))


def _any_layout(source: Source, header: Header) -> tuple[Reading, InstanceArrays]:
    """Read the file every way. A damaged file of one layout must not pass as another."""
    fits, errors = {}, {}
    shape = {(header.machines, header.jobs), (2 * header.jobs, header.machines), (header.jobs, header.machines)}
    lengths = [len(words) for _, words in islice(source.rows(), 1, None)]
    is_matrix = len(set(lengths)) == 1 and (len(lengths), lengths[0]) in shape
    for name in LAYOUTS if is_matrix else ("fjs", "jobshop"):
        try:
            fits[name] = LAYOUTS[name](source, header)
        except InputError as error:
            errors[name] = error
    if "fjs" in fits and (len(fits) == 1 or source.named_fjs):
        wrapped = len(fits["fjs"][0].line_numbers) > header.jobs
        if wrapped and not source.named_fjs and not _has_fjs_lines(source):
            fits["fjs"][0].assumptions.append(f"{source.path}: read as .fjs, with jobs that span several lines")
        return fits["fjs"]
    if "jobshop" in fits and _full_jobs(fits["jobshop"][1]).all():
        fits = {name: fits[name] for name in ("fjs", "jobshop") if name in fits}
    if "flowshop" in fits and header.jobs != header.machines and len(lengths) == header.jobs:
        fits.pop("taillard", None)  # which would have to wrap its rows
    if len(fits) > 1:
        first, second, *_ = fits
        raise InputError(
            f"{source.path}: this reads both as {_DESCRIPTIONS[first]} and as {_DESCRIPTIONS[second]}; "
            f"choose with --format {first} or --format {second} (format= in Python)"
        )
    for name in fits.keys() & {"taillard", "flowshop"}:
        fits[name][0].assumptions.append(f"{source.path}: read as {_DESCRIPTIONS[name]}")
        return fits[name]
    if not fits:
        is_fjs = _has_fjs_lines(source) or (source.named_fjs and not _has_full_lines(source, header))
        raise errors["fjs" if is_fjs else "taillard" if is_matrix else "jobshop"]
    return _whole_job_shop(source, header, *fits["jobshop"], errors["fjs"])


def _whole_job_shop(
    source: Source, header: Header, reading: Reading, arrays: InstanceArrays, as_fjs: InputError
) -> tuple[Reading, InstanceArrays]:
    """Accept a job shop unless it shows signs of damage. Nearly any numbers read as (machine, time) pairs."""
    full = _full_jobs(arrays)
    hint = "if it is a whole job shop of (machine, time) pairs, pass --format jobshop (format= in Python)"
    if not full.all() and (source.named_fjs or _has_fjs_lines(source)):
        raise InputError(f"{as_fjs}; {hint}")
    if len(full) > 1 and full[:-1].all() and arrays.job_sizes[-1] < header.machines:
        cause = "the last job alone doesn't visit every machine"
        if len(full) > 3 or not source.text.endswith("\n"):
            raise source.error(reading.line_numbers[-1], f"{cause}, so the file seems truncated; {hint}")
        reading.assumptions.append(f"{source.at(reading.line_numbers[-1])}: {cause}; read as it stands")
    if source.named_fjs:
        reading.assumptions.append(f"{source.path}: read as a job shop of (machine, time) pairs, despite its name")
    return reading, arrays


def _full_jobs(arrays: InstanceArrays) -> np.ndarray:
    """Check for each job of a job shop whether it visits every machine once, [J]."""
    job = np.repeat(np.arange(len(arrays.job_sizes)), arrays.job_sizes)
    visits = np.unique(job * arrays.machine_count + arrays.machine) // arrays.machine_count
    return (np.bincount(visits) == arrays.machine_count) & (arrays.job_sizes == arrays.machine_count)


def _first_jobs(source: Source) -> list[list[str]]:
    return [words for _, words in islice(source.rows(), 1, 21)]


def _has_full_lines(source: Source, header: Header) -> bool:
    """Check whether most of the first lines are as long as a pair for every machine."""
    rows = _first_jobs(source)
    return len(rows) > 2 and 2 * sum(len(words) == 2 * header.machines for words in rows) > len(rows)


def _has_fjs_lines(source: Source) -> bool:
    """Check whether at least half of the first lines are each one whole `.fjs` job."""
    rows = _first_jobs(source)
    return 2 * sum(map(is_job, rows)) >= len(rows)
