"""The command line. Each command has a module, and `main` turns their errors into messages and exit statuses."""

import gc
import io
import os
import sys
import time
import warnings
from typing import NoReturn

from .._errors import InputError, LostProcess, Notice
from .._runtime.signals import repeat_lost_interrupts
from .._runtime.streams import forgiving_streams
from .._runtime.terminal import say
from .jax_setup import shorten_plugin_errors
from .parsing import COMMANDS, parse


def main(words: list[str] | None = None) -> int:
    """Run the command in `words`, by default the program's arguments, and return its exit status."""
    began = time.monotonic()
    gc.set_threshold(200_000)  # importing JAX and tracing make many objects and little garbage
    for stream in sys.stdout, sys.stderr:
        # A pipe on Windows has cp1252, which lacks most of the world's letters.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    with forgiving_streams() as output:
        status = _run(sys.argv[1:] if words is None else words, began)
    if isinstance(output.failure, BrokenPipeError):
        return status or 141  # as if by SIGPIPE, which is how other programs end when their reader has left
    if output.failure is not None:
        say(f"error: standard output could not be written: {getattr(output.failure, 'strerror', '') or output.failure}")
        return status or 2
    return status


def _run(words: list[str], began: float) -> int:
    """Run a command, and turn its errors into a message and an exit status."""
    shorten_plugin_errors()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", Notice)
            warnings.showwarning = lambda message, *_, **__: say(f"note: {message}")
            arguments = parse(words)
            arguments.began = began
            return COMMANDS[arguments.command].run(arguments)
    except InputError as error:
        say(f"error: {error}")
        return 2
    except LostProcess as error:
        say(f"error: {error}")
        os._exit(3)  # at its exit, JAX would wait for the dead
    except KeyboardInterrupt:
        say("interrupted")
        return 130


def main_and_exit() -> NoReturn:
    """Run the command line, and end the process at once. This is the program `jfjsp`.

    Python would wait for what XLA is still compiling, and take a third of a second to dismantle JAX. All files have
    been closed by now, so only processes that have joined others need to leave in the orderly way.
    """
    repeat_lost_interrupts()
    status = main()
    jax = sys.modules.get("jax")
    if jax is None or jax.distributed.is_initialized():
        raise SystemExit(status)
    os._exit(status)
