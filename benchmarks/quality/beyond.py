"""`auto` beyond the plain makespan: due dates, assembly, setups, 10,000 operations, and generated factories.

python -m benchmarks.quality.beyond tardiness assembly setups large factories --out beyond

The files of the assembly, setup and large shops are looked for in `JFJSP_DATA` and in its folder `beyond`.
"""

import argparse
import os
import statistics
import sys
import time
from functools import partial
from pathlib import Path

import jfjsp
from benchmarks import studies
from benchmarks.measuring import heading, row
from benchmarks.quality.factories import factory
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.checker import Checker

BEST_KNOWN = {
    "tardiness": {"la16": 1169, "la21": 3560, "la29": 8669, "la31": 27200, "la38": 2122},
    "assembly": {"YFJS01": 773, "YFJS03": 347, "YFJS17": 1133, "YFJS19": 926, "DAFJS01": 257, "DAFJS03": 576}
    | {"DAFJS07": 505, "DAFJS11": 658, "DAFJS19": 512, "DAFJS21": None, "DAFJS30": None},
    "setups": {"oddla07": 902, "oddla12": 1062},
    "large": {"tai_100_100_6": 77895, "dct-long-100-10000-1": 600000},
}
"""From the literature; `docs/benchmarks/real_shops.md` names the sources. Without one, CP-SAT's value stands in."""
FACTORIES = 500, 600, 750, 900, 1000, 1200, 1400, 1600, 1800, 2000
"""Their operations. Each has its place here for a seed."""


def with_due_dates(name: str) -> jfjsp.Instance:
    """As Singer and Pinedo (1998) give them, with a factor of 1.3."""
    shop = jfjsp.load(name)
    due = [sum(time for options in job for time in options.values()) * 13 // 10 for job in shop.jobs]
    return shop.replace(
        due=due, weight=[4 if 5 * j < len(due) else 2 if 5 * j < 4 * len(due) else 1 for j in range(len(due))]
    )


def _from_file(name: str) -> jfjsp.Instance:
    folder = Path(os.environ.get("JFJSP_DATA", "."))
    for path in (path for path in (folder / f"{name}.txt", folder / "beyond" / f"{name}.txt") if path.is_file()):
        return jfjsp.read(path)
    sys.exit(f"{name}.txt is not in {folder}; name its folder in JFJSP_DATA")


def _ours(shop: jfjsp.Instance, objective: str, seed: int, arguments: argparse.Namespace) -> float:
    path = arguments.out / f"{shop.name}-{arguments.seconds:g}s-seed{seed}.json"
    if not path.exists():
        jfjsp.solve(shop, objective, time_limit=arguments.seconds, seed=seed).save(path)
    return studies.values(path).min()


def _cp_sat(shop: jfjsp.Instance, objective: str, start: jfjsp.Solution | None, arguments: argparse.Namespace) -> float:
    from benchmarks.peers import cp_sat

    solve = partial(cp_sat.solve, shop, arguments.seconds, 8, 0, objective, start)
    return studies.values(
        studies.peer(shop, arguments.out / f"{shop.name}-{arguments.seconds:g}s-cp_sat.json", solve)
    ).min()


def published(part: str, arguments: argparse.Namespace) -> None:
    objective, gaps = "total_tardiness" if part == "tardiness" else "makespan", []
    heading(f"{part}, {arguments.seconds:g} s", "instance", "best known", "auto, by seed", "mean gap")
    for name, known in BEST_KNOWN[part].items():
        shop = with_due_dates(name) if part == "tardiness" else _from_file(name)
        found = [_ours(shop, objective, seed, arguments) for seed in range(arguments.seeds)]
        reference = known or _cp_sat(shop, objective, None, arguments)
        gaps.append(statistics.mean(map(float, found)) / reference - 1)
        row([name, known or f"CP-SAT: {reference}", ", ".join(map(str, found)), f"{gaps[-1]:.2%}"])
    row(["mean", "", "", f"{statistics.mean(gaps):.2%}"])


def _dispatched(shop: jfjsp.Instance, objective: str) -> jfjsp.Solution:
    """The best schedule of 5 s of dispatching rules, plain and then with noise."""
    dispatcher, checker = Dispatcher(shop, [objective]), Checker(shop)
    dispatcher.improve(time.monotonic() + 5)
    (((value,), schedule),) = dispatcher.front.items()
    solution = jfjsp.Solution({objective: value}, checker.job, checker.operation, *schedule)
    assert jfjsp.check(shop, solution)
    return solution


def factories(arguments: argparse.Namespace) -> None:
    heading(
        f"factories, total tardiness in {arguments.seconds:g} s", "operations", "auto, by seed", "CP-SAT", "best rule"
    )
    for seed, size in enumerate(FACTORIES):
        shop, objective = factory(size, seed), "total_tardiness"
        found, start = (
            [_ours(shop, objective, own, arguments) for own in range(arguments.seeds)],
            _dispatched(shop, objective),
        )
        theirs = _cp_sat(shop, objective, start, arguments)
        row(
            [
                shop.operation_count,
                ", ".join(f"{value:,}" for value in found),
                f"{theirs:,}",
                f"{start.objectives[objective]:,}",
            ]
        )


def main() -> None:
    parser = studies.parser_for(__doc__)
    parser.add_argument("parts", nargs="+", choices=[*BEST_KNOWN, "factories"])
    parser.add_argument("--seconds", type=float, default=60, help="for each run, compiling included (default: 60)")
    parser.add_argument("--seeds", type=int, default=1)
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    for part in arguments.parts:
        factories(arguments) if part == "factories" else published(part, arguments)


if __name__ == "__main__":
    main()
