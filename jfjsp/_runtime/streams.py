"""Standard output and standard error, written so that a closed pipe or a full disk never ends the work."""

import contextlib
import os
import sys
from collections.abc import Iterable, Iterator
from typing import Any


class Forgiving:
    """A text stream that drops all text once a write has failed. A stream of None takes all text too."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self.failure: OSError | ValueError | None = None
        """The error of the first write that failed."""

    def write(self, text: str) -> int:
        self._try("write", text)
        return len(text)

    def writelines(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.write(line)

    def flush(self) -> None:
        self._try("flush")

    def isatty(self) -> bool:
        try:
            return bool(self._stream.isatty())
        except (AttributeError, OSError, ValueError):
            return False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def _try(self, method: str, *arguments: Any) -> None:
        if self.failure is None and self._stream is not None:
            try:
                getattr(self._stream, method)(*arguments)
            except (OSError, ValueError) as error:  # the latter comes from a file that was closed
                self.failure = error
                _drop_unwritten(self._stream)


def _drop_unwritten(stream: Any) -> None:
    """Empty a stream's buffer into the null device. Python would try it again as it exits, and then report failure."""
    with contextlib.suppress(AttributeError, OSError, ValueError), open(os.devnull, "wb") as null:
        kept = os.dup(descriptor := stream.fileno())
        try:
            os.dup2(null.fileno(), descriptor)
            stream.flush()
        finally:
            os.dup2(kept, descriptor)
            os.close(kept)


def tell(text: str, end: str = "\n") -> None:
    """Write to standard error at once, if it can be written."""
    print(text, end=end, file=Forgiving(sys.stderr), flush=True)


@contextlib.contextmanager
def forgiving_streams() -> Iterator[Forgiving]:
    """Make both standard streams forgiving for the time of a command, and yield standard output."""
    # A file would otherwise get the number of a closed stream, and with it whatever a library prints there.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    output: Any = Forgiving(sys.stdout)
    errors: Any = Forgiving(sys.stderr)
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            yield output
        finally:
            output.flush()
            errors.flush()
