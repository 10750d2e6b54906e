"""Table 1 of Ren and Wang (2013): `hga_flowshop` beside `nsga2` on Reeves' flow shops, at equal evaluations.

python -m benchmarks.papers.ren --out ren
"""

import jfjsp
from benchmarks import studies
from benchmarks.measuring import heading, row
from jfjsp import indicators

_MAKESPANS = 1245, 1093, 1228, 1545, 1530, 1402, 1930, 1950, 1902, 2093, 2017, 2008, 2513, 2373, 2287, 3045, 3093, 3262
IDEAL_MAKESPAN = {f"rec{2 * k + 1:02}": value for k, value in enumerate((*_MAKESPANS, 4951, 5087, 4960))}
"""The table's f1*. Its f2* is the number of jobs."""
ALGORITHMS = {"nsga2": 5.5, "hga_flowshop": 1}
"""Generations for each of the hybrid's, which evaluates 50 children and 10 neighbours of each of the other 50."""


def with_volumes(name: str) -> jfjsp.Instance:
    """A job's volume is its number, from 1."""
    jobs = [[{"options": times, "volume": j + 1} for times in job] for j, job in enumerate(jfjsp.load(name).jobs)]
    return jfjsp.Instance(jobs, name=name)


def main() -> None:
    parser = studies.parser_for(__doc__)
    add = parser.add_argument
    add("--shops", nargs="+", choices=IDEAL_MAKESPAN, default=list(IDEAL_MAKESPAN), metavar="NAME")
    add("--runs", type=int, default=10, help="whose fronts are pooled (default: 10, as in the paper)")
    add("--generations", type=int, default=1000, help="of hga_flowshop (default: 1000)")
    arguments = parser.parse_args()
    shops = list(map(with_volumes, arguments.shops))
    lengths = {name: {"generations": round(arguments.generations * factor)} for name, factor in ALGORITHMS.items()}
    plan = {
        "instances": shops,
        "algorithms": list(ALGORITHMS),
        "objectives": ["makespan", "peak_inventory"],
        "seeds": arguments.runs,
        "settings": {"population": 100, "crossover": 0.7, "mutation": 0.1} | lengths,
    }
    runs = studies.fronts(plan, arguments.out)
    heading(
        "each cell has nsga2, then hga_flowshop; unscaled", "instance", "f1*", "least makespan", "NDSN", "NDSAD", "SM"
    )
    for shop in shops:
        fronts = [indicators.joint_front(*runs[shop.name, algorithm]) for algorithm in ALGORITHMS]
        ideal = IDEAL_MAKESPAN[shop.name], shop.job_count
        figures = [
            (f[:, 0].min(), indicators.ndsn(f, *fronts), indicators.ndsad(f, ideal), indicators.sm(f)) for f in fronts
        ]
        row([shop.name, ideal[0], *(f"{round(a, 1):g}, {round(b, 1):g}" for a, b in zip(*figures, strict=True))])


if __name__ == "__main__":
    main()
