"""The JSON form of a result, which `docs/guides/results.md` describes."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..._errors import InputError, real_number, show, whole_number
from ..._model.parsing.document import from_document, to_document
from ..._model.result import COLUMNS, ResultData, Solution
from ..._runtime import limits
from ..._runtime.files import PathLike, expect_format, read_json, write_text
from .former_defaults import with_former_defaults

FORMAT, VERSION = "jfjsp-result", 1

_DETAILS = {
    "lower_bounds": dict,
    "generations": int,
    "seconds": int | float,
    "stopped_by": str,
    "resumed_from": int,
    "settings": dict,
    "versions": dict,
    "history": list,
}
_KINDS = {dict: "an object", list: "a list", str: "text", int: "a whole number", int | float: "a number"}


def write_result(result: ResultData, path: PathLike) -> None:
    write_text(path, _pieces(result))


def _pieces(result: ResultData) -> Iterator[str]:
    """Yield a result's JSON a solution at a time, so that the text of a large result is never whole in memory."""
    row = "   {" + ", ".join(f'"{column}": %r' for column in COLUMNS) + "}"
    yield f'{{"format": "{FORMAT}", "version": {VERSION},\n "best": {result.solutions.index(result.best)},\n'
    for number, solution in enumerate(result.solutions):
        rows = zip(*(getattr(solution, column).tolist() for column in COLUMNS), strict=True)
        yield ",\n" if number else ' "solutions": [\n'
        yield f'  {{"objectives": {json.dumps(solution.objectives)}, "operations": [\n'
        yield ",\n".join(map(row.__mod__, rows)) + "]}"
    yield "]"
    for key in ("gaps", "best_known", "gaps_to_best_known", *_DETAILS):
        yield f',\n "{key}": {json.dumps(getattr(result, key))}'
    yield f',\n "instance": {json.dumps(to_document(result.instance))}}}\n'


def read_solutions(path: PathLike) -> tuple[Solution, ...]:
    """Read only the schedules of a result file, which are all that another program need write for `check`."""
    return _solutions(_document(path), path)


def read_result(path: PathLike) -> ResultData:
    document = _document(path)
    solutions = _solutions(document, path)
    document["settings"] = with_former_defaults(member(document, "settings", dict, path))
    best = whole_number(f"{path}, best", member(document, "best", int, path), 0, len(solutions) - 1)
    result = ResultData(
        instance=from_document(member(document, "instance", dict, path), f"{path}, instance"),
        solutions=solutions,
        best=solutions[best],
        **{key: member(document, key, kind, path) for key, kind in _DETAILS.items()},
        best_known=member(document, "best_known", dict, path) if "best_known" in document else {},
    )
    _expect_same_objectives(result, path)
    return result


def _expect_same_objectives(result: ResultData, path: PathLike) -> None:
    names = result.objectives
    for number, solution in enumerate(result.solutions):
        if tuple(solution.objectives) != names or not names:
            raise InputError(f"{path}, solutions[{number}]: all solutions need the same objectives, at least one")
    for key in "lower_bounds", "best_known":
        for name, value in getattr(result, key).items():
            if name not in names:
                raise InputError(f"{path}, {key}: {show(name)} is not an objective of the solutions")
            real_number(f"{path}, {key}: {show(name)}", value)
    for number, entry in enumerate(result.history):
        place = f"{path}, history[{number}]"
        member(entry, "generation", int, place)
        for name in names:
            real_number(f"{place}.best: {show(name)}", member(entry, "best", dict, place).get(name))


def member(parent: Any, key: str, kind: Any, place: PathLike) -> Any:
    """Return the value of a JSON object's key, which must be present and of this `kind`."""
    if not isinstance(parent, dict):
        raise InputError(f"{place}: expected an object, not {show(parent)}")
    if (repeated := getattr(parent, "repeated_key", None)) is not None:
        raise InputError(f"{place}: the key {show(repeated)} appears twice")
    if key not in parent:
        raise InputError(f"{place}: the key {key!r} is missing")
    if not isinstance(parent[key], kind) or isinstance(parent[key], bool):
        raise InputError(f"{place}: {key!r} must be {_KINDS[kind]}, not {show(parent[key])}")
    return parent[key]


def _document(path: PathLike) -> dict[str, Any]:
    document = read_json(path, limits.RESULT_BYTES)
    expect_format(document, FORMAT, VERSION, path)
    return document


def _solutions(document: dict[str, Any], path: PathLike) -> tuple[Solution, ...]:
    entries = member(document, "solutions", list, path)
    if not entries:
        raise InputError(f"{path}: the list of solutions is empty")
    return tuple(_solution(entry, f"{path}, solutions[{number}]") for number, entry in enumerate(entries))


def _solution(entry: Any, place: str) -> Solution:
    objectives, rows = member(entry, "objectives", dict, place), member(entry, "operations", list, place)
    for name, value in objectives.items():
        real_number(f"{place}.objectives: {show(name)}", value)
    return Solution(objectives, *(_column(rows, name, f"{place}.operations") for name in COLUMNS))


def _column(rows: list[Any], name: str, place: str) -> np.ndarray:
    """Collect one key of every row, [rows]. The rows are checked one by one only if something is wrong."""
    is_time = name in ("start", "end")
    cells: list[Any] = [row.get(name) if isinstance(row, dict) else None for row in rows]
    if set(map(type, cells)) <= {int, float if is_time else int} and all(abs(cell) <= 1e15 for cell in cells):
        return np.array(cells, None if cells else np.int64)
    for number, row in enumerate(rows):
        cell = member(row, name, int | float if is_time else int, f"{place}[{number}]")
        real_number(f"{place}[{number}].{name}", cell, -(10**15), 10**15)
    raise AssertionError("some row is at fault")
