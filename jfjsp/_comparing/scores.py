"""The figures of a comparison: each run's indicators, their statistics, and their course over a run."""

import itertools
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import indicators
from .._errors import InputError, one_of, real_number, show
from . import significance
from .references import references_of
from .runs import JUDGED, Run, read_study
from .significance import TESTS, Friedman, Test

INDICATORS = {"hypervolume": "hypervolume", "r2": "R2", "igd": "IGD", "igd_plus": "IGD+"}
"""The title of each indicator, by its name."""
CLOCKS = {"evaluations": "evaluations", "seconds": "seconds", "generations": "generation"}
"""The key in a result's records for each thing that a curve can run against."""
_ALIASES = {"hv": "hypervolume", "igd+": "igd_plus"}
_PLACES = 200  # on a curve


class Options(NamedTuple):
    """The arguments of `compare`."""

    baseline: Any = None
    indicator: str | None = None
    reference: Any = "auto"
    judge: str = "archive"
    test: str = "rank_sum"
    level: float = 0.05
    reference_point: float = 1.1
    objectives: Any = None


class Scores:
    """The runs of a study, measured against each instance's reference front."""

    def __init__(self, source: Any, options: Options) -> None:
        self.options = options
        self.judge = one_of("thing to judge", options.judge, JUDGED)
        self.test = one_of("test", _plain(options.test), TESTS)
        self.level = real_number("level", options.level)
        if not 0 < self.level < 1:
            raise InputError(f"level must lie between 0 and 1, not {show(options.level)}")
        self.reference_point = real_number("reference_point", options.reference_point, 1)
        self.study = study = read_study(source, options.objectives, self.judge)
        self.indicators = list(INDICATORS) if len(study.objectives) > 1 else []
        for name in set(self.indicators) & set(study.objectives):
            raise InputError(f"the objective {name!r} has the name of an indicator; give it another")
        self.measure = self.measure_named("hypervolume" if options.indicator is None else options.indicator)
        """The indicator or the objective by which the algorithms are tested and ranked."""
        named = study.algorithms[0] if options.baseline is None else options.baseline
        self.baseline = one_of("baseline", str(getattr(named, "__name__", named)), study.algorithms)
        self.references = references_of(study, options.reference, self.measure)
        self._values: dict[tuple[str, str], dict[str, dict[int, float]]] = {}
        self._ideals = {
            instance: np.min([reference.ideal, *(run.front.min(axis=0) for run in study.runs_on(instance))], axis=0)
            for instance, reference in self.references.items()
        }

    def measure_named(self, name: Any) -> str:
        """Resolve a user's name of an indicator or an objective. With one objective, that is the only measure."""
        objectives = self.study.objectives
        if isinstance(name, str) and name in objectives:
            return name
        name = one_of("indicator", _plain(name), [*INDICATORS, *objectives])
        return name if self.indicators else objectives[0]

    def values(self, instance: str, measure: str) -> dict[str, dict[int, float]]:
        """Return a measure of each run on an instance, by algorithm and seed."""
        if (instance, measure) not in self._values:
            self._values[instance, measure] = {
                algorithm: {seed: self._value(instance, measure, run.front) for seed, run in runs.items()}
                for algorithm, runs in self.study.runs[instance].items()
            }
        return self._values[instance, measure]

    def costs(self, instance: str) -> dict[str, dict[int, float]]:
        """Return the chosen measure of each run on an instance, with the sign for which lower is better."""
        sign = -1 if self._is_maximised(self.measure) else 1
        values = self.values(instance, self.measure)
        return {name: {seed: sign * value for seed, value in runs.items()} for name, runs in values.items()}

    @cached_property
    def mean_costs(self) -> dict[str, dict[str, float]]:
        """The mean of `costs` by algorithm and instance. An objective counts relative to the instance's best value."""
        means: dict[str, dict[str, float]] = {algorithm: {} for algorithm in self.study.algorithms}
        for instance in self.study.runs:
            unit = 1.0
            if self.measure not in self.indicators:
                unit = abs(self._ideals[instance][self.study.objectives.index(self.measure)]) or 1.0
            for algorithm, costs in self.costs(instance).items():
                means[algorithm][instance] = float(np.mean(list(costs.values())) / unit)
        return means

    @cached_property
    def tests(self) -> list[Test]:
        """The tests on each instance, and then those over all instances. Each of these families is corrected alone."""
        pairs = list(itertools.combinations(self.study.algorithms, 2))
        if self.options.baseline is not None:
            pairs = [pair for pair in pairs if self.baseline in pair]
        tests = []
        for instance, algorithms in self.study.runs.items():
            present = [(a, b) for a, b in pairs if a in algorithms and b in algorithms]
            tests += significance.family_of_tests(instance, self.costs(instance), present, self.test, self.level)
        means = self.mean_costs
        present = [(a, b) for a, b in pairs if len(means[a].keys() & means[b].keys()) > 1]
        return tests + significance.family_of_tests(None, means, present, "signed_rank", self.level)

    @cached_property
    def friedman(self) -> Friedman:
        return significance.friedman(self.mean_costs)

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """A row of statistics for each instance and algorithm that has a run."""
        rows = []
        for instance, algorithms in self.study.runs.items():
            pooled = [indicators.joint_front(*(run.front for run in runs.values())) for runs in algorithms.values()]
            for (algorithm, runs), share in zip(algorithms.items(), indicators.joint_shares(*pooled), strict=True):
                row: dict[str, Any] = {"instance": instance, "algorithm": algorithm, "runs": len(runs)}
                # The columns up to the share keep the places that they have in the files of earlier releases.
                for measure in (*self.study.objectives, *self.indicators[:2]):
                    row |= self._statistics(instance, algorithm, measure)
                row["joint_front_share"] = share
                for measure in self.indicators[2:]:
                    row |= self._statistics(instance, algorithm, measure)
                row |= self._against_baseline(instance, algorithm)
                row["mean_rank"] = self.friedman.ranks.get(algorithm)
                row["mean_evaluations"] = mean_of([run.evaluations for run in runs.values()])
                row["mean_seconds"] = mean_of([run.seconds for run in runs.values()])
                row["counts_steps"] = any(run.counts_steps for run in runs.values())
                rows.append(row | {"reference": self.references[instance].kind})
        return rows

    def curve(self, instance: str, algorithm: str, measure: str, against: str) -> tuple[np.ndarray, np.ndarray]:
        """Return places on a clock, [X], and the quartiles of the archives' measure there, [3, X].

        The curve begins once every run has a record. A run that has ended keeps its last value.
        """
        courses = [
            self._course(instance, run, measure, against) for run in self.study.runs[instance][algorithm].values()
        ]
        moments = np.unique(np.concatenate([clock for clock, _ in courses]))
        moments = moments[moments >= max(clock[0] for clock, _ in courses)]
        places = moments[np.unique(np.linspace(0, len(moments) - 1, _PLACES).round().astype(int))]
        curves = [values[np.searchsorted(clock, places, "right") - 1] for clock, values in courses]
        return places, np.quantile(curves, [0.25, 0.5, 0.75], axis=0)

    def _course(self, instance: str, run: Run, measure: str, against: str) -> tuple[np.ndarray, np.ndarray]:
        """Return the moments at which a run was recorded, and the measure at each."""
        in_history = measure not in self.indicators and against != "evaluations" and bool(run.history)
        records = run.history if in_history else run.archives
        if not records:
            raise InputError(
                f"{run.place}: this run has no record of its fronts over time, since it is a bare front or comes "
                "from an earlier release; leave it out with `algorithms`, or run it again"
            )
        try:
            clock = np.array([record[CLOCKS[against]] for record in records], float)
            if in_history:
                values = [record["best"][measure] for record in records]
            else:
                fronts = (np.array(record["values"], float)[:, list(run.columns)] for record in records)
                values = [self._value(instance, measure, indicators.joint_front(front)) for front in fronts]
        except (ValueError, LookupError, TypeError):
            raise InputError(f"{run.place}: the result's records are damaged") from None
        if np.isnan(clock).any():
            raise InputError(f"{run.place}: this run didn't count its {against}; plot against seconds or generations")
        return clock, np.array(values, float)

    def _value(self, instance: str, measure: str, front: np.ndarray) -> float:
        if measure not in self.indicators:
            return float(front[:, self.study.objectives.index(measure)].min())
        reference = self.references[instance]
        points = reference.scaled(front)
        if measure == "hypervolume":
            return indicators.hypervolume(points, self.reference_point)
        if measure == "r2":
            # An archive on a curve may beat the last populations, from which the ideal then comes.
            ideal = reference.scaled(self._ideals[instance])
            return indicators.r2(np.maximum(points, ideal), ideal)
        distance = indicators.igd if measure == "igd" else indicators.igd_plus
        return distance(points, reference.scaled(reference.front))

    def _is_maximised(self, measure: str) -> bool:
        return measure == "hypervolume" and bool(self.indicators)

    def _statistics(self, instance: str, algorithm: str, measure: str) -> dict[str, float | None]:
        values = np.array(list(self.values(instance, measure)[algorithm].values()))
        return {
            f"{measure}_best": (values.max() if self._is_maximised(measure) else values.min()).item(),
            f"{measure}_mean": values.mean().item(),
            f"{measure}_sd": values.std(ddof=1).item() if len(values) > 1 else None,
        }

    def _against_baseline(self, instance: str, algorithm: str) -> dict[str, Any]:
        pair = {algorithm, self.baseline}
        test = next((t for t in self.tests if t.instance == instance and {t.better, t.worse} == pair), None)
        if test is None:
            return dict.fromkeys(("verdict", "p", "corrected_p", "effect"))
        leads = test.better == algorithm
        verdict = "similar" if not test.significant else "better" if leads else "worse"
        effect = test.effect if leads else 1 - test.effect
        return {"verdict": verdict, "p": test.p, "corrected_p": test.corrected_p, "effect": effect}


def title_of(measure: str) -> str:
    return INDICATORS.get(measure, measure)


def mean_of(values: list[Any]) -> float | None:
    """Return the mean of some values, or None if any is unknown."""
    return None if None in values else float(np.mean(values))


def _plain(name: Any) -> Any:
    """Spell a name such as "IGD+" or "rank-sum" as the code does."""
    if not isinstance(name, str):
        return name
    return _ALIASES.get(name.lower(), name.lower().replace("-", "_"))
