from functools import partial

import jax
import numpy as np
import pytest
import reference
from lowering import assert_lowers_for_cuda
from shops import TRAVERSALS, cases

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._selection.archive import Archive, shortlist, update_archive, update_archive_if_room
from jfjsp.kernels._selection.diversity import distant_survivors

pytestmark = pytest.mark.quick


def clouds(objectives, size=300):
    """With many ties, with few, and over all of int32."""
    rng = np.random.default_rng(objectives)
    for bound in (1, 2, 5, 30, 1000, 1 << 31) * 2:
        yield rng.integers(-bound, bound, (size, objectives)).astype(np.int32)
    yield np.repeat(np.arange(size, dtype=np.int32)[::-1, None], objectives, axis=1)


@pytest.mark.parametrize("traversal", TRAVERSALS)
@pytest.mark.parametrize("objectives", [1, 2, 3, 5])
def test_ranks_equal_the_reference(objectives, traversal):
    for values in clouds(objectives):
        assert kernels.pareto_rank(values, traversal=traversal).tolist() == reference.pareto_rank(values).tolist()


def test_ranks_of_floats():
    values = np.random.default_rng(0).choice(np.float32([-np.inf, -1.5, -0.0, 0.0, 1e-3, np.inf, np.nan]), (200, 3))
    expected = reference.pareto_rank(np.where(np.isnan(values), np.inf, values))
    assert kernels.pareto_rank(values).tolist() == expected.tolist()


def test_subnormal_floats_rank_as_zero_on_a_cpu():
    with jax.default_device(jax.devices("cpu")[0]):
        assert kernels.pareto_rank(np.float32([[1e-40], [0], [-1e-40], [2e-38]])).tolist() == [0, 0, 0, 1]


def test_ranks_of_few_points():
    for size in range(3):
        assert kernels.pareto_rank(np.arange(3 * size).reshape(size, 3)).tolist() == list(range(size))


@pytest.mark.parametrize("traversal", TRAVERSALS)
def test_ranking_needs_no_quadratic_memory(traversal):
    values = jax.ShapeDtypeStruct((100_000, 3), np.int32)
    memory = kernels.pareto_rank.lower(values, traversal=traversal).compile().memory_analysis()
    assert memory.temp_size_in_bytes < 100_000**2 / 20


def test_ranking_lowers_for_cuda():
    assert_lowers_for_cuda(kernels.pareto_rank, next(clouds(3)))


def test_crowding_equals_the_reference():
    for values in clouds(3):
        for column in values[:, 1], 7:  # and with a constant objective
            values[:, 1] = column
            rank = reference.pareto_rank(values)
            found = kernels.crowding_distance(values, rank)
            np.testing.assert_allclose(found, reference.crowding_distance(values, rank), rtol=1e-5, equal_nan=False)


def test_crowding_is_never_nan():
    values = np.float32([[1, np.inf], [1, -np.inf], [1, np.nan], [1, 0], [1, 2]])
    assert not np.isnan(kernels.crowding_distance(values)).any()


def test_duplicates_spare_the_first():
    def expected(rows):
        rows = rows.tolist()
        return [row in rows[:i] for i, row in enumerate(rows)]

    for values in clouds(3):
        assert kernels.duplicates(values).tolist() == expected(values)
    for *_, population in cases(20):
        repeated = kernels.take(population, np.array([3, 1, 3, 0, 1, 3, 7]))
        assert kernels.duplicates(repeated).tolist() == expected(np.hstack(repeated))


@pytest.mark.parametrize("size", [1, 2, 3])
def test_tournaments_favour_rank_and_then_crowding(size):
    rank, crowding = np.array([1, 0, 1, 2]), np.float32([1, 0, 2, np.inf])
    winners = kernels.tournament(jax.random.key(0), rank, crowding, count=40_000, size=size)
    as_bad = np.array([2, 4, 3, 1])
    expected = (as_bad / 4) ** size - ((as_bad - 1) / 4) ** size
    np.testing.assert_allclose(np.bincount(winners) / 40_000, expected, atol=0.01)


def test_fittest():
    assert kernels.fittest(np.zeros(3), np.array([np.nan, -np.inf, 0]), 3).tolist() == [2, 1, 0]
    assert kernels.fittest(np.array([1, 0, 1, 1]), np.float32([1, 0, np.inf, 1]), 3).tolist() == [1, 2, 0]


