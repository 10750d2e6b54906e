"""The folder in which compiled programs are kept from one process to the next.

An entry is a file with a checksum. It is written under another name and then renamed, so parallel runs can share the
folder. One that is damaged all the same counts as missing, and the next compilation replaces it. Nothing that goes
wrong here stops a run: it then compiles.
"""

import contextlib
import hashlib
import os
import secrets
import time
import zlib
from pathlib import Path

from .._errors import notice
from .files import PathLike, as_path, cache_folder, is_url

_ENDING, _DRAFT = ".program", ".draft"
_MOST_BYTES = 512 << 20
_SECONDS_TO_WRITE = 3600
"""The age after which a draft counts as left behind by a process that died."""

_folder: Path | None = None


def use_cache(folder: PathLike | bool = True) -> Path | None:
    """Keep the programs that `solve` and `sweep` compile on disk, as the command line does.

    Later processes then start a search without tracing or compiling it. This holds for the rest of the process, and
    changes no JAX setting. Your own algorithms and objectives are not kept.

    Args:
        folder: True for the command line's folder, a path for another, or False to stop using the cache. It holds
            code that will be run, so only those whom you trust may write to it. A URL such as gs://bucket
            can't serve: a `Notice` says so, and nothing is kept.

    Returns:
        The absolute path of the folder, or None if nothing is kept.
    """
    global _folder
    if isinstance(folder, bool):
        _folder = _usual_folder() if folder else None
    elif is_url(as_path(folder)):
        _folder = None
        notice(f"{folder} is a URL, and jfjsp's cache must be a folder, so compiled programs are not kept")
    else:
        _folder = as_path(folder)
    if _folder is not None:
        _folder = _folder.absolute()
        with contextlib.suppress(OSError):
            _folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    return _folder


def _usual_folder() -> Path:
    """Return the folder that JAX_COMPILATION_CACHE_DIR names, or else jfjsp's default. A URL there can't serve."""
    stated = os.environ.get("JAX_COMPILATION_CACHE_DIR", "")
    default = cache_folder("compiled")
    if is_url(stated):
        notice(f"JAX_COMPILATION_CACHE_DIR names a URL, and jfjsp's cache must be a folder, so it is {default}")
        return default
    return Path(stated or default)


def folder_in_use() -> Path | None:
    return _folder


def is_writable() -> bool:
    return _folder is not None and _folder.is_dir() and os.access(_folder, os.W_OK)


def fetch(name: str) -> bytes | None:
    """Return the data of an entry, or None if it is missing or damaged."""
    if _folder is None:
        return None
    path = _folder / (name + _ENDING)
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    if stored[:32] != _checksum(name, stored[32:]):
        return None
    with contextlib.suppress(OSError):
        path.touch()  # the entries that were used last stay longest
    return zlib.decompress(stored[32:])


def store(name: str, data: bytes) -> None:
    if (folder := _folder) is None:
        return
    packed = zlib.compress(data, 1)
    draft = folder / (secrets.token_hex(8) + _DRAFT)
    with contextlib.suppress(OSError):
        try:
            draft.write_bytes(_checksum(name, packed) + packed)
            draft.replace(folder / (name + _ENDING))
        finally:
            draft.unlink(missing_ok=True)
            _trim(folder)


def discard(name: str) -> None:
    if _folder is not None:
        with contextlib.suppress(OSError):
            (_folder / (name + _ENDING)).unlink()


def _checksum(name: str, packed: bytes) -> bytes:
    return hashlib.sha256(name.encode() + packed).digest()


def _trim(folder: Path) -> None:
    """Delete abandoned drafts, and the entries that were used longest ago until the others fit. Other files stay."""
    stated = os.environ.get("JAX_COMPILATION_CACHE_MAX_SIZE", "")
    room = int(stated) if stated.isdecimal() else _MOST_BYTES
    entries = []
    for path in folder.iterdir():
        with contextlib.suppress(OSError):  # another process may be trimming too
            if path.suffix == _ENDING:
                entries.append(((status := path.stat()).st_mtime_ns, status.st_size, path))
            elif path.suffix == _DRAFT and time.time() - path.stat().st_mtime > _SECONDS_TO_WRITE:
                path.unlink()
    for _, size, path in sorted(entries, reverse=True):
        if (room := room - size) < 0:
            with contextlib.suppress(OSError):
                path.unlink()
