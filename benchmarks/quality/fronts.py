"""Pareto fronts of makespan, total workload and largest workload, beside proved ones and pymoo's NSGA-II.

JFJSP_DATA=instances python -m benchmarks.quality.fronts kacem brandimarte --out fronts
"""

import json
import statistics
import sys
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import studies
from benchmarks.measuring import heading, row
from benchmarks.quality.known_fronts import KACEM, Case, case
from jfjsp import indicators

FAMILIES = {
    "kacem": [name + ending for name in KACEM for ending in ("", "+release")],
    "brandimarte": [f"mk{number:02}" for number in range(1, 11)],
}
SOLVERS = "auto", "nsga2", "spea2", "ibea", "hmoea", "ea_hc", "hga_vnd", "pymoo"
REFERENCE = 1.1


def front(path: Path, shop: Case) -> np.ndarray:
    values = studies.values(path)
    if len(shop.proved) and indicators.ndsn(shop.proved, values) < len(shop.proved):
        sys.exit(f"{path} beats a proved point, which shows a bug")
    return values


def with_proof(shop: Case, files: list[Path], path: Path, seconds: float) -> Case:
    """CP-SAT adds what the runs have missed. If it proves that there is no more, that front is the proved one."""

    def complete() -> dict:
        from benchmarks.peers import cp_sat_front

        found = [solution for file in files for solution in json.loads(file.read_text())["solutions"]]
        points = [tuple(solution["objectives"].values()) for solution in found]
        document = cp_sat_front.complete(shop.instance, points, seconds)
        document["solutions"] += dict(zip(points, found, strict=True)).values()
        return document

    if seconds and json.loads(studies.peer(shop.instance, path, complete).read_text())["stopped_by"] == "optimal":
        return shop._replace(proved=indicators.joint_front(front(path, shop)))
    return shop


def report(files: dict[tuple[str, ...], list[Path]], shops: dict[str, Case], solvers: list[str]) -> None:
    tables: dict[str, list[list[object]]] = {"proved": [], "xiong": [], "volume": []}
    for name, shop in shops.items():
        fronts = [front(path, shop) for solver in solvers for path in files[name, solver]]

        def means(figures: list[float], style: str) -> list[str]:
            return [format(statistics.mean(own), style) for own in np.reshape(figures, (len(solvers), -1)).tolist()]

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
    parser = studies.parser_for(__doc__)
    add = parser.add_argument
    add("which", nargs="+", help=f"instances, or families ({', '.join(FAMILIES)})")
    add("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    add("--seconds", type=float, default=30, help="for each run (default: 30)")
    add("--seeds", type=int, default=1, help="(default: 1)")
    add("--prove", type=float, default=0, metavar="SECONDS", help="for CP-SAT, on each shop without proved points")
    add("--no-figures", action="store_true", help="skip the two figures of papers.py")
    arguments = parser.parse_args()
    shops = {name: case(name) for word in arguments.which for name in FAMILIES.get(word, [word])}
    solvers, seconds, out = arguments.solvers, arguments.seconds, arguments.out
    plan = {"instances": [shop.instance for shop in shops.values()], "time_limit": seconds, "seeds": arguments.seeds}
    files = studies.files(plan | {"algorithms": [solver for solver in solvers if solver != "pymoo"]}, out)
    for name, shop in shops.items():
        for seed in range(arguments.seeds) if "pymoo" in solvers else ():
            from benchmarks.peers import pymoo_front

            solve = partial(pymoo_front.solve, shop.instance, seconds, seed)
            path = studies.peer(shop.instance, out / f"pymoo/{name}-{seconds:g}s-seed{seed}.json", solve)
            files.setdefault((name, "pymoo"), []).append(path)
        if not len(shop.proved):
            own = [path for solver in solvers for path in files[name, solver]]
            shops[name] = with_proof(shop, own, out / f"cp_sat/{name}.json", arguments.prove)
    report(files, shops, solvers)
    if not arguments.no_figures:
        import papers

        papers.figures(arguments.out)


if __name__ == "__main__":
    main()
