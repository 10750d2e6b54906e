"""`move` and `order_places`."""

from functools import partial

import jax
import numpy as np
import pytest
import reference
from factories import factory
from lowering import assert_fixed_trip_counts, assert_lowers_for_cuda
from shops import (
    SIZE,
    TRAVERSALS,
    assert_checked,
    assert_same,
    awkward,
    cases,
    constrained,
    individuals,
    padded,
    unpadded,
)

import jfjsp
from jfjsp import kernels

WILD = [-1 << 31, -1 << 30, -48, -2, 1 << 30, (1 << 31) - 1]


def listed(instance, order):
    return [operation for _, operation in reference.operations_in_order(instance, order)]


def possible_orders(instance, order, operation):
    """Try every place, and return by place the orders in which each gene still stands for the same operation."""
    jobs = [j for j, job in enumerate(instance.jobs) for _ in job]
    others = [i for i in listed(instance, order) if i != operation]
    tried = ([*others[:place], operation, *others[place:]] for place in range(len(order)))
    genes = ((operations, [jobs[i] for i in operations]) for operations in tried)
    return {place: new for place, (operations, new) in enumerate(genes) if listed(instance, new) == operations}


def plain_move(instance, machines, order, operation, machine, place):
    if operation not in range(len(order)):
        return machines, order
    if machine in reference.times(instance)[operation]:
        machines = [*machines[:operation], machine, *machines[operation + 1 :]]
    orders = possible_orders(instance, order, operation)
    return machines, orders[min(orders, key=lambda possible: abs(possible - place))]


def random_moves(instance, seed, *shape):
    """Draw operations, machines and places, of which some are just out of range and some far."""
    rng = np.random.default_rng(seed)
    counts = instance.operation_count, instance.machine_count, instance.operation_count
    moves = np.array([rng.integers(-1, count + 2, (*shape, SIZE)) for count in counts])
    return np.where(rng.random(moves.shape) < 0.1, rng.choice(WILD, moves.shape), moves).astype(np.int32)


@pytest.mark.quick
def test_a_move_is_that_of_the_reference():
    changed = np.zeros(2, int)
    for seed, (instance, shop, _, population) in enumerate(cases()):
        moves = random_moves(instance, seed)
        moved = kernels.move(shop, population, *moves)
        pairs = zip(individuals(instance, population), moves.T.tolist(), strict=True)
        assert individuals(instance, moved) == [plain_move(instance, *genes, *move) for genes, move in pairs]
        assert kernels.is_valid(shop, moved).all() and not np.array(moved)[..., instance.operation_count :].any()
        changed += (np.array(moved) != np.array(population)).any(axis=2).sum(axis=1)
    assert changed.min() > 50


@pytest.mark.quick
def test_the_ranges_hold_just_the_places_that_keep_the_order_of_the_job():
    for instance, shop, _, population in cases(20):
        found = kernels.order_places(shop, population)
        assert (np.array(found) == np.arange(48))[..., instance.operation_count :].all()
        for (_, order), rows in zip(individuals(instance, population)[:2], individuals(instance, found), strict=False):
            for operation, (current, earliest, latest) in enumerate(zip(*rows, strict=True)):
                assert listed(instance, order)[current] == operation
                assert list(possible_orders(instance, order, operation)) == list(range(earliest, latest + 1))


@pytest.mark.quick
def test_a_move_can_be_undone():
    for seed, (instance, shop, _, population) in enumerate(cases(20)):
        operation, machine, place = random_moves(instance, seed)
        operation %= instance.operation_count
        before = np.arange(SIZE), operation
        moved = kernels.move(shop, population, operation, machine, place)
        current = kernels.order_places(shop, population).current
        assert_same(kernels.move(shop, moved, operation, population.machine[before], current[before]), population)


def walk(shop, population, moves):
    return jax.lax.scan(lambda rows, move: (kernels.move(shop, rows, *move), None), population, tuple(moves))[0]


def test_stacked_shops_move_under_vmap_and_scan_as_each_does_alone():
    instances, key = [awkward(2), awkward(6)], jax.random.key(0)
    moves = np.stack([random_moves(instance, 0, 20) for instance in instances])
    shops = jfjsp.stack(instances)
    populations = jax.vmap(partial(kernels.random_population, key, size=SIZE))(shops)
    together = jax.jit(jax.vmap(walk))(shops, populations, moves)
    for number, instance in enumerate(instances):
        alone = kernels.random_population(key, instance.shop, SIZE)
        for move in moves[number].swapaxes(0, 1):
            alone = kernels.move(instance.shop, alone, *move)
        assert_same(unpadded(instance, kernels.take(together, number)), alone)


@pytest.mark.parametrize(
    "make", [partial(factory, 1), partial(constrained, 5, ("unavailable", "setups", "no_wait"))], ids=["all", "no-wait"]
)
def test_moved_individuals_of_constrained_shops_pass_the_checker(make):
    instance = make()
    population = kernels.random_population(jax.random.key(0), instance.shop, SIZE)
    moved = walk(instance.shop, population, random_moves(instance, 0, 40))
    serial, dense = (jfjsp.decode(instance, moved, traversal=traversal) for traversal in TRAVERSALS)
    assert_same(serial, dense)
    assert_checked(instance, serial)
    assert (moved.order != population.order).any()


@pytest.mark.quick
def test_scalars_and_integers_of_any_width():
    shop = jfjsp.Instance([[{0: 1, 1: 1}], [{0: 1}], [{0: 1}]]).shop
    population = jfjsp.Population(np.int32([[0, 0, 0]]), np.int32([[1, 0, 2]]))
    last = [[[1, 0, 0]], [[1, 2, 0]]]
    assert np.array(kernels.move(shop, population, 0, 1, 2)).tolist() == last
    assert np.array(kernels.move(shop, population, np.int8([0]), np.uint8(1), np.uint32([2**32 - 1]))).tolist() == last
    with jax.enable_x64():
        moved = kernels.move(shop, population, 0, 1, 2**32)
        assert np.array(moved).tolist() == last and moved.order.dtype == moved.machine.dtype == np.int32
        assert_same(kernels.move(shop, population, 2**32, 1, 2), population)


@pytest.mark.quick
@pytest.mark.parametrize("size", [0, 1])
def test_a_shop_of_one_operation(size):
    shop, zeros = jfjsp.Instance([[(0, 3)]]).shop, np.zeros((size, 1), np.int32)
    population = jfjsp.Population(zeros, zeros)
    assert_same(kernels.move(shop, population, 0, 1, 1), population)
    assert_same(tuple(kernels.order_places(shop, population)), (zeros,) * 3)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("move", "message"),
    [
        ((np.zeros(3, int), 0, 0), r"operation must .* \[12\] .* not int32 of the shape \[3\]"),
        ((0, np.zeros((SIZE, 1), int), 0), r"machine must .* \[12, 1\]"),
        ((0, 0, 1.5), "place must .* not float32"),
    ],
)
def test_refusals(move, message):
    _, shop, _, population = next(cases())
    with pytest.raises(ValueError, match=message):
        kernels.move(shop, population, *move)


@pytest.mark.quick
def test_both_kernels_suit_a_gpu():
    shop = padded(awkward(5))
    population = kernels.random_population(jax.random.key(0), shop, SIZE)
    for kernel, move in (kernels.move, (0, 0, 0)), (kernels.order_places, ()):
        assert_lowers_for_cuda(kernel, shop, population, *move)
        assert_fixed_trip_counts(kernel, shop, population, *move)
