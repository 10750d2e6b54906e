"""A generation through `solve` on one core and on two, in processes that are held to those cores."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

import jfjsp
from benchmarks.measuring import instance, with_cache_in
from benchmarks.studies import Rows, checked, single_table, spread

_SCRIPT = """
import os, sys

algorithm, size, generations, cores, shop, out = sys.argv[1:]
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[: int(cores)])
import jfjsp

jfjsp.use_cache()
clock, settings = [], {"algorithm": algorithm, "population": int(size), "generations": int(generations), "islands": 1}
jfjsp.solve(jfjsp.read(shop), seed=0, callback=lambda now: clock.append(now.seconds), **settings).save(out)
print((clock[-1] - clock[2]) / (len(clock) - 3))
"""

_SHOPS = "mk10", "random:30:12:3", "ta31"


def _in_turns(
    name: str, algorithm: str, size: int, rivals: Sequence[tuple[str, int]], rounds: int
) -> tuple[np.ndarray, list[jfjsp.Result]]:
    """Time a generation for each rival (Python, cores). Return the [rounds, rivals] seconds and the last results."""
    shop = instance(name)
    with tempfile.TemporaryDirectory() as folder:
        shop.save(path := Path(folder, "shop.json"))
        outs, environment = [Path(folder, f"{number}.json") for number in range(len(rivals))], with_cache_in(folder)
        environment.pop("PYTHONPATH", None)  # it could put this release in the baseline's place

        def turn() -> Iterator[float]:
            for (python, cores), out in zip(rivals, outs, strict=True):
                words = [python, "-P", "-c", _SCRIPT, algorithm, size, 32, cores, path, out]
                yield float(subprocess.check_output(list(map(str, words)), env=environment))

        times = np.array([list(turn()) for _ in range(rounds)])
        return times, [checked(shop, jfjsp.Result.load(out)) for out in outs]


def selection(
    size: int = 1000,
    shops: Sequence[str] = _SHOPS[:2],
    algorithms: Sequence[str] = ("nsga2", "spea2", "ibea"),
    rounds: int = 5,
) -> Rows:
    """Time a generation on one core, in milliseconds. `JFJSP_BASELINE` may name another `jfjsp` to compare with."""
    pythons = [sys.executable, *(str(Path(path).with_name("python")) for path in [os.getenv("JFJSP_BASELINE")] if path)]
    yield ["shop", "algorithm", "a generation, ms", *(["the baseline's", "ratio"] if len(pythons) > 1 else [])]
    for name in shops:
        for algorithm in algorithms:
            ours, *others = 1e3 * _in_turns(name, algorithm, size, [(python, 1) for python in pythons], rounds)[0].T
            compared = ((f"{np.median(other):.1f}", spread(ours / other, ".2f", np.median)) for other in others)
            yield [name, algorithm, f"{np.median(ours):.1f}", *(cell for cells in compared for cell in cells)]


def second_core(size: int = 10_000, shops: Sequence[str] = _SHOPS, rounds: int = 5) -> Rows:
    """Time a generation of `nsga2` with one island on one core and on two, in milliseconds."""
    yield ["shop", "one core", "two cores", "gain", "the same solutions"]
    for name in shops:
        times, (first, second) = _in_turns(name, "nsga2", size, [(sys.executable, 1), (sys.executable, 2)], rounds)
        medians = (f"{time * 1e3:.1f}" for time in np.median(times, axis=0))
        yield [name, *medians, spread(np.divide(*times.T), ".2f", np.median), first.solutions == second.solutions]


STUDIES = {
    "selection": single_table(selection, size=16, shops=["demo"], algorithms=["spea2"], rounds=1),
    "second_core": single_table(second_core, size=16, shops=["demo"], rounds=1),
}
