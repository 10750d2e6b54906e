"""The active decoder's fast path gives what the other decoders give, and leaves to them what it can't settle."""

import random
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import reference
from shops import assert_checked, assert_same, awkward, individuals, padded, unpadded

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._arrays.padding import pad_shop
from jfjsp.kernels._decoding.fast import tiles, walk
from jfjsp.kernels._placement.gaps.vectors import LATEST

SIZE = 259
"""Enough for the fast path, and no multiple of its groups."""

decode = jax.jit(partial(walk.decode, active=True, starts=True, checks=True))
at_once = partial(kernels.decode, traversal="dense")


@jax.jit
def settled(shop, population):
    """[P] whether the fast path settles each individual."""
    size, genes = len(population.order), (rows.ravel() for rows in population)
    sizes, tables = tiles.Sizes.of(shop), tiles.Tables.of(shop)
    return tiles.settle(sizes, tables, jnp.int32(size), *genes, jnp.zeros(5 * size, jnp.int32), False)[4::5] == 1


def assert_exact(instance, shop, population):
    found, expected = decode(shop, population), at_once(shop, population)
    assert_same(found.start, expected.start)
    objectives = ["makespan", "total_workload", "max_workload", "total_completion_time"]
    assert_same(np.stack(found.totals, 1), kernels.evaluate(shop, population, objectives, traversal="dense"))
    assert found.valid.all()
    assert_checked(instance, unpadded(instance, expected))


def test_it_equals_the_reference_with_releases_and_times_of_zero():
    shares = []
    for seed in range(40):
        shop = padded(instance := awkward(seed))
        population = kernels.random_population(jax.random.key(seed), shop, SIZE)
        assert tiles.suits(shop, SIZE)
        assert_exact(instance, shop, population)
        starts = unpadded(instance, decode(shop, population).start)
        for genes, start in zip(individuals(instance, population)[-6:], starts[-6:].tolist(), strict=True):
            assert start == reference.decode(instance, *genes, "active")[0]
        shares.append(settled(shop, population).mean())
        assert shares[-1] == 1 or min(min(times.values()) for times in reference.times(instance)) == 0
    assert min(shares) < 1


def crowded(seed, jobs, scale=1, release=None):
    """A shop of up to 120 operations whose first machine, of short times, is left with many gaps."""
    rng = random.Random(seed)

    def operation(step):
        return {0: rng.randint(1, 3) * scale} if step % 2 else {m: rng.randint(5, 40) * scale for m in (1, 2)}

    rows = [[operation(step) for step in range(120 // jobs)] for _ in range(jobs)]
    instance = jfjsp.Instance(rows, release=release and [rng.randint(0, release) for _ in rows])
    return instance, pad_shop(instance.shop, operations=128, jobs=32, machines=4, options=2, slots=128)


@pytest.mark.parametrize(
    "shops",
    [
        pytest.param([{"jobs": jobs} for jobs in (2, 3, 4, 6, 8, 12, 20, 30)], id="full rows"),
        pytest.param([{"jobs": 2, "scale": s} for s in (1, *range(28, 40), 70, 900, 3000, 70_000)], id="long horizons"),
        pytest.param([{"jobs": 2, "release": t} for t in (9, *range(30_000, 140_000, 7000))], id="late releases"),
    ],
)
def test_what_it_cannot_settle_stays_exact(shops):
    shares = []
    for seed, options in enumerate(shops):
        instance, shop = crowded(seed, **options)
        population = kernels.random_population(jax.random.key(seed), shop, SIZE)
        assert_exact(instance, shop, population)
        shares.append(settled(shop, population).mean())
    assert max(shares) > 0.9
    assert min(shares) < 0.5


@pytest.mark.parametrize("end", [LATEST - 1, LATEST, LATEST + 1, 2 * LATEST + 2, 2 * LATEST + 9])
def test_it_settles_up_to_the_latest_time(end):
    for times in (end - 5, 5), (5, end - 5), (end // 2, end - end // 2):
        shop = jfjsp.Instance([[(0, times[0]), (1, times[1])]]).shop
        population = kernels.random_population(jax.random.key(0), shop, SIZE)
        assert set(decode(shop, population).totals.makespan.tolist()) == {end}
        assert set(settled(shop, population).tolist()) == {end <= LATEST}


@pytest.mark.parametrize("is_padded", [False, True])
def test_an_invalid_individual_is_noticed_and_harms_no_other(is_padded):
    instance, rng, size = awkward(11), np.random.default_rng(0), 16 * SIZE
    shop = padded(instance) if is_padded else instance.shop
    genes = np.array(kernels.random_population(jax.random.key(0), shop, size))
    rows = np.flatnonzero(rng.random(size) < 0.1)
    values = rng.choice([*range(-2, 10), 16, 256, 65_536, -1 << 31], len(rows))
    genes[rng.integers(2, size=len(rows)), rows, rng.integers(instance.operation_count, size=len(rows))] = values
    wild = jfjsp.Population(*genes)
    valid, found = np.asarray(kernels.is_valid(shop, wild)), decode(shop, wild)
    assert 200 < (~valid).sum() < len(rows)
    assert_same(found.valid, valid)
    assert settled(shop, wild)[valid].mean() > 0.8
    expected = decode(shop, kernels.take(wild, np.where(valid, np.arange(size), valid.argmax())))
    assert_same(*(np.stack(decoded.totals, 1)[valid] for decoded in (found, expected)))
    starts = found.start[valid], at_once(shop, kernels.take(wild, np.flatnonzero(valid))).start
    assert_same(*unpadded(instance, starts))


def test_it_gives_up_early_on_a_population_that_does_not_suit_it():
    shop = jfjsp.Instance([[{0: 1, 1: 50_000}], [(0, 1)]]).shop
    machine = np.zeros((SIZE, 2), np.int32)
    machine[:40, 0] = 1
    population = jfjsp.Population(machine, np.tile(np.int32([0, 1]), (SIZE, 1)))
    assert not settled(shop, population).any()
    assert decode(shop, population).totals.makespan.tolist() == [50_000] * 40 + [2] * (SIZE - 40)


SMALLEST = """
import jax, jfjsp

for jobs in [[(0, 3)]], [[(0, 3), (1, 4)]], [[(0, 3)], [(0, 4)]]:
    instance = jfjsp.Instance(jobs)
    population = jfjsp.random_population(jax.random.key(0), instance, 256)
    schedules, values = jax.jit(lambda: (jfjsp.decode(instance, population), jfjsp.evaluate(instance, population)))()
    print(*set(values[:, 0].tolist()), bool(jfjsp.check(instance, schedules)))
"""


@pytest.mark.thorough
def test_the_smallest_shops_as_constants_of_a_users_jit(python):
    assert python("-c", SMALLEST).stdout == "3 True\n7 True\n7 True\n"
