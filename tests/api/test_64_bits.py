"""With `jax_enable_x64` on, everything still traces, to the same 32-bit arrays."""

from functools import partial

import jax
import pytest
from shops import MIXES, TRAVERSALS, constrained

import jfjsp
from jfjsp import algorithms, kernels


@pytest.mark.parametrize("traversal", TRAVERSALS)
@pytest.mark.parametrize("name", algorithms._NAMED)
def test_algorithms_and_graph_kernels(name, traversal):
    algorithm, key, shop = algorithms._NAMED[name], jax.random.key(0), jfjsp.demo().shop
    if name in ("annealing", "job_annealing"):
        shop = constrained(0, MIXES[3] if name == "annealing" else MIXES[-1]).shop
    params = algorithm.Params(traversal=traversal, **{"dispatch": True} if name == "memetic" else {})
    plain = jfjsp.demo().shop
    individuals = jax.eval_shape(partial(kernels.random_population, size=2), key, plain)
    with jax.enable_x64():
        first = jax.eval_shape(algorithm.init, key, shop, params)
        states = first, jax.eval_shape(algorithm.step, key, shop, params, first)
        paths = jax.eval_shape(partial(kernels.critical_paths, traversal=traversal), plain, individuals)
    assert {leaf.dtype.itemsize for leaf in jax.tree.leaves((states, paths))} == {4}
