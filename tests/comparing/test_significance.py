"""The tests, the effect size and the ranks, against SciPy and by hand."""

import numpy as np
import pytest
from scipy import stats
from studies import shifted

import jfjsp
from jfjsp._comparing.significance import holm

pytestmark = pytest.mark.quick


def on_one_shop(**samples):
    return {name: {"shop": list(values)} for name, values in samples.items()}


def test_holms_correction():
    assert holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


@pytest.mark.parametrize(
    ("options", "family"), [({}, 36), ({"baseline": "s0"}, 8), ({"baseline": "s0", "test": "signed-rank"}, 8)]
)
def test_nine_settings_with_ten_seeds_can_differ_significantly(options, family):
    fronts = {f"s{k}": {shop: shifted(*(k / 10 + np.arange(10) / 200)) for shop in "abc"} for k in range(9)}
    comparison = jfjsp.compare(fronts, **options)
    assert [row["verdict"] for row in comparison.rows] == [None, *["worse"] * 8] * 3
    least = 2 / 2**10 if "test" in options else stats.mannwhitneyu(range(10), range(10, 20)).pvalue
    tests = [test for test in comparison.tests if test["instance"] == "a"]
    assert [test["corrected_p"] for test in tests] == pytest.approx([family * least] * family)


def test_the_rank_sum_test_and_the_effect_with_ties_and_unequal_seeds():
    random = np.random.default_rng(0)
    base, good, same = (random.integers(low, low + 8, size) for low, size in ((10, 12), (5, 9), (10, 15)))
    rows = jfjsp.compare(on_one_shop(good=good, base=base, same=same), baseline="base").rows
    p = [stats.mannwhitneyu(sample, base).pvalue for sample in (good, same)]
    assert [row["verdict"] for row in rows] == ["better", None, "similar"]
    assert [row[key] for key in ("p", "corrected_p") for row in rows[::2]] == pytest.approx([*p, 2 * p[0], p[1]])
    for row, sample in zip(rows[::2], (good, same), strict=True):
        assert row["effect"] == pytest.approx(np.mean([(a < b) + (a == b) / 2 for a in sample for b in base]))
        assert [row[f"f1_{name}"] for name in ("best", "mean", "sd")] == pytest.approx(
            [sample.min(), sample.mean(), sample.std(ddof=1)]
        )


def test_a_failed_run_leaves_the_other_pairs_as_they_are():
    base = [10, 20, 30, 40, 50, 60, 70, 80]
    ours = [9, None, 27, 36, 45, 54, 63, 72]
    with pytest.warns(jfjsp.Notice, match="1 run of 16 failed.*algorithm 'ours', instance 'shop', run 1"):
        (test,) = jfjsp.compare(on_one_shop(base=base, ours=ours), test="signed_rank").tests
    assert (test["better"], test["pairs"], test["p"], test["significant"]) == ("ours", 7, 2 / 2**7, True)


@pytest.mark.parametrize("test", ["rank_sum", "signed_rank"])
def test_equal_runs_are_similar_and_both_best(test):
    comparison = jfjsp.compare(on_one_shop(a=[5] * 8, b=[5] * 8), test=test)
    assert [comparison.rows[1][key] for key in ("verdict", "p", "effect")] == ["similar", 1, 0.5]
    assert comparison.to_latex().count(r"\textbf") == 2


@pytest.mark.parametrize(
    ("test", "algorithms", "baseline", "needed"),
    [
        *(("rank_sum", *case) for case in [(2, None, 4), (3, None, 5), (9, "0", 6), (9, None, 7)]),
        *(("signed_rank", *case) for case in [(2, None, 6), (3, None, 7), (9, "0", 9), (9, None, 11)]),
    ],
)
def test_too_few_seeds_are_named_exactly_when_no_test_can_succeed(test, algorithms, baseline, needed):
    def far_apart(seeds):
        samples = {str(k): 100 * k + (k + 1) * np.arange(seeds) for k in range(algorithms)}
        return jfjsp.compare(on_one_shop(**samples), test=test, baseline=baseline)

    assert all(row["significant"] for row in far_apart(needed).tests)
    with pytest.warns(jfjsp.Notice, match="too few for any test"):
        comparison = far_apart(needed - 1)
    assert not any(row["significant"] for row in comparison.tests) and "too few" in str(comparison)


def test_ties_make_no_three_runs_significant():
    assert stats.mannwhitneyu([1] * 3, [2] * 3).pvalue < 0.05
    with pytest.warns(jfjsp.Notice, match="too few"):
        assert jfjsp.compare(on_one_shop(a=[1] * 3, b=[2] * 3)).tests[0]["p"] == pytest.approx(2 / 20)


def test_an_algorithm_with_too_few_runs_is_named():
    with pytest.warns(jfjsp.Notice, match="too few for the tests of a and c on shop to"):
        rows = jfjsp.compare(on_one_shop(a=range(8), b=range(10, 18), c=[30]), baseline="a").rows
    assert [row["verdict"] for row in rows] == [None, "worse", "similar"] and rows[2]["f1_sd"] is None


def test_friedmans_ranks_leave_out_an_instance_that_an_algorithm_lacks():
    means = {"a": [10, 200, 30, 4], "b": [20, 100, 40, 4], "c": [30, 300, 50, 5]}
    fronts = {name: {f"shop {n}": [mean] * 6 for n, mean in enumerate(row)} for name, row in means.items()}
    fronts["b"]["further"] = fronts["c"]["further"] = [1] * 6
    comparison = jfjsp.compare(fronts, baseline="a")
    assert comparison.ranks == {"a": 5.5 / 4, "b": 6.5 / 4, "c": 3}
    assert comparison.friedman_p == pytest.approx(stats.friedmanchisquare(*means.values()).pvalue)
    assert "no run" in str(comparison) and comparison.rows[-1]["verdict"] is None
    overall = comparison.tests[-2]
    relative = [np.divide(means[name], [10, 100, 30, 4]) for name in "ab"]
    assert (overall["instance"], overall["better"], overall["effect"]) == (None, "a", 2.5 / 4)
    assert overall["p"] == pytest.approx(stats.wilcoxon(*relative).pvalue)


def test_a_higher_hypervolume_ranks_first():
    fronts = {name: {shop: shifted(*[shift] * 5) for shop in "xy"} for name, shift in (("poor", 0.5), ("good", 0))}
    comparison = jfjsp.compare(fronts)
    assert (comparison.ranks, comparison.friedman_p) == ({"poor": 2, "good": 1}, None)
