"""Selection under deadlines, against plain references."""

import jax
import numpy as np
import pytest

from jfjsp import kernels
from jfjsp.kernels._selection.archive import Archive, update_archive
from jfjsp.kernels._selection.decomposition import tchebycheff_winners
from jfjsp.kernels._selection.excess import deadlines_first, least_late_ideal


def cloud(seed, rows=24):
    """Later rows tend to be less late and to have worse values. One is ruled out."""
    generator = np.random.default_rng(seed)
    excess = np.int32(generator.integers(3, size=rows) + np.arange(rows)[::-1] // 8)
    values = np.float32(generator.integers(5, size=(rows, 2)) - 2 * excess[:, None])
    values[5], excess[5] = np.nan, 0
    return values, excess


def test_rows_compare_by_excess_and_then_by_value():
    for values, excess in map(cloud, range(5)):
        places = np.asarray(jax.jit(deadlines_first)(values, excess))
        assert (places[5] == places.max(axis=0)).all()
        places, values, excess = (np.delete(array, 5, axis=0) for array in (places, values, excess))
        by_excess = np.sign(excess[:, None] - excess)[:, :, None]
        expected = np.where(by_excess, by_excess, np.sign(values[:, None] - values))
        assert np.array_equal(np.sign(places[:, None] - places), expected)


def test_the_archive_keeps_the_front_of_the_least_late():
    update = jax.jit(update_archive)
    for values, excess in map(cloud, range(5)):
        genes = kernels.Population(*np.zeros((2, 8, 1), np.int32))
        archive = Archive(genes, np.zeros((8, 2), np.float32), np.zeros(8, bool), np.zeros(8, np.int32))
        for rows in np.arange(24, dtype=np.int32).reshape(-1, 6):
            archive, _ = update(archive, kernels.Population(rows[:, None], rows[:, None]), values[rows], excess[rows])
            met = [row for row in range(rows[-1] + 1) if row != 5]
            least = sorted((row for row in met if excess[row] == excess[met].min()), key=lambda row: tuple(values[row]))
            front = [row for k, row in enumerate(least) if not (values[least[:k]] <= values[row]).all(axis=1).any()]
            assert sorted(archive.population.order[archive.filled, 0].tolist()) == sorted(front)


def test_ibea_keeps_the_least_late_and_chooses_among_equals_as_if_they_were_alone():
    values = np.float32([[-9, -9], [0, 9], [5, 5], [4, 4], [9, 0], [-8, -8], [1, 1]])
    excess = np.int32([7, 0, 0, 0, 0, 2, 3])
    assert sorted(kernels.ibea_survivors(values, 3, excess=excess)[0].tolist()) == [1, 3, 4]
    assert kernels.ibea_survivors(values, 6, excess=excess)[0].tolist()[4:] == [5, 6]


@pytest.mark.parametrize(("late", "winners"), [(0, [0, 0]), (1, [1, 0]), (4, [1, 1])])
def test_a_subproblem_takes_a_better_child_unless_it_is_later(late, winners):
    values, excess = np.int32([[1, 1], [5, 6], [4, 4]]), np.int32([late, 0, 3])
    ideal = least_late_ideal(values, excess)
    assert ideal.tolist() == ([5, 6] if late else [1, 1])
    given = values[:1], np.int32([[0, 1]]), values[1:], ideal, np.full((2, 2), 0.5, np.float32), excess
    assert jax.jit(tchebycheff_winners)(*given).tolist() == winners
