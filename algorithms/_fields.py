"""The kinds of field that an algorithm's `Params` can have, with the limits that users' settings are checked against.

A *static* field shapes arrays or loops, so changing it compiles the algorithm again. Any other is a *leaf* of the
pytree, which is traced.
"""

from dataclasses import field
from typing import Any

from ..kernels._decoding.decoders import DECODERS
from ..kernels._objectives._registry import DEFAULT
from ..kernels._xla.traversal import TRAVERSALS


def rate(default: float) -> Any:
    """Declare a probability. It is a leaf of `Params`, so changing it compiles nothing."""
    return field(default=default, metadata={"range": (0, 1)})


def share(default: float) -> Any:
    """Declare a probability that shapes arrays."""
    return field(default=default, metadata={"static": True, "range": (0, 1)})


def count(default: int, least: int = 1) -> Any:
    """Declare a whole number that shapes arrays or loops."""
    return field(default=default, metadata={"static": True, "range": (least, None)})


def population(default: int, relative_memory: int = 1, pair_bytes: int = 0) -> Any:
    """Declare the number of individuals, with what the solver needs to refuse too many.

    `relative_memory` is the memory for a gene as a multiple of that in `nsga2`. `pair_bytes` is the memory for each of
    the P² pairs of individuals, if the algorithm compares them all.
    """
    return field(
        default=default, metadata={"static": True, "range": (1, None), "memory": (relative_memory, pair_bytes)}
    )


def amount(default: float, least: float = 0) -> Any:
    """Declare a number that compiles nothing when it changes; it is whole if its default is."""
    return field(default=default, metadata={"range": (least, None), "leaf": True})


def steps(default: int, least: int = 0) -> Any:
    """Declare the length of a loop: a leaf, except that the solver fixes it for the dense traversal."""
    return field(default=default, metadata={"range": (least, 1 << 30), "leaf": True, "trip_count": True})


def by_machine() -> Any:
    """Declare an optional [M] array, which the solver pads with the shop."""
    return field(default=None, metadata={"by_machine": True})


def by_objective(blank: float, *, in_ticks: bool = False, least: float | None = None) -> Any:
    """Declare an optional [K] array. The solver passes `blank`s for None, and can turn the user's units `in_ticks`."""
    return field(default=None, metadata={"by_objective": blank, "in_ticks": in_ticks, "range": (least, None)})


def objective_names(default: tuple[str, ...]) -> Any:
    return field(default=default, metadata={"static": True, "objective_names": True})


def switch(default: bool) -> Any:
    return field(default=default, metadata={"static": True})


def choice(*choices: str | int) -> Any:
    """Declare a choice among several words or numbers; the first is the default."""
    return field(default=choices[0], metadata={"static": True, "choices": choices})


def objectives(default: tuple[str, ...] = DEFAULT) -> Any:
    return field(default=default, metadata={"static": True})


def decoder() -> Any:
    return choice(*DECODERS)


def traversal() -> Any:
    return choice(*TRAVERSALS)


def encoding() -> Any:
    return choice("operations", "binary")
