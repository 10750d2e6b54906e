"""`auto` on no-wait job shops, and beside CP-SAT on generated shops with breaks, setups, release and due dates.

JFJSP_DATA=instances python benchmarks/real_shops.py no_wait generated --out real

Every schedule is saved and checked. Running the command again does only what is missing.
"""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path

from measuring import heading, instance, row

import jfjsp

NO_WAIT_OPTIMA = {"ft06": 73, "la01": 971, "la02": 937, "la03": 820, "la04": 887, "la05": 777}
"""Mascis and Pacciarelli (2002)."""


def least(shop: jfjsp.Instance, path: Path, objective: str) -> float:
    solutions = json.loads(path.read_text())["solutions"]
    if solutions and not (verdict := jfjsp.check(shop, path)):
        sys.exit(f"{path}: {verdict.faults[0]}")
    return min((solution["objectives"][objective] for solution in solutions), default=float("inf"))


def ours(shop: jfjsp.Instance, objective: str, seconds: float, folder: Path) -> float:
    """A process for each run, with a compilation cache that the study fills."""
    source, path = folder / f"{shop.name}.json", folder / f"{shop.name}-{objective}-auto.json"
    if not path.exists():
        shop.save(source)
        options = f"--objectives {objective} --time-limit {seconds} --quiet".split()
        command = [sys.executable, "-m", "jfjsp", "solve", source, *options, "--out", path]
        cache = {"XDG_CACHE_HOME": str(folder.resolve() / "cache")}
        subprocess.run(command, env=os.environ | cache, check=True, stdout=subprocess.DEVNULL)
    return least(shop, path, objective)


def theirs(shop: jfjsp.Instance, objective: str, seconds: float, folder: Path, workers: int) -> float:
    from peers import cp_sat

    path = folder / f"{shop.name}-{objective}-cp_sat{workers}.json"
    if not path.exists():
        path.with_suffix(".tmp").write_text(json.dumps(cp_sat.solve(shop, seconds, workers, 0, objective)))
        path.with_suffix(".tmp").replace(path)
    return least(shop, path, objective)


def no_wait(arguments: argparse.Namespace) -> None:
    heading("no-wait makespans in 20 s", "instance", "optimum", "auto")
    for name, optimum in NO_WAIT_OPTIMA.items():
        row([name, optimum, ours(instance(name).replace(no_wait=True), "makespan", 20, arguments.out)])


def real_shop(seed: int) -> jfjsp.Instance:
    """100 × (seed + 1) operations."""
    return jfjsp.generate(10 * (seed + 1), 10, 10, seed=seed, release=True, due=True, breaks=3, setups=5)


def generated(arguments: argparse.Namespace) -> None:
    heading("generated shops in 30 s", "objective", "operations", "auto", "CP-SAT")
    for objective in "makespan", "total_tardiness":
        for shop in map(real_shop, range(5)):
            run = shop, objective, 30, arguments.out
            row([objective, shop.operation_count, ours(*run), min(theirs(*run, count) for count in arguments.workers)])


def main() -> None:
    parts = {part.__name__: part for part in (no_wait, generated)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="+", choices=parts)
    parser.add_argument("--workers", nargs="+", type=int, default=[2, 8], help="CP-SAT gets the best (default: 2 8)")
    parser.add_argument("--out", type=Path, required=True, help="the folder for the schedules")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    for part in arguments.parts:
        parts[part](arguments)


if __name__ == "__main__":
    main()
