"""Benchmarks by name. `catalogue.json` has their sizes, bounds and checksums; the files themselves are fetched.

Its `families` are as one pinned commit of the source has them, unless a family names a `source` of its own. Bounds
that were published since are under `newer`, each with its credit, and take their place.
"""

import difflib
import hashlib
import json
import os
import re
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

from .._errors import InputError, notice, show
from .._runtime import limits
from .._runtime.files import cache_folder, read_bytes
from .instance import Instance
from .reading import read

_SECONDS_OF_SILENCE = 20
_LAYOUTS = {"flexible": "fjs", "workers": "fjsw", "assembly": "arcs"}


class Entry(NamedTuple):
    """What the catalogue knows of one benchmark."""

    name: str
    kind: str
    credit: str
    jobs: int | None
    machines: int | None
    operations: int | None
    lower_bound: int | None
    best_known: int | None
    """The shortest published makespan. Most shops with assembly have none, since the source gives no figures."""
    path: str | None
    """The file's path in the source's repository, or None if the benchmark is built in."""
    sha256: str | None
    bounds_date: str | None = None
    """The year and month up to which the bounds were looked up."""
    newer_source: str | None = None
    """Where the bounds were published, if they are newer than the source's pinned commit."""

    @property
    def file(self) -> str:
        return self.name + {"flexible": ".fjs", "workers": ".fjsw"}.get(self.kind, ".txt")


@cache
def _document() -> dict[str, Any]:
    return json.loads(resources.files(__package__).joinpath("catalogue.json").read_text(encoding="utf-8"))


def source(kind: str | None = None) -> dict[str, str]:
    """Return where the benchmarks of a kind come from: a `repository`, its pinned `commit` and its `licence`.

    There is also the `date` of that commit's bounds, or else the repository that has the best known `values`.
    """
    sources = (family["source"] for family in _document()["families"] if family["kind"] == kind and "source" in family)
    return next(sources, _document()["source"])


@cache
def entries() -> dict[str, Entry]:
    """Return every benchmark by its name, with the newest bounds that the catalogue has."""
    found = {}
    for family in _document()["families"]:
        for name, row in family["instances"].items():
            columns = dict(zip(_document()["columns"], row, strict=True))
            file = columns.pop("file")
            path = f"{family['folder']}/{file}" if file else None
            date = source(family["kind"]).get("date")
            found[name] = Entry(name, family["kind"], family["credit"], path=path, bounds_date=date, **columns)
    for newer in _document()["newer"]:
        for name, bounds in newer["instances"].items():
            found[name] = found[name]._replace(bounds_date=newer["date"], newer_source=newer["source"], **bounds)
    return found


def find(name: object) -> Entry | None:
    return entries().get(name.strip().lower()) if isinstance(name, str) else None


def unknown_benchmark(name: object) -> str:
    nearest = "".join(f"did you mean {n}? " for n in difflib.get_close_matches(str(name)[:50].lower(), entries(), n=1))
    return f"no benchmark is named {show(name)}; {nearest}`jfjsp list` shows them"


def load(name: str) -> Instance:
    """Load a published benchmark by its name.

    Its file comes from the folder that `JFJSP_DATA` names, else from the cache, else by a download that is checked
    against its checksum.

    Args:
        name: A name such as "mk01", "ta41" or "la21_vdata", in any letter case. `jfjsp list` shows them all.

    Returns:
        The instance. A result of it shows the gap to the best known makespan.

    Raises:
        InputError: If the name is unknown, or the file can't be had. The message says which file to put where.
    """
    if (entry := find(name)) is None:
        raise InputError(unknown_benchmark(name))
    if entry.path is None:
        rows = _document()["times"][entry.name]
        instance = Instance([[{m: t for m, t in enumerate(row) if t} for row in job] for job in rows])
        genuine = True
    else:
        path = _at_hand(entry) or _fetched(entry)
        instance = read(path, format=_LAYOUTS.get(entry.kind, "jobshop"))
        if not (genuine := _is_genuine(path, entry)):
            notice(f"{path} differs from the published {entry.name}, so no best known value is shown")
    instance._name = entry.name
    instance._benchmark = entry.name if genuine else None
    return instance


def is_at_hand(name: str) -> bool:
    """Tell whether `load` would find this benchmark's published file without a download."""
    entry = entries()[name]
    return entry.path is None or ((path := _at_hand(entry)) is not None and _is_genuine(path, entry))


def best_known(instance: Instance, objectives: tuple[str, ...]) -> dict[str, float]:
    entry = find(instance._benchmark) if instance._benchmark and "makespan" in objectives else None
    return {} if entry is None or entry.best_known is None else {"makespan": entry.best_known}


def _is_genuine(path: Path, entry: Entry) -> bool:
    return hashlib.sha256(read_bytes(path, limits.INSTANCE_BYTES)).hexdigest() == entry.sha256


def _at_hand(entry: Entry) -> Path | None:
    """Find the file without a download. `JFJSP_DATA` may hold files by name, or be a clone of the source."""
    if folder := os.environ.get("JFJSP_DATA"):
        if not os.path.isdir(folder):
            notice(f"JFJSP_DATA names {folder}, which is no folder")
        for name in entry.file, f"{entry.name}.txt", Path(str(entry.path)).name, str(entry.path):
            if os.path.isfile(path := Path(folder, name)):
                return path
    cached = cache_folder("instances") / entry.file
    return cached if os.path.isfile(cached) and _is_genuine(cached, entry) else None


def _fetched(entry: Entry) -> Path:
    pinned = "https://raw.githubusercontent.com/{repository}/{commit}".format(**source(entry.kind))
    url = f"{(os.environ.get('JFJSP_MIRROR') or pinned).rstrip('/')}/{quote(str(entry.path))}"
    folder = cache_folder("instances")
    advice = (
        f"Fetch {url} by other means, and save it as {entry.file} in {folder}, or in a folder that JFJSP_DATA names"
    )
    try:
        import pooch
    except ModuleNotFoundError:
        raise InputError(f"{entry.name} could not be downloaded: the package pooch is missing. {advice}") from None
    logger = pooch.get_logger()
    level = logger.level
    logger.setLevel("WARNING")
    try:
        downloader = pooch.HTTPDownloader(timeout=_SECONDS_OF_SILENCE)
        return Path(pooch.retrieve(url, f"sha256:{entry.sha256}", entry.file, folder, downloader=downloader))
    except (OSError, ValueError) as error:
        raise InputError(f"{entry.name} could not be downloaded: {_cause(error)}. {advice}") from None
    finally:
        logger.setLevel(level)


def _cause(error: Exception) -> str:
    text = f"{type(error).__name__}: {error}"
    if status := re.match(r"HTTPError: (\d+)", text):
        return f"the server answered with status {status[1]}"
    causes = {
        "SHA256 hash": "the file has the wrong checksum",
        "ChunkedEncodingError": "the connection was cut",
        "Timeout": "the server does not answer",
        "ConnectionError": "there is no connection",
        "ProxyError": "the proxy gives no connection",
    }
    return next((cause for sign, cause in causes.items() if sign in text), text[:200])
