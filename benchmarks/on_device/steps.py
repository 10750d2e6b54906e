"""The steps of `on_device`, most important first. Each yields rows, and a row with a "fault" has failed."""

import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np

import jfjsp
from benchmarks.on_device import peers
from benchmarks.studies import Row, checked
from jfjsp._api.catalogue import is_at_hand
from jfjsp._diagnostics import benchmark, self_test
from jfjsp._diagnostics.benchmark import WORKLOADS, Workload
from jfjsp._diagnostics.self_test import Trial
from jfjsp._runtime import hardware

STAND_IN = "a generated stand-in for mk10"
_QUICK_SIZE = 16
_ON_THE_DEVICE = {"device": "gpu", "traversal": "dense"}
"""The settings of a search. In a rehearsal the second has the CPU run the GPU's code."""


class Step(NamedTuple):
    side: str
    """Either "device" or "host". A step on the host never starts the GPU."""
    work: str
    rows: Callable[[jfjsp.Instance, bool], Iterator[Row]]
    """A function that takes the shop and whether to be quick, and yields the step's rows."""


def chosen_shop() -> tuple[str, jfjsp.Instance]:
    """Return a name for the rows, and mk10 or else a shop of its size. Nothing is downloaded."""
    return ("mk10", jfjsp.load("mk10")) if is_at_hand("mk10") else (STAND_IN, benchmark.stand_in())


def _sized(quick: bool, on_gpu: int, on_cpu: int) -> int:
    return _QUICK_SIZE if quick else on_cpu if hardware.platform() == "cpu" else on_gpu


