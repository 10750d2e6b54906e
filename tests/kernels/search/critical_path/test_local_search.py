from functools import partial
from itertools import pairwise

import jax
import numpy as np
import pytest
import reference
from lowering import assert_fixed_trip_counts, assert_lowers_for_cuda
from shops import SIZE, TRAVERSALS, assert_checked, assert_same, awkward, cases, individuals, padded, unpadded

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._graph import moves
from jfjsp.kernels._graph.graph import genes_of, node_tables, nodes_of, population_of, write_order
from jfjsp.kernels._xla.loops import Serial

SEARCHES = {"tabu": partial(kernels.tabu_search, steps=25), "descent": partial(kernels.descent, steps=12, pairs=4)}


def makespans(shop, population, decoder="active"):
    return np.asarray(kernels.evaluate(shop, population, ["makespan"], decoder=decoder))[:, 0]


@pytest.mark.parametrize("traversal", TRAVERSALS)
def test_heads_tails_paths_and_blocks_equal_the_reference(traversal):
    for instance, shop, _, population in cases():
        found = individuals(instance, kernels.critical_paths(shop, population, traversal=traversal))
        schedules = individuals(instance, kernels.decode(shop, population))
        for (head, tail, slack, path, block), (machine, start, end) in zip(found, schedules, strict=True):
            successors = reference.successors(instance, machine, start, end)
            assert (head, tail) == (start, reference.tails(successors, start, end))
            assert slack == [max(end) - e - t for e, t in zip(end, tail, strict=True)]
            path, length = [operation for operation in path if operation >= 0], (np.array(path) >= 0).sum()
            assert end[path[-1]] == max(end) and not any(slack[operation] for operation in path)
            assert start[path[0]] in (0, instance.release[instance.shop.job[path[0]]])
            arcs = list(pairwise(path))
            assert all(b in successors[a] and end[a] == start[b] for a, b in arcs)
            assert block[0] == 0 and set(block[length:]) <= {-1}
            assert all(machine[a] == machine[b] for (a, b), step in zip(arcs, np.diff(block), strict=False) if not step)


@pytest.mark.parametrize("search", SEARCHES.values(), ids=SEARCHES)
class TestEverySearch:
    def test_results_are_valid_and_never_worse(self, search):
        gains = []
        for instance, shop, key, population in cases(150):
            better = search(key, shop, population)
            assert kernels.is_valid(shop, better).all()
            assert_checked(instance, unpadded(instance, kernels.decode(shop, better)))
            gains += list(makespans(shop, population) - makespans(shop, better, "semi_active"))
        assert min(gains) == 0 and np.mean(np.array(gains) > 0) > 0.5

    def test_both_traversals_choose_the_same_moves(self, search):
        for _, shop, key, population in cases(12):
            assert_same(search(key, shop, population, traversal="dense"), search(key, shop, population))

    def test_padding_changes_nothing(self, search):
        instance, key = awkward(5), jax.random.key(0)
        plain, long = (
            search(key, s, kernels.random_population(key, s, SIZE)) for s in (instance.shop, padded(instance))
        )
        assert_same(plain, unpadded(instance, long))

    def test_the_accelerator_path(self, search):
        _, shop, key, population = next(cases())
        assert_lowers_for_cuda(search, key, shop, population)
        assert_fixed_trip_counts(partial(search, traversal="dense"), key, shop, population)


def test_every_permitted_move_keeps_the_graph_exact_and_without_cycles():
    """Random moves, good or bad. A topological order proves that there is no cycle."""

    @jax.jit
    def wander(shop, population, words):
        tables, loops = node_tables(shop), Serial

        def step(graph, word):
            node = nodes_of(shop)[word[0] % shop.operation_count]
            machine, time = tables.option(node, word[1] % tables.option_count[node])
            slot, distance = graph.slot[node], 1 + word[2] % 4
            other = tables.sizes.row(slot) != machine
            target = moves.best_slot(loops, tables, graph, node, machine, word[2].astype(np.uint32) << 16, other)
            for way in 1, -1:
                far = slot + way * distance
                fine = (tables.sizes.row(far) == machine) & (far > 0) & moves.may_pass(graph, node, far, way)
                slot = jax.numpy.where(fine & (word[3] % 2 == (way > 0)), far, slot)
            graph = moves.move(loops, tables, graph, node, jax.numpy.where(other, target, slot), time)
            out = write_order(tables, graph, jax.numpy.zeros(2 * len(shop.job), np.int32), True)
            return graph, (out, graph.end.node[nodes_of(shop)], graph.slot[nodes_of(shop)])

        graph = moves.build(loops, tables, kernels.take(genes_of(shop, population), 0))
        _, (lists, ends, slots) = jax.lax.scan(step, graph, words)
        return population_of(shop, tables.sizes, lists), ends, slots

    for seed, (instance, shop, _, population) in enumerate(cases()):
        words = np.random.default_rng(seed).integers(1 << 16, size=(40, 4), dtype=np.int32)
        visited, *state = wander(shop, population, words)
        for genes, (ends, slots) in zip(individuals(instance, visited), individuals(instance, state), strict=True):
            assert reference.is_valid(instance, *genes)
            assert ends == reference.decode(instance, *genes, "semi_active")[1]
            listed = [operation for _, operation in reference.operations_in_order(instance, genes[1])]
            assert sorted(listed, key=genes[0].__getitem__) == sorted(listed, key=slots.__getitem__)


def test_tabu_search_reaches_the_optima_of_small_shops():
    for seed in range(15):
        instance = jfjsp.generate(3, 3, 2, flexibility=1.7, times=(1, 9), seed=seed)
        shop, key = padded(instance), jax.random.key(seed)
        better = SEARCHES["tabu"](key, shop, kernels.random_population(key, shop, SIZE))
        assert makespans(shop, better).min() == reference.least_makespan(instance)


@pytest.mark.thorough
def test_long_rows_large_times_and_prices():
    instance, key = jfjsp.generate(25, 2, 4, flexibility=1.5, times=(1, 9_000_000)), jax.random.key(0)
    population, prices = kernels.random_population(key, instance.shop, 2), np.float32([4, 0.5])
    found = [kernels.tabu_search(key, instance.shop, population, 60, traversal=t, prices=prices) for t in TRAVERSALS]
    assert_same(*found)
    assert np.all(makespans(instance.shop, found[0]) < 0.9 * makespans(instance.shop, population))


def test_two_operations_move_where_one_cannot():
    instance = jfjsp.Instance([[{0: 9, 1: 4}], [{0: 4, 1: 8}]])
    shop, key, genes = padded(instance), jax.random.key(0), np.zeros((SIZE, 48), np.int32)
    genes[:, 1] = 1
    stuck = jfjsp.Population(genes, genes)
    assert set(makespans(shop, kernels.descent(key, shop, stuck, 12, pairs=0))) == {9}
    assert makespans(shop, SEARCHES["descent"](key, shop, stuck)).min() == 4
