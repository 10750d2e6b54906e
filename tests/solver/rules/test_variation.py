"""The shops that a training varies keep their padding, their past and their set of weights."""

import numpy as np
import pytest
from shops import assert_same, padded

import jfjsp
from jfjsp._solver.rules.variation import varied

pytestmark = pytest.mark.quick


def test_dates_move_within_their_range_and_weights_among_the_orders():
    dates = {"release": [0, 100, 300, 500], "due": [400, None, 900, 2000], "weight": [1, 7, 2, 3]}
    instance = jfjsp.Instance([[{0: 10}]] * 4, now=100, **dates)
    shop, generator = padded(instance), np.random.RandomState(0)
    shops = [varied(instance, shop, generator) for _ in range(200)]
    release, due, weight = (np.array([getattr(one, name) for one in shops]) for name in dates)
    assert np.all(release[:, :2] == [0, 100]) and 200 <= release[:, 2].min() < 210 < 310 < release[:, 2].max() <= 320
    assert release.max() == 500 and due[:, 3].max() == 2000 and np.all(due[:, 1] == 1 << 30)
    assert 20 < np.std(due[:, 2] - 100 - 4 * (release[:, 2] - 100)) < 40
    assert np.all(weight[:, 1] == 7) and len(np.unique(weight, axis=0)) == 6
    assert not (release[:, 4:].any() or due[:, 4:].any() or weight[:, 4:].any())


def test_a_shop_without_dates_stays_as_it_is():
    instance = jfjsp.generate(3, 2)
    assert_same(varied(instance, instance.shop, np.random.RandomState(0)), instance.shop)
