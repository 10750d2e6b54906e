import itertools

import numpy as np
import pytest

import jfjsp
from jfjsp import indicators

pytestmark = pytest.mark.quick

A, B = [[1, 5], [2, 3], [6, 1]], [[2, 3], [3, 2], [7, 1], [7, 1]]


@pytest.mark.parametrize("objectives", [1, 2, 3, 4])
def test_against_the_definitions(objectives):
    rng = np.random.default_rng(objectives)
    for front, other in rng.integers(0, 5, (10, 2, 6, objectives)):
        cells = itertools.product(range(5), repeat=objectives)
        assert indicators.hypervolume(front, 5) == sum((front <= cell).all(axis=1).any() for cell in cells)
        gaps = front[:, None] - other
        assert indicators.additive_epsilon(front, other) == gaps.max(axis=2).min(axis=0).max()
        assert indicators.igd_plus(front, other) == pytest.approx(
            np.linalg.norm(gaps.clip(0), axis=2).min(axis=0).mean()
        )
        assert indicators.coverage(front, other) == (gaps <= 0).all(axis=2).any(axis=0).mean()
        weights = rng.dirichlet(np.ones(objectives), 4000)
        sampled = (weights[:, None] * (front + 1)).max(axis=2).min(axis=1).mean()
        assert indicators.r2(front, -1, weights) == pytest.approx(sampled)
        assert indicators.r2(front, -1) == pytest.approx(sampled, rel=0.1)
        assert sum(indicators.joint_shares(front, other)) >= 1


def test_by_hand():
    assert indicators.joint_front(A, B).tolist() == [[1, 5], [2, 3], [3, 2], [6, 1]]
    assert indicators.joint_shares(A, B) == [0.75, 0.5]
    assert (indicators.ndsn(A, B), indicators.ndsn(B, A)) == (3, 2)
    assert indicators.mean_ideal_distance([[3, 4], [6, 8]]) == 7.5
    assert indicators.ndsad([[4, 6], [1, 3]], [1, 2]) == 3
    assert (indicators.sm(A), indicators.sm([[1, 2]])) == (pytest.approx(3**0.5), 0)
    one, other = indicators.normalise([[10, 7]], [[20, 7], [15, 7]])
    assert (one.tolist(), other.tolist()) == ([[0, 0]], [[1, 0], [0.5, 0]])
    assert indicators.normalise(A, ideal=0, nadir=[2, 10])[0][0].tolist() == [0.5, 0.5]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: indicators.hypervolume([1, 2], 3), "one or more rows"),
        (lambda: indicators.hypervolume(np.zeros((0, 2)), 3), "one or more rows"),
        (lambda: indicators.hypervolume(A, [1, 2, 3]), "each of 2 objectives"),
        (lambda: indicators.coverage(A, [[1, 2, 3]]), "2 objectives, but another front has 3"),
        (lambda: indicators.sm([[1, np.nan]]), "finite"),
        (lambda: indicators.sm([[1, 2], [3]]), "array of numbers"),
        (lambda: indicators.r2(A, 2), "beaten"),
        (lambda: indicators.normalise(A, nadir=0), "below the ideal"),
        (indicators.joint_front, "at least one"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(jfjsp.InputError, match=message):
        call()


def test_igd_by_hand():
    assert indicators.igd([[3, 4], [20, 20]], [[0, 0], [3, 5]]) == pytest.approx((5 + 1) / 2)
    assert indicators.igd([[3], [8]], [[4], [10]]) == pytest.approx((1 + 2) / 2)
