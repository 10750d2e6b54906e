"""The decoders and the objectives under windows, setups and no-wait, in every mix."""

from functools import partial

import jax
import numpy as np
import pytest
from constrained_reference import Rules
from lowering import assert_fixed_trip_counts, assert_lowers_for_cuda
from shops import DECODERS, MIXES, TRAVERSALS, assert_checked, assert_same, constrained, individuals, padded, unpadded

import jfjsp
from jfjsp import kernels

EVERYTHING = MIXES[-1]


def cases(mix, count):
    for seed in range(count):
        instance = constrained(seed, mix)
        shop = padded(instance)
        yield instance, shop, kernels.random_population(jax.random.key(seed), shop, 6)


@pytest.mark.parametrize("mix", MIXES, ids="+".join)
def test_decoders_agree_with_each_other_the_checker_and_the_reference(mix):
    compared = 0
    for instance, shop, population in cases(mix, 40):
        assert shop.constraints == mix
        rules = Rules(instance)
        exact = all(0 < time < 11 for times in rules.times for time in times.values())
        for decoder in DECODERS:
            serial, dense = (kernels.decode(shop, population, decoder=decoder, traversal=t) for t in TRAVERSALS)
            assert_same(serial, dense)
            assert_checked(instance, unpadded(instance, serial))
            if exact:
                expected = [rules.decode(*genes, decoder) for genes in individuals(instance, population)]
                assert unpadded(instance, serial.start).tolist() == expected
                compared += 1
    assert compared > 10


@pytest.mark.parametrize("mix", [(), EVERYTHING[:2], EVERYTHING], ids="+".join)
def test_objectives_and_the_simulation(mix):
    for instance, shop, population in cases(mix, 25):
        rules, drawn = Rules(instance), np.asarray(instance.shop.drawn, float)
        schedules = individuals(instance, kernels.decode(shop, population, traversal="serial"))
        expected = [rules.objectives(start, end) for _, start, end in schedules]
        names = *expected[0], "makespan_variance"
        serial, dense = (kernels.evaluate(shop, population, names, traversal=t) for t in TRAVERSALS)
        assert_same(serial, dense)
        assert serial[:, :-1].tolist() == [list(row.values()) for row in expected]
        machine, start, end = map(np.array, schedules[0])
        assert_checked(instance, jfjsp.Solution(expected[0], *_labels(instance), machine, start, end))
        times = np.array([drawn[i, list(options).index(machine[i])] for i, options in enumerate(rules.times)])
        makespans = [rules.simulate(machine, start, end, sample) for sample in times.T]
        assert serial[0, -1] == pytest.approx(np.var(makespans, ddof=1), rel=1e-3, abs=1e-6)


def _labels(instance):
    return np.array([(j, k) for j, job in enumerate(instance.jobs) for k in range(len(job))]).T


def test_a_chain_has_the_sum_of_its_variances():
    job = [
        [{"machine": m, "time": time, "variance": variance}]
        for m, time, variance in [(0, 2.5, 1), (1, 4, 2), (0, 1, 0)]
    ]
    instance, one = jfjsp.Instance([job]), jfjsp.Population(np.array([[0, 1, 0]]), np.zeros((1, 3), int))
    variance = partial(jfjsp.evaluate, instance, one, "makespan_variance", samples=20_000)
    assert variance()[0, 0] == pytest.approx(3, rel=0.05)
    assert variance() == variance(sample_seed=0) != variance(sample_seed=1)


@pytest.mark.parametrize("mix", [EVERYTHING[:2], EVERYTHING], ids="+".join)
def test_the_dense_traversal_suits_an_accelerator(mix):
    _, shop, population = next(cases(mix, 1))
    evaluate = partial(kernels.evaluate, objectives=("makespan_variance", "peak_wip"))
    assert_fixed_trip_counts(partial(evaluate, traversal="dense"), shop, population)
    assert_lowers_for_cuda(evaluate, shop, population)


@pytest.mark.parametrize("no_wait", [False, True])
def test_the_smallest_shop(no_wait):
    operation = {"family": "a", "options": [{"machine": 0, "time": 2, "variance": 1e-9}]}
    machines, setups = [{"unavailable": [(1, 3)]}], [(0, "a", "a", 1)]
    instance = jfjsp.Instance([[operation]], machines=machines, setups=setups, no_wait=no_wait)
    one = jfjsp.Population(*np.zeros((2, 1, 1), int))
    for decoder in DECODERS:
        values = jfjsp.evaluate(instance, one, ["makespan", "makespan_variance"], decoder=decoder)
        np.testing.assert_allclose(values, [[5, 0]], atol=1e-6)


def test_critical_path_kernels_refuse():
    _, shop, population = next(cases(("setups",), 1))
    with pytest.raises(ValueError, match="can't honour this shop's setups"):
        kernels.tabu_search(jax.random.key(0), shop, population)