def _check(shop: jfjsp.Instance, quick: bool) -> Iterator[Row]:
    """Hold the dense kernels to the checker and to the host's serial results. The trials compile side by side."""
    size, real = _sized(quick, 512, 256), jfjsp.generate(10, 6, release=True, breaks=2, setups=3)
    trials = (
        Trial("check of active decoding", shop, size),
        Trial("check of semi-active decoding", shop, size, decoder="semi_active"),
        Trial("check of 20 tabu steps", shop, size // 8, 20),
        Trial("check of breaks and setups", real, size),
    )
    with ThreadPoolExecutor(min(len(trials), hardware.cores())) as pool:
        for done in as_completed([pool.submit(_tried, trial, shop) for trial in trials]):
            yield done.result()


def _tried(trial: Trial, shop: jfjsp.Instance) -> Row:
    row = {"work": trial.name, "size": trial.size}
    if trial.instance is not shop:
        row["other_shop"] = "a small generated one"
    try:
        verdict = self_test.verdict_on(trial, self_test.outcome_of(trial, "dense"), self_test.serial_on_host(trial))
    except jax.errors.JaxRuntimeError as error:  # the other trials still count
        verdict = " ".join(str(error).split())[:300]
    summary = f"{trial.size:,} schedules equal the host's, and pass the checker"
    return row | ({"summary": summary} if verdict == "ok" else {"fault": verdict})


def _on_device(workload: Workload, shop: jfjsp.Instance, quick: bool) -> Iterator[Row]:
    """Time the dense traversal, and compare its whole output with the host's, since rare cases need real sizes."""
    timing = benchmark.timed_on_device(workload, shop, _sized(quick, workload.size, workload.cpu_size))
    if (verdict := benchmark.verdict_on(workload, shop, timing, timing.size)) != "ok":
        yield {"size": timing.size, "fault": verdict}
    else:
        figures = {"rate": round(timing.rate), "compiling": round(timing.compiling, 1), "scratch": timing.scratch}
        yield {"size": timing.size} | figures


def _on_host(workload: Workload, peer: peers.Peer | None, shop: jfjsp.Instance, quick: bool) -> Iterator[Row]:
    """Time jfjsp's serial traversal, and the Numba peer if the work has one. Both use every core."""
    workload = workload._replace(cpu_size=_QUICK_SIZE) if quick else workload
    timing = benchmark.timed_on_host(workload, shop)
    row = {"by": "jfjsp", "size": timing.size * hardware.cores()}
    verdict = benchmark.verdict_on(workload, shop, timing, timing.size)
    yield row | ({"rate": round(timing.rate)} if verdict == "ok" else {"fault": verdict})
    if peer is not None:
        size, rate = peer(shop, workload.cpu_size)
        yield {"by": "Numba", "size": size, "rate": round(rate)}


def _solve(shop: jfjsp.Instance, quick: bool) -> Iterator[Row]:
    """Time a run of `nsga2` through `solve`, with its archive, its clock and its checker."""
    size, generations, clock = _sized(quick, 10_000, 1000), _sized(quick, 100, 20), list[jfjsp.Progress]()
    sizes = {"population": size, "generations": generations}
    result = jfjsp.solve(shop, algorithm="nsga2", callback=clock.append, progress=False, **sizes, **_ON_THE_DEVICE)
    _expect_sound(shop, result, generations)
    pace = float(np.median(np.diff([progress.seconds for progress in clock])))
    summary = (
        f"{generations} generations of {size:,} in {result.seconds:.1f} s with compiling, {1e3 * pace:.1f} ms each; "
        f"{len(result.solutions)} solutions pass the checker"
    )
    yield {"size": size, "generations": generations, "seconds": result.seconds, "pace": pace, "summary": summary}


def _sweep(shop: jfjsp.Instance, quick: bool) -> Iterator[Row]:
    """Time many small runs of `nsga2`, which a GPU takes as one batch."""
    runs, size, generations = 2 if quick else _sized(quick, 100, 8), _sized(quick, 100, 50), _sized(quick, 100, 50)
    plan: dict[str, Any] = {"instances": [shop], "algorithms": ["nsga2"], "seeds": runs, "generations": generations}
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        rows = jfjsp.sweep(plan | {"settings": {"population": size} | _ON_THE_DEVICE}, folder, progress=False)
        seconds = round(time.perf_counter() - began, 1)
        for row in rows:
            if row["status"] != "done":
                raise RuntimeError(f"the run with seed {row['seed']} failed: {row['error']}")
            _expect_sound(shop, jfjsp.Result.load(Path(folder, row["result"])), generations)
    summary = (
        f"{runs} runs of {generations} generations of {size} in {seconds} s with compiling and saving; "
        "all pass the checker"
    )
    yield {"size": size, "runs": runs, "generations": generations, "seconds": seconds, "summary": summary}


def _expect_sound(shop: jfjsp.Instance, result: jfjsp.Result, generations: int) -> None:
    """Raise an error unless the run passes the checker, did all its generations, and did them on the device."""
    checked(shop, result)
    found = result.settings["device"], result.settings["traversal"], result.generations
    if found != (expected := ("cpu" if hardware.platform() == "cpu" else "gpu", "dense", generations)):
        raise RuntimeError(f"the run's device, traversal and generations were {found}, and should be {expected}")


def _workload(name: str) -> Workload:
    return next(workload for workload in WORKLOADS if workload.name == name)


_TIMED: dict[str, tuple[str, Workload, peers.Peer | None]] = {
    "active": ("active decoding", _workload("evaluate, active"), partial(peers.decoding, "active")),
    "semi_active": ("semi-active decoding", _workload("evaluate, semi-active"), partial(peers.decoding, "semi_active")),
    "tabu": ("tabu steps", _workload("tabu steps"), peers.tabu),
    "nsga2": ("individuals of `nsga2`", _workload("a generation of nsga2"), None),
}
TIMED_WORK = [work for work, _, _ in _TIMED.values()]

STEPS = {
    "check": Step("device", "check of the dense kernels", _check),
    **{name: Step("device", work, partial(_on_device, workload)) for name, (work, workload, _) in _TIMED.items()},
    **{f"host_{name}": Step("host", work, partial(_on_host, *timed)) for name, (work, *timed) in _TIMED.items()},
    "solve": Step("device", "`solve` with `nsga2`", _solve),
    "sweep": Step("device", "a sweep of `nsga2`", _sweep),
}
