"""Table 1 of Ren and Wang (2013): `hga_flowshop` beside `nsga2` on Reeves' flow shops, at equal evaluations.

JFJSP_DATA=instances python benchmarks/ren.py --out ren

Running the command again does only what is missing.
"""

import argparse
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from measuring import heading, instance, row

import jfjsp
from jfjsp import indicators

_MAKESPANS = 1245, 1093, 1228, 1545, 1530, 1402, 1930, 1950, 1902, 2093, 2017, 2008, 2513, 2373, 2287, 3045, 3093, 3262
IDEAL_MAKESPAN = {f"rec{2 * k + 1:02}": value for k, value in enumerate((*_MAKESPANS, 4951, 5087, 4960))}
"""The table's f1*. Its f2* is the number of jobs."""
ALGORITHMS = {"nsga2": 5.5, "hga_flowshop": 1}
"""Generations for each of the hybrid's, which evaluates 50 children and 10 neighbours of each of the other 50."""


def run(name: str, algorithm: str, seed: int, arguments: argparse.Namespace) -> np.ndarray:
    """The front's values. `solve` has checked its schedules."""
    path = arguments.out / f"{name}-{algorithm}-{arguments.generations}-{seed}.txt"
    if not path.exists():
        jobs = [[{"options": times, "volume": j + 1} for times in job] for j, job in enumerate(instance(name).jobs)]
        settings = {"population": 100, "crossover": 0.7, "mutation": 0.1, "algorithm": algorithm, "seed": seed}
        generations = round(arguments.generations * ALGORITHMS[algorithm])
        result = jfjsp.solve(jfjsp.Instance(jobs), ["makespan", "peak_inventory"], generations=generations, **settings)
        np.savetxt(path.with_suffix(".tmp"), result.values, "%d")
        path.with_suffix(".tmp").replace(path)
    return np.loadtxt(path, ndmin=2)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("--shops", nargs="+", choices=IDEAL_MAKESPAN, default=list(IDEAL_MAKESPAN), metavar="NAME")
    add("--runs", type=int, default=10, help="whose fronts are pooled (default: 10, as in the paper)")
    add("--generations", type=int, default=1000, help="of hga_flowshop (default: 1000)")
    add("--side-by-side", type=int, default=1, metavar="N", help="runs at a time, a core each")
    add("--out", type=Path, required=True, help="the folder for the fronts")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    heading(
        "each cell has nsga2, then hga_flowshop; unscaled", "instance", "f1*", "least makespan", "NDSN", "NDSAD", "SM"
    )
    with ThreadPoolExecutor(arguments.side_by_side) as pool:
        seeds = range(arguments.runs)
        work = {n: [[pool.submit(run, n, a, s, arguments) for s in seeds] for a in ALGORITHMS] for n in arguments.shops}
        for name, runs in work.items():
            fronts = [indicators.joint_front(*(future.result() for future in own)) for own in runs]
            ideal = IDEAL_MAKESPAN[name], instance(name).job_count
            figures = [
                (f[:, 0].min(), indicators.ndsn(f, *fronts), indicators.ndsad(f, ideal), indicators.sm(f))
                for f in fronts
            ]
            row([name, ideal[0], *(f"{round(a, 1):g}, {round(b, 1):g}" for a, b in zip(*figures, strict=True))])


if __name__ == "__main__":
    main()
