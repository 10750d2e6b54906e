"""The solutions of Nagamani et al., with `ea_hc` and `preset="paper"`; and with one change, a mutation of machines."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import jfjsp
from benchmarks.quality.known_fronts import known, shop_named
from benchmarks.studies import Row, Run, Scale, Study, Table, checked, grouped, spread

PAPER = {
    "kacem4x5": (200, 100, [(13, 33, 7), (12, 32, 8)]),
    "kacem8x8": (100, 500, [(14, 77, 12)]),
    "kacem10x10": (500, 500, [(7, 43, 5), (8, 42, 5)]),
    "kacem15x10": (600, 500, [(11, 91, 11), (12, 93, 10)]),
}
"""The paper's population, generations and feasible solutions."""


def distance(points: Any, ideal: np.ndarray) -> float:
    """Return the least relative distance of any point from the ideal, with p = 1."""
    return float((np.array(points) / ideal - 1).sum(axis=1).min())


def _runs(scale: Scale) -> Iterator[Run]:
    def measure(name: str, reassignment: int, seed: int) -> Row:
        shop, (population, generations, _) = shop_named(name), PAPER[name]
        sizes = {"population": scale.size or population, "generations": scale.generations or generations}
        result = jfjsp.solve(shop, algorithm="ea_hc", preset="paper", reassignment=reassignment, seed=seed, **sizes)
        return {"values": list(checked(shop, result).best.objectives.values())}

    for name, seed in scale.cases():
        for rate in 0, 1:
            yield Run({"instance": name, "reassignment": rate, "seed": seed}, partial(measure, name, rate, seed))


def _tables(rows: list[Row]) -> dict[str, Table]:
    headings = '`preset="paper"`', "Runs as near", "With `reassignment=1`", "Runs as near"
    table: Table = [["Instance", "Individuals", "Generations", "The paper", *headings]]
    for name, runs in grouped(rows, "instance").items():
        ideal, cells = known(name).proved.min(axis=0), []
        paper = distance(PAPER[name][2], ideal)
        for rate in 0, 1:
            found = [distance([row["values"]], ideal) for row in runs if row["reassignment"] == rate]
            cells += [spread(found, ".3f"), f"{sum(d <= paper + 1e-9 for d in found)} of {len(found)}"]
        table.append([name, *PAPER[name][:2], f"{paper:.3f}", *cells])
    return {"": table}


STUDIES = {"nagamani": Study(_runs, _tables, Scale(list(PAPER), 10), Scale(["kacem8x8"], 1, generations=2, size=8))}
