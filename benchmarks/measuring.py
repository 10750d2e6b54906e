"""Instances, timing and tables, as every benchmark needs them."""

import os
import platform
import statistics
import time
from collections.abc import Callable, Sequence
from typing import Any

import jax

import jfjsp


def instance(name: str) -> jfjsp.Instance:
    """A benchmark by its name, or "generated:J" for J jobs of 20 operations on 15 machines."""
    kind, _, jobs = name.partition(":")
    if kind == "generated":
        return jfjsp.generate(int(jobs), 15, 20, flexibility=3)
    return jfjsp.load(name)


def seconds(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    jax.block_until_ready(work())
    return time.perf_counter() - began


def race(*works: Callable[[], Any], rounds: int = 9, burst: float = 0.1) -> list[float]:
    """The median seconds of each. They take turns, so that a noisy machine slows all alike.

    Each turn begins with a pause, in which the rival's threads stop spinning, and lasts `burst` seconds or one call.
    """
    turns: list[list[float]] = [[] for _ in works]
    for _ in range(rounds):
        for work, medians in zip(works, turns, strict=True):
            time.sleep(0.03)
            times = [seconds(work)]
            while sum(times) < burst:
                times.append(seconds(work))
            medians.append(statistics.median(times))
    return [statistics.median(medians) for medians in turns]


def machine() -> str:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return (
        f"jfjsp {jfjsp.__version__}, JAX {jax.__version__}, Python {platform.python_version()}, "
        f"{jax.devices()[0].device_kind}, {cores} cores"
    )


def heading(title: str, *columns: str) -> None:
    """Begin a Markdown table."""
    print(f"\n## {title}\n")
    row(columns)
    row(["---"] * len(columns))


def row(cells: Sequence[object]) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


SIDE_CONSTRAINTS = "shifts", "shifts, resumable", "after", "lag, transport", "fixed, now"


def with_side_constraints(names: str, **others: Any) -> jfjsp.Instance:
    """A generated shop of the size of mk10, with times in hours. Two shifts leave the nights and weekends free."""
    document = jfjsp.generate(20, 15, 12, flexibility=3, times=(1, 12), **others).to_dict()
    jobs, fields = document["jobs"], {key: document.get(key) for key in ("machines", "setups")}
    if "shifts" in names:
        shifts = [{"days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "until": "22:00"}]
        fields |= {"shifts": shifts, "time_unit": "h", "start": "2027-01-04T06:00", "resumable": "resumable" in names}
    if "transport" in names:
        fields["transport"] = [(a, b, 1 + (a + b) % 3) for a in range(15) for b in range(15) if a != b]
    taken = set()
    for j, job in enumerate(jobs):
        job["after"] = [j - 2, j - 1] if "after" in names and j % 3 == 2 else []
        job["operations"][1]["lag"], machine = 2 * ("lag" in names), job["operations"][0]["options"][0]["machine"]
        if "fixed" in names and not job["after"] and machine not in taken:
            job["operations"][0]["fixed"], fields["now"] = {"machine": machine, "start": 0}, 1
            taken.add(machine)
    return jfjsp.Instance(jobs, **fields)
