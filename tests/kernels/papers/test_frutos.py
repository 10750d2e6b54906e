"""The binary genes of Frutos et al. (2013)."""

import math
import random

import jax
import numpy as np
import pytest
from lowering import assert_fixed_trip_counts
from shops import TRAVERSALS, assert_checked, assert_same, padded, unpadded

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._papers import frutos_encoding

KEY = jax.random.key(0)
job_orders, bits_of = jax.jit(frutos_encoding.job_orders), jax.jit(frutos_encoding.bits_of)
following_orders = jax.jit(frutos_encoding.following_orders, static_argnums=2)


def job_shop(seed):
    rng = random.Random(seed)
    routes = (rng.sample(range(5), rng.randint(1, 5)) for _ in range(rng.randint(1, 7)))
    return jfjsp.Instance([[(m, rng.randint(1, 9)) for m in route] for route in routes], machines=5)


def number(words):
    return sum(int(word) << 16 * k for k, word in enumerate(words))


def numbered_order(code, jobs):
    left, code = list(range(jobs)), code % math.factorial(jobs)
    return [left.pop(code // math.factorial(k) % (k + 1)) for k in reversed(range(jobs))]


def test_the_papers_example():
    instance = jfjsp.Instance([[(0, 10), (1, 15), (2, 8)], [(1, 12), (2, 9), (0, 10)], [(2, 11), (0, 5), (1, 16)]])
    shop, bits = padded(instance), np.uint32([0b000, 0b010, 0b011, 0, 0, 0, 0]).reshape(1, 7, 1)
    assert job_orders(shop, bits)[0, :3, :3].tolist() == [[0, 1, 2], [1, 0, 2], [1, 2, 0]]
    population = following_orders(shop, job_orders(shop, bits), "serial")
    assert kernels.evaluate(shop, population, ["makespan"], decoder="semi_active").tolist() == [[53]]


def test_genes_of_84_bits():
    shop = jfjsp.Instance([[(0, 1), (1, 1)]] * 25).shop
    bits = frutos_encoding.random_bits(KEY, shop, 200)
    codes = [number(gene) for gene in np.asarray(bits).reshape(400, -1)]
    assert max(codes).bit_length() == 84 and max(codes) >= math.factorial(25)
    assert job_orders(shop, bits).reshape(400, 25).tolist() == [numbered_order(code, 25) for code in codes]
    flipped = np.bitwise_count(np.asarray(bits ^ frutos_encoding.flip_mutation(KEY, shop, bits, 0.5))).sum(axis=(1, 2))
    assert set(flipped) == {0, 16, 17} and 70 < np.count_nonzero(flipped) < 130
    child = frutos_encoding.bit_crossover(KEY, shop, bits[:100], bits[100:], 1.0)
    one, other = (np.bitwise_count(np.asarray(child ^ parent)).mean() for parent in (bits[:100], bits[100:]))
    assert not np.any((child ^ bits[:100]) & (child ^ bits[100:])) and one == pytest.approx(other, rel=0.1)


def test_orders_are_followed_and_deadlocks_broken():
    for instance in map(job_shop, range(30)):
        shop = padded(instance)
        orders = job_orders(shop, frutos_encoding.random_bits(KEY, shop, 8))
        serial, dense = (following_orders(shop, orders, traversal) for traversal in TRAVERSALS)
        assert_same(serial, dense)
        assert kernels.is_valid(shop, serial).all()
        given = kernels.random_population(KEY, shop, 8)
        again = following_orders(shop, job_orders(shop, bits_of(shop, given)), "serial")
        schedules = [kernels.decode(shop, population, decoder="semi_active") for population in (given, again)]
        assert_same(*schedules)
        assert_checked(instance, unpadded(instance, schedules[1]))
    assert_fixed_trip_counts(lambda shop, orders: following_orders(shop, orders, "dense"), shop, orders)
