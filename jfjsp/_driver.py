"""The loop around every algorithm: the clock, the stop rules, Ctrl-C, the history and the callback."""

import contextlib
import signal
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ._objectives import Objectives
from ._search import Search
from ._stopping import StopRules

_SECONDS_AN_OPERATION = 2e-6
"""About what it takes to decode, check and write one operation of one solution once the search is over."""


@dataclass(frozen=True)
class Progress:
    """What a callback is told after each generation. Values are in the user's units."""

    generation: int
    """0 for the first population."""
    seconds: float
    front: np.ndarray
    """[solutions, objectives] the values in the archive, in no particular order."""
    best: dict[str, float]
    """The least value of each objective."""


Callback = Callable[[Progress], bool | None]


class Run(NamedTuple):
    history: list[dict[str, Any]]
    stopped_by: str


def drive(
    search: Search,
    objectives: Objectives,
    rules: StopRules,
    callbacks: list[Callback],
    bounds: list[float] | None,
    operations: int,
    *,
    began: float,
    interrupted: threading.Event,
) -> Run:
    """Advance the search until something stops it.

    `bounds` has one for each objective, in the user's units. `began` is a reading of `time.monotonic`.
    """
    history: list[dict[str, Any]] = []
    front: np.ndarray
    changed, changed_at, pace = True, 0, 0.0

    def reason_to_stop() -> str | None:
        if interrupted.is_set():
            return "interrupt"
        if bounds is not None and len(front) == 1 and search.is_exact() and front[0].tolist() == bounds:
            return "optimal"
        outlook = time.monotonic() - began + pace + len(front) * operations * _SECONDS_AN_OPERATION
        return rules.reason(search.generation, search.generation - changed_at, outlook, front, objectives.names)

    while True:
        if changed:
            changed_at, front = search.generation, objectives.in_units(search.front())
            front.flags.writeable = False
            best = dict(zip(objectives.names, front.min(axis=0).tolist(), strict=True)) if len(front) else {}
        progress = Progress(search.generation, time.monotonic() - began, front, dict(best))
        answers = [callback(progress) for callback in callbacks]
        reason = "callback" if any(answers) else reason_to_stop()
        while not reason and not search.ready(0.05):
            reason = reason_to_stop()
        if changed or reason:
            row = {"generation": search.generation, "seconds": round(progress.seconds, 4), "solutions": len(front)}
            history.append(row | {"best": best})
        if reason:
            return Run(history, reason)
        now = time.monotonic()
        changed = search.advance()
        pace = time.monotonic() - now


@contextlib.contextmanager
def deferred_interrupt() -> Iterator[threading.Event]:
    """Turn the first Ctrl-C into an event, so that the run can end in order. A second one raises as usual."""
    pressed = threading.Event()
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed
        return

    def note(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.default_int_handler)

    signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
