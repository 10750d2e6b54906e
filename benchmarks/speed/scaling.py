"""Sweeps, several devices and processes, and checkpoints. Each case runs in processes of its own."""

import json
import os
import random
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import median
from typing import Any

import jfjsp
from benchmarks.measuring import instance, with_cache_in
from benchmarks.studies import Rows, single_table

BRANDIMARTE = [f"mk{number:02}" for number in range(1, 11)]
_SWEEP = """
compiled = []
jax.monitoring.register_event_duration_secs_listener(
    lambda event, _, fun_name="", **__: "backend_compile" in event and compiled.append(fun_name)
)
jfjsp.sweep(dict(instances={names}, algorithms="nsga2", seeds={seeds}, generations=200), "study")
print(compiled.count("jit(generations)"))
"""
_LOOP = """
for shop in map(jfjsp.load, {names}):
    for seed in range({seeds}):
        jfjsp.solve(shop, algorithm="nsga2", generations=200, seed=seed).save("result.json")
print(0)
"""
_RATE = """
import os
if jax.config.jax_num_cpu_devices == 1:
    os.sched_setaffinity(0, [sorted(os.sched_getaffinity(0))[{process}]])
if {port}:
    jax.distributed.initialize("127.0.0.1:{port}", 2, {process}, coordinator_bind_address="127.0.0.1:{port}")
history = jfjsp.solve(jfjsp.load("{name}"), islands={islands}, **{settings}).history
first, last = next(row for row in history if row["generation"] > 0), history[-1]
print((last["generation"] - first["generation"]) / (last["seconds"] - first["seconds"]))
"""


def _python(code: str, folder: str, **variables: str) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-c", f"import jax, jfjsp\n{code}"]
    return subprocess.Popen(command, cwd=folder, env=with_cache_in(folder) | variables, stdout=subprocess.PIPE)


def _measured(code: str) -> tuple[float, int, int]:
    """Run code with nothing compiled, and return its seconds, its peak in MiB and the number that it printed."""
    with tempfile.TemporaryDirectory() as folder:
        began, process = time.perf_counter(), _python(code, folder)
        peak = os.wait4(process.pid, 0)[2].ru_maxrss >> (20 if sys.platform == "darwin" else 10)
        return time.perf_counter() - began, peak, int(process.communicate()[0])


def sweep(names: list[str] = BRANDIMARTE, seeds: int = 10) -> Rows:
    """Time a sweep of `nsga2` beside a loop over `solve`, with 100 individuals and 200 generations."""
    yield ["sweep, s", "its loops compiled", "a loop over solve, s", "ratio"]
    (ours, _, compiled), (loop, _, _) = (_measured(code.format(names=names, seeds=seeds)) for code in (_SWEEP, _LOOP))
    assert compiled, "the loop of a sweep has another name than the one that is counted"
    yield [f"{ours:.0f}", compiled, f"{loop:.0f}", f"{loop / ours:.1f}"]


def more_runs(name: str = "mk01", counts: tuple[int, ...] = (1, 100, 1000)) -> Rows:
    yield ["runs", "seconds", "peak, MiB"]
    for seeds in counts:
        seconds, peak, _ = _measured(_SWEEP.format(names=[name], seeds=seeds))
        yield [seeds, f"{seconds:.1f}", peak]


