"""A shop in a stack gives what it gives alone."""

import jax
import numpy as np
import pytest
from factories import FEATURES, factory
from shops import assert_same, unpadded

import jfjsp
from jfjsp import kernels
from jfjsp.algorithms import nsga2

KEYS = jax.random.split(jax.random.key(0), 3)


def generated(**options):
    return [
        jfjsp.generate(
            3 + 4 * k, 3 + 3 * k, 2 + k, seed=k, **{name: value * (1 + 4 * k) for name, value in options.items()}
        )
        for k in range(3)
    ]


@pytest.mark.parametrize("traversal", ["serial", pytest.param("dense", marks=pytest.mark.thorough)])
@pytest.mark.parametrize(
    "make",
    [
        lambda: generated(breaks=1, setups=2),
        lambda: [factory(seed, FEATURES, jobs) for seed, jobs in enumerate([4, 6, 40])],
        pytest.param(lambda: [instance.replace(no_wait=True) for instance in generated()], marks=pytest.mark.thorough),
        pytest.param(lambda: [factory(3 + k, FEATURES[:3], 9 - k) for k in range(3)], marks=pytest.mark.thorough),
    ],
)
def test_schedules(make, traversal):
    def decoded(key, shop):
        return kernels.decode(shop, kernels.random_population(key, shop, 4), traversal=traversal)

    instances = make()
    together = jax.vmap(decoded)(KEYS, jfjsp.stack(instances))
    for number, instance in enumerate(instances):
        assert_same(unpadded(instance, kernels.take(together, number)), decoded(KEYS[number], instance.shop))


def test_a_generation_of_shops_with_and_without_weights():
    instances = [jfjsp.generate(4, 3, 2, weights=True), jfjsp.generate(9, 4, 3)]
    params = nsga2.Params(objectives=("makespan", "total_completion_time"), population=8)

    @jax.jit
    def values(key, shop):
        return nsga2.step(key, shop, params, nsga2.init(key, shop, params)).values

    together = jax.vmap(values)(KEYS[:2], jfjsp.stack(instances))
    assert np.array_equal(together[1], values(KEYS[1], instances[1].shop))


@pytest.mark.parametrize(
    ("instances", "cause"),
    [
        ([], "at least one"),
        (jfjsp.demo(), "a list of instances"),
        ([jfjsp.demo(), jfjsp.generate(setups=2)], "instance 1 has 'setups' and instance 0 doesn't"),
        ([jfjsp.generate(variation=0.1), jfjsp.demo()], "instance 0 has 'variation' and instance 1 doesn't"),
    ],
)
def test_what_cannot_be_stacked_is_refused(instances, cause):
    with pytest.raises(jfjsp.InputError, match=cause):
        jfjsp.stack(instances)
