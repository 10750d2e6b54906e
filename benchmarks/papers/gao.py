"""Tables 1 to 4 of Gao, Sun and Gen (2008), with `hga_vnd` and `preset="paper"`.

A run has the paper's 200 generations at most, and ends after 30 in a row that don't shorten the makespan. It has
the paper's population, or a tenth of that but at least 100, since a generation takes up to half a minute.
"""

from collections.abc import Iterator
from functools import partial

import jfjsp
from benchmarks.measuring import instance
from benchmarks.quality.makespans import mean_gap
from benchmarks.studies import Row, Run, Scale, Study, Table, checked, grouped, reference_values
from jfjsp._api.catalogue import entries

_PAPER = {
    line.pop("instance"): {column: int(value) for column, value in line.items()}
    for line in reference_values("gao2008.tsv")
}
_KACEM = {"kacem8x8": (300, [14, 12, 77]), "kacem10x10": (300, [7, 5, 43]), "kacem15x10": (500, [11, 11, 91])}
"""Table 1: the population; and the makespan, the largest and the total workload."""
_SIZES = "tenth", "paper"


def _solved(name: str, objectives: list[str], population: int, scale: Scale, seed: int) -> Row:
    shop, rules = instance(name), {"generations": scale.generations, "patience": 30}
    settings = {"algorithm": "hga_vnd", "preset": "paper", "population": scale.size or population}
    result = checked(shop, jfjsp.solve(shop, objectives, seed=seed, **rules, **settings))
    return result.best.objectives | {"generations": result.generations}


def _runs(scale: Scale) -> Iterator[Run]:
    for size in _SIZES:
        for name, seed in scale.cases():
            whole = _PAPER[name]["population"] if name in _PAPER else 300
            population = whole if size == "paper" else max(whole // 10, 100)
            labels = {"instance": name, "population": size, "seed": seed}
            yield Run(labels, partial(_solved, name, ["makespan"], population, scale, seed))


def _tables(rows: list[Row]) -> dict[str, Table]:
    families: Table = [["Family", "Population", "Instances", "Runs", "The paper", "`hga_vnd`", "Reached"]]
    instances: Table = [["Instance", "Population", "The paper", "`hga_vnd`", "With a tenth", "Generations"]]
    rows = [row | {"by": entries()[row["instance"]].credit} for row in rows if row["instance"] in _PAPER]
    small = grouped((row for row in rows if row["population"] == "tenth"), "instance")
    for (family, size), family_rows in grouped(rows, "by", "population").items():
        best = [min(runs, key=lambda row: row["makespan"]) for runs in grouped(family_rows, "instance").values()]
        papers = [_PAPER[row["instance"]] | {"instance": row["instance"]} for row in best]
        reached = sum(ours["makespan"] <= theirs["makespan"] for ours, theirs in zip(best, papers, strict=True))
        gaps = f"{mean_gap(papers):.2f}", f"{mean_gap(best):.2f}"
        families.append(
            [family, {"tenth": "a tenth", "paper": "the paper's"}[size], len(best), len(family_rows), *gaps, reached]
        )
        for ours, theirs in zip(best, papers, strict=True) if size == "paper" else ():
            tenth = min((row["makespan"] for row in small.get(ours["instance"], ())), default="")
            found = ours["makespan"], tenth, ours["generations"]
            instances.append([ours["instance"], theirs["population"], theirs["makespan"], *found])
    return {"families": families, "instances": instances}


def _kacem_runs(scale: Scale) -> Iterator[Run]:
    for name, seed in scale.cases():
        priority = list(jfjsp.algorithms.hga_vnd.Params.priority)
        yield Run({"instance": name, "seed": seed}, partial(_solved, name, priority, _KACEM[name][0], scale, seed))


def _kacem_tables(rows: list[Row]) -> dict[str, Table]:
    table: Table = [["Instance", "Population", "The paper", "`hga_vnd`, best run", "Runs as good"]]
    for name, runs in grouped(rows, "instance").items():
        (population, paper), priority = _KACEM[name], jfjsp.algorithms.hga_vnd.Params.priority
        found = [[row[objective] for objective in priority] for row in runs]
        good = f"{sum(values <= paper for values in found)} of {len(found)}"
        table.append([name, population, *(", ".join(map(str, values)) for values in (paper, min(found))), good])
    return {"": table}


_QUICK = Scale(["kacem8x8"], 1, generations=2, size=8)
STUDIES = {
    "gao": Study(_runs, _tables, Scale(list(_PAPER), 5, generations=200), _QUICK),
    "gao_kacem": Study(_kacem_runs, _kacem_tables, Scale(list(_KACEM), 5, generations=200), _QUICK),
}
