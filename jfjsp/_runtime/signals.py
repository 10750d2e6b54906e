"""Ctrl-C and SIGTERM as an event, so that work can end in order."""

import _thread
import contextlib
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any


class Interrupt(threading.Event):
    """An event that Ctrl-C or SIGTERM sets."""

    terminated = False
    """Whether the signal was SIGTERM."""


def repeat_lost_interrupts() -> None:
    """Send Ctrl-C again if it comes where Python can't raise it, as in JAX's callback of the garbage collector."""
    usual = sys.unraisablehook

    def repeat(lost: Any) -> None:
        if isinstance(lost.exc_value, KeyboardInterrupt):
            threading.Timer(0.05, _thread.interrupt_main).start()  # at once, it would be lost in this function too
        else:
            usual(lost)

    sys.unraisablehook = repeat


@contextlib.contextmanager
def deferred_interrupt(*, on_sigterm: bool) -> Iterator[Interrupt]:
    """Yield an event that Ctrl-C sets, and with `on_sigterm` SIGTERM too, in place of their usual action.

    A second signal acts as usual. SIGTERM is raised again at the end, since it asks the whole program to stop.
    """
    interrupt = Interrupt()
    before: dict[int, Any] = {}  # the earlier handler of each signal

    def note(number: int, _: object) -> None:
        interrupt.terminated |= number == signal.SIGTERM
        interrupt.set()
        signal.signal(number, before[number])

    if threading.current_thread() is threading.main_thread():
        if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            before[signal.SIGINT] = signal.default_int_handler
        if on_sigterm and signal.getsignal(signal.SIGTERM) not in (None, signal.SIG_IGN):
            before[signal.SIGTERM] = signal.getsignal(signal.SIGTERM)
    for number in before:
        signal.signal(number, note)
    try:
        yield interrupt
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if interrupt.terminated:
            signal.raise_signal(signal.SIGTERM)
