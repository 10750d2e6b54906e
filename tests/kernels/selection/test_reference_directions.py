"""The kernels of NSGA-III and MOEA/D, beside plain references that follow the papers' loops."""

import itertools
from collections import Counter
from fractions import Fraction

import jax
import numpy as np
import pytest

from jfjsp.kernels._selection import decomposition, directions, niching, normalisation
from jfjsp.kernels._selection.selection import random_couples

KEY = jax.random.key(0)
normalise = jax.jit(normalisation.normalise)
associate = jax.jit(directions.associate, static_argnums=2)
niche_survivors = jax.jit(niching.niche_survivors, static_argnums=4)
tchebycheff_winners = jax.jit(decomposition.tchebycheff_winners)


@pytest.mark.quick
@pytest.mark.parametrize("objectives", [1, 2, 3, 5, 15])
def test_there_are_directions_for_any_count(objectives):
    for count in 1, 2, 3, 7, 91, 100, 1000:
        points = directions.reference_directions(count, objectives)
        assert points.shape == (count, objectives) and points.min() >= 0
        np.testing.assert_allclose(points.sum(axis=1), 1, rtol=1e-6)
        assert len(np.unique(points, axis=0)) == (count if objectives > 1 else 1)
        assert count < objectives or np.all(points.max(axis=0) == 1)
        weights = decomposition.subproblem_weights(count, objectives)
        assert sorted(weights.tolist()) == sorted(points.tolist())
        neighbours = directions.neighbourhoods(weights, min(count, 5))
        distances = np.linalg.norm(weights[:, None] - weights, axis=2)
        assert neighbours[:, 0].tolist() == list(range(count))
        np.testing.assert_allclose(np.take_along_axis(distances, neighbours, 1), np.sort(distances)[:, :5], atol=1e-5)


@pytest.mark.quick
def test_the_directions_are_the_lattice_of_das_and_dennis_where_one_has_that_count():
    lattice = [list(parts) for parts in itertools.product(range(13), repeat=3) if sum(parts) == 12]
    np.testing.assert_allclose(directions.reference_directions(91, 3) * 12, lattice, atol=1e-5)


@pytest.mark.quick
def test_migrants_pass_between_the_most_balanced_weights():
    weights = decomposition.subproblem_weights(91, 3)
    np.testing.assert_allclose(np.sort(weights[[0, -1]]) * 12, [[4, 4, 4], [3, 4, 5]], atol=1e-5)
    assert weights[-30:].max() < 1


@pytest.mark.parametrize("objectives", [1, 2, 3, 8])
def test_each_point_goes_to_the_nearest_line(objectives):
    lines = directions.reference_directions(37, objectives)
    points = np.random.default_rng(0).random((200, objectives), np.float32) ** 3
    points[:3] = np.array([0, normalisation.FAR, 1e-9])[:, None]
    units = lines / np.linalg.norm(lines.astype(float), axis=1, keepdims=True)
    distances = np.linalg.norm(points[:, None] - (points @ units.T)[:, :, None] * units, axis=2)
    nearest, squares = associate(points, lines, "serial")
    np.testing.assert_array_equal((nearest, squares), associate(points, lines, "dense"))
    tolerance = 2e-4 * np.linalg.norm(points, axis=1)
    assert np.all(distances[np.arange(200), nearest] <= distances.min(axis=1) + tolerance)
    assert np.all(abs(np.sqrt(squares) - distances.min(axis=1)) <= tolerance)


def normalised(values, front=None):
    values = np.asarray(values, np.asarray(values).dtype.kind + "4")
    front = np.ones(len(values), bool) if front is None else np.array(front, bool)
    return normalise(values, front, normalisation.ideal_point(values), values[:0])


def test_the_hyperplane_through_the_extreme_points_meets_each_axis_at_one():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        corners = (100 * np.eye(4) + rng.integers(0, 20, (4, 4)) * ~np.roll(np.eye(4, dtype=bool), 1, 0)).astype(int)
        values = np.vstack([corners, rng.integers(40, 60, (6, 4)), [[900] * 4]]) * [1, 7, 1000, 3]
        points, extremes = normalised(values - 500, [1] * 10 + [0])
        np.testing.assert_array_equal(extremes + 500, values[:4])
        np.testing.assert_allclose(points, values * np.linalg.solve(values[:4], np.ones(4)), rtol=1e-4)


@pytest.mark.parametrize(
    ("values", "front", "scale"),
    [
        ([[0, 0, 4], [2, 6, 0], [9, 9, 9]], [1, 1, 0], [2, 6, 4]),  # two extreme points coincide
        ([[10, 0, 1], [0, 10, 1], [6, 6, 0], [50, 50, 50]], [1, 1, 1, 0], [10, 10, 1]),
        ([[10, 0, 0], [0, 10, 0], [8, 8, 10], [50, 50, 50]], [1, 1, 1, 0], [10, 10, 10]),
        ([[0, 0, 0], [3, 0, 5], [1, 0, 1], [1, 0, 1]], [1, 0, 0, 0], [3, 1, 5]),  # the front is one point
    ],
)
def test_without_a_hyperplane_the_worst_values_set_the_scale(values, front, scale):
    np.testing.assert_allclose(normalised(values, front)[0], np.divide(values, scale), rtol=1e-6)


def test_an_extreme_point_of_an_earlier_generation_stays():
    values, earlier = np.array([[2, 6], [6, 2], [20, 20]], np.int32), np.array([[8, 0], [3, 9]], np.int32)
    _, extremes = normalise(values, np.array([True, True, False]), np.zeros(2, np.int32), earlier)
    assert extremes.tolist() == [[8, 0], [2, 6]]


