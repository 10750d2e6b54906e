"""The construction heuristics."""

import jax
import numpy as np
import pytest
from shops import SIZE, cases

from jfjsp import kernels
from jfjsp.kernels._operators.construction import cheapest_machine_population, dispatched_population

pytestmark = pytest.mark.quick


def test_constructed_individuals_are_valid_and_beat_random_ones(monkeypatch):
    monkeypatch.setattr("jfjsp.kernels._operators.construction._ACTIVE_JOBS", 5)
    dispatched, totals = jax.jit(dispatched_population), np.zeros(3)
    for _, shop, key, population in cases(30):
        prices = np.ones(7, np.float32)
        rivals = population, cheapest_machine_population(key, shop, prices, SIZE), dispatched(shop, prices)
        assert all(kernels.is_valid(shop, rival).all() for rival in rivals)
        totals += [kernels.evaluate(shop, rival)[:, 0].mean() for rival in rivals]
    assert max(totals[1:]) < 0.9 * totals[0]
