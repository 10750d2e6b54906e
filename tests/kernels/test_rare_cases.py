"""The dense kernels are sized for usual schedules. Unusual ones must still give the serial traversal's integers."""

from functools import partial

import jax
import moocore
import numpy as np
import pytest
from shops import assert_checked, assert_same

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._decoding.fast import passes
from jfjsp.kernels._graph.graph import node_tables
from jfjsp.kernels._search.critical_path import best_move
from jfjsp.kernels._search.critical_path.usual_lengths import usual_length
from jfjsp.kernels._selection import ranking_dense
from jfjsp.kernels._xla import blocks

KEY = jax.random.key(0)


def doubtful(shop, population):
    queue = passes.queued(shop, population)[0]
    return np.asarray(passes.in_latest_gaps(shop, queue)[1])


@pytest.mark.parametrize("setups", [None, [[0, "a", "b", 1]]], ids=["plain", "setups"])
def test_a_machine_with_more_gaps_than_a_row_holds(setups):
    """The long job leaves 70 gaps on machine 0. Placed after it, the short job belongs in the first of them."""
    long = [{"options": [{"machine": k % 2, "time": 1 + 4 * (k % 2)}], "family": "a"} for k in range(140)]
    short = [{"options": [{"machine": 0, "time": 2}], "family": "b"}] * 2
    instance = jfjsp.Instance([{"operations": long}, {"operations": short}], setups=setups)
    shop, some = instance.shop, kernels.random_population(KEY, instance.shop, 8)
    population = some._replace(order=some.order.at[0].set(np.sort(some.order[0])).at[1].set(-np.sort(-some.order[0])))
    assert doubtful(shop, population)[:2].tolist() == [True, False]
    expected, decode = kernels.decode(shop, population, traversal="serial"), partial(kernels.decode, traversal="dense")
    assert expected.start[0, 140] <= 2
    assert_checked(instance, expected)
    assert_same(decode(shop, population), expected)
    if setups is None:  # as in a sweep's batch, where one run has the rare case and another hasn't
        rows = np.array([[0, 1], [1, 1]])
        assert_same(jax.vmap(partial(decode, shop))(kernels.take(population, rows)), kernels.take(expected, rows))


@pytest.mark.parametrize("count", [0, 3, 450, 900])
def test_only_the_blocks_with_doubtful_individuals_are_redone(count):
    rows, flags = np.arange(900, dtype=np.int32), np.random.default_rng(count).permutation(900) < count
    results = np.asarray(jax.jit(blocks.redone, static_argnums=(1, 4))(flags, abs, rows, -np.ones_like(rows), 100))
    assert_same(results[flags], rows[flags])
    assert np.all((results == rows) | (results == -1)) and np.sum(results >= 0) == -(-count // 100) * 100


@pytest.mark.parametrize("count", [0, 1, 11, 40])
def test_under_vmap_only_a_few_are_redone_beside_a_doubtful_individual(count):
    def one(factor, flag, row):
        return blocks.redone_alone(flag, lambda: (factor * row, row + 1), (np.int32(-1), np.int32(-1)), 10)

    rows, flags = np.arange(40, dtype=np.int32), np.random.default_rng(count).permutation(40) < count
    batch = jax.vmap(one, (None, 0, 0))
    product, following = map(np.asarray, jax.jit(batch)(3, flags, rows))
    again = product >= 0
    assert np.sum(again) == -(-count // 10) * 10 and again[flags].all()
    assert_same((product[again], following[again]), (3 * rows[again], rows[again] + 1))
    assert one(3, flags[1], rows[1])[0] == (3 if flags[1] else -1)
    # As in a sweep, whose runs have shops of their own and different numbers of doubtful searches.
    both = np.stack([flags, rows == 7])
    products = np.asarray(jax.jit(jax.vmap(batch, (0, 0, None)))(np.int32([3, 5]), both, rows)[0])
    assert_same(products[both], np.outer([3, 5], rows).astype(np.int32)[both])


@pytest.mark.thorough
def test_a_tabu_search_with_a_path_and_a_machine_of_unusual_length(monkeypatch):
    """Most operations of two searches start on one machine, which is then one long critical block."""
    monkeypatch.setattr(best_move, "REDONE_TOGETHER", 1)
    instance = jfjsp.generate(30, 6, 4, flexibility=6)
    shop, some = instance.shop, kernels.random_population(KEY, instance.shop, 5)
    crowded = some._replace(machine=some.machine.at[::3].set(np.asarray(shop.eligible)[:, 0]))
    usual = usual_length(node_tables(shop).sizes)
    assert np.bincount(crowded.machine[0]).max() > usual
    assert np.sum(kernels.critical_paths(shop, crowded).path[0] >= 0) > usual
    assert_same(*(kernels.tabu_search(KEY, shop, crowded, 70, traversal=t) for t in ("serial", "dense")))


@pytest.mark.parametrize(("size", "levels"), [(700, 6), pytest.param(17_000, 1000, marks=pytest.mark.thorough)])
def test_dense_ranks_over_several_blocks(size, levels):
    points = np.random.default_rng(size).integers(levels, size=(size, 3), dtype=np.int32)
    expected = moocore.pareto_rank(points.astype(float))
    assert_same(kernels.pareto_rank(points, traversal="dense"), expected - expected.min())


@pytest.mark.thorough
def test_dense_ranks_over_several_stages():
    points = np.random.default_rng(0).integers(1000, size=(70_000, 2), dtype=np.int32)
    assert len(points) > ranking_dense._LEAST_STAGE and ranking_dense._STAGES > 1
    assert_same(*(kernels.pareto_rank(points, traversal=t) for t in ("serial", "dense")))


def test_a_smaller_device_gets_smaller_blocks(monkeypatch):
    class Device:
        def __init__(self, gib):
            self.memory_stats = lambda: {"bytes_limit": gib << 30}

    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    sizes = []
    for gib in 4, 16, 80, 160:
        monkeypatch.setattr(jax, "local_devices", lambda gib=gib: [Device(gib)])
        sizes.append(blocks.block_size(1 << 22, 2048, "dense"))
    assert sizes == [1 << 16, 1 << 18, 1 << 20, 1 << 20]