def test_values_of_any_size_are_normalised_and_those_that_are_not_finite_take_no_part():
    most = np.iinfo(np.int32).max
    assert normalised([[-most, most], [most, most - 1]])[0].tolist() == [[0, 1], [1, 0]]
    values = np.array([[np.nan, -9], [1, 3e38], [-np.inf, 0], [3, -3e38], [0, np.inf]], np.float32)
    rank = niching.finite_first_rank(values, False, "auto")
    assert rank.tolist() == [10, 0, 10, 0, 10]
    assert normalised(values, rank == 0)[0][np.array([1, 3])].tolist() == [[0, 1], [1, 0]]
    assert np.isfinite(normalised(values[::2])[0]).all()


def niching_outcomes(rank, niche, distance, count):
    """The probability of each set of survivors by Algorithm 4 of Deb and Jain."""
    last = sorted(rank)[count - 1]
    outcomes = Counter({frozenset(np.flatnonzero(rank < last).tolist()): Fraction(1)})
    for _ in range(count - np.sum(rank < last)):
        before, outcomes = outcomes, Counter()
        for chosen, probability in before.items():
            waiting = set(np.flatnonzero(rank == last).tolist()) - chosen
            members = {niche[row]: sum(niche[member] == niche[row] for member in chosen) for row in waiting}
            emptiest = [line for line in members if members[line] == min(members.values())]
            for line in emptiest:
                rows = [row for row in waiting if niche[row] == line]
                rows = rows if members[line] else [min(rows, key=lambda row: (distance[row], row))]
                for row in rows:
                    outcomes[chosen | {row}] += probability / len(emptiest) / len(rows)
    return outcomes


@pytest.mark.parametrize("count", [2, 6])
def test_niching_chooses_each_set_as_often_as_the_papers_loop(count):
    lots = niching.draw_lots(KEY, np.arange(5 * 2000)).reshape(2000, 10)
    choose = jax.jit(jax.vmap(lambda *given: niche_survivors(*given, count), (None, None, None, 0)))
    for seed in range(12):
        rank, niche, distance = np.random.default_rng(seed).integers(0, [[1 + seed % 3], [4], [3]], (3, 10), np.int32)
        chosen = np.asarray(choose(rank, niche, distance.astype(np.float32), lots))
        assert np.all(np.diff(rank[chosen]) >= 0)
        found, expected = Counter(map(frozenset, chosen.tolist())), niching_outcomes(rank, niche, distance, count)
        assert set(found) <= set(expected)
        assert max(abs(found[rows] / 2000 - expected[rows]) for rows in expected) < 0.04


def plain_winners(children, offered, values, ideal, weights):
    """Offer one child after another, the last first, since in the paper a child wins a tie."""
    gaps = [point - ideal for point in values if np.isfinite(point).all()]

    def cost(point, subproblem):
        if not np.isfinite(point).all():
            return np.inf, np.inf
        scaled = (point - ideal) / np.max(gaps, axis=0)
        return max(scaled * np.maximum(weights[subproblem], np.float32(1e-3))), sum(scaled)

    holders, winners = list(values), [len(children)] * len(values)
    for child in reversed(range(len(children))):
        for subproblem in offered[child]:
            if cost(children[child], subproblem) <= cost(holders[subproblem], subproblem):
                holders[subproblem], winners[subproblem] = children[child], child
    return winners


@pytest.mark.parametrize("objectives", [1, 3])
def test_tchebycheff_replacement(objectives):
    weights = decomposition.subproblem_weights(15, objectives)
    for seed in range(30):
        rng = np.random.default_rng(seed)
        points = (rng.integers(0, 5, (21, objectives)) * [1000, 1, 0.25][:objectives] - 7).astype(np.float32)
        points[rng.integers(0, 21, 3), 0] = np.nan, np.inf, -np.inf
        offered = directions.neighbourhoods(weights, 4)[rng.permutation(15)[:6]]
        given = points[:6], offered, points[6:], np.asarray(normalisation.ideal_point(points)), weights
        assert tchebycheff_winners(*given).tolist() == plain_winners(*given)


@pytest.mark.parametrize(("size", "batches"), [(1, 20), (10, 1), (11, 3), (7, 20)])
def test_every_subproblem_is_in_one_batch(size, batches):
    def count(counts, rows):
        return counts[0].at[rows].add(1), counts[1] + 1

    turns, calls = decomposition.in_random_batches(KEY, size, batches, count, (jax.numpy.zeros(size, int), 0))
    assert turns.tolist() == [1] * size and calls == min(size, batches)


def test_mates_are_neighbours_as_often_as_asked():
    neighbours = directions.neighbourhoods(decomposition.subproblem_weights(1000, 3), 5)
    for locality in 0.0, 0.7, 1.0:
        mates = np.asarray(decomposition.neighbouring_mates(KEY, jax.numpy.asarray(neighbours), locality))
        assert np.all(mates[0] != mates[1])
        assert np.mean((mates[:, :, None] == neighbours).any(axis=2).all(axis=0)) == pytest.approx(locality, abs=0.04)


@pytest.mark.parametrize("size", [1, 8, 9])
def test_couples_have_two_children(size):
    first, second = np.asarray(random_couples(KEY, size))
    assert sorted(first) == list(range(size))
    assert np.array_equal(first[1::2], second[:-1:2]) and np.array_equal(second[1::2], first[:-1:2])


def test_given_individuals_take_the_subproblems_that_suit_them():
    weights = decomposition.subproblem_weights(5, 2)
    values = np.array([[2, 600], [8, 0], [4, 400], [0, 800], [6, 200]], np.int32)
    holders = np.asarray(decomposition.matched_to_subproblems(values, weights))
    assert values[holders[np.argsort(weights[:, 0])], 0].tolist() == [8, 6, 4, 2, 0]
