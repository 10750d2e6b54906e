"""The JSON form of a result, which `docs/guides/results.md` describes."""

import contextlib
import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..._errors import InputError, real_number, show, whole_number
from ..._model.arrays import filled_rows
from ..._model.parsing.document import from_document, to_document
from ..._model.result import COLUMNS, ResultData, Solution
from ..._runtime import limits
from ..._runtime.files import PathLike, ending, expect_format, read_json, write_text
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
    row = "   {" + ", ".join(f'"{column}": %r' for column in COLUMNS) + "%s}"
    yield f'{{"format": "{FORMAT}", "version": {VERSION},\n "best": {result.solutions.index(result.best)},\n'
    for number, solution in enumerate(result.solutions):
        rows = zip(*(getattr(solution, column).tolist() for column in COLUMNS), _resource_keys(solution), strict=True)
        yield ",\n" if number else ' "solutions": [\n'
        yield f'  {{"objectives": {json.dumps(solution.objectives)}, "operations": [\n'
        yield ",\n".join(map(row.__mod__, rows)) + "]}"
    yield "]"
    for key in ("gaps", "best_known", "gaps_to_best_known", *_DETAILS, "evaluations", "counts_steps"):
        yield f',\n "{key}": {json.dumps(getattr(result, key))}'
    for key, table in ("last_values", _with_nulls(result.last_values)), ("fronts", result.fronts):
        yield f',\n "{key}": {json.dumps(table, separators=(",", ":"))}'
    for key, kept in ("assumptions", result.instance._assumptions), ("reading", result.instance._reading):
        yield f',\n "{key}": {json.dumps(kept)}' if kept else ""
    yield f',\n "instance": {json.dumps(to_document(result.instance))}}}\n'


def _resource_keys(solution: Solution) -> list[str]:
    """Return the text that adds each operation's resources to its row. It is empty for one without needs."""
    return [f', "resources": {named}' if named else "" for named in solution._resource_lists()]


def _with_nulls(values: np.ndarray | None) -> Any:
    """Convert an array to lists, with None for each value that is not finite, since JSON has no word for those."""
    return None if values is None else np.where(np.isfinite(values), values.astype(object), None).tolist()  # type: ignore[call-overload]


def read_solutions(path: PathLike) -> tuple[Solution, ...]:
    """Read only the schedules of a result file, which are all that another program need write for `check`."""
    return _solutions(_document(path), path)


def read_result(path: PathLike) -> ResultData:
    if ending(path) in (".xlsx", ".csv", ".tsv", ".html"):
        raise InputError(
            f"{path}: a plan's table or page doesn't hold the whole result; give the JSON file that "
            "`--out result.json` writes. `replan` takes an edited table beside that, with --solution"
        )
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
    if "assumptions" in document:
        result.instance._assumptions = tuple(map(str, member(document, "assumptions", list, path)))
    if "reading" in document:
        result.instance._reading = member(document, "reading", dict, path)
    return replace(result, **_study_fields(document, len(result.objectives), path))


def _study_fields(document: dict[str, Any], objectives: int, path: PathLike) -> dict[str, Any]:
    """Read the keys by which studies compare runs. The files of the first releases lack them."""
    if not isinstance(counts_steps := document.get("counts_steps", False), bool):
        raise InputError(f"{path}: 'counts_steps' must be true or false, not {show(counts_steps)}")
    fronts = member(document, "fronts", list, path) if "fronts" in document else []
    for number, front in enumerate(fronts):
        place = f"{path}, fronts[{number}]"
        member(front, "generation", int, place)
        member(front, "seconds", int | float, place)
        front["evaluations"] = _evaluations(front, place)
        if not np.isfinite(_table(front, "values", objectives, place)).all():
            raise InputError(f"{place}: 'values' must be finite")
    last_values = None if document.get("last_values") is None else _table(document, "last_values", objectives, path)
    evaluations = _evaluations(document, path)
    return {"evaluations": evaluations, "counts_steps": counts_steps, "last_values": last_values, "fronts": fronts}


def _evaluations(parent: dict[str, Any], place: PathLike) -> int | None:
    count = parent.get("evaluations")
    return None if count is None else whole_number(f"{place}, evaluations", count, 0)


def _table(parent: dict[str, Any], key: str, objectives: int, place: PathLike) -> np.ndarray:
    """Read a key that has a row of values for each individual, [rows, objectives]. A null becomes NaN."""
    rows = member(parent, key, list, place)
    if all(isinstance(row, list) and len(row) == objectives for row in rows):
        kinds = {type(cell) for row in rows for cell in row}
        if kinds <= {int, float, type(None)}:
            with contextlib.suppress(OverflowError):
                return np.array(rows, np.int64 if kinds == {int} else np.float64).reshape(-1, objectives)
    raise InputError(f"{place}: {key!r} must be a list of rows, each with a number for each of {objectives} objectives")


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
    columns = [_column(rows, name, f"{place}.operations") for name in COLUMNS]
    return Solution(objectives, *columns, resources=_resources(rows, f"{place}.operations"))  # type: ignore[misc]


def _resources(rows: list[dict[str, Any]], place: str) -> np.ndarray | None:
    """Collect the rows' resources, [rows, E], or return None if no row has any."""
    lists: list[list[int]] = [[]] * len(rows)
    for number in (number for number, row in enumerate(rows) if "resources" in row):
        lists[number] = named = member(rows[number], "resources", list, f"{place}[{number}]")
        if len(named) > 3 * limits.NEEDS:
            raise limits.too_many(f"{place}[{number}].resources", "resources", 3 * limits.NEEDS)
        for k, resource in enumerate(named):
            if type(resource) is not int or not 0 <= resource < limits.RESOURCES:
                named[k] = whole_number(f"{place}[{number}].resources[{k}]", resource, 0, limits.RESOURCES - 1)
    return filled_rows(lists) if any(lists) else None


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
