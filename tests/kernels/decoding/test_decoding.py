from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import reference
from lowering import assert_fixed_trip_counts, assert_lowers_for_cuda
from shops import DECODERS, SIZE, TRAVERSALS, assert_checked, assert_same, awkward, cases, individuals, padded, unpadded

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._objectives._registry import DEFAULT, NAMED
from jfjsp.kernels._xla import blocks

pytestmark = pytest.mark.quick

PLAIN = {name: NAMED[name] for name in (*DEFAULT, "mean_flow_time", "total_completion_time")}
"""The objectives that need no further data."""

both = pytest.mark.parametrize(("decoder", "traversal"), [(d, t) for d in DECODERS for t in TRAVERSALS])


@both
def test_schedules_equal_the_reference(decoder, traversal):
    for instance, shop, _, population in cases():
        schedule = kernels.decode(shop, population, decoder=decoder, traversal=traversal)
        assert_checked(instance, unpadded(instance, schedule))
        for genes, found in zip(individuals(instance, population), individuals(instance, schedule), strict=True):
            assert found == (genes[0], *reference.decode(instance, *genes, decoder))


@both
def test_values_equal_the_reference(decoder, traversal):
    for instance, shop, _, population in cases(30):
        values = kernels.evaluate(shop, population, list(PLAIN), decoder=decoder, traversal=traversal)
        totals = kernels.evaluate(shop, population, decoder=decoder, traversal=traversal)
        assert totals.dtype == jnp.int32
        assert_same(totals, np.asarray(values)[:, :3])
        for genes, row in zip(individuals(instance, population), values.tolist(), strict=True):
            expected = reference.objectives(instance, genes[0], *reference.decode(instance, *genes, decoder))
            assert row == pytest.approx([expected[name] for name in PLAIN])


def test_objective_functions_equal_the_reference():
    score = jax.jit(jax.vmap(lambda *arguments: {name: f(*arguments) for name, f in PLAIN.items()}, (None, 0)))
    for instance, shop, _, population in cases(20):
        schedule = kernels.decode(shop, population, traversal="serial")
        values = jax.device_get(score(shop, schedule))
        for p, rows in enumerate(individuals(instance, schedule)):
            assert {name: values[name][p] for name in PLAIN} == pytest.approx(reference.objectives(instance, *rows))


@both
def test_padding_changes_nothing(decoder, traversal):
    instance, key = awkward(5), jax.random.key(0)
    plain, long = (kernels.random_population(key, shop, SIZE) for shop in (instance.shop, padded(instance)))
    assert_same(plain, unpadded(instance, long))
    decode = partial(kernels.decode, decoder=decoder, traversal=traversal)
    assert_same(decode(instance.shop, plain), unpadded(instance, decode(padded(instance), long)))


@pytest.mark.parametrize("decoder", DECODERS)
def test_a_large_table_of_times_and_huge_times(decoder):
    instance = jfjsp.generate(30, 300, 10, flexibility=4, times=(1, 3_000_000))
    population = kernels.random_population(jax.random.key(0), instance.shop, 2)
    schedule = kernels.decode(instance.shop, population, decoder=decoder)
    for genes, found in zip(individuals(instance, population), individuals(instance, schedule), strict=True):
        assert found[1:] == reference.decode(instance, *genes, decoder)


def test_reordering_sorts_by_start_and_keeps_the_schedule():
    for instance, shop, _, population in cases():
        schedule = kernels.decode(shop, population, traversal="serial")
        reordered = kernels.reorder(shop, schedule)
        for decoder in DECODERS:
            assert_same(kernels.decode(shop, reordered, decoder=decoder, traversal="serial"), schedule)
        for (_, order), (_, start, _) in zip(*(individuals(instance, x) for x in (reordered, schedule)), strict=True):
            starts = [start[operation] for _, operation in reference.operations_in_order(instance, order)]
            assert starts == sorted(starts)


def test_blocks_change_nothing(monkeypatch):
    shop, key = awkward(3).shop, jax.random.key(0)
    population = kernels.random_population(key, shop, 23)
    whole = kernels.evaluate(shop, population)
    monkeypatch.setattr(blocks, "BLOCK_CELLS", 20 * len(shop.job))
    longer = kernels.random_population(key, shop, 25)  # another shape, so that it is traced again
    assert_same(kernels.take(longer, jnp.arange(23)), population)
    assert_same(kernels.evaluate(shop, longer)[:23], whole)


def test_vmap_over_shops():
    _, shops, _, populations = zip(*cases(3), strict=True)
    stacked = (jax.tree.map(lambda *arrays: jnp.stack(arrays), *parts) for parts in (shops, populations))
    assert_same(jax.vmap(kernels.evaluate)(*stacked), np.stack(list(map(kernels.evaluate, shops, populations))))


@pytest.mark.parametrize("decoder", DECODERS)
def test_the_accelerator_path(decoder):
    _, shop, _, population = next(cases())
    evaluate = partial(kernels.evaluate, objectives=list(PLAIN), decoder=decoder)
    assert_lowers_for_cuda(evaluate, shop, population)
    assert_fixed_trip_counts(partial(evaluate, traversal="dense"), shop, population)
    with pytest.raises(AssertionError):  # the test can tell the two apart
        assert_fixed_trip_counts(partial(evaluate, traversal="serial"), shop, population)
