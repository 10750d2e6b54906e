"""Fields of an algorithm's `Params`, with the limits that users' settings are checked against."""

from dataclasses import field
from typing import Any

from ..kernels._decoding import DECODERS
from ..kernels._objectives import DEFAULT
from ..kernels._traversal import TRAVERSALS


def rate(default: float) -> Any:
    """A probability. It is a leaf of `Params`, so changing it compiles nothing."""
    return field(default=default, metadata={"range": (0, 1)})


def count(default: int, least: int = 1) -> Any:
    """A whole number that shapes arrays or loops."""
    return field(default=default, metadata={"static": True, "range": (least, None)})


def switch(default: bool) -> Any:
    return field(default=default, metadata={"static": True})


def choice(*choices: str) -> Any:
    """One of several words; the first is the default."""
    return field(default=choices[0], metadata={"static": True, "choices": choices})


def objectives() -> Any:
    return field(default=DEFAULT, metadata={"static": True})


def decoder() -> Any:
    return choice(*DECODERS)


def traversal() -> Any:
    return choice(*TRAVERSALS)
