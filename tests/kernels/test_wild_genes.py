"""No public kernel hangs or crashes on any integers. A child process runs them, so that neither could end the tests."""

import jax
import numpy as np
import pytest
from shops import DECODERS

import jfjsp

SCRIPT = """
import sys
import jax, numpy as np, jfjsp
from jfjsp import kernels as k

kind, traversal = sys.argv[1:]
extras = {"plain": {}, "calendar": {"breaks": 3, "setups": 3}, "no-wait": {"no_wait": True, "breaks": 2, "setups": 2}}
instance = jfjsp.generate(5, 5, 4, flexibility=1.5, variation=0.1, **extras[kind])
huge = instance.to_dict()["jobs"]
huge[0]["operations"][1]["options"][0]["time"] = 900_000_000
rng, key, size, along = np.random.default_rng(0), jax.random.key(0), 600, {"traversal": traversal}
for shop in instance.shop, instance.replace(jobs=huge).shop:
    valid = k.random_population(key, shop, size)
    values = np.concatenate([np.arange(-2, 10), [-1 << 31, (1 << 31) - 1, 1 << 30, -1 << 30, 255, 65_536]])
    changed = rng.random((2, *valid.order.shape)) < rng.random((size, 1)) ** 3
    wild = k.Population(*np.where(changed, rng.choice(values, changed.shape), valid).astype("int32"))
    out = [k.is_valid(shop, wild), k.duplicates(wild), k.order_places(shop, wild)]
    out.append(k.move(shop, wild, *wild.order.T[:3]))
    for decoder in "active", "semi_active":
        out.append(k.evaluate(shop, wild, ["makespan", "peak_wip", "makespan_variance"], decoder=decoder, **along))
    if kind == "plain":
        out += [k.reorder(shop, k.Schedule(*wild, wild.order)), k.critical_paths(shop, wild, **along)]
        found = [k.climb(shop, wild, 3, **along), *(f(key, shop, wild, 3, **along) for f in (k.tabu_search, k.descent))]
        assert all((k.is_valid(shop, result) == out[0]).all() for result in found)
        out += [getattr(k, name)(key, shop, wild, wild, 1.0) for name in k.__all__ if name.endswith("_crossover")]
        out += [getattr(k, name)(key, shop, wild, 1.0) for name in k.__all__ if name.endswith("_mutation")]
        table, column = wild.order[:, :3], wild.order[:, 0]
        out += [k.pareto_rank(rows, **along) for rows in (table, wild.order[:, :5])]
        out += [k.take(wild, column), k.tournament(key, column), k.fittest(column, column, 9)]
        out += [k.crowding_distance(table, column), k.rank_selection(key, table, column < 0, 9, 0.1, 4.0)]
        out += [k.spea2_survivors(table, *k.spea2_fitness(table), 9), k.ibea_survivors(table, 9)]
    jax.block_until_ready(out)
    print(int(out[0].sum()))
"""


@pytest.mark.parametrize("traversal", ["serial", pytest.param("dense", marks=pytest.mark.thorough)])
@pytest.mark.parametrize("kind", ["plain", "calendar", "no-wait"])
def test_every_public_kernel_returns(python, kind, traversal):
    assert [0 < int(count) < 300 for count in python("-c", SCRIPT, kind, traversal).stdout.split()] == [True, True]


@pytest.mark.parametrize("traversal", ["serial", "dense"])
@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("scale", [1, 0.5])
def test_inside_jit_an_invalid_individual_gets_the_worst_values(scale, decoder, traversal):
    jobs = jfjsp.generate(4, 4, 3, flexibility=1.5).jobs
    instance = jfjsp.Instance([[{m: time * scale for m, time in times.items()} for times in job] for job in jobs])
    rng, size = np.random.default_rng(0), 1024  # so many that the loops are unrolled
    genes = np.array(good := jfjsp.random_population(jax.random.key(0), instance, size))
    genes[rng.integers(2, size=size), np.arange(size), rng.integers(12, size=size)] = rng.integers(-2, 10, size)
    valid, options = np.asarray(jfjsp.kernels.is_valid(instance.shop, jfjsp.Population(*genes))), {"decoder": decoder}
    values = jax.jit(
        lambda *arrays: jfjsp.evaluate(instance, jfjsp.Population(*arrays), traversal=traversal, **options)
    )(*genes)
    kept = jfjsp.Population(*np.where(valid[:, None], genes, good))
    expected = jfjsp.evaluate(instance, kept, traversal="dense", validate=False, **options)
    assert 50 < valid.sum() < 500
    np.testing.assert_array_equal(values, np.where(valid[:, None], expected, 2**31 - 1 if scale == 1 else np.inf))


@pytest.mark.parametrize("machines", [32, 70, 135])
def test_every_machine_gene_is_checked_in_a_wide_shop(machines):
    instance = jfjsp.Instance([[{0: 1, 31: 2}, dict.fromkeys(range(1, machines, 3), 3)]] * 2, machines=machines)
    genes = np.arange(-40, 300, dtype=np.int32)
    machine = np.stack(np.broadcast_arrays(np.int32(31), np.int32(1), np.int32(0), genes), axis=1)
    population = jfjsp.Population(machine, np.tile(np.int32([0, 1, 0, 1]), (len(genes), 1)))
    values = jax.jit(lambda rows: jfjsp.evaluate(instance, rows, decoder="semi_active"))(population)
    assert genes[values[:, 0] < 2**31 - 1].tolist() == list(range(1, machines, 3))
