"""The fitness and the survivors of SPEA2 and IBEA, and the other measures of standing, beside plain references."""

import jax
import numpy as np
import pytest
import reference

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._selection import ranking
from jfjsp.kernels._selection.crowding import assignment_crowding


def lattice(seed, size=40):
    """Many ties, and by the seed a plane, on which none dominates. Ranges of 16 keep the distances exact."""
    values = np.random.default_rng(seed).integers(0, [3, 9][seed % 3 > 0], (size, 3), dtype=np.int32)
    if seed % 2:
        values[:, 2] = 16 - values[:, :2].sum(axis=1)
    values[:3] = 16 * np.eye(3)
    return values


@pytest.mark.parametrize("count", [1, 12, 30])
def test_spea2(count):
    for seed in range(24):
        values = lattice(seed)
        raw, density = kernels.spea2_fitness(values)
        np.testing.assert_array_equal(raw, reference.spea2_fitness(values)[0])
        np.testing.assert_allclose(density, reference.spea2_fitness(values)[1], rtol=1e-6)
        chosen = kernels.spea2_survivors(values, raw, density, count)
        assert sorted(chosen.tolist()) == sorted(reference.spea2_survivors(values, count))


@pytest.mark.parametrize("kappa", [0.02, 0.05, 1])
def test_ibea(kappa):
    for seed in range(8):
        values = np.random.default_rng(seed).random((40, 3), np.float32) * np.float32([1, 1000, seed % 2])
        chosen, fitness = kernels.ibea_survivors(values, 15, kappa)
        expected = reference.ibea_survivors(values, 15, kappa)
        assert set(chosen.tolist()) == set(expected) and np.all(np.diff(fitness) <= 0)
        np.testing.assert_allclose(fitness, [expected[row] for row in chosen.tolist()], rtol=1e-3, atol=1e-5)


def test_values_that_are_not_finite_go_first():
    values = np.random.default_rng(0).random((40, 3), np.float32)
    values[:5], values[5:10] = np.nan, np.inf
    assert kernels.ibea_survivors(values, 15)[0].min() >= 10
    assert kernels.ibea_survivors(values, 15, excluded=np.arange(40) < 25)[0].min() == 25
    assert kernels.spea2_survivors(values, *kernels.spea2_fitness(values), 30).min() == 10


def test_equal_assignments_crowd_each_other():
    rng = np.random.default_rng(0)
    machine = rng.integers(0, 2, (30, 3), dtype=np.int32)
    copies = (machine[:, None] == machine).all(axis=2).sum(axis=1)
    crowding = assignment_crowding(jfjsp.Population(machine, rng.integers(0, 9, (30, 3), dtype=np.int32)))
    np.testing.assert_allclose(crowding, (30 - copies) / 30, rtol=1e-6)


@pytest.mark.parametrize("few", [0, 100])
def test_standings_find_the_distinct_front(few, monkeypatch):
    monkeypatch.setattr(ranking, "_FEW", few)
    standings = jax.jit(lambda values: ranking.standings(values, "auto"))
    for values in map(lattice, range(6)):
        (rank, repeated), rows = standings(values), values.tolist()
        first = np.array([row not in rows[:i] for i, row in enumerate(rows)])
        np.testing.assert_array_equal(rank == 0, first & (reference.pareto_rank(values) == 0))
        assert (rank[~first] > rank[first].max()).all()
        assert repeated.tolist() == [row in rows[i + 1 :] for i, row in enumerate(rows)]


def test_spea2_fitness_of_many_points():
    values = np.random.default_rng(0).integers(-40, 40, (601, 3), dtype=np.int32)
    values[300:350] = values[:50]
    beats = (values[:, None] <= values).all(axis=2) & (values[:, None] < values).any(axis=2)
    points = (values - values.min(axis=0)) / np.ptp(values, axis=0)
    distance = np.sort(np.linalg.norm(points[:, None] - points, axis=2), axis=1)[:, 24]
    raw, density = kernels.spea2_fitness(values)
    np.testing.assert_array_equal(raw, beats.sum(axis=1) @ beats)
    np.testing.assert_allclose(density, 1 / (2 + distance), rtol=1e-6)
