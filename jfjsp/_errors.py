"""The errors and the warning that users see, and the pieces that their messages share."""

import contextlib
import difflib
import math
import numbers
import os
import sys
import warnings
from collections.abc import Iterable
from typing import Any


class InputError(ValueError):
    """A file, an instance, a population or a setting can't be used. The message says where, and why."""

    __module__ = "jfjsp"


class LostProcess(RuntimeError):
    """Another process of a distributed run has died, or has never joined."""


class Notice(UserWarning):
    """Something was assumed, rounded or chosen on the user's behalf."""

    __module__ = "jfjsp"


def notice(message: str) -> None:
    """Give a `Notice` as a warning, attributed to the first caller outside this package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    with contextlib.suppress(ValueError):  # which Python raises if standard error was closed
        warnings.warn(message, Notice, stacklevel=level)


def show(value: object) -> str:
    """Return a user's value as short, printable text for a message."""
    if isinstance(value, int) and value.bit_length() > 120:
        return "a number of over 35 digits"
    is_number = getattr(value, "shape", None) == () and hasattr(getattr(value, "dtype", None), "kind")  # a key is not
    text = repr(value.item() if is_number else value)  # type: ignore[attr-defined]
    return text if len(text) <= 40 else text[:37] + "..."


def counted(count: int, noun: str) -> str:
    """Return a count with its noun in the singular or the plural, as in "1,200 jobs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """Return the error for a name that isn't among the `known` names. It suggests the nearest one."""
    names = list(known)
    plain = {choice.lower().replace("-", "_"): choice for choice in names}
    nearest = difflib.get_close_matches(str(name).lower().replace("-", "_"), plain, n=1, cutoff=0.5)
    hint = f"did you mean {plain[nearest[0]]!r}? The" if nearest else "the"
    choices = ", ".join(names[:30]) + (", ..." if len(names) > 30 else "")
    return InputError(f"unknown {kind} {show(name)}; {hint} choices are {choices}")


def one_of(kind: str, name: object, known: Iterable[str]) -> str:
    """Return `name` if it is among the `known` names, and else raise an `InputError`."""
    if not isinstance(name, str) or name not in known:
        raise unknown(kind, name, known)
    return name


def whole_number(name: str, value: Any, least: float | None = None, most: float | None = None) -> int:
    """Return `value` as an int, or raise an `InputError` if it is no whole number within the bounds."""
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise InputError(f"{name} must be a whole number, not {show(value)}")
    _within(name, value, least, most)
    return int(value)


def real_number(name: str, value: Any, least: float | None = None, most: float | None = None) -> float:
    """Return `value` as a float, or raise an `InputError` if it is no finite number within the bounds."""
    try:
        number = math.nan if isinstance(value, bool | str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {show(value)}")
    _within(name, value, least, most)
    return number


def _within(name: str, value: Any, least: float | None, most: float | None) -> None:
    if least is not None and value < least:
        raise InputError(f"{name} must be at least {least:,}, not {show(value)}")
    if most is not None and value > most:
        raise InputError(f"{name} must be at most {most:,}, not {show(value)}")
