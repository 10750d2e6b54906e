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
from benchmarks.measuring import heading, row

BRANDIMARTE = [f"mk{number:02}" for number in range(1, 11)]
_SWEEP = """
compiled = []
jax.monitoring.register_event_duration_secs_listener(
    lambda event, _, fun_name="", **__: "backend_compile" in event and compiled.append(fun_name)
)
jfjsp.sweep(dict(instances={names}, algorithms="nsga2", seeds={seeds}, generations=200), "study")
print(compiled.count("jit(_generations)"))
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
history = jfjsp.solve(jfjsp.load("mk10"), islands={islands}, **{settings}).history
first, last = next(row for row in history if row["generation"] > 0), history[-1]
print((last["generation"] - first["generation"]) / (last["seconds"] - first["seconds"]))
"""


def _python(code: str, folder: str, **variables: str) -> "subprocess.Popen[bytes]":
    command = [sys.executable, "-c", f"import jax, jfjsp\n{code}"]
    return subprocess.Popen(command, cwd=folder, env=os.environ | variables, stdout=subprocess.PIPE)


def _measured(code: str) -> tuple[float, int, int]:
    """Seconds, the peak in MiB, and what it printed."""
    with tempfile.TemporaryDirectory() as folder:
        began, process = time.perf_counter(), _python(code, folder)
        peak = os.wait4(process.pid, 0)[2].ru_maxrss >> (20 if sys.platform == "darwin" else 10)
        return time.perf_counter() - began, peak, int(process.communicate()[0])


def sweep() -> None:
    heading("mk01 to mk10 × 30 seeds of nsga2", "sweep, s", "its loops compiled", "a loop over solve, s", "ratio")
    (ours, _, compiled), (loop, _, _) = (
        _measured(code.format(names=BRANDIMARTE, seeds=30)) for code in (_SWEEP, _LOOP)
    )
    row([f"{ours:.0f}", compiled, f"{loop:.0f}", f"{loop / ours:.1f}"])


def more_runs() -> None:
    heading("a sweep of mk01", "runs", "seconds", "peak, MiB")
    for seeds in 1, 100, 1000:
        seconds, peak, _ = _measured(_SWEEP.format(names=["mk01"], seeds=seeds))
        row([seeds, f"{seconds:.1f}", peak])


def devices(rounds: int = 5) -> None:
    """Two separate runs of one island exchange nothing, so they show what the machine's two cores can give."""
    works = {
        "nsga2, 1,000 individuals": {"algorithm": "nsga2", "population": 1000, "generations": 600},
        "auto, makespan": {"objectives": "makespan", "population": 6, "steps": 4000, "generations": 400},
    }
    cases = {"one device": (1, 1), "two devices": (2, 1), "two processes": (1, 2), "two separate runs": (1, 2)}
    heading("two islands on mk10, a core each", "work", "on", "generations a second", "ratio", "of the rounds")
    with tempfile.TemporaryDirectory() as folder:
        cache = {"JAX_COMPILATION_CACHE_DIR": folder, "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0"}
        for work, settings in works.items():
            rates = defaultdict(list)
            for label, (count, processes) in list(cases.items()) * rounds:
                with socket.create_server(("127.0.0.1", 0)) as free:
                    port = free.getsockname()[1] * (label == "two processes")
                fields = {"port": port, "islands": 1 if label == "two separate runs" else 2, "settings": settings}
                variables = {"JAX_NUM_CPU_DEVICES": str(count)} | ({} if port else cache)
                running = [_python(_RATE.format(process=k, **fields), folder, **variables) for k in range(processes)]
                rates[label].append(min(float(process.communicate()[0].split()[-1]) for process in running))
            for label, own in rates.items():
                ratios = [rate / alone for rate, alone in zip(own, rates["one device"], strict=True)]
                spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
                row([work, label, f"{median(own):.1f}", f"{median(ratios):.2f}", spread])


def checkpoints() -> None:
    from jfjsp._solver import loop

    heading("checkpoints at the default interval", "operations", "individuals", "saves", "MB", "share of the time")
    save, times = loop._save, list[float]()

    def timed(*arguments: Any, **options: Any) -> None:
        began = time.perf_counter()
        save(*arguments, **options)
        times.append(time.perf_counter() - began)

    loop._save = timed
    for shop, size in (jfjsp.load("mk10"), 100), (jfjsp.generate(200, 15, 20), 1000):
        with tempfile.TemporaryDirectory() as folder:
            times.clear()
            result = jfjsp.solve(shop, algorithm="nsga2", population=size, time_limit=35, checkpoint=folder)
            megabytes = Path(folder, "checkpoint.npz").stat().st_size / 1e6
        row([shop.operation_count, size, len(times), f"{megabytes:.1f}", f"{sum(times) / result.seconds:.2%}"])
    loop._save = save


def kills(count: int = 20) -> None:
    """A run is killed again and again. Each moment is a random one within a second of the process's first save."""
    heading("SIGKILL at random moments", "work", "kills", "the same as without")
    rng = random.Random(0)
    lines = {
        "solve": "solve mk01 --algorithm nsga2 --generations 30000 --checkpoint {0} --out {0}/result.json",
        "sweep": "sweep plan.toml --out {0}",
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "plan.toml").write_text(
            'instances = ["mk01"]\nalgorithms = ["nsga2"]\nseeds = 20\ngenerations = 3000\n'
        )
        options = {"cwd": folder, "env": os.environ | {"XDG_CACHE_HOME": name}, "stdout": subprocess.DEVNULL}
        for work, line in lines.items():
            whole, killed = folder / f"{work}-whole", folder / f"{work}-killed"
            for own in whole, killed:
                own.mkdir()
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
            row([work, done, _solutions(killed) == _solutions(whole) != []])


def _stamps(folder: Path) -> int:
    """When the latest checkpoint was written."""
    try:
        return max((path.stat().st_mtime_ns for path in folder.rglob("*.npz")), default=0)
    except FileNotFoundError:  # its run has just ended
        return 0


def _solutions(folder: Path) -> list[Any]:
    return [json.loads(path.read_text()).get("solutions") for path in sorted(folder.rglob("*.json"))]