def devices(rounds: int = 3, name: str = "mk10", share: float = 1) -> Rows:
    """Time two islands on devices and processes. Two separate runs exchange nothing, so they show the most to gain."""
    works = {
        "nsga2, 1,000 individuals": {"algorithm": "nsga2", "population": 1000, "generations": int(600 * share)},
        "auto, makespan": {"objectives": "makespan", "population": 6, "steps": 4000, "generations": int(400 * share)},
    }
    cases = {"one device": (1, 1), "two devices": (2, 1), "two processes": (1, 2), "two separate runs": (1, 2)}
    yield ["work", "on", "generations a second", "ratio", "of the rounds"]
    with tempfile.TemporaryDirectory() as folder:
        cache = {"JAX_COMPILATION_CACHE_DIR": folder, "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}
        for work, settings in works.items():
            rates = defaultdict(list)
            for label, (count, processes) in list(cases.items()) * rounds:
                with socket.create_server(("127.0.0.1", 0)) as free:
                    port = free.getsockname()[1] if label == "two processes" else 0
                fields = {
                    "name": name,
                    "port": port,
                    "islands": 1 if label == "two separate runs" else 2,
                    "settings": settings,
                }
                variables = {"JAX_NUM_CPU_DEVICES": str(count)} | (
                    {"JAX_ENABLE_COMPILATION_CACHE": "false"} if port else cache
                )
                running = [_python(_RATE.format(process=k, **fields), folder, **variables) for k in range(processes)]
                rates[label].append(min(float(process.communicate()[0].split()[-1]) for process in running))
            for label, by_round in rates.items():
                ratios = [rate / alone for rate, alone in zip(by_round, rates["one device"], strict=True)]
                spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
                yield [work, label, f"{median(by_round):.1f}", f"{median(ratios):.2f}", spread]


def checkpoints(
    seconds: float = 35, cases: tuple[tuple[str, int], ...] = (("mk10", 100), ("generated:200", 1000))
) -> Rows:
    from jfjsp._solver.running import loop

    yield ["operations", "individuals", "saves", "MB", "share of the time"]
    save, times = loop._save, list[float]()

    def timed(*arguments: Any, **options: Any) -> None:
        began = time.perf_counter()
        save(*arguments, **options)
        times.append(time.perf_counter() - began)

    loop._save = timed
    for shop, size in ((instance(name), size) for name, size in cases):
        with tempfile.TemporaryDirectory() as folder:
            times.clear()
            result = jfjsp.solve(shop, algorithm="nsga2", population=size, time_limit=seconds, checkpoint=folder)
            megabytes = Path(folder, "checkpoint.npz").stat().st_size / 1e6
        yield [shop.operation_count, size, len(times), f"{megabytes:.1f}", f"{sum(times) / result.seconds:.2%}"]
    loop._save = save


def kills(count: int = 20, name: str = "mk01", generations: int = 3000) -> Rows:
    """Kill a run again and again, each time at a random moment within a second of the process's first save."""
    yield ["work", "kills", "the same as without"]
    rng = random.Random(0)
    lines = {
        "solve": f"solve {name} --algorithm nsga2 --generations {10 * generations} "
        "--checkpoint {0} --out {0}/result.json",
        "sweep": "sweep plan.toml --out {0}",
    }
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "plan.toml").write_text(
            f'instances = ["{name}"]\nalgorithms = ["nsga2"]\nseeds = 20\ngenerations = {generations}\n'
        )
        options = {"cwd": folder, "env": with_cache_in(temporary), "stdout": subprocess.DEVNULL}
        for work, line in lines.items():
            whole, killed = folder / f"{work}-whole", folder / f"{work}-killed"
            for subfolder in whole, killed:
                subfolder.mkdir()
            command, done = [sys.executable, "-m", "jfjsp", *line.format(killed).split(), "--quiet"], 0
            for _ in range(count):
                before = _stamps(killed)
                with subprocess.Popen([*command, "--checkpoint-every", "0.02"], **options) as process:
                    while process.poll() is None and _stamps(killed) <= before:
                        time.sleep(0.02)
                    time.sleep(rng.random())
                    process.kill()
                done += process.returncode == -signal.SIGKILL
            for words in command, [sys.executable, "-m", "jfjsp", *line.format(whole).split(), "--quiet"]:
                subprocess.run(words, check=True, **options)
            yield [work, done, _solutions(killed) == _solutions(whole) != []]


def _stamps(folder: Path) -> int:
    """Return the time at which the latest checkpoint was written."""
    try:
        return max((path.stat().st_mtime_ns for path in folder.rglob("*.npz")), default=0)
    except FileNotFoundError:  # its run has just ended
        return 0


def _solutions(folder: Path) -> list[Any]:
    return [json.loads(path.read_text()).get("solutions") for path in sorted(folder.rglob("*.json"))]


STUDIES = {
    "sweep": single_table(sweep, names=["kacem8x8"], seeds=2),
    "more_runs": single_table(more_runs, name="kacem8x8", counts=(2,)),
    "devices": single_table(devices, rounds=1, name="kacem8x8", share=0.02),
    "checkpoints": single_table(checkpoints, seconds=10, cases=(("demo", 16),)),
    "kills": single_table(kills, count=1, name="kacem8x8", generations=100),
}
