"""The command line's entry: it picks the command, and turns errors into messages and exit statuses."""

import gc
import os
import sys
import time
import warnings

from ._commands import files, solving, studying
from ._commands.grammar import parse
from ._errors import InputError, LostProcess, Notice
from ._terminal import say

_COMMANDS = {
    "solve": solving.solve,
    "info": files.info,
    "check": files.check,
    "convert": files.convert,
    "generate": files.generate,
    "list": files.list_benchmarks,
    "report": files.report,
    "sweep": studying.sweep,
    "compare": studying.compare,
    "doctor": studying.doctor,
}


def main(words: list[str] | None = None) -> int:
    began = time.monotonic()
    gc.set_threshold(50_000)  # importing JAX and tracing make many objects and little garbage
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", Notice)
            warnings.showwarning = lambda message, *_, **__: say(f"note: {message}")
            arguments = parse(sys.argv[1:] if words is None else words)
            arguments.began = began
            status = _COMMANDS[arguments.command](arguments)
        sys.stdout.flush()
        return status
    except InputError as error:
        say(f"error: {error}")
        return 2
    except LostProcess as error:
        say(f"error: {error}")
        os._exit(3)  # at its exit, JAX would wait for the dead
    except KeyboardInterrupt:
        say("interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains as it exits
        return 141
