"""The comparison of Frutos et al. (2013), on generated stand-ins for their shops C1 to C4, which are not public."""

import random
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import stats

import jfjsp
from benchmarks.papers.last_population import last_front
from benchmarks.studies import Row, Run, Scale, Study, Table, grouped
from jfjsp import indicators

SIZES = {"C1": (15, 20, 157, 50), "C2": (20, 20, 242, 50), "C3": (20, 25, 412, 100), "C4": (25, 25, 597, 100)}
"""The paper's jobs, machines, operations and population."""
_OBJECTIVES = "makespan", "mean_flow_time", "makespan_variance"
_ALGORITHMS = {name: (name, {"preset": "paper"}) for name in ("nsga2", "spea2", "ibea")}
_CHANGES = {
    "none": ("nsga2", {"preset": "paper"}),
    "distinct=true": ("nsga2", {"preset": "paper", "distinct": True}),
    "mutation=0.5": ("nsga2", {"preset": "paper", "mutation": 0.5}),
    "decoder=active": ("nsga2", {"preset": "paper", "decoder": "active"}),
    "encoding=operations": ("nsga2", {"preset": "paper", "encoding": "operations"}),
    "preset=default": ("nsga2", {}),
}


def stand_in(name: str) -> jfjsp.Instance:
    """Generate a shop with random routes, and with times and variances in the ranges of the paper's example.

    A name such as "C1+no_wait" gives it no buffers. Each machine has three breaks. All begin before the longest job
    could end, and so within any schedule.
    """
    size = name.removesuffix("+no_wait")
    jobs, machines, operations, _ = SIZES[size]
    rng = random.Random(size)
    routes = [rng.sample(range(machines), (operations + j) // jobs) for j in range(jobs)]
    shop = [[[{"machine": m, "time": rng.randint(5, 16), "variance": rng.randint(1, 5)}] for m in r] for r in routes]
    longest = max(sum(option["time"] for (option,) in job) for job in shop)
    begins = [rng.sample(range(longest), 3) for _ in range(machines)]
    windows = [{"unavailable": [(t, t + rng.randint(10, 20)) for t in times]} for times in begins]
    return jfjsp.Instance(shop, machines=windows, no_wait=size != name, name=name)


def _runs(methods: dict[str, tuple[str, dict[str, Any]]], scale: Scale) -> Iterator[Run]:
    for name, seed in scale.cases():
        for method, (algorithm, settings) in methods.items():
            run = partial(last_front, stand_in(name), _OBJECTIVES, algorithm, scale.generations, seed, **settings)
            labels = {"instance": name, "method": method, "seed": seed}
            yield Run(labels, partial(run, population=scale.size or SIZES[name[:2]][3]))


def _p_value(some: np.ndarray, others: np.ndarray) -> str:
    """Format the p-value of a two-sided permutation test on the difference of the means."""
    if some is others or min(len(some), len(others)) < 2:
        return ""
    test = stats.permutation_test((some, others), lambda a, b, axis: a.mean(axis) - b.mean(axis), rng=0)
    return f"{test.pvalue:.3f}" if test.pvalue >= 0.001 else "below 0.001"


def _tables(heading: str, rows: list[Row]) -> dict[str, Table]:
    """Each shop's fronts are scaled together, from 0 to 1. The test is against the first method."""
    table: Table = [
        ["Stand-in", heading, "Runs", "Hypervolume", "p", "R2", "Least makespan", "Share of the joint front"]
    ]
    for name, shop_rows in grouped(rows, "instance").items():
        scaled = indicators.normalise(*(row["front"] for row in shop_rows))
        methods = grouped((row | {"scaled": front} for row, front in zip(shop_rows, scaled, strict=True)), "method")
        pooled = (indicators.joint_front(*(row["front"] for row in runs)) for runs in methods.values())
        volumes = [np.array([indicators.hypervolume(row["scaled"], 1.1) for row in runs]) for runs in methods.values()]
        for (method, runs), volume, share in zip(
            methods.items(), volumes, indicators.joint_shares(*pooled), strict=True
        ):
            r2 = np.mean([indicators.r2(row["scaled"], 0) for row in runs])
            makespan = np.mean([np.min(row["front"], axis=0)[0] for row in runs])
            figures = f"{volume.mean():.3f} ± {volume.std():.3f}", _p_value(volume, volumes[0]), f"{r2:.3f}"
            table.append([name, f"`{method}`", len(runs), *figures, f"{makespan:.0f}", f"{share:.0%}"])
    return {"": table}


_SHOPS = [name + ending for name in SIZES for ending in ("", "+no_wait")]
_QUICK = Scale(["C1"], 2, generations=2, size=8)
STUDIES = {
    "frutos": Study(
        partial(_runs, _ALGORITHMS), partial(_tables, "Algorithm"), Scale(_SHOPS, 30, generations=1000), _QUICK
    ),
    "frutos_changes": Study(
        partial(_runs, _CHANGES), partial(_tables, "Change"), Scale(["C1"], 30, generations=1000), _QUICK
    ),
}
