"""`auto` on generated factories of 1,000 to 50,000 operations, beside the dispatching rules and an earlier release.

Each search has a new process with an empty cache, so its seconds include compiling and its memory is its own. The
earlier release runs if `JFJSP_EARLIER` names a clone of it.
"""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import jfjsp
from benchmarks.measuring import with_cache_in
from benchmarks.quality.factories import factory
from benchmarks.studies import Row, Run, Scale, Study, Table, checked, grouped, spread
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.checker import Checker

_OBJECTIVE = "total_tardiness"
_MOST_FOR_EARLIER = 3500
"""The operations of the largest factory that the earlier release takes."""
_SOLVE = f"""
import resource, sys, jfjsp
result = jfjsp.solve(jfjsp.read("shop.json"), "{_OBJECTIVE}", time_limit=float(sys.argv[1]), seed=int(sys.argv[2]))
result.save("result.json")
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def _size_and_seed(name: str) -> list[int]:
    return [int(number) for number in name.split("_")[1:]]


def _searched(source: Path, name: str, seconds: float, seed: int) -> Row:
    """Solve a factory with the library in the folder `source`."""
    shop = factory(*_size_and_seed(name))
    with tempfile.TemporaryDirectory() as folder:
        shop.save(Path(folder, "shop.json"))
        command, environment = [sys.executable, "-c", _SOLVE, str(seconds), str(seed)], with_cache_in(folder)
        environment["PYTHONPATH"] = str(source.resolve())
        peak = subprocess.run(command, cwd=folder, env=environment, stdout=subprocess.PIPE, check=True).stdout
        result = checked(shop, jfjsp.Result.load(Path(folder, "result.json")))
    first = result.history[0]["best"][_OBJECTIVE]
    return {"value": result.best.objectives[_OBJECTIVE], "first": first, "bytes": int(peak)}


def _dispatched(name: str, seconds: float) -> Row:
    shop = factory(*_size_and_seed(name))
    dispatcher = Dispatcher(shop, [_OBJECTIVE])
    dispatcher.improve(time.monotonic() + seconds / 12)
    (((value,), schedule),) = dispatcher.front.items()
    checked(shop, Checker(shop).solution_of(schedule))
    return {"value": value}


def _runs(scale: Scale) -> Iterator[Run]:
    for name, seed in scale.cases():
        sources = {"auto": Path(jfjsp.__file__).parents[1]}
        if "JFJSP_EARLIER" in os.environ and _size_and_seed(name)[0] <= _MOST_FOR_EARLIER:
            sources["earlier"] = Path(os.environ["JFJSP_EARLIER"])
        for solver, source in sources.items():
            labels = {"instance": name, "solver": solver, "seed": seed}
            yield Run(labels, partial(_searched, source, name, scale.seconds, seed))
        if not seed:
            yield Run({"instance": name, "solver": "rules", "seed": seed}, partial(_dispatched, name, scale.seconds))


def _tables(rows: list[Row]) -> dict[str, Table]:
    rivals = ["Earlier release", "`auto` ÷ that", "Best rule", "`auto` ÷ that"]
    table: Table = [["Factory", "Seeds", "`auto`", *rivals, "Tuned rule", "Memory, GB"]]
    for name, runs in grouped(rows, "instance").items():
        ours, *others = (grouped(runs, "solver").get(solver, []) for solver in ("auto", "earlier", "rules"))
        found = [run["value"] for run in ours]
        cells = [name, len(found), spread(found, ",.0f")]
        for values in ([run["value"] for run in other] for other in others):
            ratio = f"{statistics.mean(found) / max(statistics.mean(values), 1):.2f}" if found and values else ""
            cells += [spread(values, ",.0f"), ratio]
        memory = spread((run["bytes"] / 1e9 for run in ours), ".1f", max)
        table.append([*cells, spread((run["first"] for run in ours), ",.0f"), memory])
    return {"": table}


_FACTORIES = [f"factory_{size}_{seed}" for seed, size in enumerate((1000, 2500, 3500, 10_000, 50_000), 10)]
STUDIES = {"large_factories": Study(_runs, _tables, Scale(_FACTORIES, 3, 60), Scale(["factory_30_0"], 1, 0.3))}
