"""Table 1 of Ren and Wang (2013), with every method given the same first population and as many evaluations.

A generation of the hybrid evaluates 100 children and on average 500 neighbours, so the others get six for each.
The study `ren_default` compares the hybrid's default settings with that table's ideal makespans.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import jax
import numpy as np

import jfjsp
from benchmarks.papers.last_population import last_front
from benchmarks.studies import Row, Run, Scale, Study, Table, grouped, spread
from jfjsp import indicators, kernels
from jfjsp._api.catalogue import entries
from jfjsp.algorithms import hga_flowshop, nsga2
from jfjsp.algorithms._shared.breeding import adopted
from jfjsp.kernels._papers.ren_operators import critical_swap, random_orders, stage_crossover

_MAKESPANS = 1245, 1093, 1228, 1545, 1530, 1402, 1930, 1950, 1902, 2093, 2017, 2008, 2513, 2373, 2287, 3045, 3093, 3262
IDEAL_MAKESPAN = {f"rec{2 * k + 1:02}": value for k, value in enumerate((*_MAKESPANS, 4951, 5087, 4960))}
"""The ideal makespans, f1*, of the paper's Table 1. Its ideal inventory, f2*, is the number of jobs."""
_OBJECTIVES = "makespan", "peak_inventory"
_STARTS = "independent", "same"


def with_volumes(name: str) -> jfjsp.Instance:
    """Load a flow shop, and give each job its number from 1 as its volume. "tiny" is a flow shop that needs no file."""
    times = (
        [[{m: 1 + (3 * j + 5 * m) % 7} for m in range(3)] for j in range(5)]
        if name == "tiny"
        else jfjsp.load(name).jobs
    )
    return jfjsp.Instance(
        [[{"options": options, "volume": j + 1} for options in job] for j, job in enumerate(times)], name=name
    )


def _init(same: bool, key: jax.Array, shop: jfjsp.Shop, params: nsga2.Params) -> nsga2.State:
    """Start NSGA-II from the hybrid's first population."""
    return nsga2.adopt(key, shop, params, random_orders(key, shop, params.population, same))


def _survivors(shop: jfjsp.Shop, params: nsga2.Params, state: nsga2.State, children: jfjsp.Population) -> nsga2.State:
    offspring = adopted(shop, params, children)
    return nsga2._survivors(params, kernels.concatenate(offspring, type(offspring)(*state[:2], None)))


def _with_papers_operators(key: jax.Array, shop: jfjsp.Shop, params: nsga2.Params, state: nsga2.State) -> nsga2.State:
    winners = kernels.tournament(key, state.rank, state.crowding, count=2 * params.population).reshape(2, -1)
    children = stage_crossover(key, shop, *(kernels.take(state.population, half) for half in winners), params.crossover)
    return _survivors(shop, params, state, critical_swap(key, shop, children, params.mutation, params.traversal))


def _sampling(same: bool, key: jax.Array, shop: jfjsp.Shop, params: nsga2.Params, state: nsga2.State) -> nsga2.State:
    """Draw a generation at random. The survivors only keep the front; nothing is bred from them."""
    return _survivors(shop, params, state, random_orders(key, shop, params.population, same))


def _methods(start: str) -> dict[str, tuple[str, int, dict[str, Any]]]:
    """Return each method by name: its algorithm, its generations for each of the hybrid's, and its settings."""
    init, sample = partial(_init, start == "same"), partial(_sampling, start == "same")
    papers = {"crossover": 0.7, "mutation": 0.1, "decoder": "semi_active"}
    return {
        "hga_flowshop": ("hga_flowshop", 1, {"preset": "paper", "first_orders": start}),
        "NSGA-II, the paper's operators": (
            "nsga2",
            6,
            papers | {"distinct": False, "loop": (init, _with_papers_operators)},
        ),
        "random sampling": ("nsga2", 6, papers | {"loop": (init, sample)}),
        "nsga2, its own operators": ("nsga2", 6, papers | {"loop": (init, nsga2.step)}),
    }


