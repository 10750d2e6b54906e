"""Counting the operations that changed their machine or their turn."""

from itertools import combinations

import numpy as np
import pytest

from jfjsp._model.constraints.capacity import UNLIMITED
from jfjsp._model.replanning.changes import changes

pytestmark = pytest.mark.quick


def changed(old_machine, old_start, machine, start, capacity=(1, 1)):
    found = changes(*map(np.array, (old_machine, old_start, machine, start, capacity)))
    return np.flatnonzero(found.machine).tolist(), np.flatnonzero(found.turn).tolist()


def test_moving_or_inserting_one_operation_does_not_count_those_behind_it():
    assert changed([0] * 4, [0, 1, 2, 3], [0] * 4, [5, 6, 7, 4]) == ([], [3])
    assert changed([0] * 4, [0, 1, 2, 3], [0] * 4, [9, 0, 1, 2]) == ([], [0])
    assert changed([0, 0, -1], [0, 1, -1], [0, 0, 0], [4, 5, 0]) == ([], [])
    assert changed([0, 0, -1], [0, 1, 2], [1, 0, 0], [4, 5, 0]) == ([0, 2], [])


def test_operations_that_start_together_and_unlimited_machines_have_no_turns():
    assert changed([0] * 3, [0, 0, 5], [0] * 3, [2, 1, 2], [3]) == ([], [])
    assert changed([0] * 3, [0, 1, 2], [0] * 3, [2, 1, 0], [UNLIMITED]) == ([], [])


def test_the_count_is_the_fewest_operations_without_which_no_pair_is_swapped():
    rng = np.random.default_rng(0)
    for _ in range(60):
        old_start, start, machine = rng.integers(0, 6, 7), rng.integers(0, 6, 7), rng.integers(0, 2, 7)
        swapped = (machine == machine[:, None]) & (old_start < old_start[:, None]) & (start > start[:, None])
        subsets = (list(kept) for size in range(7, 0, -1) for kept in combinations(range(7), size))
        most = next(kept for kept in subsets if not swapped[kept][:, kept].any())
        turn = changes(machine, old_start, machine, start, np.ones(2)).turn
        assert turn.sum() == 7 - len(most)
        assert not swapped[~turn][:, ~turn].any()
