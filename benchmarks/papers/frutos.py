"""The comparison of Frutos et al. (2013), on generated stand-ins for their shops C1 to C4, which are not public.

python -m benchmarks.papers.frutos --runs 30 --out frutos
"""

import itertools
import random

import numpy as np
from scipy import stats

import jfjsp
from benchmarks import studies
from benchmarks.measuring import heading, row
from jfjsp import indicators

SIZES = {"C1": (15, 20, 157, 50), "C2": (20, 20, 242, 50), "C3": (20, 25, 412, 100), "C4": (25, 25, 597, 100)}
"""The paper's jobs, machines, operations and population."""
OBJECTIVES = "makespan", "mean_flow_time", "makespan_variance"
ENCODINGS, ALGORITHMS = ("binary", "operations"), ("nsga2", "spea2", "ibea")
METHODS = list(itertools.product(ENCODINGS, ALGORITHMS))


def stand_in(name: str, no_wait: bool) -> jfjsp.Instance:
    """Random routes, with times and variances in the ranges of the paper's example, and three breaks a machine."""
    (jobs, machines, operations, _), rng = SIZES[name], random.Random(name)
    routes = [rng.sample(range(machines), (operations + j) // jobs) for j in range(jobs)]
    shop = [[[{"machine": m, "time": rng.randint(5, 16), "variance": rng.randint(1, 5)}] for m in r] for r in routes]
    begins = [rng.sample(range(40 * jobs), 3) for _ in range(machines)]
    windows = [{"unavailable": [(t, t + rng.randint(10, 20)) for t in times]} for times in begins]
    return jfjsp.Instance(shop, machines=windows, no_wait=no_wait, name=f"{name} stand-in" + ", no-wait" * no_wait)


def p_value(some: np.ndarray, others: np.ndarray) -> float:
    """Of a two-sided permutation test on the difference of the means."""
    return stats.permutation_test((some, others), lambda a, b, axis: a.mean(axis) - b.mean(axis), rng=0).pvalue


def report(name: str, fronts: dict[tuple[str, str], list[np.ndarray]]) -> None:
    scaled = iter(indicators.normalise(*itertools.chain(*fronts.values())))
    runs = {method: [next(scaled) for _ in own] for method, own in fronts.items()}
    volumes = {method: np.array([indicators.hypervolume(f, 1.1) for f in own]) for method, own in runs.items()}
    pooled = {method: indicators.joint_front(*own) for method, own in fronts.items()}
    for method, share in zip(METHODS, indicators.joint_shares(*pooled.values()), strict=True):
        kin = [other for other in METHODS if other[0] == method[0]]
        among_kin, best = (
            indicators.joint_shares(*map(pooled.get, kin))[kin.index(method)],
            max(kin, key=lambda m: volumes[m].mean()),
        )
        p = f"{p_value(volumes[method], volumes[best]):.3f}" if method != best and len(volumes[best]) > 1 else ""
        r2 = np.mean([indicators.r2(front, 0) for front in runs[method]])
        row([name, *method, f"{volumes[method].mean():.3f}", f"{r2:.3f}", f"{among_kin:.0%}", f"{share:.0%}", p])


def main() -> None:
    parser = studies.parser_for(__doc__)
    add = parser.add_argument
    add("--shops", nargs="+", choices=SIZES, default=list(SIZES))
    add("--runs", type=int, default=30, help="(default: 30, as in the paper)")
    add("--generations", type=int, default=1000, help="(default: 1000, as in the paper)")
    arguments = parser.parse_args()
    heading(
        "means of the runs, with each shop's fronts scaled together to 0 to 1: hypervolume up to 1.1, R2 from 0",
        *("shop", "encoding", "algorithm", "hypervolume", "R2", "share of its encoding's joint front", "of all"),
        "p against its encoding's best hypervolume",
    )
    for population, names in itertools.groupby(sorted(arguments.shops), lambda name: SIZES[name][3]):
        shops = [stand_in(name, no_wait) for name in names for no_wait in (False, True)]
        plan = {
            "instances": shops,
            "algorithms": ALGORITHMS,
            "objectives": OBJECTIVES,
            "seeds": arguments.runs,
            "generations": arguments.generations,
            "settings": {"population": population},
            "grid": {"encoding": ENCODINGS},
        }
        fronts = studies.fronts(plan, arguments.out / f"population{population}")
        for shop in shops:
            report(shop.name, {method: fronts[shop.name, *method[::-1]] for method in METHODS})


if __name__ == "__main__":
    main()
