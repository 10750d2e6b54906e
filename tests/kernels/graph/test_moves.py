"""Moves in the disjunctive graph."""

import jax
import numpy as np
import reference
from shops import cases, individuals

from jfjsp import kernels
from jfjsp.kernels._graph import moves
from jfjsp.kernels._graph.graph import genes_of, node_tables, nodes_of, population_of, write_order
from jfjsp.kernels._xla.loops import Serial


def test_every_permitted_move_keeps_the_graph_exact_and_without_cycles():
    """Random moves, good or bad. A topological order proves that there is no cycle."""

    @jax.jit
    def wander(shop, population, words):
        tables, loops = node_tables(shop), Serial

        def step(graph, word):
            node = nodes_of(shop)[word[0] % shop.operation_count]
            machine, time = tables.option(node, word[1] % tables.option_count[node])
            slot, distance = graph.slot[node], 1 + word[2] % 4
            leaves = tables.sizes.row(slot) != machine
            target = moves.best_slot(loops, tables, graph, node, machine, word[2].astype(np.uint32) << 16, leaves)
            for way in 1, -1:
                far = slot + way * distance
                fine = (tables.sizes.row(far) == machine) & (far > 0) & moves.may_pass(graph, node, far, way)
                slot = jax.numpy.where(fine & (word[3] % 2 == (way > 0)), far, slot)
            graph = moves.move(loops, tables, graph, node, jax.numpy.where(leaves, target, slot), time)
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
