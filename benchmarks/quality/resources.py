"""`auto` on shops in which people and fixtures are scarce. The seconds include compiling.

The files of the shops with workers are also looked for in the folder `beyond` of `JFJSP_DATA`.
"""

import os
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import jfjsp
from benchmarks.measuring import instance
from benchmarks.peers import booking
from benchmarks.quality.staffed_factories import staffed_factory
from benchmarks.studies import Row, Run, Scale, Study, Table, checked, grouped, spread
from jfjsp._api.catalogue import entries
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.checker import Checker

WORKERS = {name: entry.best_known for name, entry in entries().items() if entry.kind == "workers"}
"""The published makespan of each shop with workers."""
OPERATORS = {"ft10:5": 1057, "la16:5": 1071, "la21:5": 1599, "la38:5": 2244}
"""The optimal makespan of each job shop with so many operators."""
OPERATORS |= {"ft10:7": 937, "la16:7": 945, "la21:7": 1145, "la29:7": 1419, "abz7:7": 1053}
TUNED_ON = {"mk04_workers", "mk10_workers", "dpp01a_workers", "la21:5", "la21:7", "ft10:7"}
"""The shops that were used for tuning, beside factories with seeds from 100 on."""
_SIZES = 500, 600, 750, 900, 1000, 1200, 1400, 1600, 1800, 2000
_TARDINESS = "total_tardiness"
_NEIGHBOURHOODS = {"use_lns_only": True, "cp_model_probing_level": 0, "symmetry_level": 0}
"""CP-SAT's parameters for giving all of its time to large neighbourhood search, since it has a start."""


def with_workers(name: str) -> jfjsp.Instance:
    """Load a shop such as "mk01_workers"."""
    path = Path(os.environ.get("JFJSP_DATA", "."), "beyond", Path(entries()[name].path or "").name)
    return jfjsp.read(path).replace(name=name) if path.is_file() else instance(name)


def with_operators(name: str) -> jfjsp.Instance:
    """Make a shop such as "la21:5", in which each operation also needs one of five like operators."""
    benchmark, _, count = name.rpartition(":")
    jobs = [[{"options": times, "needs": ["Operator"]} for times in job] for job in instance(benchmark).jobs]
    return jfjsp.Instance(jobs, resources=[{"name": "Operator", "count": int(count)}], name=name)


def staffed(name: str) -> jfjsp.Instance:
    """Generate a factory such as "staffed_500_0", whose name has its operations and its seed."""
    return staffed_factory(*map(int, name.split("_")[1:]))


def _makespan(make: Callable[[str], jfjsp.Instance], name: str, seconds: float, seed: int) -> Row:
    shop = make(name)
    return {"value": checked(shop, jfjsp.solve(shop, "makespan", time_limit=seconds, seed=seed)).best.end.max().item()}


def _makespan_runs(make: Callable[[str], jfjsp.Instance], scale: Scale) -> Iterator[Run]:
    for name, seed in scale.cases():
        yield Run({"instance": name, "seed": seed}, partial(_makespan, make, name, scale.seconds, seed))


def _gaps(heading: str, known: dict[str, int], rows: list[Row]) -> dict[str, Table]:
    """Make a table with a row for each shop, and the mean gaps of those that were not used for tuning and of all."""
    table: Table = [["Instance", heading, "Seeds", "`auto`", "Gap"]]
    gaps = dict[str, float]()
    for name, runs in grouped(rows, "instance").items():
        found = [row["value"] for row in runs]
        gaps |= {name: statistics.mean(found) / known[name] - 1} if name in known else {}
        gap = f"{gaps[name]:.1%}" if name in gaps else ""
        table.append([f"{name}\\*" if name in TUNED_ON else name, known.get(name, ""), len(found), spread(found), gap])
    for label, names in ("Mean without a star", gaps.keys() - TUNED_ON), ("Mean of all", gaps.keys()):
        table += [[label, "", "", "", f"{statistics.mean(gaps[name] for name in names):.2%}"]] if names else []
    return {"": table}


