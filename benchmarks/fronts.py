"""Pareto fronts of makespan, total workload and largest workload, beside proved ones and pymoo's NSGA-II.

JFJSP_DATA=instances python benchmarks/fronts.py kacem brandimarte --out fronts

Every schedule is saved and checked. Running the command again does only what is missing.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from known_fronts import KACEM, Case, case
from measuring import heading, row

import jfjsp
from jfjsp import indicators

FAMILIES = {
    "kacem": [name + ending for name in KACEM for ending in ("", "+release")],
    "brandimarte": [f"mk{number:02}" for number in range(1, 11)],
}
SOLVERS = "auto", "nsga2", "spea2", "ibea", "hmoea", "ea_hc", "hga_vnd", "pymoo"
REFERENCE = 1.1


class Run(NamedTuple):
    name: str
    solver: str
    seconds: float
    seed: int
    folder: Path

    @property
    def path(self) -> Path:
        return self.folder / self.solver / f"{self.name}-{self.seconds:g}s-seed{self.seed}.json"


def perform(run: Run) -> None:
    """A process for each run, with a compilation cache that the study fills."""
    run.path.parent.mkdir(parents=True, exist_ok=True)
    sys.stderr.write(f"{run.solver} on {run.name}\n")
    cache = {
        "JAX_COMPILATION_CACHE_DIR": str(run.folder.resolve() / "cache"),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    command = [sys.executable, Path(__file__).with_name("one_front.py"), *map(str, run[:4]), run.path]
    subprocess.run(command, env=os.environ | cache, check=True)


def front(path: Path, shop: Case) -> np.ndarray:
    if not (verdict := jfjsp.check(shop.instance, path)):
        sys.exit(f"{path}: {verdict.faults[0]}")
    values = np.array([list(solution["objectives"].values()) for solution in json.loads(path.read_text())["solutions"]])
    if len(shop.proved) and indicators.ndsn(shop.proved, values) < len(shop.proved):
        sys.exit(f"{path} beats a proved point, which shows a bug")
    return values


def with_proof(shop: Case, runs: list[Run], seconds: float) -> Case:
    """CP-SAT adds what the runs have missed. If it proves that there is no more, that front is the proved one."""
    path = runs[0].folder / "cp_sat" / f"{runs[0].name}.json"
    if not path.exists() and seconds:
        from peers import cp_sat_front

        sys.stderr.write(f"cp_sat on {runs[0].name}\n")
        found = [solution for run in runs for solution in json.loads(run.path.read_text())["solutions"]]
        points = [tuple(solution["objectives"].values()) for solution in found]
        document = cp_sat_front.complete(shop.instance, points, seconds)
        document["solutions"] += dict(zip(points, found, strict=True)).values()
        path.parent.mkdir(exist_ok=True)
        path.with_suffix(".tmp").write_text(json.dumps(document))
        path.with_suffix(".tmp").replace(path)
    if path.exists() and json.loads(path.read_text())["stopped_by"] == "optimal":
        return shop._replace(proved=indicators.joint_front(front(path, shop)))
    return shop


def report(runs: list[Run], solvers: list[str], proof_seconds: float) -> None:
    tables: dict[str, list[list[object]]] = {"proved": [], "xiong": [], "volume": []}
    for name in dict.fromkeys(run.name for run in runs):
        shop, own = case(name), [run for run in runs if run.name == name]
        shop = shop if len(shop.proved) else with_proof(shop, own, proof_seconds)
        fronts = [front(run.path, shop) for run in own]

        def means(figures: list[float], style: str, own: list[Run] = own) -> list[str]:
            by_solver = ([f for f, run in zip(figures, own, strict=True) if run.solver == s] for s in solvers)
            return [format(statistics.mean(group), style) for group in by_solver]

        for table, points in ("proved", shop.proved), ("xiong", shop.xiong):
            if len(points):
                tables[table].append(
                    [name, len(points), *means([indicators.coverage(f, points) for f in fronts], ".0%")]
                )
        joint = indicators.joint_front(*fronts)
        ideal, nadir = joint.min(axis=0), joint.max(axis=0)
        volumes = [
            indicators.hypervolume(f, REFERENCE) for f in indicators.normalise(*fronts, ideal=ideal, nadir=nadir)
        ]
        scale = (", ".join(f"{value:g}" for value in point) for point in (ideal, nadir))
        tables["volume"].append([name, *scale, *means(volumes, ".3f")])
    titles = {
        "proved": ("share of the proved points, mean over seeds", "points"),
        "xiong": ("share of Xiong et al.'s points matched or beaten", "points"),
        "volume": (
            f"hypervolume up to {REFERENCE}, with the joint front's ideal at 0 and nadir at 1",
            "ideal",
            "nadir",
        ),
    }
    for table, (title, *columns) in titles.items():
        if tables[table]:
            heading(title, "instance", *columns, *solvers)
            for cells in tables[table]:
                row(cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("which", nargs="+", help=f"instances, or families ({', '.join(FAMILIES)})")
    add("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    add("--seconds", type=float, default=30, help="for each run (default: 30)")
    add("--seeds", type=int, default=1, help="(default: 1)")
    add("--side-by-side", type=int, default=1, metavar="N", help="runs at a time, a core each, of all but auto")
    add("--prove", type=float, default=0, metavar="SECONDS", help="for CP-SAT, on each shop without proved points")
    add("--no-figures", action="store_true", help="skip the two figures of papers.py")
    add("--out", type=Path, required=True, help="the folder for the schedules and the figures")
    arguments = parser.parse_args()
    names = dict.fromkeys(name for word in arguments.which for name in FAMILIES.get(word, [word]))
    for name in names:
        case(name)  # a missing file ends the study before it begins
    runs = [
        Run(name, solver, arguments.seconds, seed, arguments.out)
        for solver in arguments.solvers
        for name in names
        for seed in range(arguments.seeds)
    ]
    for on_all_cores in True, False:
        missing = [run for run in runs if (run.solver == "auto") == on_all_cores and not run.path.exists()]
        with ThreadPoolExecutor(1 if on_all_cores else arguments.side_by_side) as pool:
            list(pool.map(perform, missing))
    report(runs, arguments.solvers, arguments.prove)
    if not arguments.no_figures:
        import papers

        papers.figures(arguments.out)


if __name__ == "__main__":
    main()
