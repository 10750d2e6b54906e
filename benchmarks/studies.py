"""What the studies share. Each is a plan for `jfjsp.sweep`, so its folder also serves `jfjsp compare`."""

import argparse
import json
import sys
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import jfjsp

Fronts = dict[tuple[Any, ...], list[np.ndarray]]


def parser_for(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description,
        epilog="Every schedule is saved and checked. Running the command again does only what is missing.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--out", type=Path, required=True, help="the folder for the results")
    return parser


def files(plan: dict[str, Any], folder: Path) -> dict[tuple[Any, ...], list[Path]]:
    """Run the plan. By instance, algorithm and the grid's settings, give a result file for each seed."""
    found = defaultdict(list)
    for row in jfjsp.sweep(plan, folder, progress=True) if plan["algorithms"] else ():
        if row["error"]:
            sys.exit(f"{row['algorithm']} on {row['instance']}: {row['error']}")
        found[*map(row.get, ("instance", "algorithm", *plan.get("grid", ())))].append(folder / row["result"])
    return dict(found)


def fronts(plan: dict[str, Any], folder: Path) -> Fronts:
    return {key: list(map(values, paths)) for key, paths in files(plan, folder).items()}


def values(path: Path) -> np.ndarray:
    """[solutions, objectives]"""
    return np.array([list(solution["objectives"].values()) for solution in json.loads(path.read_text())["solutions"]])


def peer(instance: jfjsp.Instance, path: Path, solve: Callable[[], dict[str, Any]]) -> Path:
    """Another program's result, which is kept and checked."""
    if not path.exists():
        sys.stderr.write(f"{path}\n")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".tmp").write_text(json.dumps(solve()))
        path.with_suffix(".tmp").replace(path)
    if len(values(path)) and not (verdict := jfjsp.check(instance, path)):
        sys.exit(f"{path}: {verdict.faults[0]}")
    return path