def _auto(shop: jfjsp.Instance, seconds: float, seed: int) -> Row:
    result = jfjsp.solve(shop, _TARDINESS, time_limit=seconds, seed=seed)
    missed = sum(result.missed_deadlines.values())
    jobs = [job | {"deadline": None} for job in shop.to_dict()["jobs"]]
    checked(shop.replace(jobs=jobs) if missed else shop, result.best)
    return {"value": result.best.objectives[_TARDINESS], "missed": missed}


def _best_rule(shop: jfjsp.Instance, seconds: float, seed: int) -> jfjsp.Solution:
    """Return the best schedule that keeps the deadlines, of jfjsp's dispatching rules and of finite loading.

    Each of the two has half of the time.
    """
    checker, began = Checker(shop), time.monotonic()
    dispatcher = Dispatcher(shop, [_TARDINESS])
    dispatcher.improve(began + seconds / 2)
    schedules, until = list(dispatcher.front.values()), time.monotonic() + seconds / 2
    for jobs in booking.sequences(shop, seed):
        schedules.append(booking.booked(shop, jobs))
        if time.monotonic() > until:
            break
    best = min(schedules, key=lambda found: [checker.value(name, found) for name in ("deadline_excess", _TARDINESS)])
    values = {_TARDINESS: checker.value(_TARDINESS, best)}
    return checked(shop, jfjsp.Solution(values, checker.job, checker.operation, *best))


def _cp_sat(shop: jfjsp.Instance, seconds: float, seed: int) -> Row:
    """Run CP-SAT from the best schedule that rules find in a further twelfth of the time."""
    from benchmarks.peers import cp_sat

    start = _best_rule(shop, seconds / 12, seed)
    found, _ = cp_sat.solve(shop, seconds, 2, seed, _TARDINESS, start, **_NEIGHBOURHOODS)
    rule = start.objectives[_TARDINESS]
    return {"value": min(found.objectives[_TARDINESS], rule) if found else rule, "rule": rule, "found": bool(found)}


def _factory_runs(scale: Scale) -> Iterator[Run]:
    for name, seed in scale.cases():
        for solver, solve in {"auto": _auto, "cp_sat": _cp_sat}.items():
            labels = {"instance": name, "solver": solver, "seed": seed}
            yield Run(labels, lambda solve=solve, name=name, seed=seed: solve(staffed(name), scale.seconds, seed))


def _factories(rows: list[Row]) -> dict[str, Table]:
    table: Table = [["Factory", "Seeds", "`auto`", "CP-SAT", "Best rule", "`auto` is ahead"]]
    for name, runs in grouped(rows, "instance").items():
        ours, theirs = (grouped(runs, "solver").get(solver, []) for solver in ("auto", "cp_sat"))
        found = [[row[key] for row in some] for some, key in ((ours, "value"), (theirs, "value"), (theirs, "rule"))]
        verdict = ""
        if any(row["missed"] for row in ours):
            verdict = "no: it misses a deadline"
        elif ours and theirs:
            verdict = "yes" if statistics.mean(found[0]) < statistics.mean(found[1]) else "no"
        table.append([name, len(ours), *(spread(values, ",.0f") for values in found), verdict])
    return {"": table}


STUDIES = {
    "workers": Study(
        partial(_makespan_runs, with_workers),
        partial(_gaps, "Published", WORKERS),
        Scale(list(WORKERS), 3, 60),
        Scale(["kacem8x8"], 1, 0.3),
    ),
    "operators": Study(
        partial(_makespan_runs, with_operators),
        partial(_gaps, "Optimum", OPERATORS),
        Scale(list(OPERATORS), 3, 60),
        Scale(["kacem8x8:3"], 1, 0.3),
    ),
    "staffed_factories": Study(
        _factory_runs,
        _factories,
        Scale([f"staffed_{size}_{seed}" for seed, size in enumerate(_SIZES)], 3, 60),
        Scale(["staffed_30_0"], 1, 0.3),
    ),
}
