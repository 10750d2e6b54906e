"""`jfjsp doctor --benchmark`: the main kernels, timed on the device and on the host's cores.

`python -m benchmarks gpu_main` models the same workloads, so that a measured table can be laid beside the model's.
"""

import statistics
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np

from .. import kernels
from .._api.catalogue import load
from .._api.checking import check
from .._api.generator import generate
from .._api.instance import Instance
from .._errors import InputError, counted, notice
from .._runtime import hardware
from .._runtime.compiling import options_here
from ..algorithms import nsga2
from ..kernels._arrays.types import Population, Shop

TABU_STEPS = 100
_CHECKED = 64
"""How many individuals of each output go to the checker. They are spread over all that are compared."""
_SECONDS_A_ROW = 1.0


class Workload(NamedTuple):
    """A kernel to time, with its input and its sizes."""

    name: str
    begin: Callable[[int, str, Shop], Any]
    """Makes the input of `run`, for a size, a traversal and a shop."""
    run: Callable[[str, Shop, Any], Any]
    size: int
    """The number of individuals on an accelerator."""
    cpu_size: int
    """The number of individuals on a CPU: in all for the dense traversal, and on each core for the serial one."""
    rounds: int = 1
    """How often a call counts each individual."""


def _population(size: int, _: str, shop: Shop) -> Population:
    return kernels.random_population(jax.random.key(0), shop, size)


def _evaluate(decoder: str, traversal: str, shop: Shop, population: Population) -> jax.Array:
    return kernels.evaluate(shop, population, decoder=decoder, traversal=traversal)


def _search(traversal: str, shop: Shop, population: Population) -> Population:
    return kernels.tabu_search(jax.random.key(0), shop, population, TABU_STEPS, traversal=traversal)


def _first_generation(size: int, traversal: str, shop: Shop) -> nsga2.State:
    return nsga2.init(jax.random.key(0), shop, nsga2.Params(population=size, traversal=traversal))


def _generation(traversal: str, shop: Shop, state: nsga2.State) -> nsga2.State:
    return nsga2.step(jax.random.key(1), shop, nsga2.Params(population=len(state.rank), traversal=traversal), state)


WORKLOADS = (
    Workload("evaluate, active", _population, partial(_evaluate, "active"), 1 << 20, 8192),
    Workload("evaluate, active, few", _population, partial(_evaluate, "active"), 4096, 2048),
    Workload("evaluate, semi-active", _population, partial(_evaluate, "semi_active"), 1 << 20, 8192),
    Workload("evaluate, semi-active, few", _population, partial(_evaluate, "semi_active"), 4096, 2048),
    Workload("tabu steps", _population, _search, 16_384, 32, TABU_STEPS),
    Workload("tabu steps, few searches", _population, _search, 32, 8, TABU_STEPS),
    Workload("a generation of nsga2", _first_generation, _generation, 65_536, 1024),
)


class Timing(NamedTuple):
    size: int
    rate: float
    """Individuals or steps a second."""
    compiling: float
    """The seconds that compiling took."""
    scratch: int
    """The bytes of temporary memory that a call takes."""
    given: Any
    """The input of the calls, on their device."""
    output: Any


def benchmark(say: Callable[[str], None]) -> bool:
    """Print a Markdown table of timings, a row at a time, and return whether every output was right."""
    if hardware.host() is None:
        raise InputError("the benchmark compares the device with the host's cores; add cpu to JAX_PLATFORMS")
    instance = _shop()
    on_cpu = hardware.platform() == "cpu"
    kind = hardware.local_devices()[0].device_kind
    cores = counted(hardware.cores(), "core")
    say(f"\n{instance.name}: the dense traversal on {kind}, beside the serial one on the host's {cores}")
    say("JAX has no accelerator here, so the sizes are a CPU's\n" if on_cpu else "")
    columns = "work", "size", "device, a second", "host, a second", "ratio", "compiling, s", "scratch, MiB", "verdict"
    say(f"| {' | '.join(columns)} |\n|{' --- |' * len(columns)}")
    healthy = True
    for workload in WORKLOADS:
        cells = _row(workload, instance, workload.cpu_size if on_cpu else workload.size)
        say(f"| {' | '.join(cells)} |")
        healthy &= cells[-1] == "ok"
    return healthy


