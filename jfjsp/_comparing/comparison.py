"""The figures that compare a sweep's methods. A method is an algorithm with one point of the grid."""

import itertools
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .. import indicators
from .._errors import InputError, counted, notice
from .._sweeps.folder import cell, read_index, read_outcome

REFERENCE = 1.1
LEVEL = 0.05
_POINTS = 100
"""The number of points on each convergence curve."""


class Trial(NamedTuple):
    """What a comparison needs of one run that has ended."""

    front: np.ndarray  # [solutions, K]
    by_generation: np.ndarray  # [rows, 1 + K] the generation, and the best of each objective
    seconds: np.ndarray  # [rows]
    timed: bool  # whether the run had a time limit


class Test(NamedTuple):
    """A test of whether one method is better than another."""

    instance: str | None
    """The instance, or None for the test over all instances, which pairs their means."""
    better: str
    worse: str
    pairs: int
    p: float
    corrected: float = 1.0


Trials = dict[str, dict[str, dict[int, Trial]]]
"""The trials by instance, method and seed."""


class Comparison:
    def __init__(self, objectives: list[str], trials: Trials) -> None:
        self.objectives, self.trials = objectives, trials
        self.measures = [*objectives, *(("hypervolume", "r2") if len(objectives) > 1 else ())]
        self.headline = "hypervolume" if len(objectives) > 1 else objectives[0]
        self.figures = {instance: self._figures(methods) for instance, methods in trials.items()}
        """The figure of each run, by instance, method, measure and seed."""

    def scale(self, instance: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the least and the greatest values on any run's front, each [K]. Scaling makes them 0 and 1."""
        points = np.vstack([trial.front for by_seed in self.trials[instance].values() for trial in by_seed.values()])
        return points.min(axis=0), points.max(axis=0)

    def rows(self) -> list[dict[str, Any]]:
        """Return a row of statistics for each instance and method."""
        rows = []
        for instance, methods in self.trials.items():
            pooled = [indicators.joint_front(*(trial.front for trial in runs.values())) for runs in methods.values()]
            for method, share in zip(methods, indicators.joint_shares(*pooled), strict=True):
                row: dict[str, Any] = {"instance": instance, "algorithm": method, "runs": len(methods[method])}
                for measure, by_seed in self.figures[instance][method].items():
                    values = np.array(list(by_seed.values()))
                    row[f"{measure}_best"] = (values.max() if measure == "hypervolume" else values.min()).item()
                    row[f"{measure}_mean"] = values.mean().item()
                    row[f"{measure}_sd"] = values.std(ddof=1).item() if len(values) > 1 else None
                rows.append(row | {"joint_front_share": share})
        return rows

    def tests(self) -> list[Test]:
        """Run Wilcoxon's signed-rank test on the headline measure for each pair of methods, with Holm's correction."""
        samples: dict[str | None, dict[str, dict[Any, float]]] = {
            instance: {method: by_measure[self.headline] for method, by_measure in methods.items()}
            for instance, methods in self.figures.items()
        }
        means = defaultdict[str, dict[Any, float]](dict)
        for instance, methods in samples.items():
            least = min(min(values.values()) for values in methods.values())
            unit = 1 if self.headline == "hypervolume" else abs(least) or 1
            for method, values in methods.items():
                means[method][instance] = float(np.mean(list(values.values())) / unit)
        tests = [
            test
            for instance, methods in (samples | {None: dict(means)}).items()
            for pair in itertools.combinations(methods.items(), 2)
            if (test := self._test(instance, *pair))
        ]
        return [test._replace(corrected=p) for test, p in zip(tests, holm([test.p for test in tests]), strict=True)]

    def bands(self, instance: str, method: str) -> tuple[str, np.ndarray, np.ndarray]:
        """Return what the axis counts, places on it, [X], and the quartiles of the best values so far, [3, X, K]."""
        everyone = [trial for by_seed in self.trials[instance].values() for trial in by_seed.values()]
        timed = all(trial.timed for trial in everyone)
        trials = self.trials[instance][method].values()
        clocks = [trial.seconds if timed else trial.by_generation[:, 0] for trial in trials]
        places = np.linspace(max(clock[0] for clock in clocks), max(clock[-1] for clock in clocks), _POINTS)
        curves = [
            trial.by_generation[np.searchsorted(clock, places, "right") - 1, 1:]
            for trial, clock in zip(trials, clocks, strict=True)
        ]
        return "seconds" if timed else "generation", places, np.quantile(curves, [0.25, 0.5, 0.75], axis=0)

    def _figures(self, methods: dict[str, dict[int, Trial]]) -> dict[str, dict[str, dict[int, float]]]:
        scaled = iter(indicators.normalise(*(trial.front for runs in methods.values() for trial in runs.values())))
        figures: dict[str, dict[str, dict[int, float]]] = {m: {name: {} for name in self.measures} for m in methods}
        for method, runs in methods.items():
            for (seed, trial), front in zip(runs.items(), scaled, strict=False):
                values = trial.front.min(axis=0).tolist()
                values += [indicators.hypervolume(front, REFERENCE), indicators.r2(front, 0)] if len(values) > 1 else []
                for measure, value in zip(self.measures, values, strict=True):
                    figures[method][measure][seed] = value
        return figures

    def _test(self, instance: str | None, first: tuple[str, Any], second: tuple[str, Any]) -> Test | None:
        """Test two methods, each a name with its figures, or return None if they have fewer than two pairs."""
        from scipy import stats

        lead = np.round([second[1][key] - first[1][key] for key in first[1] if key in second[1]], 12)
        lead = -lead if self.headline == "hypervolume" else lead
        if len(lead) < 2:
            return None
        ranked = np.sum(np.sign(lead) * stats.rankdata(np.abs(lead)))
        names = (first[0], second[0]) if ranked >= 0 else (second[0], first[0])
        differing = lead[lead != 0]
        return Test(instance, *names, len(lead), float(stats.wilcoxon(differing).pvalue) if len(differing) > 1 else 1.0)


def holm(p: list[float]) -> list[float]:
    """Correct p-values for their number, by Holm's (1979) step-down method."""
    order = np.argsort(p, kind="stable")
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(np.array(p)[order] * np.arange(len(p), 0, -1)).clip(max=1)
    return corrected.tolist()


def read_trials(folder: Path) -> tuple[list[str], Trials]:
    """Read a sweep's objectives, and those runs of its latest plan that have ended."""
    objectives, runs = read_index(folder)
    trials = Trials()
    absent = 0
    made_with = set()
    for run in runs:
        if not (path := folder / run.result).exists():
            absent += 1
            continue
        outcome, document = read_outcome(path, objectives)
        try:
            rows = [[r["seconds"], r["generation"], *(r["best"][o] for o in objectives)] for r in document["history"]]
            history = np.array(rows, float)
            timed = document["settings"]["time_limit"] is not None
            trial = Trial(np.array(outcome.values), history[:, 1:], history[:, 0], timed)
            made_with.add(tuple(document["versions"][name] for name in ("jfjsp", "jax", "device")))
        except (ValueError, LookupError, TypeError):
            raise InputError(f"{path}: the result is damaged") from None
        method = " ".join([run.algorithm, *(f"{name}={cell(value)}" for name, value in run.grid.items())])
        trials.setdefault(run.instance, {}).setdefault(method, {})[run.seed] = trial
    if not trials:
        raise InputError(f"{folder}: no run of this sweep has ended yet")
    if absent:
        notice(f"{folder}: {counted(absent, 'run')} of {len(runs):,} failed or have not ended, and are left out")
    if len(made_with) > 1:
        notice(f"{folder}: these runs were made with several releases of jfjsp or JAX, or on several kinds of device")
    return objectives, trials
