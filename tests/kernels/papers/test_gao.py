"""The whole descent of Gao et al. (2008)."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import reference
from shops import SIZE, assert_checked, assert_same, cases, individuals, unpadded

from jfjsp import kernels
from jfjsp.kernels._papers import gao_descent


def descent(traversal="serial"):
    everyone = jnp.ones(SIZE, bool)
    return jax.jit(lambda key, shop, rows: gao_descent.complete_descent(key, shop, rows, everyone, traversal))


DESCEND = descent()


def makespan(instance, machine, order):
    return max(reference.decode(instance, machine, order, "semi_active")[1])


def test_the_pairs_that_it_leaves_out_could_not_have_moved(monkeypatch):
    def all_others(loops, tables, graph, without, node, makespan):
        def item(place):
            return graph.order[place], graph.order[place] == node

        return loops.split(tables.operation_count, 48, item, jnp.zeros(96, jnp.int32))

    def rounds(descend):
        for _, shop, key, population in cases():
            for _ in range(3):
                yield (population := descend(key, shop, population))

    found = list(rounds(DESCEND))
    monkeypatch.setattr(gao_descent, "_makers_of_room", all_others)
    assert_same(found, list(rounds(descent())))
    # After the first round only pairs are left to move.
    assert sum(not np.array_equal(one, other) for one, other in zip(found[::3], found[1::3], strict=True)) > 10


def test_it_ends_where_no_operation_can_shorten_the_makespan_alone():
    gains = []
    for instance, shop, key, first in cases(14):
        before, population = None, first
        while not np.array_equal(before, population):
            before, population = population, DESCEND(key, shop, population)
        assert_checked(instance, unpadded(instance, kernels.decode(shop, population)))
        for old, (machine, order) in zip(*(individuals(instance, p)[:2] for p in (first, population)), strict=True):
            gains.append(makespan(instance, *old) - (least := makespan(instance, machine, order)))
            listed = [operation for _, operation in reference.operations_in_order(instance, order)]
            for place, operation in enumerate(listed):
                others = order[:place] + order[place + 1 :]
                for to in (
                    to
                    for to in range(len(order))
                    if others[:to].count(order[place]) == order[:place].count(order[place])
                ):
                    for on in reference.times(instance)[operation]:
                        moved = [*machine[:operation], on, *machine[operation + 1 :]]
                        assert makespan(instance, moved, [*others[:to], order[place], *others[to:]]) >= least
    assert min(gains) >= 0 and np.mean(np.array(gains) > 0) > 0.5


@pytest.mark.thorough
def test_both_traversals_choose_the_same_moves():
    dense = descent("dense")
    for _, shop, key, population in cases(12):
        assert_same(dense(key, shop, population), DESCEND(key, shop, population))
