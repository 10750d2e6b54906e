"""Telling the user's code from that of libraries, and saying where in it an error arose."""

import contextlib
import inspect
import os
import sys
import traceback
from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

from .._errors import InputError, LostProcess

_BASICS = frozenset({"jfjsp", "jax", "jaxlib", "numpy", "scipy", "ml_dtypes"})
_STANDARD_FOLDER = os.path.dirname(traceback.__file__) + os.sep
_LONGEST_CAUSE = 300


def package_of(module: object) -> str:
    """Return the first part of a module's dotted name."""
    return str(module).partition(".")[0]


def is_basic(module: object) -> bool:
    """Say whether the module of this name belongs to Python, to jfjsp or to the libraries that it computes with."""
    package = package_of(module)
    if package not in sys.stdlib_module_names:
        return package in _BASICS
    file = getattr(sys.modules.get(package), "__file__", None)  # a user's module may have a standard one's name
    return file is None or file.startswith((_STANDARD_FOLDER, sys.base_exec_prefix + os.sep))


def is_installed(file: object) -> bool:
    """Say whether a file or a folder is among the installed packages. Those of an editable install are not."""
    return not {"site-packages", "dist-packages"}.isdisjoint(PurePath(str(file)).parts)


@contextlib.contextmanager
def blaming(culprit: str, function: Any = None) -> Iterator[None]:
    """Turn what the user's code raises into an `InputError` that names the `culprit`, the line and the cause.

    An error that arose in no line of the user's, as that of a wrong signature does, gets the line of the `function`.
    """
    try:
        yield
    except (Exception, SystemExit) as error:
        if place_of(error) is None:
            if isinstance(error, InputError | LostProcess):
                raise
            culprit = located(culprit, function)
        raise InputError(f"{culprit} failed: {explanation(error)}") from error


def located(words: str, function: Any) -> str:
    """Add to some words the file and the line at which a user's function is defined, if that is known."""
    function = inspect.unwrap(getattr(function, "func", function))
    code = getattr(function, "__code__", None) or getattr(getattr(function, "__call__", None), "__code__", None)  # noqa: B004
    if code is None or is_basic(getattr(function, "__module__", None)):
        return words
    return f"{words} ({_short(code.co_filename)}, line {code.co_firstlineno})"


def explanation(error: BaseException) -> str:
    """Describe an exception in one line, which begins with its place in the user's code if it has one."""
    text = error.msg if isinstance(error, SyntaxError) else str(error)
    cause = " ".join(str(text).strip().partition("\n\n")[0].partition("\nThe error occurred")[0].split())
    cause = cause if len(cause) <= _LONGEST_CAUSE else f"{cause[:_LONGEST_CAUSE]}..."
    kind = "" if isinstance(error, InputError) else type(error).__name__
    return ": ".join(filter(None, [place_of(error), kind, cause]))


def place_of(error: BaseException) -> str | None:
    """Return the file, line and function of the user's code that an exception came from, or None if there is none."""
    if isinstance(error, SyntaxError) and error.filename:
        return f"{_short(error.filename)}, line {error.lineno}"
    frames = [
        (frame.f_code, line)
        for frame, line in traceback.walk_tb(error.__traceback__)
        if not is_basic(frame.f_globals.get("__name__"))
        and not str(frame.f_globals.get("__name__")).startswith("namedtuple_")
    ]
    if not frames:
        return None
    code, line = ([frame for frame in frames if not is_installed(frame[0].co_filename)] or frames)[-1]
    function = "" if code.co_name == "<module>" else f", in {code.co_name}"
    return f"{_short(code.co_filename)}, line {line}{function}"


def _short(file: str) -> str:
    return file.removeprefix(os.getcwd() + os.sep)
