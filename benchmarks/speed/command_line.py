"""The command line from start to end, first with an empty compilation cache and then with a filled one."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np

import jfjsp
from benchmarks.measuring import instance, seconds, with_cache_in
from benchmarks.peers import dispatching
from benchmarks.studies import Rows, single_table
from jfjsp._solver.running.bounds import Bounds
from jfjsp._solver.running.search import Search
from jfjsp._solver.settings.size_classes import padded_shop
from jfjsp._solver.settings.stop_rules import StopRules
from jfjsp._solver.settings.task import prepare
from jfjsp.kernels._arrays.padding import pad_to_size_class
from jfjsp.kernels._objectives._registry import DEFAULT

_COMMANDS = (
    "mk01 --generations 10",
    "demo",
    "mk10 --objectives makespan --time-limit 2",
    "mk10 --algorithm nsga2 --population 1000 --generations 1",
)


class _Run(NamedTuple):
    first_line: float
    seconds: float
    makespan: float


def _solve(program: list[str], command: str, folder: str) -> _Run:
    out, environment = Path(folder, "result.json"), with_cache_in(folder)
    environment.pop("PYTHONPATH", None)  # it could put this release in the baseline's place
    words = [*program, "solve", *command.split(), "--out", str(out)]
    began = time.perf_counter()
    with subprocess.Popen(words, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        assert process.stdout is not None
        process.stdout.readline()
        first_line = time.perf_counter() - began
        process.stdout.read()
    taken, result = time.perf_counter() - began, jfjsp.Result.load(out)
    assert process.returncode == 0 and jfjsp.check(result.instance, result)
    return _Run(first_line, taken, result.values[:, 0].min())


def _cold_and_warm(program: list[str], command: str) -> list[_Run]:
    with tempfile.TemporaryDirectory() as folder:
        cold = _solve(program, command, folder)
        if "--time-limit" in command:  # the compiling goes on in the background
            time.sleep(10)
        return [cold, _solve(program, command, folder)]


def command_line(rounds: int = 3, commands: Sequence[str] = _COMMANDS) -> Rows:
    """Time each command. `JFJSP_BASELINE` may name another installation's `jfjsp`, to take turns with this one."""
    programs = [[sys.executable, "-m", "jfjsp"], *([path] for path in [os.environ.get("JFJSP_BASELINE")] if path)]
    baseline = ["baseline's end, s", "ratio"] if len(programs) > 1 else []
    yield ["command", "cache", "first line, s", "end, s", "least makespan", *baseline]
    for command in commands:
        instance(command.split()[0])  # a download would count as time
        runs = [[_cold_and_warm(program, command) for program in programs] for _ in range(rounds)]
        for cache, (ours, *others) in zip(("empty", "filled"), np.median(runs, axis=0).swapaxes(0, 1), strict=True):
            compared = [cell for other in others for cell in (f"{other[1]:.1f}", f"{ours[1] / other[1]:.2f}")]
            yield [f"`solve {command}`", cache, f"{ours[0]:.1f}", f"{ours[1]:.1f}", f"{ours[2]:g}", *compared]


def padding(shops: Sequence[str] = ("mk01", "mk02", "mk03", "mk06", "setb4x", "dpp07a")) -> Rows:
    """Time a generation in milliseconds with the coarse size classes, beside four classes for each doubling.

    These shops are the smallest of their classes, and so lose the most.
    """
    yield ["shop", "coarse", "fine", "ratio"]
    rules = dict.fromkeys(StopRules._fields) | {"generations": 100}
    for name in shops:
        task = prepare(instance(name), DEFAULT, "auto", rules, 0, {"islands": 1})
        searches = [Search(task, jax.devices()[:1], shop) for shop in (padded_shop(task), pad_to_size_class(task.shop))]
        for search in searches:
            search.begin({"prices": Bounds(task.instance, DEFAULT).multipliers()}, None)
            search.ready(600)
        times = np.array([[seconds(partial(search.advance, 0)) for search in searches] for _ in range(300)])
        yield [
            name,
            *(f"{taken * 1e3:.2f}" for taken in np.median(times, axis=0)),
            f"{np.median(np.divide(*times.T)):.2f}",
        ]


def large_shop(limit: int = 60, sizes: Sequence[tuple[int, ...]] = ((500, 50, 20), (100, 100, 100))) -> Rows:
    yield ["shop", "seconds", "peak, MiB", "bound", "auto", *dispatching.RULES]
    for jobs, machines, operations in sizes:
        with tempfile.TemporaryDirectory() as folder:
            path, out = Path(folder, "shop.fjs"), Path(folder, "result.json")
            environment, command = with_cache_in(folder), [sys.executable, "-m", "jfjsp"]
            size = f"--jobs {jobs} --machines {machines} --operations {operations} --flexibility 3"
            subprocess.run([*command, "generate", *size.split(), "--out", path], check=True)
            solve = [*command, "solve", path, *f"--objectives makespan --time-limit {limit} --quiet --out".split(), out]
            began, process = time.perf_counter(), subprocess.Popen(solve, env=environment, stdout=subprocess.DEVNULL)
            peak = os.wait4(process.pid, 0)[2].ru_maxrss >> (20 if sys.platform == "darwin" else 10)
            taken, result = time.perf_counter() - began, jfjsp.Result.load(out)
        schedules = [dispatching.dispatch(result.instance, rule) for rule in dispatching.RULES]
        assert all(jfjsp.check(result.instance, checked) for checked in (result, *schedules))
        makespans = result.lower_bounds["makespan"], result.values.min(), *(s.end.max() for s in schedules)
        yield [f"{jobs} jobs, {machines} machines", f"{taken:.1f}", peak, *makespans]


STUDIES = {
    "command_line": single_table(command_line, rounds=1, commands=["demo --generations 1"]),
    "padding": single_table(padding, shops=["demo"]),
    "large_shop": single_table(large_shop, limit=1, sizes=[(5, 5, 5)]),
}
