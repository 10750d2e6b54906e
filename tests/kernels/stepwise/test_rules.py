"""A rule's loops, which try few candidates a step, choose as if they weighed the public features of all."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from episodes import stackable
from shops import assert_same, awkward
from workshops import EVERYTHING, mix_of, workshop

import jfjsp
from jfjsp import kernels
from jfjsp._model.arrays import ExactSchedule
from jfjsp._model.checker import Checker
from jfjsp.kernels._arrays.constraints import side_constraint
from jfjsp.kernels._placement.crews import Crews
from jfjsp.kernels._stepwise.features import features_in_use
from jfjsp.kernels._stepwise.rules import follow_rules

thorough = partial(pytest.param, marks=pytest.mark.thorough)
WEIGHTS = np.random.default_rng(0).normal(size=(4, len(kernels.FEATURES))).astype(np.float32)
WEIGHTS[:, kernels.FEATURES.index("start")] = 10, 3, 1, -1


@jax.jit
@partial(jax.vmap, in_axes=(None, 0))
def by_public_steps(shop, weights):
    def step(state, _):
        sums = jnp.where(kernels.candidates(shop, state)[0], (kernels.features(shop, state) * weights).sum(-1), jnp.inf)
        return kernels.place(shop, state, *jnp.divmod(jnp.argmin(sums), sums.shape[1])), None

    return jax.lax.scan(step, kernels.begin(shop), length=len(shop.job))[0].schedule


def each(instances):
    stack = jax.device_get(jfjsp.stack(instances := stackable(instances)))
    return ((one, jax.tree.map(lambda array, k=number: array[k], stack)) for number, one in enumerate(instances))


def assert_feasible(instance, shop, schedules):
    checker, crews = Checker(instance), side_constraint(shop, Crews)
    resources = None if crews is None or not crews.resources.size else crews.resources[np.asarray(schedules.crew)]
    found = ExactSchedule(*schedules[:3], resources)
    for schedule in jax.tree.map(lambda rows: np.asarray(rows)[:, : instance.operation_count], found).unstack():
        assert checker.faults(checker.solution_of(schedule), may_be_late=True) == []


@pytest.mark.parametrize(
    ("mix", "count"),
    [(["pools", "after", "setups"], 6), thorough(EVERYTHING, 8), *(thorough(mix_of(k), 10) for k in (2, 3, 6))],
)
def test_the_queues_choose_the_least_weighted_sum_of_the_features(mix, count):
    for instance, shop in each(workshop(seed, mix, jobs=7, anywhere=seed % 2) for seed in range(count)):
        followed = follow_rules("serial", shop, WEIGHTS)
        assert_same(followed.schedule, by_public_steps(shop, WEIGHTS))
        assert_feasible(instance, shop, followed)


@pytest.mark.thorough
@pytest.mark.parametrize("make", [awkward, partial(workshop, mix=EVERYTHING, jobs=6)])
def test_both_traversals_give_the_same_schedules_and_break_ties_alike(make):
    weights = np.concatenate([WEIGHTS, np.eye(len(kernels.FEATURES), dtype=np.float32)[:3], 0 * WEIGHTS[:1]])
    for instance, shop in each(map(make, range(8))):
        followed = follow_rules("serial", shop, weights)
        assert_same(followed, follow_rules("dense", shop, weights))
        assert_feasible(instance, shop, followed)


@pytest.mark.thorough
def test_the_smallest_shops_do_not_abort_the_compiler(python):
    script = """
import jax, jfjsp, numpy
from jfjsp.kernels._stepwise.rules import FEATURES, follow_rules
for jobs in [[(0, 3)]], [[(0, 3)], {"operations": [(0, 4)], "after": [0]}]:
    shop, weights = jfjsp.Instance(jobs).shop, numpy.ones((1, len(FEATURES)), "f")
    run = lambda: follow_rules("serial", shop, weights)
    print(run().end.max(), jax.jit(run)().end.max())
"""
    assert python("-c", script).stdout == "3 3\n7 7\n"


@pytest.mark.thorough
@pytest.mark.parametrize("instance", [jfjsp.generate(4, 3, flexibility=1), jfjsp.generate(4, 3, due=True, setups=2)])
def test_a_feature_that_is_not_in_use_is_constant(instance):
    state = kernels.place(instance.shop, kernels.begin(instance.shop), 0, instance.shop.eligible[0, 0])
    rows = kernels.features(instance.shop, state)[kernels.candidates(instance.shop, state)[0]]
    varying = {name for name, column in zip(kernels.FEATURES, rows.T, strict=True) if np.ptp(column)}
    assert len(varying) > 5 and varying <= features_in_use(instance.shop) < set(kernels.FEATURES)