def _runs(scale: Scale) -> Iterator[Run]:
    methods = {start: _methods(start) for start in _STARTS}
    for name, seed in scale.cases():
        for start, by_name in methods.items():
            for method, (algorithm, factor, settings) in by_name.items():
                run = partial(last_front, with_volumes(name), _OBJECTIVES, algorithm, factor * scale.generations, seed)
                labels = {"instance": name, "start": start, "method": method, "seed": seed}
                yield Run(labels, partial(run, population=scale.size or hga_flowshop.Params.population, **settings))


def _tables(rows: list[Row]) -> dict[str, Table]:
    methods = list(_methods("same"))
    means: Table = [["Instance", "First orders", "Runs", *methods]]
    papers: Table = [["Instance", "First orders", "NDSN (more is better)", "NDSAD", "SM"]]
    for (name, start), shop_rows in grouped(rows, "instance", "start").items():
        fronts = [[row["front"] for row in shop_rows if row["method"] == method] for method in methods]
        if not all(fronts):
            continue
        points = np.vstack([row["front"] for row in shop_rows])
        ends = {"ideal": points.min(axis=0), "nadir": points.max(axis=0)}
        volumes = ([indicators.hypervolume(f, 1.1) for f in indicators.normalise(*runs, **ends)] for runs in fronts)
        makespans = ([np.min(front, axis=0)[0] for front in runs] for runs in fronts)
        cells = (
            f"{np.mean(m):.0f}, {np.mean(v):.2f}" + (f" ± {np.std(v):.2f}" if len(v) > 1 else "")
            for m, v in zip(makespans, volumes, strict=True)
        )
        means.append([name, start, len(fronts[-1]), *cells])
        pooled = [indicators.joint_front(*runs) for runs in fronts[:2]]
        ideal = IDEAL_MAKESPAN.get(name, 0), _JOBS.get(name, 5)
        figures = [(indicators.ndsn(f, *pooled), indicators.ndsad(f, ideal), indicators.sm(f)) for f in pooled]
        papers.append([name, start, *(f"{a:.0f}, {b:.0f}" for a, b in zip(*figures, strict=True))])
    return {"means": means, "indicators": papers}


def _default_runs(scale: Scale) -> Iterator[Run]:
    settings = {"population": scale.size} if scale.size else {}
    for name, seed in scale.cases():
        run = partial(last_front, with_volumes(name), _OBJECTIVES, "hga_flowshop", scale.generations, seed, **settings)
        yield Run({"instance": name, "seed": seed}, run)


def _default_tables(rows: list[Row]) -> dict[str, Table]:
    table: Table = [["Instance", "Runs", r"f1\*", "Least makespan", r"Above f1\*", r"f2\*", "Least inventory"]]
    gaps = []
    for name, runs in grouped(rows, "instance").items():
        makespans, inventories = np.array([np.min(row["front"], axis=0) for row in runs]).T.tolist()
        ideal = IDEAL_MAKESPAN.get(name, min(makespans))
        gaps.append(np.mean(makespans) / ideal - 1)
        makespan_cells = f"{ideal:g}", spread(makespans), f"{gaps[-1]:.1%}"
        table.append([name, len(runs), *makespan_cells, _JOBS.get(name, 5), spread(inventories)])
    return {"": [*table, ["mean", "", "", "", f"{np.mean(gaps):.1%}", "", ""]]}


_JOBS = {name: entries()[name].jobs for name in IDEAL_MAKESPAN}
_QUICK = Scale(["tiny"], 1, generations=1, size=8)
STUDIES = {
    "ren": Study(_runs, _tables, Scale(list(IDEAL_MAKESPAN), 10, generations=200), _QUICK),
    "ren_default": Study(_default_runs, _default_tables, Scale(list(IDEAL_MAKESPAN)[:9], 3, generations=1000), _QUICK),
}
