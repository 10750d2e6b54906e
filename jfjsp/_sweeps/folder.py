"""What a sweep keeps in its folder, and how that is read back."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from .._errors import InputError, real_number
from .._io.json import results
from .._io.json.results import member
from .._io.tables.cells.sheet_writer import table_bytes
from .._runtime import limits
from .._runtime.files import expect_format, read_bytes, read_json, write_bytes

FORMAT, VERSION = "jfjsp-sweep", 1
INDEX, TABLE, RUNS, CHECKPOINTS = "sweep.json", "runs.csv", "runs", "checkpoints"
COLUMNS = "instance", "algorithm", "seed", "result", "last_generation", "seconds", "status", "error"
"""The columns that every `runs.csv` has, beside those of the grid and of the objectives."""


class Outcome(NamedTuple):
    """What is kept in memory of a result."""

    values: list[list[float]]
    generations: int
    seconds: float
    deadline_excess: float


class Listed(NamedTuple):
    """A run, as the index has it."""

    instance: str
    algorithm: str
    seed: int
    grid: dict[str, Any]
    result: str
    """The path of the run's result, relative to the sweep's folder."""


def cell(value: Any) -> Any:
    """Write a setting's value as `--set` would take it."""
    if isinstance(value, list | tuple):
        return ",".join(map(str, value))
    return json.dumps(value) if isinstance(value, bool | dict) else value


def write_index(folder: Path, objectives: tuple[str, ...], runs: Iterable[Listed]) -> None:
    head = json.dumps({"format": FORMAT, "version": VERSION, "objectives": objectives})[:-1]
    lines = ",\n".join(f" {json.dumps(run._asdict(), default=float)}" for run in runs)
    _update(folder / INDEX, f'{head}, "runs": [\n{lines}]}}\n'.encode())


def read_index(folder: Path) -> tuple[list[str], list[Listed]]:
    """Read the objectives and the runs that a sweep's index lists."""
    if not (path := folder / INDEX).is_file():
        raise InputError(f"{folder}: this is no folder of a sweep, since it has no {INDEX}; `jfjsp sweep` makes one")
    expect_format(document := read_json(path, limits.RESULT_BYTES), FORMAT, VERSION, path)
    kinds = dict(zip(Listed._fields, (str, str, int, dict, str), strict=True))
    runs = [
        Listed(*(member(run, key, kind, f"{path}, runs[{number}]") for key, kind in kinds.items()))
        for number, run in enumerate(member(document, "runs", list, path))
    ]
    return list(map(str, member(document, "objectives", list, path))), runs


def read_outcome(path: Path, objectives: list[str]) -> tuple[Outcome, dict[str, Any]]:
    """Read a result's outcome and its whole document. Its schedules passed the checker when they were written."""
    try:
        document = json.loads(read_bytes(path, limits.RESULT_BYTES))
        expect_format(document, results.FORMAT, results.VERSION, path)
        values = [[solution["objectives"][name] for name in objectives] for solution in document["solutions"]]
        real_number(f"{path}: a value", min(map(sum, values)))
        excess = document["history"][-1].get("deadline_excess", 0) if document["history"] else 0
        return Outcome(values, document["generations"], document["seconds"], excess), document
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path}: the result is damaged") from None


def write_table(folder: Path, rows: list[dict[str, Any]]) -> None:
    cells = [list(rows[0]), *([cell(value) for value in row.values()] for row in rows)]
    _update(folder / TABLE, table_bytes({"runs": cells}, TABLE))


def _update(path: Path, content: bytes) -> None:
    """Write a file, unless it has this content already."""
    if not path.is_file() or read_bytes(path, limits.RESULT_BYTES) != content:
        write_bytes(path, [content])
