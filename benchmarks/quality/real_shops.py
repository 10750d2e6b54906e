"""`auto` on no-wait job shops, and beside CP-SAT on generated shops with breaks, setups, release and due dates.

python -m benchmarks.quality.real_shops no_wait generated --out real
"""

import argparse
from functools import partial

import jfjsp
from benchmarks import studies
from benchmarks.measuring import heading, row

NO_WAIT_OPTIMA = {"ft06": 73, "la01": 971, "la02": 937, "la03": 820, "la04": 887, "la05": 777}
"""Mascis and Pacciarelli (2002)."""


def no_wait(arguments: argparse.Namespace) -> None:
    instances = [{"source": name, "no_wait": True} for name in NO_WAIT_OPTIMA]
    plan = {"instances": instances, "algorithms": ["auto"], "objectives": "makespan", "time_limit": 20}
    fronts = studies.fronts(plan, arguments.out / "no_wait")
    heading("no-wait makespans in 20 s", "instance", "optimum", "auto")
    for name, optimum in NO_WAIT_OPTIMA.items():
        row([name, optimum, fronts[name, "auto"][0].min()])


def real_shop(seed: int) -> jfjsp.Instance:
    """100 × (seed + 1) operations."""
    return jfjsp.generate(10 * (seed + 1), 10, 10, seed=seed, release=True, due=True, breaks=3, setups=5)


def generated(arguments: argparse.Namespace) -> None:
    from benchmarks.peers import cp_sat

    shops = list(map(real_shop, range(5)))
    heading("generated shops in 30 s", "objective", "operations", "auto", "CP-SAT", "its start")
    for objective in "makespan", "total_tardiness":
        plan = {"instances": shops, "algorithms": ["auto"], "objectives": objective, "time_limit": 30}
        fronts = studies.fronts(plan, folder := arguments.out / objective)
        for shop in shops:
            # Without a start, CP-SAT rarely finds any schedule of these shops in time.
            start, theirs = jfjsp.solve(shop, objective, generations=0, dispatch=True).best, []
            for workers in arguments.workers:
                solve = partial(cp_sat.solve, shop, 30, workers, 0, objective, start)
                theirs += studies.values(studies.peer(shop, folder / f"cp_sat{workers}/{shop.name}.json", solve)).flat
            row(
                [
                    objective,
                    shop.operation_count,
                    fronts[shop.name, "auto"][0].min(),
                    min(theirs),
                    *start.objectives.values(),
                ]
            )


def main() -> None:
    parts, parser = {part.__name__: part for part in (no_wait, generated)}, studies.parser_for(__doc__)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--workers", nargs="+", type=int, default=[2, 8], help="CP-SAT gets the best (default: 2 8)")
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments)


if __name__ == "__main__":
    main()
