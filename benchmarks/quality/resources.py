"""`auto` on shops in which people and fixtures are scarce. The seconds include compiling.

The files of the shops with workers are also looked for in the folder `beyond` of `JFJSP_DATA`.
"""

import os
from pathlib import Path

import jfjsp
from benchmarks.measuring import instance
from benchmarks.quality.staffed_factories import staffed_factory
from jfjsp._api.catalogue import entries

WORKERS = {name: entry.best_known for name, entry in entries().items() if entry.kind == "workers"}
"""The published makespan of each shop with workers."""
OPERATORS = {"ft10:5": 1057, "la16:5": 1071, "la21:5": 1599, "la38:5": 2244} | {
    "ft10:7": 937,
    "la16:7": 945,
    "la21:7": 1145,
    "la29:7": 1419,
    "abz7:7": 1053,
}
"""The optimal makespan of each job shop with so many operators."""


def with_workers(name: str) -> jfjsp.Instance:
    """Load a shop such as "mk01_workers"."""
    path = Path(os.environ.get("JFJSP_DATA", "."), "beyond", Path(entries()[name].path or "").name)
    return jfjsp.read(path).replace(name=name) if path.is_file() else instance(name)


def with_operators(name: str) -> jfjsp.Instance:
    """Make a shop such as "la21:5", in which each operation also needs one of five like operators."""
    benchmark, _, count = name.rpartition(":")
    jobs = [[{"options": times, "needs": ["Operator"]} for times in job] for job in instance(benchmark).jobs]
    return jfjsp.Instance(jobs, resources=[{"name": "Operator", "count": int(count)}], name=name)


def staffed(name: str) -> jfjsp.Instance:
    """Generate a factory such as "staffed_500_0", whose name has its operations and its seed."""
    return staffed_factory(*map(int, name.split("_")[1:]))
