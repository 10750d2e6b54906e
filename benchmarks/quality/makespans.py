"""Makespans on benchmark instances, beside the best known values, Gao et al. (2008) and CP-SAT.

python -m benchmarks.quality.makespans brandimarte --out study
"""

import csv
import json
import os
import re
import statistics
from functools import partial
from pathlib import Path

import jfjsp
from benchmarks import studies
from benchmarks.measuring import heading, row
from jfjsp._api.catalogue import entries

FAMILIES = {
    "kacem": r"kacem(8x8|10x10|15x10)",
    "brandimarte": r"mk(0\d|10)",
    "barnes": r"(mt10|setb4|seti5)[cx]\w*",
    "dauzere": r"dpp\d\da",
    "hurink": r"(ft|la)\d\d_[erv]data",
}
"""The instances of each that Gao et al. ran."""
GROUPS = FAMILIES | {"gao": "|".join(FAMILIES.values()), "reeves": r"rec\d\d"}
SOLVERS = "auto", "hga_vnd", "cp_sat"
RECORDS = Path(__file__).parents[1] / "data/records"


def cp_sat(instance: jfjsp.Instance, seconds: float, seed: int) -> dict:
    """The better of 8 and 2 workers."""
    from benchmarks.peers.cp_sat import solve

    documents = [solve(instance, seconds, 8, seed)]
    if documents[0]["stopped_by"] != "optimal":
        documents.append(solve(instance, seconds, 2, seed))
    return min(documents, key=least_makespan)


def least_makespan(document: dict) -> float:
    return min((solution["objectives"]["makespan"] for solution in document["solutions"]), default=float("inf"))


def makespan(name: str, path: Path) -> float:
    """A schedule that beats the best known is kept among the records, unless that is only of permutation schedules."""
    document, entry, record = json.loads(path.read_text()), entries()[name], RECORDS / f"{name}.json"
    standing = least_makespan(json.loads(record.read_text())) if record.exists() else entry.best_known
    if least_makespan(document) < standing and entry.kind != "flow shop":
        keys = [key for key in ("format", "version", "solutions", "settings", "versions") if key in document]
        record.write_text(json.dumps({key: document[key] for key in keys}, separators=(",", ":")) + "\n")
    return least_makespan(document)


def gao_makespans() -> dict[str, float]:
    path = Path(os.environ.get("JFJSP_DATA", ""), "gao2008.tsv")
    lines = csv.DictReader(path.read_text().splitlines() if path.is_file() else [], delimiter="\t")
    return {line["instance"]: float(line["makespan"]) for line in lines}


def report(files: dict[tuple[str, ...], list[Path]], names: list[str], solvers: list[str]) -> None:
    gao, gaps, columns = gao_makespans(), dict[tuple[str, str], list[float]](), ("Gao et al.", *solvers)
    heading("makespans, mean over seeds", "instance", "best known", *columns)
    for name in names:
        entry, found = entries()[name], {"Gao et al.": gao[name]} if name in gao else {}
        found |= {solver: statistics.mean(makespan(name, path) for path in files[name, solver]) for solver in solvers}
        for solver, value in found.items():
            gaps.setdefault((entry.credit, solver), []).append(100 * (value / entry.best_known - 1))
        row([name, entry.best_known, *(f"{found[s]:g}" if s in found else "" for s in columns)])
    heading("mean gap to the best known, %", "family", "instances", *columns)
    for family in dict.fromkeys(family for family, _ in gaps):
        means = (f"{statistics.mean(gaps[family, s]):.2f}" if (family, s) in gaps else "" for s in columns)
        row([family, len(gaps[family, solvers[0]]), *means])


def main() -> None:
    parser = studies.parser_for(__doc__)
    add = parser.add_argument
    add("which", nargs="+", help=f"instances, families ({', '.join(FAMILIES)}), gao for all 181 of those, or reeves")
    add("--solvers", nargs="+", choices=SOLVERS, default=list(SOLVERS))
    add("--seconds", type=float, default=30, help="for each run (default: 30)")
    add("--seeds", type=int, default=1, help="(default: 1)")
    arguments = parser.parse_args()
    members = ([n for n in entries() if re.fullmatch(GROUPS.get(word, ""), n)] or [word] for word in arguments.which)
    names, seconds = list(dict.fromkeys(name for group in members for name in group)), arguments.seconds
    plan = {"instances": names, "objectives": "makespan", "time_limit": seconds, "seeds": arguments.seeds}
    files = studies.files(plan | {"algorithms": [s for s in arguments.solvers if s != "cp_sat"]}, arguments.out)
    for name in names if "cp_sat" in arguments.solvers else ():
        shop, stem = jfjsp.load(name), arguments.out / "cp_sat" / f"{name}-{seconds:g}s"
        files[name, "cp_sat"] = [
            studies.peer(shop, Path(f"{stem}-seed{seed}.json"), partial(cp_sat, shop, seconds, seed))
            for seed in range(arguments.seeds)
        ]
    report(files, names, arguments.solvers)


if __name__ == "__main__":
    main()
