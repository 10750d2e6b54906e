"""The command line from start to end, first with an empty compilation cache and then with a filled one."""

import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import jfjsp
from benchmarks.measuring import heading, row, seconds
from benchmarks.peers import dispatching


def command_line() -> None:
    heading("the command line, seconds", "command", "first time", "again", "import jax", "least makespan")
    for source, *options in ("demo", "--generations", "10"), ("mk01", "--time-limit", "15"):
        with tempfile.TemporaryDirectory() as folder:
            out, environment = Path(folder, "result.json"), os.environ | {"XDG_CACHE_HOME": folder}
            run = partial(subprocess.run, env=environment, check=True, stdout=subprocess.DEVNULL)
            solve = partial(run, [sys.executable, "-m", "jfjsp", "solve", source, *options, "--quiet", "--out", out])
            cold, makespan = seconds(solve), jfjsp.Result.load(out).values[:, 0].min()
            times = cold, seconds(solve), seconds(partial(run, [sys.executable, "-c", "import jax"]))
        row([f"`solve {Path(source).name} {' '.join(options)}`", *(f"{taken:.1f}" for taken in times), makespan])


def large_shop(limit: int = 60) -> None:
    heading(f"10,000 operations, {limit} s", "shop", "seconds", "peak, MiB", "bound", "auto", *dispatching.RULES)
    for jobs, machines, operations in (500, 50, 20), (100, 100, 100):
        with tempfile.TemporaryDirectory() as folder:
            path, out = Path(folder, "shop.fjs"), Path(folder, "result.json")
            environment, command = os.environ | {"XDG_CACHE_HOME": folder}, [sys.executable, "-m", "jfjsp"]
            size = f"--jobs {jobs} --machines {machines} --operations {operations} --flexibility 3"
            subprocess.run([*command, "generate", *size.split(), "--out", path], check=True)
            solve = [*command, "solve", path, *f"--objectives makespan --time-limit {limit} --quiet --out".split(), out]
            began, process = time.perf_counter(), subprocess.Popen(solve, env=environment, stdout=subprocess.DEVNULL)
            peak = os.wait4(process.pid, 0)[2].ru_maxrss >> (20 if sys.platform == "darwin" else 10)
            taken, result = time.perf_counter() - began, jfjsp.Result.load(out)
        schedules = [dispatching.dispatch(result.instance, rule) for rule in dispatching.RULES]
        assert all(jfjsp.check(result.instance, checked) for checked in (result, *schedules))
        makespans = result.lower_bounds["makespan"], result.values.min(), *(s.end.max() for s in schedules)
        row([f"{jobs} jobs, {machines} machines", f"{taken:.1f}", peak, *makespans])
