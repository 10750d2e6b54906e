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
