"""What JAX finds on this machine, and whether the kernels give right answers there."""

import glob
import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import jax
import numpy as np

from .. import kernels
from .._api.checking import check
from .._api.generator import generate
from .._api.instance import Instance
from .._errors import counted, notice
from .._model.arrays import ExactSchedule
from .._model.checker import Checker
from .._runtime import hardware
from .._runtime.terminal import table
from .._solver.task import versions
from ..kernels._arrays.types import Schedule
from ..kernels._objectives._registry import DEFAULT
from ..kernels._xla.releases import is_tested_release
from ..kernels._xla.traversal import TRAVERSALS

_INDIVIDUALS, _SEARCHES, _STEPS = 256, 8, 10
_SIGNS_OF_A_GPU = "/dev/nvidia[0-9]*", "/proc/driver/nvidia/gpus/*", "/dev/kfd"


def examine(say: Callable[[str], None]) -> bool:
    """Describe the machine and test the kernels on each device. Say whether all is well."""
    made_with, devices = versions(), hardware.local_devices()
    say("jfjsp {jfjsp}, JAX {jax}, jaxlib {jaxlib}, NumPy {numpy}, Python {python}".format(**made_with))
    free = hardware.free_memory()
    say(counted(hardware.cores(), "core") + ("" if free is None else f", {free / 2**30:.1f} GiB free on a device"))
    for device in devices:
        say(f"device {device.id}: {device.device_kind} ({device.platform})")
    say(f"traversal in use: {hardware.traversal()}\n")
    if not is_tested_release():
        notice("jfjsp is untested with this release of JAX, so its CPU kernels run slower and nothing is cached")
    if hardware.platform() == "cpu" and (shutil.which("nvidia-smi") or any(map(glob.glob, _SIGNS_OF_A_GPU))):
        notice(
            'this machine seems to have a GPU, but JAX uses the CPU; install "jfjsp[cuda]" for an NVIDIA one, '
            "and see that JAX_PLATFORMS and CUDA_VISIBLE_DEVICES don't hide it"
        )
    rows = [["device", "kernel", "serial, ms", "dense, ms", "verdict"]]
    for device in devices:
        with jax.default_device(device):
            rows += ([str(device.id), *row] for row in _trials())
    say(table(rows, left=(1, 4)))
    healthy = all(row[-1] == "ok" for row in rows[1:])
    say("\nok: both traversals agree with each other and with the checker" if healthy else "\nfailed")
    return healthy


def _trials() -> Iterator[list[str]]:
    plain, real = generate(10, 6), generate(10, 6, release=True, breaks=2, setups=3)
    trials = {
        f"decode {_INDIVIDUALS} schedules": (plain, _INDIVIDUALS, 0),
        "the same with breaks and setups": (real, _INDIVIDUALS, 0),
        f"{_STEPS} tabu steps on {_SEARCHES}": (plain, _SEARCHES, _STEPS),
    }
    for name, (instance, size, steps) in trials.items():
        population = kernels.random_population(jax.random.key(0), instance.shop, size)
        calls = (partial(_work, instance.shop, population, steps, traversal) for traversal in TRAVERSALS[1:])
        outputs, times = zip(*map(_timed, calls), strict=True)
        same = all(jax.tree.leaves(jax.tree.map(np.array_equal, *outputs)))
        verdict = _fault(instance, *outputs[0]) or ("ok" if same else "the traversals differ")
        yield [name, *(f"{1e3 * seconds:.2f}" for seconds in times), verdict]


@partial(jax.jit, static_argnums=(2, 3))
def _work(shop: kernels.Shop, population: kernels.Population, steps: int, traversal: str) -> tuple[Schedule, jax.Array]:
    if steps:
        population = kernels.tabu_search(jax.random.key(0), shop, population, steps=steps, traversal=traversal)
    return kernels.decode(shop, population, traversal=traversal), kernels.evaluate(
        shop, population, traversal=traversal
    )


def _timed(call: Callable[[], Any]) -> tuple[Any, float]:
    output, times = jax.device_get(call()), []
    for _ in range(5):
        began = time.perf_counter()
        jax.block_until_ready(call())
        times.append(time.perf_counter() - began)
    return output, min(times)


def _fault(instance: Instance, schedules: Any, values: np.ndarray) -> str | None:
    for fault in check(instance, schedules).faults[:1]:
        return fault
    checker = Checker(instance)
    exact = [[checker.value(name, ExactSchedule(*rows)) for name in DEFAULT] for rows in zip(*schedules, strict=True)]
    return None if np.array_equal(exact, values) else "the values differ from the checker's"
