"""A folder that one process at a time may work in."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from .._errors import InputError
from .files import DRAFTS, PathLike, as_path, is_url


@contextlib.contextmanager
def held(folder: PathLike) -> Iterator[Path]:
    """Make the folder and lock it. The system frees the lock when the process ends, however that happens."""
    import filelock

    lock = filelock.FileLock(made(folder) / ".lock", timeout=0)
    try:
        lock.acquire()
    except filelock.Timeout:
        raise InputError(f"{folder}: another process is working in this folder; wait for it, or use another") from None
    except (OSError, NotImplementedError) as error:
        raise InputError(f"{folder}: can't work in this folder: {getattr(error, 'strerror', error)}") from None
    try:
        yield Path(folder)
    finally:
        lock.release()


def made(folder: PathLike) -> Path:
    """Make a folder if it is missing, and return its path."""
    if is_url(as_path(folder)):
        raise InputError(f"{folder}: this is a URL, and jfjsp writes only to folders; mount it, or name a local one")
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: can't make this folder: {error.strerror}") from None
    return Path(folder)


def clear_drafts(folder: Path) -> None:
    """Remove what a killed process was writing in a folder that is now held."""
    for draft in folder.glob(DRAFTS.format("*")):
        with contextlib.suppress(OSError):
            draft.unlink()