def test_rank_selection_keeps_the_elites_and_favours_the_better():
    values, excluded = np.column_stack([np.arange(40)[::-1] // 4, np.arange(40)[::-1]]), np.arange(40) == 38
    keys = jax.random.split(jax.random.key(0), 500)
    chosen = np.asarray(jax.vmap(lambda key: kernels.rank_selection(key, values, excluded, 10, 0.2, 2.0))(keys))
    assert np.all(np.diff(chosen) < 0) and np.all(chosen[:, :2] == [39, 37])
    shares = np.bincount(chosen.ravel())[[0, 20, 28, 36]] / 500
    assert np.all(np.diff(shares) > 0) and shares[-1] < 1


def test_survivors_keep_their_distance():
    shop = jfjsp.Instance([[(0, 1)]]).shop
    start = np.int32([[10], [11], [20], [10], [14]])
    schedules, cost = jax.device_put(kernels.Schedule(0 * start, start, start + 1)), np.int32([1, 0, 0, 0, 0])
    found = [
        distant_survivors(shop, schedules, schedules.end.max(axis=1), cost, np.float32(16 * ticks), 3).tolist()
        for ticks in (0, 3, 50)
    ]
    assert found == [[3, 1, 4], [3, 4, 2], [3, 2, 4]]


class TestArchive:
    update = staticmethod(jax.jit(update_archive))

    def fill(self, slots, values):
        """Offer 20 rows at a time; an individual's one gene is its row."""
        zeros = partial(np.zeros, dtype=np.int32)
        archive = Archive(kernels.Population(*zeros((2, slots, 1))), zeros((slots, 3)), np.zeros(slots, bool))
        for rows in np.arange(len(values), dtype=np.int32).reshape(-1, 20):
            before = jax.device_get(archive)
            archive, changed = self.update(archive, kernels.Population(rows[:, None], rows[:, None]), values[rows])
            assert changed != all(map(np.array_equal, jax.tree.leaves(before), jax.tree.leaves(archive)))
        rows = np.asarray(archive.population.order)[archive.filled, 0]
        assert np.array_equal(np.asarray(archive.values)[archive.filled], values[rows])
        return sorted(rows)

    def test_it_keeps_the_first_of_each_non_dominated_vector(self):
        for values in clouds(3):
            firsts = np.unique(values, axis=0, return_index=True)[1]
            assert self.fill(64, values) == sorted(firsts[reference.pareto_rank(values)[firsts] == 0])

    def test_a_shortlist_that_fits_gives_the_same_archive(self):
        """Two devices take turns, and each has seen only its own rows."""
        zeros, fitted = partial(np.zeros, dtype=np.int32), 0
        for values in clouds(3):
            archive = Archive(kernels.Population(*zeros((2, 64, 1))), zeros((64, 3)), np.zeros(64, bool))
            seen = [archive._replace(population=None)] * 2
            for turn, rows in enumerate(np.arange(len(values), dtype=np.int32).reshape(-1, 10)):
                seen[turn % 2], listed, count = jax.jit(shortlist, static_argnums=2)(seen[turn % 2], values[rows], 5)
                archive, from_list = [
                    self.update(archive, kernels.Population(offered[:, None], offered[:, None]), values[offered])[0]
                    for offered in (rows, rows[listed])
                ]
                if count <= 5:
                    assert all(jax.tree.leaves(jax.tree.map(np.array_equal, archive, from_list)))
                    fitted += count > 0
        assert fitted > 5

    def test_thinning_keeps_the_best_of_each_objective(self):
        plane = np.random.default_rng(0).integers(1000, size=(600, 2))
        values = np.column_stack([plane, -plane.sum(axis=1)]).astype(np.int32)
        for slots in 3, 64:
            rows = self.fill(slots, values)
            assert len(rows) == slots
            assert np.array_equal(values[rows].min(axis=0), values.min(axis=0))


def test_an_archive_without_room_is_left_as_it_was():
    values = np.int32([[0, 9], [1, 8], [2, 7], [3, 6], [4, 5]])
    population = jfjsp.Population(values, values)
    empty = jax.device_put(Archive(jfjsp.Population(0 * values[:4], 0 * values[:4]), 0 * values[:4], np.zeros(4, bool)))
    some, changed, has_room = update_archive_if_room(empty, kernels.take(population, np.arange(2)), values[:2])
    assert (changed, has_room, some.values[some.filled].tolist()) == (True, True, [[0, 9], [1, 8]])
    same, changed, has_room = update_archive_if_room(some, population, values)
    assert (changed, has_room) == (False, False)
    jax.tree.map(np.testing.assert_array_equal, same, some)
