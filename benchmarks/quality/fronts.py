"""Pareto fronts of makespan, total workload and largest workload, beside proved ones and pymoo's NSGA-II."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from benchmarks.quality.known_fronts import BOTH_KACEMS, OBJECTIVES, known, reached, shop_named, unless_impossible
from benchmarks.studies import Row, Run, Scale, Study, Table, checked, compiled_first, grouped, spread
from jfjsp import indicators

_SOLVERS = "auto", "nsga2", "spea2", "ibea", "hmoea", "pymoo"


def _front(name: str, solver: str, seconds: float, seed: int) -> Row:
    shop = shop_named(name)
    if solver == "pymoo":
        from benchmarks.peers import pymoo_front

        solutions = checked(shop, pymoo_front.solve(shop, seconds, seed))
    else:
        solutions = compiled_first(shop, OBJECTIVES, solver, seconds, seed).solutions
    return {"front": unless_impossible(name, np.array([list(solution.objectives.values()) for solution in solutions]))}


def _runs(solvers: tuple[str, ...], scale: Scale) -> Iterator[Run]:
    for name, seed in scale.cases():
        for solver in solvers:
            labels = {"instance": name, "solver": solver, "seed": seed}
            yield Run(labels, partial(_front, name, solver, scale.seconds, seed))


def _hypervolumes(rows: list[Row]) -> dict[str, Table]:
    """Tabulate the hypervolumes up to 1.1, with the ideal of an instance's joint front at 0 and its nadir at 1."""
    solvers = [solver for solver in _SOLVERS if solver in grouped(rows, "solver")]
    table: Table = [["Instance", "Ideal", "Nadir", "Seeds", *(f"`{solver}`" for solver in solvers)]]
    for name, shop_rows in grouped(rows, "instance").items():
        joint = indicators.joint_front(*(row["front"] for row in shop_rows))
        ends = {"ideal": joint.min(axis=0), "nadir": joint.max(axis=0)}
        volumes = [
            [indicators.hypervolume(*indicators.normalise(row["front"], **ends), 1.1) for row in runs]
            for runs in (grouped(shop_rows, "solver").get(solver, []) for solver in solvers)
        ]
        points = (", ".join(f"{value:g}" for value in point) for point in ends.values())
        table.append([name, *points, len(volumes[0]), *(spread(by_seed, ".3f") for by_seed in volumes)])
    return {"": table}


def _shares(rows: list[Row]) -> dict[str, Table]:
    table: Table = [["Instance", "Seeds", "Proved points", "Found", "Xiong's points", "Matched or beaten"]]
    for name, runs in grouped(rows, "instance").items():
        points = known(name)
        found, matched = (
            spread(reached(row["front"], some) for row in runs if len(some)) for some in (points.proved, points.xiong)
        )
        table.append([name, len(runs), points.count, found, len(points.xiong) or "", matched])
    return {"": table}


def _completed(name: str, seconds: float, seed: int) -> Row:
    from benchmarks.peers import cp_sat_front

    shop, found = shop_named(name), _front(name, "auto", seconds, seed)["front"]
    further, whole = cp_sat_front.complete(shop, list(map(tuple, found)), 12 * seconds)
    further = [list(solution.objectives.values()) for solution in (checked(shop, further) if further else ())]
    return {"front": found, "further": further, "whole": whole}


def _proofs(rows: list[Row]) -> dict[str, Table]:
    table: Table = [["Instance", "Points known", "Proved to be the whole front", "Found by `auto`"]]
    for row in rows:
        joint = indicators.joint_front(row["front"] + row["further"])
        found = reached(row["front"], joint)
        table.append([row["instance"], len(joint), "yes" if row["whole"] else "no", found])
    return {"": table}


def _proof_runs(scale: Scale) -> Iterator[Run]:
    """CP-SAT gets twelve times the seconds to add what `auto` has missed, and to prove that there is no more."""
    for name, seed in scale.cases():
        yield Run({"instance": name, "seed": seed}, partial(_completed, name, scale.seconds, seed))


_BRANDIMARTE, _QUICK = [f"mk{number:02}" for number in range(1, 11)], Scale(["kacem8x8"], 1, 0.3)
_PROVED = *BOTH_KACEMS, "mk01", "mk02", "mk03", "mk08"
STUDIES = {
    "fronts": Study(partial(_runs, _SOLVERS), _hypervolumes, Scale(_BRANDIMARTE, 3, 10), _QUICK),
    "proved_points": Study(partial(_runs, ("auto",)), _shares, Scale(_PROVED, 3, 5), _QUICK),
    "proofs": Study(_proof_runs, _proofs, Scale(["mk03", "mk04", "mk05", "mk07", "fattahi15"], 1, 10), _QUICK),
}
