"""The runs that are compared, read from a sweep's folder or from fronts that any program made."""

import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import indicators
from .._errors import InputError, counted, show
from .._io.json.results import read_result
from .._model.instance import InstanceData
from .._runtime.files import as_path
from .._runtime.optional import is_frame
from .._sweeps.folder import cell, read_index
from .rounding import without_rounding

JUDGED = "archive", "population"
_EXCESS_ALONE = ["deadline_excess"]
"""The only objectives by which a run that missed deadlines can be compared with one that kept them."""


class Run(NamedTuple):
    """What a comparison keeps of one run. A bare front has only the first two fields."""

    place: str
    """The algorithm, the instance and the run, for messages."""
    front: np.ndarray
    """The distinct non-dominated points that are judged, [S, K]."""
    columns: Sequence[int] = ()
    """The column of each compared objective among the result's objectives, [K]."""
    history: Sequence[Mapping[str, Any]] = ()
    archives: Sequence[Mapping[str, Any]] = ()
    """The result's `fronts`: its archive at some moments of the run."""
    evaluations: int | None = None
    seconds: float | None = None
    timed: bool = False
    """Whether the run had a time limit."""
    counts_steps: bool = False
    """Whether steps of a local search are among its evaluations."""


@dataclass
class Study:
    """The runs of some algorithms on some instances."""

    title: str
    objectives: list[str]
    algorithms: list[str] = field(default_factory=list)
    """The algorithms that have a run, in the order in which they were given."""
    runs: dict[str, dict[str, dict[int, Run]]] = field(default_factory=dict)
    """The runs by instance, algorithm, and seed or place in the list. No entry is empty."""
    instances: dict[str, InstanceData] = field(default_factory=dict)
    """The instances that results have brought along."""
    warnings: list[str] = field(default_factory=list)

    def runs_on(self, instance: str) -> list[Run]:
        return [run for by_seed in self.runs[instance].values() for run in by_seed.values()]


class _Entry(NamedTuple):
    algorithm: str
    instance: str
    seed: int
    place: str
    given: Any
    """A result, a front, the path of a result, or None for a run that failed."""


def read_study(source: Any, objectives: Sequence[str] | None, judge: str) -> Study:
    """Read the runs of a sweep's folder, or of a dict by algorithm and instance."""
    names = _checked_names(objectives)
    if isinstance(source, str | os.PathLike):
        folder = as_path(source)
        stored, entries = _entries_of_sweep(folder)
        study = Study(folder.resolve().name, names or stored)
    elif isinstance(source, Mapping):
        entries = list(_entries_of_dict(source))
        study = Study("Comparison", names or _common_names(entries))
    else:
        raise InputError(f"expected a sweep's folder, or {{algorithm: {{instance: [front, ...]}}}}, not {show(source)}")
    if all(entry.given is None for entry in entries):
        is_dict = isinstance(source, Mapping)
        raise InputError("there is no front to compare" if is_dict else f"{source}: no run of this sweep has ended yet")
    _add_runs(study, entries, judge)
    return study


def is_result(value: Any) -> bool:
    return not is_frame(value) and hasattr(value, "objectives") and hasattr(value, "values")


def points_of(given: Any, objectives: Sequence[str], place: str) -> np.ndarray:
    """Return the points of a result, a data frame or an array, with the `objectives` as their columns, [S, K]."""
    points = _array(given.values if is_result(given) else given, place)
    if names := _names_of(given):
        return points[:, columns_of(names, objectives, place)]
    if points.shape[1] != len(objectives):
        raise InputError(
            f"{place}: the front has {counted(points.shape[1], 'column')}, but the comparison has "
            f"{counted(len(objectives), 'objective')}: {', '.join(objectives)}"
        )
    return points


def columns_of(names: Sequence[str], objectives: Sequence[str], place: str) -> list[int]:
    """Find each of the `objectives` among the `names` of a front's columns."""
    for name in objectives:
        if name not in names:
            raise InputError(f"{place}: there is no objective {show(name)}, only {', '.join(names)}")
    return [list(names).index(name) for name in objectives]


