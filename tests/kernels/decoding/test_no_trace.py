"""A constraint that a shop lacks costs it nothing."""

import dataclasses

import jax
import pytest

import jfjsp
from jfjsp import kernels

PLAIN = jfjsp.generate(5, 3)


def program(shop, traversal, *, searching=True):
    population = kernels.random_population(jax.random.key(0), PLAIN.shop, 2)

    def work(shop, population):
        if searching:
            population = kernels.tabu_search(jax.random.key(0), shop, population, steps=2, traversal=traversal)
        return kernels.evaluate(shop, population, traversal=traversal)

    return jax.jit(work).lower(shop, population).as_text()


@pytest.mark.parametrize("traversal", ["serial", "dense"])
def test_a_plain_shop_has_no_arrays_and_no_code_for_constraints(traversal):
    assert {getattr(PLAIN.shop, f.name) for f in dataclasses.fields(PLAIN.shop) if f.default is None} == {None}
    idle = PLAIN.replace(machines=[{"unavailable": [(3, 3)]}, {}, {}])
    assert program(idle.shop, traversal) == program(PLAIN.shop, traversal)
    lines = program(PLAIN.shop, traversal, searching=False).count("\n")
    for added in {"breaks": 1}, {"setups": 2}:
        assert program(jfjsp.generate(5, 3, **added).shop, traversal, searching=False).count("\n") > lines