def _shop() -> Instance:
    try:
        return load("mk10")
    except InputError as error:
        notice(f"a generated shop of the same size stands in for mk10, since {error}")
        return stand_in()


def stand_in() -> Instance:
    """Generate a shop with the jobs, machines, operations and flexibility of mk10."""
    return generate(20, 15, 12, flexibility=3)


def _row(workload: Workload, instance: Instance, size: int) -> list[str]:
    device, host = timed_on_device(workload, instance, size), timed_on_host(workload, instance)
    figures = f"{device.size:,}", f"{device.rate:,.0f}", f"{host.rate:,.0f}", f"{device.rate / host.rate:.2f}"
    verdict = verdict_on(workload, instance, device, workload.cpu_size)
    return [workload.name, *figures, f"{device.compiling:.1f}", f"{device.scratch >> 20:,}", verdict]


def timed_on_device(workload: Workload, instance: Instance, size: int) -> Timing:
    """Time the dense traversal. A device with too little memory gets a smaller size."""
    while True:
        try:
            return _timed(workload, instance, size, "dense", copies=1)
        except (jax.errors.JaxRuntimeError, MemoryError, ValueError) as error:
            if not hardware.is_out_of_memory(error) or size <= workload.cpu_size:
                raise
        size //= 4  # outside the handler, whose traceback holds the arrays of the failed attempt


def timed_on_host(workload: Workload, instance: Instance) -> Timing:
    """Time the serial traversal, with a call on each of the host's cores."""
    with hardware.on_host():
        return _timed(workload, instance, workload.cpu_size, "serial", copies=hardware.cores())


def median_seconds(work: Callable[[], Any]) -> float:
    """Call `work` for a second, and at least three times, and return the median seconds of a call."""
    times = list[float]()
    while len(times) < 3 or sum(times) < _SECONDS_A_ROW:
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return statistics.median(times)


def _timed(workload: Workload, instance: Instance, size: int, traversal: str, copies: int) -> Timing:
    """Compile and time a workload, with `copies` of each call side by side."""
    shop = jax.device_put(jax.device_get(instance.shop))
    given = jax.block_until_ready(jax.jit(partial(workload.begin, size, traversal))(shop))
    began = time.perf_counter()
    compiled = jax.jit(partial(workload.run, traversal)).lower(shop, given).compile(options_here())
    compiling = time.perf_counter() - began
    output = jax.block_until_ready(compiled(shop, given))
    seconds = median_seconds(
        partial(hardware.on_all_cores, lambda _: jax.block_until_ready(compiled(shop, given)), range(copies))
    )
    scratch = getattr(compiled.memory_analysis(), "temp_size_in_bytes", 0)
    return Timing(size, copies * size * workload.rounds / seconds, compiling, scratch, given, output)


def verdict_on(workload: Workload, instance: Instance, timing: Timing, compared: int) -> str:
    """Return "ok" if the first `compared` rows of the output are right, and else a fault.

    An individual's draws depend on its number alone, so the host's serial traversal must give the same rows. That
    doesn't hold for the survivors of a generation, whose values it works out again instead.
    """
    shop = jax.device_get(instance.shop)
    given, output = jax.tree.map(lambda rows: np.asarray(rows)[:compared], (timing.given, timing.output))
    with hardware.on_host():
        if isinstance(output, nsga2.State):
            same = np.array_equal(output.values, kernels.evaluate(shop, output.population, traversal="serial"))
            output = output.population
        else:
            expected = jax.jit(partial(workload.run, "serial"))(shop, given)
            same = all(jax.tree.leaves(jax.tree.map(np.array_equal, output, expected)))
        if same and isinstance(output, Population):
            some = jax.tree.map(lambda rows: rows[:: -(-len(rows) // _CHECKED)], output)
            for fault in check(instance, kernels.decode(shop, some, traversal="serial")).faults[:1]:
                return fault
    return "ok" if same else "the traversals differ"
