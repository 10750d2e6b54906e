"""The makespans of `auto` beside CP-SAT's and the best known, with the same seconds on the same cores."""

import statistics
from collections.abc import Iterator
from functools import partial
from operator import eq, gt, lt

from benchmarks.measuring import instance
from benchmarks.quality.records import best_known, keep_if_record
from benchmarks.studies import Row, Run, Scale, Study, Table, compiled_first, grouped, reference_values, spread
from jfjsp._api.catalogue import entries

HELD_OUT = (
    *("mk13", "mk15"),
    *("random:15:12:1.2", "random:20:10:2", "random:20:15:4", "random:40:20:3"),
    *("orb01", "abz8", "ta22", "ta12"),
)
"""None of these was at hand when the search was tuned. The last four are job shops."""
FAMILIES = [line["instance"] for line in reference_values("gao2008.tsv")]
"""Brandimarte's first ten, Barnes' 21 and Dauzère-Pérès' 18. Some were used for tuning."""


def _auto(name: str, seconds: float, seed: int) -> Row:
    return keep_if_record(name, compiled_first(instance(name), "makespan", "auto", seconds, seed))


def _cp_sat(workers: int, name: str, seconds: float, seed: int) -> Row:
    from benchmarks.peers import cp_sat

    found, optimal = cp_sat.solve(instance(name), seconds, workers, seed)
    return {"makespan": found and found.objectives["makespan"], "optimal": optimal}


def _cp_sat_direct(name: str, seconds: float, seed: int) -> Row:
    from benchmarks.peers import cp_sat_direct

    found, optimal = cp_sat_direct.solve(instance(name), seconds, 2, seed)
    return {"makespan": found.objectives["makespan"], "optimal": optimal}


_SOLVERS = {
    "auto": _auto,
    "cp_sat_direct": _cp_sat_direct,
    "cp_sat_8": partial(_cp_sat, 8),
    "cp_sat_2": partial(_cp_sat, 2),
}


def _runs(solvers: list[str], scale: Scale) -> Iterator[Run]:
    for name, seed in scale.cases():
        for solver in solvers:
            labels = {"instance": name, "solver": solver, "seed": seed}
            yield Run(labels, partial(_SOLVERS[solver], name, scale.seconds, seed))


def _makespans(rows: list[Row], solver: str) -> list[float]:
    """One for each seed. CP-SAT has the better of its runs, and infinity if they found nothing."""
    own = grouped((row for row in rows if row["solver"].startswith(solver)), "seed")
    return [min(row["makespan"] or float("inf") for row in runs) for runs in own.values()]


def _by_instance(rows: list[Row]) -> dict[str, Table]:
    table: Table = [["Instance", "Best known", "Seeds", "`auto`", "CP-SAT", "`auto` beside CP-SAT"]]
    for name, own in grouped(rows, "instance").items():
        ours, theirs = _makespans(own, "auto"), _makespans(own, "cp_sat")
        beside = f"{statistics.mean(ours) / statistics.mean(theirs) - 1:+.1%}" if ours and theirs else ""
        table.append([name, best_known(name) or "", len(ours), spread(ours), spread(theirs), beside])
    return {"": table}


def _by_family(rows: list[Row]) -> dict[str, Table]:
    def gaps(rows: list[Row], solver: str) -> str:
        """The mean over the instances, for each seed. CP-SAT has the best of its runs."""
        cases = grouped((row for row in rows if row["solver"].startswith(solver)), "instance", "seed").values()
        best = (runs[0] | {"makespan": _makespans(runs, solver)[0]} for runs in cases)
        return spread(map(mean_gap, grouped(best, "seed").values()), ".2f")

    table: Table = [["Family", "Instances", "Seeds", "`auto`", "CP-SAT", "`auto` better, level, worse"]]
    for family, own in grouped((row | {"by": entries()[row["instance"]].credit} for row in rows), "by").items():
        pairs = [(_makespans(runs, "auto"), _makespans(runs, "cp_sat")) for runs in grouped(own, "instance").values()]
        leads = [statistics.mean(theirs) - statistics.mean(ours) for ours, theirs in pairs if ours and theirs]
        counts = f"{sum(d > 0 for d in leads)}, {leads.count(0)}, {sum(d < 0 for d in leads)}" if leads else ""
        table.append([family, len(pairs), len(grouped(own, "seed")), gaps(own, "auto"), gaps(own, "cp_sat"), counts])
    return {"": table}


def _beside_best_known(rows: list[Row]) -> dict[str, Table]:
    table: Table = [["Instances", "Seeds", "Mean gap, %", "Below, level, above", "Largest gap, %"]]
    gaps = {name: mean_gap(own) for name, own in grouped(rows, "instance").items()}
    counts = ", ".join(str(sum(compare(gap, 0) for gap in gaps.values())) for compare in (lt, eq, gt))
    worst, seeds = max(gaps, key=gaps.__getitem__), grouped(rows, "seed").values()
    table.append([len(gaps), len(seeds), spread(map(mean_gap, seeds), ".2f"), counts, f"{gaps[worst]:.2f} ({worst})"])
    return {"": table}


def mean_gap(rows: list[Row]) -> float:
    """To the best known makespans, in percent."""
    return statistics.mean(100 * ((row["makespan"] or float("inf")) / best_known(row["instance"]) - 1) for row in rows)


_BARNES = [name for name in FAMILIES if name.startswith(("mt", "set"))]
_REEVES = [f"rec{number:02}" for number in range(1, 42, 2)]
_HURINK = [name for name in entries() if name[:2] in ("ft", "la") and name.endswith(("edata", "rdata", "vdata"))]
_QUICK = Scale(["kacem8x8"], 1, 0.3)
STUDIES = {
    "makespans": Study(partial(_runs, list(_SOLVERS)), _by_instance, Scale(HELD_OUT, 3, 10), _QUICK),
    "families": Study(partial(_runs, ["auto", "cp_sat_direct"]), _by_family, Scale(FAMILIES, 3, 10), _QUICK),
    "barnes": Study(partial(_runs, list(_SOLVERS)), _by_family, Scale(_BARNES, 3, 30), _QUICK),
    "hurink": Study(partial(_runs, ["auto"]), _beside_best_known, Scale(_HURINK, 1, 10), _QUICK),
    "reeves": Study(partial(_runs, ["auto"]), _beside_best_known, Scale(_REEVES, 1, 10), _QUICK),
}
