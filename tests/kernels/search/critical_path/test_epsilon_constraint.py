import jax
import numpy as np
import reference
from lowering import assert_fixed_trip_counts
from shops import SIZE, assert_checked, cases, unpadded

from jfjsp import kernels
from jfjsp.kernels._search.critical_path.epsilon_constraint import FINDS, epsilon_constraint_search
from jfjsp.kernels._search.critical_path.reference_points import epsilon_bounds

ALL = (True,) * 3


def test_a_box_holds_no_known_point_and_cannot_grow():
    boxes = jax.jit(epsilon_bounds, static_argnums=4)
    for _, shop, key, population in cases(20):
        known = np.asarray(kernels.evaluate(shop, population))
        for caps in np.asarray(boxes(key, shop, known, known, ALL))[reference.pareto_rank(known) == 0]:
            assert not (known <= caps).all(axis=1).any()
            assert all(caps[k] > 1e9 or (known <= caps + (np.arange(3) == k)).all(axis=1).any() for k in range(3))


def test_the_finds_are_valid_and_new():
    def search(key, shop, population, traversal="auto"):
        known = kernels.evaluate(shop, population, decoder="semi_active", traversal=traversal)
        caps = epsilon_bounds(key, shop, known, known, ALL)
        return known, epsilon_constraint_search(key, shop, population, caps, known, ALL, 30, traversal)

    jitted, news = jax.jit(search), 0
    for instance, shop, key, population in cases(100):
        known, found = jitted(key, shop, population)
        assert kernels.is_valid(shop, found).all()
        assert_checked(instance, unpadded(instance, kernels.decode(shop, found)))
        values = np.asarray(kernels.evaluate(shop, found, decoder="semi_active")).reshape(SIZE, FINDS + 1, 3)
        new = (values[:, :, None] < np.asarray(known)).any(axis=3).all(axis=2)
        assert np.all(new | (values == values[:, -1:]).all(axis=2))
        news += new.any()
    assert news > 50
    assert_fixed_trip_counts(lambda *arguments: search(*arguments, "dense"), key, shop, population)
