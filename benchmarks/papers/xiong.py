"""The fronts of Xiong et al. (2012), by `hmoea` with each preset. As there, the runs' fronts are pooled."""

from collections.abc import Iterator
from functools import partial

import jfjsp
from benchmarks.quality.known_fronts import BOTH_KACEMS, known, reached, shop_named, unless_impossible
from benchmarks.studies import Row, Run, Scale, Study, Table, checked, grouped
from jfjsp import indicators


def _runs(scale: Scale) -> Iterator[Run]:
    def measure(name: str, preset: str, seed: int) -> Row:
        shop, sizes = shop_named(name), {"population": scale.size, "generations": scale.generations}
        result = checked(shop, jfjsp.solve(shop, algorithm="hmoea", preset=preset, seed=seed, **sizes))
        return {"front": unless_impossible(name, result.values)}

    for preset in "default", "paper":
        for name, seed in scale.cases():
            yield Run({"instance": name, "preset": preset, "seed": seed}, partial(measure, name, preset, seed))


def _tables(rows: list[Row]) -> dict[str, Table]:
    table: Table = [["Instance", "Preset", "Runs", "Proved points", "Found", "Xiong's points", "Matched or beaten"]]
    for (name, preset), runs in grouped(rows, "instance", "preset").items():
        points, pooled = known(name), indicators.joint_front(*(row["front"] for row in runs))
        found, matched = (reached(pooled, some) if len(some) else "" for some in (points.proved, points.xiong))
        table.append([name, preset, len(runs), points.count, found, len(points.xiong) or "", matched])
    return {"": table}


_FULL = Scale([*BOTH_KACEMS, "mk01", "mk02", "mk03", "mk08"], 20, generations=200, size=400)
STUDIES = {"xiong": Study(_runs, _tables, _FULL, Scale(["kacem8x8+release"], 1, generations=10, size=8))}
