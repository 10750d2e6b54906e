"""Text for terminals: numbers, tables, and a status line that is redrawn."""

import os
import sys
from collections.abc import Container, Sequence

from .streams import Forgiving, tell


def printable(text: str) -> str:
    """Spell out control characters, so that a file's name or content can't steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def say(message: str) -> None:
    tell(printable(f"jfjsp: {message}"))


def number(value: float) -> str:
    return str(value) if isinstance(value, int) else f"{value:.4f}".rstrip("0").rstrip(".")


def table(rows: Sequence[Sequence[str]], left: Container[int] = ()) -> str:
    """Lay out rows as text. Columns are aligned on the right, except those whose numbers are in `left`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    styles = [f"{'<' if column in left else '>'}{width}" for column, width in enumerate(widths)]
    return "\n".join("  ".join(map(format, row, styles)).rstrip() for row in rows)


def shows_progress(wanted: bool | None) -> bool:
    """Return whether to show progress. Unless the user says, it is shown only on a terminal."""
    return Forgiving(sys.stderr).isatty() if wanted is None else bool(wanted)


class StatusLine:
    """One line on standard error, redrawn ten times a second. Off a terminal, a new line every two seconds or more."""

    def __init__(self) -> None:
        self._shown = -float("inf")  # the run's seconds when the line was last shown
        self._width = 0
        self._redraws = Forgiving(sys.stderr).isatty()
        if self._redraws:
            self._draw("compiling ...")

    def is_due(self, seconds: float) -> bool:
        return seconds - self._shown >= (0.1 if self._redraws else max(2, self._shown / 10))

    def show(self, seconds: float, share: float | None, line: str) -> None:
        self._shown = seconds
        line = f"{seconds:.1f} s, {line}"
        if not self._redraws:
            tell(line)
        else:
            self._draw(line if share is None else f"[{'#' * round(16 * share):.<16}] {share:4.0%} {line}")

    def close(self) -> None:
        if self._redraws:
            self._draw("")
            tell("", end="\r")

    def _draw(self, line: str) -> None:
        try:
            columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        except (AttributeError, OSError, ValueError):
            columns = 80
        line = line[: columns - 1]
        tell(f"\r{line:<{min(self._width, columns - 1)}}", end="")
        self._width = len(line)
