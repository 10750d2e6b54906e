"""What JAX finds on this machine, and whether the kernels give right answers there."""

import glob
import shutil
import time
from collections.abc import Callable
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple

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
from .._solver.settings.task import versions
from ..kernels._arrays.types import Schedule
from ..kernels._objectives._registry import DEFAULT
from ..kernels._xla.releases import is_excluded_release, is_tested_release

_INDIVIDUALS, _SEARCHES, _STEPS = 256, 8, 10
_SIGNS_OF_A_GPU = "/dev/nvidia[0-9]*", "/proc/driver/nvidia/gpus/*", "/dev/kfd"
_MOST_TIME = 3
"""The most time for all serial trials, as a multiple of `_latest_end`'s. Sound releases of JAX take 0.1 to 0.6."""


class Trial(NamedTuple):
    """Random individuals that are searched for some steps, if any, and then decoded and evaluated."""

    name: str
    instance: Instance
    size: int
    steps: int = 0
    decoder: str = "active"


class Outcome(NamedTuple):
    """The output of a trial in one traversal, and the seconds that it took."""

    population: kernels.Population
    """The individuals that the trial began with."""
    schedules: Schedule
    values: np.ndarray
    seconds: float


def examine(say: Callable[[str], None]) -> bool:
    """Describe the machine, and test the dense kernels on each device and the serial ones on the host.

    Return whether all is well.
    """
    _describe(say)
    plain = generate(10, 6)
    real = generate(10, 6, release=True, breaks=2, setups=3)
    trials = (
        Trial(f"decode {_INDIVIDUALS} schedules", plain, _INDIVIDUALS),
        Trial("the same with breaks and setups", real, _INDIVIDUALS),
        Trial(f"{_STEPS} tabu steps on {_SEARCHES}", plain, _SEARCHES, _STEPS),
    )
    on_host = list(map(serial_on_host, trials))
    is_slow = any(on_host) and _is_slow(plain, list(filter(None, on_host)))
    rows = [["device", "kernel", "serial on the host, ms", "dense, ms", "verdict"]]
    for device in hardware.local_devices():
        for trial, serial in zip(trials, on_host, strict=True):
            with jax.default_device(device):
                dense = outcome_of(trial, "dense")
            times = (f"{1e3 * outcome.seconds:.2f}" if outcome else "" for outcome in (serial, dense))
            rows.append([str(device.id), trial.name, *times, verdict_on(trial, dense, serial)])
    say(table(rows, left=(1, 4)))
    if any(row[-1] != "ok" for row in rows[1:]):
        say("\nfailed")
        return False
    agreement = "the dense traversal agrees" if on_host[0] is None else "both traversals agree with each other and"
    say("\nfailed: the results are right, but far too slow" if is_slow else f"\nok: {agreement} with the checker")
    return not is_slow


def _describe(say: Callable[[str], None]) -> None:
    say("jfjsp {jfjsp}, JAX {jax}, jaxlib {jaxlib}, NumPy {numpy}, Python {python}".format(**versions()))
    free = hardware.free_memory()
    say(counted(hardware.cores(), "core") + ("" if free is None else f", {free / 2**30:.1f} GiB free on a device"))
    for device in hardware.local_devices():
        say(f"device {device.id}: {device.device_kind} ({device.platform})")
    say(f"traversal in use: {hardware.traversal()}\n")
    if is_excluded_release():
        notice("jfjsp excludes this release of JAX, on which its CPU kernels are very slow; install another")
    elif not is_tested_release():
        notice("jfjsp is untested with this release of JAX, so its CPU kernels run slower and nothing is cached")
    if hardware.host() is None:
        notice("JAX has no CPU back end, so the serial traversal is left out; add cpu to JAX_PLATFORMS")
    if hardware.platform() == "cpu" and (shutil.which("nvidia-smi") or any(map(glob.glob, _SIGNS_OF_A_GPU))):
        notice(
            'this machine seems to have a GPU, but JAX uses the CPU; install "jfjsp[cuda]" for an NVIDIA one, '
            "and see that JAX_PLATFORMS and CUDA_VISIBLE_DEVICES don't hide it"
        )


def serial_on_host(trial: Trial) -> Outcome | None:
    """Run a trial's serial traversal on the host, or return None if JAX has no CPU. A GPU would take minutes."""
    if (host := hardware.host()) is None:
        return None
    with jax.default_device(host):
        return outcome_of(trial, "serial")


def outcome_of(trial: Trial, traversal: str) -> Outcome:
    """Run a trial on the device in use."""
    shop = jax.device_put(jax.device_get(trial.instance.shop))
    population = kernels.random_population(jax.random.key(0), shop, trial.size)
    (schedules, values), seconds = _timed(partial(_work, shop, population, trial.steps, traversal, trial.decoder))
    return Outcome(jax.device_get(population), schedules, values, seconds)


def verdict_on(trial: Trial, dense: Outcome, serial: Outcome | None) -> str:
    """Return "ok" if the dense outcome equals the serial one and passes the checker, and else its first fault."""
    if serial is not None and not all(jax.tree.leaves(jax.tree.map(np.array_equal, dense[:3], serial[:3]))):
        return "the traversals differ"
    return _fault(trial.instance, dense.schedules, dense.values) or "ok"


@partial(jax.jit, static_argnums=(2, 3, 4))
def _work(
    shop: kernels.Shop, population: kernels.Population, steps: int, traversal: str, decoder: str
) -> tuple[Schedule, jax.Array]:
    if steps:
        population = kernels.tabu_search(jax.random.key(0), shop, population, steps=steps, traversal=traversal)
    schedules = kernels.decode(shop, population, decoder=decoder, traversal=traversal)
    return schedules, kernels.evaluate(shop, population, decoder=decoder, traversal=traversal)


def _is_slow(instance: Instance, serial: list[Outcome]) -> bool:
    """Return whether the serial kernels are far slower than plain Python, and if so give a notice.

    No release of JAX can slow down the loop in Python, which decodes the first trial's individuals. All trials count
    against it, since a release may slow only some kernels.
    """
    genes = [array.tolist() for array in serial[0].population]
    ratio = sum(outcome.seconds for outcome in serial) / _timed(partial(_latest_end, instance.jobs, *genes))[1]
    if ratio > _MOST_TIME:
        notice(
            f"the serial kernels take {ratio:.1f} times as long as a loop in plain Python, and should take less "
            "than it; try another release of JAX, and see that XLA_FLAGS leaves the optimiser on"
        )
    return ratio > _MOST_TIME


def _latest_end(jobs: Any, machines: list[list[int]], orders: list[list[int]]) -> float:
    """Return the greatest makespan of the individuals, decoded in plain Python by appending to machines."""
    times = [dict(options) for job in jobs for options in job]
    firsts = list(accumulate(map(len, jobs), initial=0))
    machine_count = max(map(max, times)) + 1
    latest = 0
    for assigned, order in zip(machines, orders, strict=True):
        following, ready, free = firsts.copy(), [0] * len(jobs), [0] * machine_count
        for job in order:
            operation = following[job]
            following[job], machine = operation + 1, assigned[operation]
            ready[job] = free[machine] = max(ready[job], free[machine]) + times[operation][machine]
        latest = max(latest, *ready)
    return latest


def _timed(call: Callable[[], Any]) -> tuple[Any, float]:
    """Return the output of a call, and the least seconds of five more calls."""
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
