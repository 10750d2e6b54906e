"""Long runs on the benchmarks whose optimum is not known, and the schedules that beat the best known value."""

import json
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import jfjsp
from benchmarks.measuring import instance
from benchmarks.studies import Row, Run, Scale, Study, Table, checked, grouped, spread
from jfjsp._api.catalogue import entries

RECORDS = Path(__file__).parents[1] / "records"
_OPEN = (
    *("mk10", "mk13"),
    *(f"dpp{number:02}a" for number in (5, 6, 7, 10, 11, 12, 13, 16, 17, 18)),
    *(f"behnke{number}" for number in (15, 20, 40, 60)),
    *(f"la{number}_rdata" for number in (21, 22, 23, 24, 25, 26, 28, 29, 30)),
    "ta41",
)


def best_known(name: str) -> int | None:
    return entries()[name].best_known if name in entries() else None


def record(name: str) -> int | None:
    """Return the makespan of the schedule that is kept for an instance, if there is one."""
    path = RECORDS / f"{name}.json"
    return json.loads(path.read_text())["solutions"][0]["objectives"]["makespan"] if path.exists() else None


def keep_if_record(name: str, result: jfjsp.Result) -> Row:
    """Return a run's figures, and keep its schedule if that beats both the best known and the kept makespan.

    Flow shops have no records, since their best known values are only those of permutation schedules.
    """
    best = result.best
    standing = min(filter(None, (record(name), best_known(name))), default=None)
    if standing and best.objectives["makespan"] < standing and entries()[name].kind != "flow shop":
        solutions = [{"objectives": best.objectives, "operations": best.operations}]
        document = {"format": "jfjsp-result", "version": 1, "solutions": solutions}
        document |= {"settings": result.settings, "versions": result.versions}
        (RECORDS / f"{name}.json").write_text(json.dumps(document, separators=(",", ":")) + "\n")
    return {"makespan": best.objectives["makespan"], "generations": result.generations}


def _runs(scale: Scale) -> Iterator[Run]:
    def measure(name: str, seed: int) -> Row:
        shop = instance(name)
        return keep_if_record(name, checked(shop, jfjsp.solve(shop, "makespan", time_limit=scale.seconds, seed=seed)))

    return (Run({"instance": name, "seed": seed}, partial(measure, name, seed)) for name, seed in scale.cases())


def _tables(rows: list[Row]) -> dict[str, Table]:
    table: Table = [["Instance", "Lower bound", "Best known", "Runs", "`auto`", "Record"]]
    for name, runs in grouped(rows, "instance").items():
        kept = f"[{record(name)}](../../benchmarks/records/{name}.json)" if record(name) else ""
        bounds = (entries()[name].lower_bound, best_known(name)) if name in entries() else ("", "")
        table.append([name, *bounds, len(runs), spread(row["makespan"] for row in runs), kept])
    return {"": table}


def newer_values() -> Table:
    """List the catalogue's bounds that are newer than its pinned source, with their credit."""
    table: Table = [["Best known makespans", "Source"]]
    newer = (entry._asdict() for entry in entries().values() if entry.newer_source)
    for source, shops in grouped(newer, "newer_source").items():
        table.append([", ".join(f"{shop['name']}: {shop['best_known']}" for shop in shops), source])
    return table


STUDIES = {"records": Study(_runs, _tables, Scale(_OPEN, 3, 240), Scale(["demo"], 1, 0.3))}
