"""Finishing, in a process of its own, a compilation that a time limit cut short. Later runs then find it in the cache.

Without this, no run that is shorter than its compiling would ever get to search.
"""

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
from typing import Any

from .._api.instance import Instance
from .._errors import notice
from .._runtime import cache
from .jax_setup import keep_compilations

_LOCK = "background.lock"


def finish_compiling(instance: Instance, settings: dict[str, Any]) -> None:
    """Start a process that compiles a run with these stored settings. It ends at once if another is at work."""
    from .._runtime.compiling import can_store
    from ..kernels._xla.blocks import accelerator_block_bytes

    if not (can_store() and cache.is_writable()):
        return
    with contextlib.suppress(OSError), tempfile.TemporaryFile() as order:
        pickle.dump((instance, settings), order)
        order.seek(0)
        quiet: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        # -P keeps a folder named jfjsp, or a stray json.py, from being imported out of the user's working folder.
        command = [sys.executable, "-P", "-c", f"from {__name__} import main; main()"]
        # The run that starts it may still hold the device's memory. Without preallocating, XLA reports another limit,
        # which would give other blocks, and so programs that no run looks for.
        blocks = str(accelerator_block_bytes())
        environment = os.environ | {"XLA_PYTHON_CLIENT_PREALLOCATE": "false", "JFJSP_BLOCK_BYTES": blocks}
        subprocess.Popen(command, stdin=order, env=environment, start_new_session=True, **quiet)
        notice("compiling goes on in the background, so that later runs begin at once; --no-background prevents that")


def main() -> None:
    """Compile the run that standard input describes. The background process runs this."""
    import filelock

    instance, stored = pickle.load(sys.stdin.buffer)
    if (folder := cache.use_cache()) is None:
        return
    with contextlib.suppress(filelock.Timeout), filelock.FileLock(folder / _LOCK, timeout=0):
        keep_compilations()
        from .._solver.settings.stop_rules import StopRules
        from .._solver.settings.task import prepare
        from .._solver.warming import warm

        rules = {name: stored.pop(name) for name in StopRules._fields}
        objectives, algorithm, seed = (stored.pop(name) for name in ("objectives", "algorithm", "seed"))
        warm(prepare(instance, objectives, algorithm, rules, seed, stored))
