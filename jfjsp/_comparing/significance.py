"""Rank tests, their correction, an effect size and Friedman's ranks. In every sample here, lower is better."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

TESTS = "rank_sum", "signed_rank"
Sample = Mapping[Any, float]
"""The values of one algorithm, by seed or by instance."""
_DECIMALS = 12  # Values that agree so far are tied: sums in another order differ in the last bits.


class Test(NamedTuple):
    """A two-sided test of two algorithms."""

    instance: str | None
    """The instance, or None for the test over all instances, which pairs their means."""
    better: str
    """The algorithm that is ahead, whether significantly or not."""
    worse: str
    pairs: int
    """The number of pairs, or in a rank-sum test the size of the smaller sample."""
    p: float
    corrected_p: float
    test: str
    effect: float
    """Vargha and Delaney's (2000) A12: the chance that `better` beats `worse`, with a tie counting half."""
    significant: bool
    enough_runs: bool
    """Whether any values at all could have been significant in samples of these sizes."""


class Friedman(NamedTuple):
    """The ranks of the algorithms, over the instances on which all of them have run."""

    ranks: dict[str, float]
    instances: int
    p: float | None
    """The p-value of Friedman's test, which needs three algorithms and two instances."""


def family_of_tests(
    instance: str | None, samples: Mapping[str, Sample], pairs: Sequence[tuple[str, str]], test: str, level: float
) -> list[Test]:
    """Test some pairs of algorithms, and correct for their number by Holm's method."""
    outcomes = [(_rank_sum if test == "rank_sum" else _signed_rank)(samples[a], samples[b]) for a, b in pairs]
    corrected = holm([outcome.p for outcome in outcomes])
    at_best = holm([outcome.least_p for outcome in outcomes])
    tests = []
    for pair, outcome, p, least in zip(pairs, outcomes, corrected, at_best, strict=True):
        better, worse = pair if outcome.first_leads else pair[::-1]
        effect = _effect(samples[better], samples[worse], paired=instance is None)
        tests.append(Test(instance, better, worse, outcome.size, outcome.p, p, test, effect, p < level, least < level))
    return tests


def holm(p: Sequence[float]) -> list[float]:
    """Correct p-values for their number, by Holm's (1979) step-down method."""
    order = np.argsort(p, kind="stable")
    corrected = np.empty(len(p))
    corrected[order] = np.maximum.accumulate(np.array(p)[order] * np.arange(len(p), 0, -1)).clip(max=1)
    return corrected.tolist()


def friedman(means: Mapping[str, Sample]) -> Friedman:
    """Rank the algorithms on each instance from 1 for the best, given their means by instance, and average that."""
    from scipy import stats

    shared = [instance for instance in next(iter(means.values())) if all(instance in row for row in means.values())]
    if not shared:
        return Friedman({}, 0, None)
    table = rounded([[row[instance] for instance in shared] for row in means.values()])
    ranks = dict(zip(means, stats.rankdata(table, axis=0).mean(axis=1).tolist(), strict=True))
    if len(means) < 3 or len(shared) < 2:
        return Friedman(ranks, len(shared), None)
    all_tied = not np.ptp(table, axis=0).any()
    return Friedman(ranks, len(shared), 1.0 if all_tied else float(stats.friedmanchisquare(*table).pvalue))


def rounded(values: Any) -> np.ndarray:
    return np.round(np.array(values, float), _DECIMALS)


class _Outcome(NamedTuple):
    first_leads: bool
    size: int
    p: float
    least_p: float
    """The exact p-value if one sample were wholly better than the other."""


def _rank_sum(first: Sample, second: Sample) -> _Outcome:
    from scipy import stats

    a, b = rounded(list(first.values())), rounded(list(second.values()))
    least = min(2 / math.comb(len(a) + len(b), len(a)), 1)
    if not np.ptp(np.concatenate([a, b])):
        return _Outcome(True, min(len(a), len(b)), 1.0, least)
    losses, p = stats.mannwhitneyu(a, b)
    # With ties SciPy approximates, which for a few runs can give less than any order of them would.
    return _Outcome(losses <= len(a) * len(b) / 2, min(len(a), len(b)), max(float(p), least), least)


def _signed_rank(first: Sample, second: Sample) -> _Outcome:
    from scipy import stats

    lead = _leads(first, second)
    differing = lead[lead != 0]
    p = float(stats.wilcoxon(differing).pvalue) if len(differing) > 1 else 1.0
    first_leads = np.sum(np.sign(differing) * stats.rankdata(np.abs(differing))) >= 0
    return _Outcome(first_leads, len(lead), p, min(2 * 0.5 ** len(lead), 1))


def _leads(first: Sample, second: Sample) -> np.ndarray:
    """Return by how much the first sample is lower in each pair."""
    return rounded([second[key] - first[key] for key in first if key in second])


def _effect(first: Sample, second: Sample, *, paired: bool) -> float:
    """Compute how often the first sample is lower: among all pairs of runs, or if `paired` on the same instance."""
    everyone = np.subtract.outer(rounded(list(second.values())), rounded(list(first.values())))
    lead = _leads(first, second) if paired else everyone
    return float(np.mean(np.sign(lead)) + 1) / 2
