"""The command line from start to end, first with an empty compilation cache and then with a filled one."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from measuring import heading, instance_path, row, seconds

import jfjsp


def command_line() -> None:
    heading("the command line, seconds", "command", "first time", "again", "import jax", "least makespan")
    for source, *options in ("demo", "--generations", "10"), (str(instance_path("mk01")), "--time-limit", "15"):
        with tempfile.TemporaryDirectory() as folder:
            out, environment = Path(folder, "result.json"), os.environ | {"XDG_CACHE_HOME": folder}
            run = partial(subprocess.run, env=environment, check=True, stdout=subprocess.DEVNULL)
            solve = partial(run, [sys.executable, "-m", "jfjsp", "solve", source, *options, "--quiet", "--out", out])
            cold, makespan = seconds(solve), jfjsp.Result.load(out).values[:, 0].min()
            times = cold, seconds(solve), seconds(partial(run, [sys.executable, "-c", "import jax"]))
        row([f"`solve {Path(source).name} {' '.join(options)}`", *(f"{time:.1f}" for time in times), makespan])
