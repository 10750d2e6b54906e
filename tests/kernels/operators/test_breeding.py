import inspect
import re
from functools import partial
from itertools import combinations

import jax
import numpy as np
import pytest
import reference
from shops import SIZE, assert_same, awkward, cases, individuals, padded, unpadded

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._operators.breeding import bred
from jfjsp.kernels._operators.copies import copies_mutated
from jfjsp.kernels._operators.timetable_crossover import timetable_crossover

pytestmark = pytest.mark.quick

CROSSOVERS = [getattr(kernels, name) for name in kernels.__all__ if name.endswith("_crossover")]
MUTATIONS = [getattr(kernels, name) for name in kernels.__all__ if name.endswith("_mutation")]


def breed(operator, key, shop, rate=1.0):
    """The parents and the children."""
    keys = jax.random.split(key, 2 if operator in CROSSOVERS else 1)
    parents = [kernels.random_population(k, shop, SIZE) for k in keys]
    return *parents, operator(key, shop, *parents, rate)


def families(operator):
    for instance, shop, key, _ in cases(30):
        for family in zip(*(individuals(instance, rows) for rows in breed(operator, key, shop)), strict=True):
            yield instance, *family


def changes(before, after):
    return [i for i in range(len(before)) if before[i] != after[i]]


@pytest.mark.parametrize("operator", CROSSOVERS + MUTATIONS, ids=lambda operator: operator.__name__)
class TestEveryOperator:
    def test_children_are_valid_and_often_new(self, operator):
        rows = list(families(operator))
        assert all(reference.is_valid(instance, *child) for instance, *_, child in rows)
        assert np.mean([first != family[-1] for _, first, *family in rows]) > 0.4

    def test_a_rate_of_zero_changes_nothing(self, operator):
        first, *_, children = breed(operator, jax.random.key(0), padded(awkward(5)), 0.0)
        assert_same(children, first)

    @pytest.mark.parametrize("genes", [SIZE, 48])
    def test_each_individual_may_have_a_rate(self, operator, genes):
        """With as many genes as individuals, a rate could be taken for that of a gene."""
        instance = jfjsp.generate(4, 4, 3, flexibility=3)
        shop = instance.shop if genes == SIZE else padded(instance)
        assert len(shop.job) == genes
        rates = np.resize(np.float32([0, 1, 0.5]), SIZE)
        operators = [operator]
        if "traversal" in inspect.signature(operator).parameters:
            operators.append(partial(operator, traversal="dense"))
        for key in map(jax.random.key, range(5)):
            *parents, _ = breed(operator, key, shop)
            rows = [np.array(operator(key, shop, *parents, float(rate)))[:, p] for p, rate in enumerate(rates)]
            for variant in operators:
                np.testing.assert_array_equal(variant(key, shop, *parents, rates), np.stack(rows, axis=1))
        assert_same(operator(key, shop, *parents, rates[:, None]), operator(key, shop, *parents, rates))

    @pytest.mark.parametrize("shape", [[1], [48], [1, SIZE], [SIZE, 48]])
    def test_a_rate_of_another_shape_is_refused(self, operator, shape):
        with pytest.raises(ValueError, match=re.escape(f"shape [{SIZE}] with one for each individual, not {shape}")):
            breed(operator, jax.random.key(0), padded(awkward(5)), np.ones(shape))

    def test_padding_changes_nothing(self, operator):
        instance, key = awkward(5), jax.random.key(0)
        assert_same(breed(operator, key, instance.shop), unpadded(instance, breed(operator, key, padded(instance))))


@pytest.mark.parametrize("crossover", [kernels.job_preserving_crossover, kernels.order_crossover])
def test_traversals_cross_alike(crossover):
    for _, shop, key, _ in cases(20):
        *parents, children = breed(crossover, key, shop, 0.8)
        assert_same(partial(crossover, traversal="dense")(key, shop, *parents, 0.8), children)


def test_machine_crossovers_take_each_gene_from_a_parent():
    for crossover in kernels.uniform_crossover, kernels.enhanced_order_crossover:
        for _, first, second, child in families(crossover):
            assert all(c in pair for c, *pair in zip(child[0], first[0], second[0], strict=True))
    for _, first, second, child in families(kernels.two_point_crossover):
        if changed := changes(first[0], child[0]):
            assert child[0][changed[0] : changed[-1] + 1] == second[0][changed[0] : changed[-1] + 1]


def test_job_preserving_crossover_keeps_places_or_order():
    for _, (_, first), (_, second), (_, child) in families(kernels.job_preserving_crossover):
        moved = {first[i] for i in changes(first, child)}
        assert [job for job in child if job in moved] == [job for job in second if job in moved]


