"""A study is a list of runs, and the tables that are made of their results.

Results are kept as JSON lines, one for each run, so a study that is started again does only what is missing. Every
run checks its schedules before it reports anything.
"""

import csv
import json
import statistics
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import jax

import jfjsp
from benchmarks.measuring import machine

STORED = Path(__file__).parent / "results"
"""The results from which the manual's tables are written."""

Row = dict[str, Any]
"""The result of a run: its labels, its figures, and the `machine`."""
Table = list[Sequence[object]]
"""The headings, and then the rows."""
Rows = Iterator[Sequence[object]]


class Scale(NamedTuple):
    """How much a study does. A budget that is None doesn't apply to it."""

    instances: Sequence[str] = ()
    seeds: int = 1
    seconds: float | None = None
    generations: int | None = None
    size: int | None = None

    @property
    def budget(self) -> Row:
        return {name: value for name in ("seconds", "generations", "size") if (value := getattr(self, name))}

    def cases(self) -> Iterator[tuple[str, int]]:
        """Yield (instance, seed), a seed at a time, so that a study that is cut short has every instance."""
        return ((name, seed) for seed in range(self.seeds) for name in self.instances)


class Run(NamedTuple):
    """One run of a study: the labels that tell it apart, and the function that measures its figures."""

    labels: Row
    measure: Callable[[], Row]


class Study(NamedTuple):
    """The runs to make at a scale, and the tables, by the name of their part, that are made of their results."""

    runs: Callable[[Scale], Iterable[Run]]
    tables: Callable[[list[Row]], dict[str, Table]]
    full: Scale
    quick: Scale
    """A scale that is just enough to show that the study works, on shops that need no download."""


def single_table(part: Callable[..., Rows], **quick: Any) -> Study:
    """Make a study of a function that yields the headings and then the rows. It runs once for each release of JAX.

    `quick` has the function's arguments for the quick mode.
    """

    def runs(scale: Scale) -> list[Run]:
        def measure() -> Row:
            return {"cells": [list(map(str, row)) for row in part(**(quick if scale.size else {}))]}

        return [Run({"jax": jax.__version__}, measure)]

    def tables(rows: list[Row]) -> dict[str, Table]:
        labelled = [
            ["JAX", *rows[0]["cells"][0]],
            *([row["jax"], *cells] for row in rows for cells in row["cells"][1:]),
        ]
        return {"": labelled if len(rows) > 1 else rows[0]["cells"]}

    return Study(runs, tables, Scale(), Scale(size=1))


def row_by_row(headings: Sequence[str], cells_of: Callable[[str], Sequence[object]], names: Sequence[str]) -> Study:
    """Make a study of a table whose rows are each worked out alone, and once. The quick mode does the first."""

    def runs(scale: Scale) -> Iterator[Run]:
        for name in scale.instances:
            yield Run({"instance": name}, lambda name=name: {"cells": list(map(str, cells_of(name)))})

    return Study(runs, lambda rows: {"": [headings, *(row["cells"] for row in rows)]}, Scale(names), Scale(names[:1]))


def results(name: str, scale: Scale, folder: Path) -> list[Row]:
    """Read the rows in a folder that belong to this scale, in the order of its instances."""
    path = folder / f"{name}.jsonl"
    rows = map(json.loads, path.read_text().splitlines()) if path.exists() else ()
    places = {None: 0} | {instance: place for place, instance in enumerate(scale.instances)}
    at_scale = (row for row in rows if row["budget"] == scale.budget and row.get("instance") in places)
    return sorted(at_scale, key=lambda row: places[row.get("instance")])


def run_missing(name: str, study: Study, scale: Scale, folder: Path, only: Row) -> None:
    """Do and store the runs that the folder lacks. `only` keeps to those whose labels have its values, as text."""
    folder.mkdir(parents=True, exist_ok=True)
    for labels, measure in study.runs(scale):
        wanted = all(str(labels.get(label)) == value for label, value in only.items())
        if wanted and not any(labels.items() <= row.items() for row in results(name, scale, folder)):
            print(name, *labels.values(), file=sys.stderr)
            row = labels | {"budget": scale.budget} | measure() | {"machine": machine()}
            with (folder / f"{name}.jsonl").open("a") as file:
                file.write(json.dumps(row, separators=(",", ":")) + "\n")


def markdown(table: Table) -> str:
    headings, *rows = table
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in (headings, ["---"] * len(headings), *rows))


def grouped(rows: Iterable[Row], *labels: str) -> dict[Any, list[Row]]:
    """Group the rows by the value of one label, or by the tuple of several."""
    groups = defaultdict(list)
    for row in rows:
        groups[row[labels[0]] if len(labels) == 1 else tuple(row[label] for label in labels)].append(row)
    return dict(groups)


def spread(numbers: Iterable[float], style: str = "g", middle: Callable[..., float] = statistics.mean) -> str:
    """Format the mean, and the range if the numbers differ. No numbers give an empty text."""
    if not (numbers := list(numbers)):
        return ""
    centre = round(middle(numbers), 1) if style == "g" else middle(numbers)
    low, high = format(min(numbers), style), format(max(numbers), style)
    return format(centre, style) + (f" ({low} to {high})" if low != high else "")


def reference_values(file: str) -> list[dict[str, str]]:
    """Read the lines of a table in `data/`."""
    return list(csv.DictReader((Path(__file__).parent / "data" / file).read_text().splitlines(), delimiter="\t"))


def checked(shop: jfjsp.Instance, schedules: Any) -> Any:
    """Return the schedules if they pass the checker, and otherwise exit with the first fault."""
    if not (verdict := jfjsp.check(shop, schedules)):
        sys.exit(f"a schedule of {shop.name} is wrong: {verdict.faults[0]}")
    return schedules


def compiled_first(shop: jfjsp.Instance, objectives: Any, algorithm: str, seconds: Any, seed: int) -> jfjsp.Result:
    """Solve with default settings and a clock that starts after compiling, as that of a sweep does."""
    plan = {"instances": [shop], "algorithms": [algorithm], "objectives": objectives, "seeds": [seed]}
    with tempfile.TemporaryDirectory() as folder:
        (row,) = jfjsp.sweep(plan | {"time_limit": seconds}, folder, progress=False)
        if row["error"]:
            sys.exit(f"{algorithm} on {shop.name}: {row['error']}")
        return checked(shop, jfjsp.Result.load(Path(folder, row["result"])))
