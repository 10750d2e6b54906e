"""Time and peak memory as the population or the shop grows. Each case runs in a process of its own."""

import json
import resource
import subprocess
import sys
from functools import partial

import jax

import jfjsp
from benchmarks.measuring import instance, race
from benchmarks.studies import Rows, single_table

_CASES = {
    "evaluate": [("mk10", 100_000), ("mk10", 1_000_000), *((f"generated:{jobs}", 10_000) for jobs in (20, 200))],
    "nsga2": [("mk10", 10_000), ("mk10", 100_000), *((f"generated:{jobs}", 1000) for jobs in (20, 200))],
    "pareto_rank": [("mk10", 100_000), ("mk10", 1_000_000)],
}


def growth(plan: dict[str, list[tuple[str, int]]] = _CASES) -> Rows:
    yield ["work", "shop", "operations", "individuals", "seconds", "population, MiB", "peak, MiB"]
    for work, cases in plan.items():
        for name, size in cases:
            output = subprocess.run(
                [sys.executable, "-m", __spec__.name, work, name, str(size)], stdout=subprocess.PIPE, check=True
            )
            operations, seconds, held, peak = json.loads(output.stdout)
            yield [work, name, operations, f"{size:,}", f"{seconds:.3f}", f"{held / 2**20:.0f}", f"{peak / 2**20:.0f}"]


def _peak() -> int:
    """Return the peak memory of the accelerator, or else of the whole process, in bytes."""
    resident = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return (jax.devices()[0].memory_stats() or {}).get("peak_bytes_in_use", resident)


def _measure(work: str, name: str, size: int) -> tuple[int, float, int, int]:
    shop, key = instance(name), jax.random.key(0)
    held = 8 * size * shop.operation_count
    if work == "nsga2":
        clock: list[jfjsp.Progress] = []
        jfjsp.solve(shop, algorithm="nsga2", population=size, generations=6, callback=clock.append)
        seconds = (clock[-1].seconds - clock[1].seconds) / 5
    elif work == "evaluate":
        call = partial(jfjsp.evaluate, shop, jfjsp.random_population(key, shop, size), validate=False)
        call(validate=True)
        (seconds,) = race(call, rounds=3)
    else:
        parts = (jfjsp.random_population(part, shop, 10_000) for part in jax.random.split(key, size // 10_000))
        values = jax.numpy.concatenate([jfjsp.evaluate(shop, part) for part in parts])
        (seconds,), held = race(partial(jfjsp.kernels.pareto_rank, values), rounds=3), 0
    return shop.operation_count, seconds, held, _peak()


STUDIES = {"growth": single_table(growth, plan={"evaluate": [("demo", 64)]})}

if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1], sys.argv[2], int(sys.argv[3]))))