def test_order_crossover_keeps_a_stretch():
    def cross(instance, first, second, begin, end):
        kept = list(reference.operations_in_order(instance, first))[begin:end]
        rest = [gene for gene in reference.operations_in_order(instance, second) if gene not in kept]
        return [job for job, _ in rest[:begin] + kept + rest[begin:]]

    for instance, (_, first), (_, second), (_, child) in list(families(kernels.order_crossover))[::6]:
        cuts = ((a, b) for b in range(len(first) + 1) for a in range(b) if first[a:b] == child[a:b])
        assert any(cross(instance, first, second, *cut) == child for cut in cuts)


def test_each_mutation_makes_its_one_change():
    for instance, parent, child in families(kernels.reassign_mutation):
        assert len(changes(parent[0], child[0])) == (instance.info()["options"] > instance.operation_count)
    for _, parent, child in families(kernels.swap_mutation):
        assert len(changes(parent[1], child[1])) in (0, 2)
    for mutation, variants in (
        (kernels.invert_mutation, lambda old: [old[::-1]]),
        (kernels.insert_mutation, lambda old: [old[1:] + old[:1], old[-1:] + old[:-1]]),
    ):
        for _, (_, parent), (_, child) in families(mutation):
            if changed := changes(parent, child):
                stretch = slice(changed[0], changed[-1] + 1)
                assert child[stretch] in variants(parent[stretch])


def test_the_timetable_crossover_keeps_what_both_parents_agree_on():
    for instance, shop, key, population in cases(20):
        parents = (
            kernels.decode(shop, population),
            kernels.decode(shop, kernels.take(population, np.arange(SIZE)[::-1])),
        )
        children = timetable_crossover(key, shop, *parents)
        for child, first, second in zip(*(individuals(instance, rows) for rows in (children, *parents)), strict=True):
            assert reference.is_valid(instance, *child)
            listed = [operation for _, operation in reference.operations_in_order(instance, child[1])]
            assert not any(
                first[1][b] < first[1][a] and second[1][b] < second[1][a] for a, b in combinations(listed, 2)
            )


@pytest.mark.parametrize(("size", "traversal"), [(SIZE, "serial"), (SIZE, "dense"), (257, "serial")])
def test_breeding_in_one_go_equals_the_four_operators(size, traversal):
    for seed, (_, shop, key, parents) in enumerate(cases(20)):
        mates = np.random.default_rng(seed).integers(SIZE, size=(2, size), dtype=np.int32)
        first, second = (kernels.take(parents, rows) for rows in mates)
        expected = kernels.uniform_crossover(key, shop, first, second, 0.8)
        expected = kernels.job_preserving_crossover(key, shop, expected, second, 0.8, traversal=traversal)
        expected = kernels.swap_mutation(key, shop, kernels.reassign_mutation(key, shop, expected, 0.6), 0.6)
        assert_same(bred(key, shop, parents, mates, None, 0.8, 0.6, traversal), expected)
        if size == SIZE:
            rows = np.int32([7, 8, 9, 11, 11])
            assert_same(bred(key, shop, parents, mates, rows, 0.8, 0.6, traversal), kernels.take(expected, rows))


@pytest.mark.parametrize("traversal", ["serial", "dense"])
def test_siblings_share_their_crossovers(traversal):
    for seed, (_, shop, key, parents) in enumerate(cases(5)):
        couples = np.random.default_rng(seed).integers(SIZE, size=(2, SIZE), dtype=np.int32)
        mates = np.stack([couples, couples[::-1]], axis=2).reshape(2, -1)[:, :SIZE]
        children = bred(key, shop, parents, mates, None, 0.8, 0.0, traversal, siblings=True)
        for side, order in enumerate((couples, couples[::-1])):
            expected = bred(key, shop, parents, order, None, 0.8, 0.0, traversal)
            rows = np.arange(side, SIZE, 2)
            assert_same(kernels.take(children, rows), kernels.take(expected, rows // 2))


@pytest.mark.parametrize("traversal", ["serial", "dense"])
def test_only_the_copies_of_a_parent_are_mutated_again(traversal):
    shop, key = jfjsp.generate(30, 5, 2, flexibility=3).shop, jax.random.key(0)
    everyone = kernels.random_population(key, shop, 12)
    children, parents = kernels.take(everyone, np.int32([0, 4, 9, 0])), kernels.take(everyone, np.arange(8))
    given = key, shop, children, parents, np.int32([[0, 1, 2, 3], [5, 4, 6, 7]]), np.arange(4)
    mutated = copies_mutated(*given, 0.1, traversal)
    assert np.sum(mutated.machine != children.machine, axis=1).tolist() == [1, 1, 0, 0]
    assert np.sum(mutated.order != children.order, axis=1).tolist() == [2, 2, 0, 0]
    assert_same(copies_mutated(*given, 0.0, traversal), children)