def _checked_names(objectives: Any) -> list[str]:
    if objectives is None:
        return []
    listed = objectives if isinstance(objectives, list | tuple) else [objectives]
    names: list[Any] = [getattr(objective, "__name__", objective) for objective in listed]
    if not names or not all(isinstance(name, str) for name in names) or len(set(names)) < len(names):
        raise InputError(f"objectives must be a list of different names, not {show(objectives)}")
    return names


def _entries_of_sweep(folder: Path) -> tuple[list[str], list[_Entry]]:
    objectives, runs = read_index(folder)
    entries = []
    for run in runs:
        label = " ".join([run.algorithm, *(f"{name}={cell(value)}" for name, value in run.grid.items())])
        path = folder / run.result
        place = f"{_place(label, run.instance)}, seed {run.seed}"
        entries.append(_Entry(label, run.instance, run.seed, place, path if path.exists() else None))
    return objectives, entries


def _entries_of_dict(source: Mapping[Any, Any]) -> Iterator[_Entry]:
    for algorithm, given in _labelled(source, "algorithms").items():
        groups = (
            _labelled(given, "instances") if isinstance(given, Mapping) else {_only_instance(source): _listed(given)}
        )
        for instance, runs in groups.items():
            place = _place(algorithm, instance)
            if runs is None or is_result(runs):
                runs = [runs]
            if is_frame(runs) or not (isinstance(runs, list | tuple) or getattr(runs, "ndim", 0) > 0):
                raise InputError(f"{place}: expected a list with a front for each run, not {show(runs)}")
            for number, run in enumerate(list(runs) or [None]):
                yield _Entry(algorithm, instance, number, f"{place}, run {number}", run)


def _labelled(source: Mapping[Any, Any], kind: str) -> dict[str, Any]:
    labelled = {str(getattr(key, "__name__", key)): value for key, value in source.items()}
    if len(labelled) < len(source):
        raise InputError(f"two of the {kind} have the same label: {', '.join(map(show, source))}")
    return labelled


def _listed(given: Any) -> Any:
    """Return the runs of an algorithm that names no instance: a result, one front, or a list of either."""
    try:
        is_front = np.array(given, float).ndim == 2
    except (TypeError, ValueError, OverflowError):
        is_front = False
    return [given] if is_front else given


def _only_instance(source: Mapping[Any, Any]) -> str:
    """Name the instance of runs that were given without one, after the first result among them."""
    runs = (run for given in source.values() for run in (given if isinstance(given, list | tuple) else [given]))
    return next((run.instance.name for run in runs if hasattr(run, "instance")), "") or "instance"


def _place(algorithm: str, instance: str) -> str:
    return f"algorithm {algorithm!r}, instance {instance!r}"


def _names_of(given: Any) -> list[str]:
    """Return the names of a front's objectives, or an empty list if it doesn't state them."""
    if is_frame(given):
        return list(given.columns) if all(isinstance(name, str) for name in given.columns) else []
    return list(given.objectives) if is_result(given) else []


def _common_names(entries: list[_Entry]) -> list[str]:
    """Return the objectives on which all fronts that state theirs agree, or else f1, f2 and so on."""
    named = [(entry, names) for entry in entries if (names := _names_of(entry.given))]
    for entry, names in named:
        if set(names) != set(named[0][1]):
            raise InputError(
                f"{entry.place}: its objectives are {', '.join(names)}, but those of {named[0][0].place} are "
                f"{', '.join(named[0][1])}; choose some that all have with `objectives`"
            )
    if named:
        return named[0][1]
    counts = (_array(entry.given, entry.place).shape[1] for entry in entries if entry.given is not None)
    return [f"f{number + 1}" for number in range(next(counts, 0))]


