"""The sentences that go with a comparison: how it was made, and what its reader must know."""

from collections.abc import Iterable

from .. import indicators
from .._errors import counted
from .scores import Scores, title_of

_REFERENCES = {"joint": "the joint front of all runs", "proved": "the proved front", "given": "the given front"}


def method(scores: Scores) -> list[str]:
    """Describe the measure, the scale, the tests and the ranks."""
    study = scores.study
    judged = "archive" if scores.judge == "archive" else "last population"
    direction = "higher" if scores.measure == "hypervolume" else "lower"
    measure = title_of(scores.measure) if scores.measure in scores.indicators else f"least {scores.measure}"
    notes = [f"Mean ± standard deviation of the {measure} of each run's {judged}; {direction} is better."]
    if scores.indicators:
        kinds = {kind: [i for i in study.runs if scores.references[i].kind == kind] for kind in _REFERENCES}
        parts = [f"{_REFERENCES[kind]} on {_some(names)}" for kind, names in kinds.items() if names]
        bound = (
            f", and the hypervolume reaches to {scores.reference_point:g}" if scores.measure == "hypervolume" else ""
        )
        notes.append(f"The reference is {', and '.join(parts)}. It is scaled to 0 to 1{bound}.")
    elif scores.options.indicator not in (None, scores.measure):
        notes.append("With one objective, its value takes the place of an indicator.")
    if len(study.algorithms) > 1:
        family = "all pairs of algorithms" if scores.options.baseline is None else "the tests against the baseline"
        notes.append(
            f"+, - and ≈ mean better than, worse than and not significantly different from {scores.baseline}, by "
            f"Wilcoxon's two-sided {scores.test.replace('_', '-')} test at {scores.level:g}, after Holm's correction "
            f"for {family} on each instance."
        )
    if has_ranks(scores):
        test = "" if scores.friedman.p is None else f"; Friedman's test gives p = {scores.friedman.p:.2g}"
        notes.append(f"The mean rank is over {counted(scores.friedman.instances, 'instance')} that all have run{test}.")
    return notes


def has_ranks(scores: Scores) -> bool:
    """Tell whether there are enough algorithms and instances for a mean rank to say anything."""
    return len(scores.study.algorithms) > 1 and scores.friedman.instances > 1


def warnings(scores: Scores) -> list[str]:
    """List what makes the comparison say less than it seems to: runs that are missing, and too few seeds."""
    tests = [test for test in scores.tests if test.instance is not None]
    if not (hopeless := [test for test in tests if not test.enough_runs]):
        return scores.study.warnings
    if len(hopeless) == len(tests):
        which = "any test" if len(scores.study.runs) == 1 else "any test on a single instance"
    else:
        which = "the tests of " + _some(f"{t.better} and {t.worse} on {t.instance}" for t in hopeless)
    advice = "run more seeds"
    if scores.options.baseline is None and len(scores.study.algorithms) > 2:
        advice += ", or name a baseline, which needs fewer tests"
    return [
        *scores.study.warnings,
        f"The seeds are too few for {which} to reach {scores.level:g}, however large the difference; {advice}.",
    ]


def remarks(scores: Scores) -> list[str]:
    """List what else bears on the figures: the counting of evaluations, and the corners of the scale."""
    study = scores.study
    notes = []
    if stepping := dict.fromkeys(row["algorithm"] for row in scores.rows if row["counts_steps"]):
        notes.append(
            f"For {', '.join(stepping)}, a step of a local search counts as one evaluation, though it estimates many "
            "moves, so compare the seconds too."
        )
    if scores.measure not in scores.indicators:
        return notes
    if flat := [instance for instance, reference in scores.references.items() if reference.flat.any()]:
        notes.append(
            f"On {_some(flat)}, an objective has one value on the whole reference front, so its unit is the size of "
            "that value, or 1 if it is 0."
        )
    beaten = [
        instance
        for instance, reference in scores.references.items()
        if indicators.ndsn(reference.front, *(run.front for run in study.runs_on(instance))) < len(reference.front)
    ]
    if beaten:
        notes.append(
            f"On {_some(beaten)}, some runs beat points of the reference front, which IGD counts against them."
        )
    if scores.measure == "hypervolume":
        samples = (runs for instance in study.runs for runs in scores.values(instance, "hypervolume").values())
        if (zeros := sum(value == 0 for runs in samples for value in runs.values())) > 1:
            notes.append(
                f"{zeros:,} runs lie beyond the reference point, and tie at a hypervolume of 0; IGD+ or a larger "
                "reference point tells them apart."
            )
    return notes


def all_notes(scores: Scores) -> list[str]:
    return [*method(scores), *warnings(scores), *remarks(scores)]


def _some(names: Iterable[str]) -> str:
    listed = list(names)
    return ", ".join(listed[:8]) + (f" and {len(listed) - 8:,} more" if len(listed) > 8 else "")
