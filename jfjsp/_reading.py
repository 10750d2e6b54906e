"""From a file to an instance: telling which layout the file has."""

from itertools import islice
from pathlib import Path

import numpy as np

from . import _limits
from ._errors import InputError, notice, one_of
from ._files import PathLike, parse_json, read_text
from ._instance import Instance
from ._instance_file import from_document
from ._listing import Listing
from ._text_layouts import Header, Reading, Source, read_fjs, read_header, read_job_shop

_LAYOUTS = {"fjs": read_fjs, "jobshop": read_job_shop}
FORMATS = (*_LAYOUTS, "json")


def read(path: PathLike, *, format: str | None = None) -> Instance:
    """Read an instance JSON, a flexible job shop in the `.fjs` layout, or a job shop as lines of (machine, time) pairs.

    Args:
        path: The file. Its layout is told from its content.
        format: "fjs", "jobshop" or "json", for a file that fits more than one.

    Raises:
        InputError: With the file, the line and the cause.
    """
    source = Source(str(path), read_text(path, _limits.INSTANCE_BYTES))
    format = None if format is None else one_of("format", format, FORMATS)
    if format == "json" or (format is None and source.text.lstrip()[0] in "{["):
        return from_document(parse_json(source.text, path), str(path), Path(path).stem)
    header = read_header(source)
    if format is not None:
        reading, listing = _LAYOUTS[format](source, header)
    elif header.has_flexibility:
        reading, listing = read_fjs(source, header)
    else:
        reading, listing = _either(source, header)
    instance = Instance._from_listing(listing, lambda _, q: source.at(reading.line(q, 1)), Path(path).stem)
    for assumption in reading.assumptions:
        notice(assumption)
    return instance


def _either(source: Source, header: Header) -> tuple[Reading, Listing]:
    """Read the file both ways. A damaged file of one layout must not pass as the other."""
    fits, errors = {}, {}
    for name, reader in _LAYOUTS.items():
        try:
            fits[name] = reader(source, header)
        except InputError as error:
            errors[name] = error
    named_fjs = Path(source.path).suffix.lower() == ".fjs"
    if "fjs" in fits and ("jobshop" not in fits or named_fjs):
        wrapped = len(fits["fjs"][0].line_numbers) > header.jobs
        if wrapped and not named_fjs and not _has_fjs_lines(source):
            fits["fjs"][0].assumptions.append(f"{source.path}: read as .fjs, with jobs that span several lines")
        return fits["fjs"]
    if "fjs" in fits:
        raise InputError(
            f"{source.path}: this reads both as .fjs and as a job shop of (machine, time) pairs; "
            "choose with --format fjs or --format jobshop (format= in Python)"
        )
    looks_fjs = _has_fjs_lines(source)
    if "jobshop" not in fits:
        raise errors["fjs" if looks_fjs or (named_fjs and not _has_full_lines(source, header)) else "jobshop"]
    reading, listing = fits["jobshop"]
    full = _full_jobs(listing)
    hint = "if it is a whole job shop of (machine, time) pairs, pass --format jobshop (format= in Python)"
    if not full.all() and (named_fjs or looks_fjs):
        raise InputError(f"{errors['fjs']}; {hint}")
    if len(full) > 1 and full[:-1].all() and listing.job_sizes[-1] < header.machines:
        cause = "the last job alone doesn't visit every machine"
        if len(full) > 3 or not source.text.endswith("\n"):
            raise source.error(reading.line_numbers[-1], f"{cause}, so the file seems truncated; {hint}")
        reading.assumptions.append(f"{source.at(reading.line_numbers[-1])}: {cause}; read as it stands")
    if named_fjs:
        reading.assumptions.append(f"{source.path}: read as a job shop of (machine, time) pairs, despite its name")
    return reading, listing


def _full_jobs(listing: Listing) -> np.ndarray:
    """[J] whether each job of a job shop visits every machine once."""
    job = np.repeat(np.arange(len(listing.job_sizes)), listing.job_sizes)
    visits = np.unique(job * listing.machine_count + listing.machine) // listing.machine_count
    return (np.bincount(visits) == listing.machine_count) & (listing.job_sizes == listing.machine_count)


def _first_jobs(source: Source) -> list[list[str]]:
    return [words for _, words in islice(source.rows(), 1, 21)]


def _has_full_lines(source: Source, header: Header) -> bool:
    """Whether most of the first lines have the length of a pair for every machine."""
    rows = _first_jobs(source)
    return len(rows) > 2 and 2 * sum(len(words) == 2 * header.machines for words in rows) > len(rows)


def _has_fjs_lines(source: Source) -> bool:
    """Whether at least half of the first lines are each one whole `.fjs` job."""

    def is_job(words: list[str]) -> bool:
        position, operations = 1, 0
        while position < len(words) and words[position].isdecimal() and len(words[position]) < 9:
            position, operations = position + 1 + 2 * int(words[position]), operations + 1
        return position == len(words) and words[0] == str(operations)

    rows = _first_jobs(source)
    return 2 * sum(map(is_job, rows)) >= len(rows)