def _array(given: Any, place: str) -> np.ndarray:
    try:
        points = np.array(given, np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{place}: a front must be rows of numbers, all of one length, not {show(given)}") from None
    if not points.size:
        raise InputError(f"{place}: the front is empty; a run that failed is given as None")
    if points.ndim != 2 and points.size > 1:
        raise InputError(
            f"{place}: a front has a row for each point and a column for each objective, not the shape "
            f"{list(points.shape)}; an instance takes a list of such fronts, one for each run"
        )
    points = points.reshape(1, 1) if points.size == 1 else points
    for row, column in np.argwhere(~np.isfinite(points))[:1]:
        raise InputError(f"{place}: point {row} holds {points[row, column]}, but values must be finite")
    return points


def _add_runs(study: Study, entries: list[_Entry], judge: str) -> None:
    made_with, late = set(), list[_Entry]()
    for entry in entries:
        if entry.given is None:
            continue
        given = read_result(entry.given) if isinstance(entry.given, os.PathLike) else entry.given
        instance = getattr(given, "instance", None)
        if instance is not None and study.instances.setdefault(entry.instance, instance) != instance:
            raise InputError(f"{entry.place}: this result is of another shop than the runs before it")
        if versions := getattr(given, "versions", None):
            made_with.add(tuple(str(versions.get(name)) for name in ("jfjsp", "jax", "device")))
        if getattr(given, "missed_deadlines", None) and study.objectives != _EXCESS_ALONE:
            late.append(entry)
            continue
        run = _run(given, study.objectives, judge, entry.place)
        study.runs.setdefault(entry.instance, {}).setdefault(entry.algorithm, {})[entry.seed] = run
    if late:
        study.warnings.append(_late_runs(late, entries))
    if not study.runs:
        raise InputError("every run missed deadlines; such runs can be compared only by the objective deadline_excess")
    for instance_label, by_algorithm in study.runs.items():
        fronts = iter(without_rounding([run.front for run in study.runs_on(instance_label)]))
        for by_seed in by_algorithm.values():
            for seed, run in by_seed.items():
                by_seed[seed] = run._replace(front=indicators.joint_front(next(fronts)))
    present = {algorithm for algorithms in study.runs.values() for algorithm in algorithms}
    study.algorithms = [name for name in dict.fromkeys(entry.algorithm for entry in entries) if name in present]
    if absent := [entry.place for entry in entries if entry.given is None]:
        study.warnings.append(
            f"{counted(len(absent), 'run')} of {len(entries):,} failed or have not ended, and are left out: "
            + "; ".join([*absent[:3], "..."] if len(absent) > 3 else absent)
            + "."
        )
    if len(made_with) > 1:
        study.warnings.append(
            "The runs were made with several releases of jfjsp or JAX, or on several kinds of device."
        )


def _late_runs(late: list[_Entry], entries: list[_Entry]) -> str:
    """Say how many runs of each algorithm found no schedule that keeps all deadlines."""
    ended = Counter(entry.algorithm for entry in entries if entry.given is not None)
    counts = Counter(entry.algorithm for entry in late)
    shares = ", ".join(f"{count:,} of {ended[algorithm]:,} of {algorithm}" for algorithm, count in counts.items())
    return f"The runs that missed deadlines are left out, which flatters their algorithms: {shares}."


def _run(given: Any, objectives: list[str], judge: str, place: str) -> Run:
    points = points_of(given, objectives, place)
    if not is_result(given):
        return Run(place, indicators.joint_front(points))
    columns, counts_late = columns_of(given.objectives, objectives, place), objectives == _EXCESS_ALONE
    if judge == "population":
        if getattr(given, "last_values", None) is None:
            raise InputError(
                f"{place}: this result has no values of its last population, which earlier releases didn't store; "
                "run it again, or judge the archive"
            )
        # An individual that a user's objective has ruled out by a value that is not finite belongs to no front.
        last = np.asarray(given.last_values, np.float64)
        points = last[np.isfinite(last).all(axis=1)][:, columns]
        if not len(points):
            raise InputError(f"{place}: no individual of the last population has finite values")
    return Run(
        place,
        indicators.joint_front(points),
        columns,
        history=[row for row in getattr(given, "history", ()) if counts_late or not row.get("deadline_excess")],
        archives=getattr(given, "fronts", ()),
        evaluations=getattr(given, "evaluations", None),
        seconds=getattr(given, "seconds", None),
        timed=getattr(given, "settings", {}).get("time_limit") is not None,
        counts_steps=bool(getattr(given, "counts_steps", False)),
    )
