"""Reading users' text files, and writing files whole or not at all."""

import codecs
import contextlib
import hashlib
import json
import os
import re
import secrets
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from .._errors import InputError, show, whole_number
from . import limits

PathLike = str | os.PathLike[str]

DRAFTS = ".jfjsp-{}.tmp"
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_SEARCHED = 1 << 20
"""How many characters of JSON are checked for deep nesting. Further on, the parser's limit on recursion serves."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in os.fspath(path):
        raise InputError(f"expected the path of a file, not {show(path)}")
    return Path(path)


def is_url(path: PathLike) -> bool:
    """Return whether a path begins like gs://bucket. A `Path` keeps only one of the slashes, and C:/ is a drive."""
    return bool(re.match(r"[A-Za-z][A-Za-z0-9+.-]+:[/\\]", os.fspath(path)))


@contextlib.contextmanager
def _explained(path: PathLike, action: str) -> Iterator[None]:
    """Turn an `OSError` into an `InputError` that names the file and the action."""
    as_path(path)
    try:
        yield
    except OSError as error:
        is_locked = os.name == "nt" and isinstance(error, PermissionError)
        advice = "; if another program has it open, close it there" if is_locked else ""
        raise InputError(f"{path}: can't {action} it: {error.strerror or error}{advice}") from None


def ending(path: PathLike) -> str:
    """Return the ending of a file's name, in lower case and with its point."""
    return as_path(path).suffix.lower()


def name_part(text: str) -> str:
    """Make a user's text safe and short enough for a file's name."""
    return re.sub(r"[^\w.]+", "_", text, flags=re.ASCII)[:40]


def digest(document: Any) -> str:
    """Hash a JSON document to twelve hexadecimal digits."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:12]


def cache_folder(name: str) -> Path:
    stated = os.environ.get("XDG_CACHE_HOME")
    return Path(stated if stated and not is_url(stated) else os.path.expanduser("~/.cache"), "jfjsp", name)


def read_bytes(path: PathLike, limit: int) -> bytes:
    with _explained(path, "read"), open(path, "rb") as file:
        data = bytearray()
        size = os.fstat(file.fileno()).st_size
        while size <= limit and (piece := file.read(1 << 20)):
            data += piece
            size = max(size, len(data))
    if size > limit:
        raise InputError(f"{path}: the file is larger than {limit >> 20:,} MiB, which is the limit")
    return bytes(data)


def to_text(data: bytes, path: PathLike, encoding: str | None = None) -> str:
    """Decode a text file, with its newlines as \\n. Bytes that are not Unicode are taken for Windows-1252."""
    text = data.decode(encoding or unicode_encoding(data) or "cp1252", errors="replace")
    text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
    text = text.rstrip("\x1a")  # DOS's end of file
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}, line {line}: this is a binary file, not text")
    if not text or text.isspace():
        raise InputError(f"{path}, line 1: the file is empty")
    return text


def unicode_encoding(data: bytes) -> str | None:
    """Return the Unicode encoding that the bytes are in, or None if they are in none."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    for encoding, text, zeros in ("utf-16-le", 0, 1), ("utf-16-be", 1, 0):
        if len(data) >= 8 and all(data[text:8:2]) and not any(data[zeros:8:2]):
            return encoding
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def read_json(path: PathLike, limit: int) -> Any:
    return parse_json(to_text(read_bytes(path, limit), path), path)


class _WithRepeat(dict[str, Any]):
    """An object that names a key twice. Whoever reads it knows its place, and refuses it."""

    repeated_key: str


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(members := dict(pairs)) == len(pairs):
        return members
    marked = _WithRepeat(members)
    marked.repeated_key = Counter(key for key, _ in pairs).most_common(1)[0][0]
    return marked


def expect_format(document: Any, name: str, version: int, place: PathLike) -> None:
    """Refuse a JSON document that isn't of the format `name`, or is newer than `version`."""
    if not isinstance(document, dict) or document.get("format") != name:
        raise InputError(f'{place}: expected a JSON object with "format": "{name}"')
    if "version" not in document:
        raise InputError(f"{place}: the key 'version' is missing")
    if (found := whole_number(f"{place}: the version", document["version"], 1)) > version:
        raise InputError(f"{place}: format version {show(found)} is newer than this jfjsp reads ({version}); upgrade")


def parse_json(text: str, path: PathLike) -> Any:
    brackets = np.frombuffer(_STRING.sub("", text[:_SEARCHED]).encode(errors="replace"), np.uint8) | 0x20
    if np.cumsum((brackets == ord("{")).astype(np.int32) - (brackets == ord("}"))).max(initial=0) > limits.NESTING:
        raise InputError(f"{path}: the JSON is nested too deeply; the limit is {limits.NESTING} levels")
    try:
        return json.loads(text, object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}, column {error.colno}: not JSON: {error.msg}") from None
    except (RecursionError, ValueError):
        raise InputError(f"{path}: the JSON is nested too deeply, or holds an absurdly long number") from None


def write_text(path: PathLike, pieces: Iterable[str]) -> None:
    write_bytes(path, (piece.encode(errors="backslashreplace") for piece in pieces))


def write_bytes(path: PathLike, pieces: Iterable[bytes]) -> None:
    """Replace the file at once, so that a failure leaves the old one."""
    with _explained(path, "write"):
        if _is_stream(path):
            with open(path, "wb") as stream:
                stream.writelines(pieces)
            return
        with _draft(path) as (draft, target):
            with open(draft, "wb") as file:
                file.writelines(pieces)
                file.flush()
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)


def ensure_writable(path: PathLike) -> None:
    """Raise now the error that `write_text` would raise later."""
    with _explained(path, "write"):
        if not _is_stream(path):
            with _draft(path) as (_, target):
                if target.exists():
                    open(target, "ab").close()  # Windows refuses this while Excel has the file open


def _is_stream(path: PathLike) -> bool:
    """Return whether a path is a device or a pipe, which must be written to and not replaced."""
    return Path(path).is_char_device() or Path(path).is_fifo()


@contextlib.contextmanager
def _draft(path: PathLike) -> Iterator[tuple[Path, Path]]:
    """Yield a new, empty file beside the real place of `path`, and that place. The file is removed afterwards."""
    target = Path(os.path.realpath(path))
    if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
        raise InputError(f"{path}: can't write it: this is a folder; name a file in it")
    if not target.parent.is_dir():
        raise InputError(f"{path}: can't write it: there is no folder {Path(path).parent}")
    if target.exists() and not os.access(target, os.W_OK):
        raise InputError(f"{path}: can't write it: the file is read-only")
    draft = target.with_name(DRAFTS.format(secrets.token_hex(6)))
    draft.touch(exist_ok=False)
    try:
        yield draft, target
    finally:
        draft.unlink(missing_ok=True)
