"""Instances and timing, as every benchmark needs them."""

import os
import platform
import random
import re
import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax

import jfjsp
from jfjsp._runtime.files import cache_folder


def instance(name: str) -> jfjsp.Instance:
    """Make a shop from its name: a benchmark, "demo", or a generated shop.

    "generated:J" has J jobs of 20 operations on 15 machines, with 3 options each. "random:J:M:F" has J jobs of 8 to 14
    operations on M machines, with F options on average, and a seed that follows from its size.
    """
    kind, *sizes = name.split(":")
    if kind == "generated":
        return jfjsp.generate(int(sizes[0]), 15, 20, flexibility=3)
    if kind == "random":
        jobs, machines, flexibility = int(sizes[0]), int(sizes[1]), float(sizes[2])
        shop = jfjsp.generate(jobs, machines, (8, 14), flexibility=flexibility, times=(1, 99), seed=jobs * machines)
        return shop.replace(name=name)
    return jfjsp.demo() if name == "demo" else jfjsp.load(name)


def seconds(work: Callable[[], Any]) -> float:
    began = time.perf_counter()
    jax.block_until_ready(work())
    return time.perf_counter() - began


def race(*works: Callable[[], Any], rounds: int = 9, burst: float = 0.1) -> list[float]:
    """Return the median seconds of each work. They take turns, so that a noisy machine slows all alike.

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


def with_cache_in(folder: str) -> dict[str, str]:
    """Return the environment for a process that keeps what it compiles in `folder`, but finds the instances at hand."""
    link, instances = Path(folder, "jfjsp", "instances"), cache_folder("instances")
    if instances.exists() and not link.exists():
        link.parent.mkdir(exist_ok=True)
        link.symlink_to(instances)
    inherited = {name: value for name, value in os.environ.items() if name != "JAX_COMPILATION_CACHE_DIR"}
    return inherited | {"XDG_CACHE_HOME": folder}


def machine() -> str:
    """Describe JAX's release and the hardware, as each stored row names them."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    about = Path("/proc/cpuinfo").read_text() if Path("/proc/cpuinfo").exists() else ""
    processor = next(iter(re.findall(r"model name\s*: (.*)", about)), platform.machine())
    device = "" if jax.default_backend() == "cpu" else f" and {jax.devices()[0].device_kind}"
    return f"JAX {jax.__version__} on {cores} {'core' if cores == 1 else 'cores'} of {processor}{device}"


SIDE_MIXES = ["shifts", "shifts, resumable", "after", "lag, transport", "fixed, now"]
SIDE_MIXES.append(", ".join(SIDE_MIXES[1:]))


def with_side_constraints(names: str, **others: Any) -> jfjsp.Instance:
    """Generate a shop of mk10's size with the named constraints. Times are hours, and nights and weekends are off."""
    document = jfjsp.generate(20, 15, 12, flexibility=3, times=(1, 12), **others).to_dict()
    jobs = document["jobs"]
    fields = {key: document.get(key) for key in ("machines", "setups")}
    if "shifts" in names:
        shifts = [{"days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "until": "22:00"}]
        fields |= {"shifts": shifts, "time_unit": "h", "start": "2027-01-04T06:00", "resumable": "resumable" in names}
    if "transport" in names:
        fields["transport"] = [(a, b, 1 + (a + b) % 3) for a in range(15) for b in range(15) if a != b]
    taken = set()
    for j, job in enumerate(jobs):
        job["after"] = [j - 2, j - 1] if "after" in names and j % 3 == 2 else []
        job["operations"][1]["lag"] = 2 if "lag" in names else 0
        machine = job["operations"][0]["options"][0]["machine"]
        if "fixed" in names and not job["after"] and machine not in taken:
            job["operations"][0]["fixed"] = {"machine": machine, "start": 0}
            fields["now"] = 1
            taken.add(machine)
    return jfjsp.Instance(jobs, **fields)


NEEDS = {
    "a pool of 7": (1, 1, 7, False),
    "one of 20 fixtures": (1, 20, 1, False),
    "any of 3 among 20 people": (3, 20, 1, False),
    "a time for each of 3 among 20": (3, 20, 1, True),
    "a time for each of 10 among 20": (10, 20, 1, True),
}
"""Kinds of need: the resources to choose from, those of the shop, the units of each, and whether they set the time."""


def with_one_need(kind: str | None) -> jfjsp.Instance:
    """Generate a shop of mk10's size with one need an operation, or with none. Lags keep it from the fast decoders."""
    shop = with_side_constraints("lag")
    if kind is None:
        return shop
    (choices, resources, units, sets_time), rng, jobs = NEEDS[kind], random.Random(0), shop.to_dict()["jobs"]
    names = [f"Resource {number}" for number in range(resources)]
    for operation in (operation for job in jobs for operation in job["operations"]):
        operation["needs"] = [] if sets_time else [rng.sample(names, choices)]
        for option in operation["options"] if sets_time else ():
            option["needs"] = [{name: option["time"] + k % 3 for k, name in enumerate(rng.sample(names, choices))}]
    return jfjsp.Instance(jobs, resources=[{"name": name, "count": units} for name in names])
