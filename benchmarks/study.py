"""Makespans on benchmark instances, beside the best known values, Gao et al. (2008) and CP-SAT.

JFJSP_DATA=instances python benchmarks/study.py brandimarte --out study

Every schedule is saved and checked. Running the command again does only what is missing.
"""

import argparse
import csv
import json
import os
import re
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

from measuring import data_folder, heading, instance, instance_path, row

import jfjsp

FAMILIES = {
    "kacem": r"kacem(8x8|10x10|15x10)",
    "brandimarte": r"mk(0\d|10)",
    "barnes": r"(mt10|setb4|seti5)[cx]\w*",
    "dauzere": r"dpp\d\da",
    "hurink": r"(ft|la)\d\d_[erv]data",
}
"""The instances of each that Gao et al. ran."""
OTHERS = {"reeves": r"rec\d\d"}
SOLVERS = "auto", "hga_vnd", "cp_sat"
RECORDS = Path(__file__).parent / "records"


class Run(NamedTuple):
    name: str
    solver: str
    seconds: float
    seed: int
    folder: Path

    @property
    def path(self) -> Path:
        return self.folder / self.solver / f"{self.name}-{self.seconds:g}s-seed{self.seed}.json"


def table(name: str, key: str) -> dict[str, dict[str, str]]:
    if not (data_folder() / name).is_file():
        return {}
    with open(data_folder() / name, newline="") as file:
        return {line[key]: line for line in csv.DictReader(file, delimiter="\t")}


def perform(run: Run, *, warm: bool) -> None:
    """jfjsp runs as a user would run it: a process each, with a compilation cache that the study fills."""
    run.path.parent.mkdir(parents=True, exist_ok=True)
    sys.stderr.write(f"{run.solver} on {run.name}\n")
    if run.solver != "cp_sat":
        options = f"--objectives makespan --algorithm {run.solver} --time-limit {run.seconds} --seed {run.seed} --quiet"
        command = [sys.executable, "-m", "jfjsp", "solve", instance_path(run.name), *options.split(), "--out", run.path]
        cache = run.folder.resolve() / "cache"
        for _ in range(3 if warm else 1):
            before = set(cache.rglob("*step*"))
            subprocess.run(
                command, env=os.environ | {"XDG_CACHE_HOME": str(cache)}, check=True, stdout=subprocess.DEVNULL
            )
            if set(cache.rglob("*step*")) == before and json.loads(run.path.read_text())["generations"]:
                break
        return
    from peers import cp_sat

    documents = [cp_sat.solve(instance(run.name), run.seconds, 8, run.seed)]
    if documents[0]["stopped_by"] != "optimal":
        documents.append(cp_sat.solve(instance(run.name), run.seconds, 2, run.seed))
    draft = run.path.with_suffix(".tmp")
    draft.write_text(json.dumps(min(documents, key=least_makespan)))
    draft.replace(run.path)


def least_makespan(document: dict) -> float:
    return min((solution["objectives"]["makespan"] for solution in document["solutions"]), default=float("inf"))


def makespan(run: Run, best_known: int) -> float:
    """A schedule that beats the best known is kept among the records."""
    value = least_makespan(json.loads(run.path.read_text()))
    if value < float("inf") and not (verdict := jfjsp.check(instance(run.name), run.path)):
        sys.exit(f"{run.path}: {verdict.faults[0]}")
    record = RECORDS / f"{run.name}.json"
    if value < best_known and (not record.exists() or value < least_makespan(json.loads(record.read_text()))):
        RECORDS.mkdir(exist_ok=True)
        document = json.loads(run.path.read_text())
        kept = {
            key: document[key] for key in ("format", "version", "solutions", "settings", "versions") if key in document
        }
        record.write_text(json.dumps(kept, separators=(",", ":")) + "\n")
    return value


def report(runs: list[Run], index: dict[str, dict[str, str]], solvers: list[str]) -> None:
    gao, gaps = table("gao2008.tsv", "instance"), dict[tuple[str, str], list[float]]()
    heading("makespans, mean over seeds", "instance", "best known", "Gao et al.", *solvers)
    for name in dict.fromkeys(run.name for run in runs):
        best, found = int(index[name]["best_known"]), {}
        if name in gao:
            found["Gao et al."] = float(gao[name]["makespan"])
        for solver in solvers:
            found[solver] = statistics.mean(makespan(r, best) for r in runs if (r.name, r.solver) == (name, solver))
        for solver, value in found.items():
            gaps.setdefault((index[name]["family"], solver), []).append(100 * (value / best - 1))
        row([name, best, *(f"{found[s]:g}" if s in found else "" for s in ("Gao et al.", *solvers))])
    heading("mean gap to the best known, %", "family", "instances", "Gao et al.", *solvers)
    for family in dict.fromkeys(family for family, _ in gaps):
        means = (
            f"{statistics.mean(gaps[family, s]):.2f}" if (family, s) in gaps else "" for s in ("Gao et al.", *solvers)
        )
        row([family, len(gaps[family, solvers[0]]), *means])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("which", nargs="+", help=f"instances, families ({', '.join(FAMILIES)}), gao for all 181 of those, or reeves")
    add("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    add("--seconds", type=float, default=30, help="for each run (default: 30)")
    add("--seeds", type=int, default=1, help="(default: 1)")
    add("--side-by-side", type=int, default=1, metavar="N", help="runs of hga_vnd at a time, a core each")
    add("--warm", action="store_true", help="repeat a run that had to compile, which can take all of a short budget")
    add("--out", type=Path, required=True, help="the folder for the schedules")
    arguments, index = parser.parse_args(), table("index.tsv", "name")
    names: list[str] = []
    for word in arguments.which:
        pattern = "|".join(FAMILIES.values()) if word == "gao" else (FAMILIES | OTHERS).get(word, "")
        members = [name for name in index if re.fullmatch(pattern, name)]
        if not members and word not in index:
            parser.error(f"{data_folder() / 'index.tsv'} knows no instance or family {word!r}")
        names += members or [word]
    for name in names:
        instance_path(name)  # a missing file ends the study before it begins
    runs = [
        Run(name, solver, arguments.seconds, seed, arguments.out)
        for name in dict.fromkeys(names)
        for solver in arguments.solvers
        for seed in range(arguments.seeds)
    ]
    for solver in arguments.solvers:
        missing = [run for run in runs if run.solver == solver and not run.path.exists()]
        with ThreadPoolExecutor(arguments.side_by_side if solver == "hga_vnd" else 1) as pool:
            list(pool.map(partial(perform, warm=arguments.warm), missing))
    report(runs, index, arguments.solvers)


if __name__ == "__main__":
    main()
