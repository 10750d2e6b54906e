"""Compiling on other threads, so that the programs of a search compile side by side and a run can end on time."""

import contextlib
import threading
import time
from typing import Any

_NAME = "jfjsp-compile"


def compile_ahead(function: Any, *arguments: Any) -> threading.Thread:
    """Begin to compile a jitted function. Once the thread ends, a call with like arguments finds it compiled."""
    lowered = function.lower(*arguments)

    def work() -> None:
        with contextlib.suppress(Exception):  # the call itself will raise it, in the caller's thread
            lowered.compile()

    thread = threading.Thread(target=work, name=_NAME)
    thread.start()
    return thread


def all_compiled_by(deadline: float) -> bool:
    """Wait for what is still compiling, until `deadline` at most: a reading of `time.monotonic`."""
    threads = [thread for thread in threading.enumerate() if thread.name == _NAME]
    for thread in threads:
        thread.join(max(deadline - time.monotonic(), 0))
    return not any(thread.is_alive() for thread in threads)
