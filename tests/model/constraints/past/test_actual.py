"""What has begun is a fact: the checker, the bounds, dispatching and the decoders take it as it is."""

import dataclasses

import jax
import numpy as np
import pytest
from shops import DECODERS, TRAVERSALS, assert_checked

import jfjsp
from jfjsp import kernels
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.checker import Checker
from jfjsp._solver.running.bounds import Bounds


def shop(*changes):
    """A and B overlapped on the saw, in its break. A's second step began too early, and is still being set up."""
    steps = [
        {"options": {"Saw": 9}, "family": "a", "actual": {"machine": "Saw", "start": 1, "end": 4}},
        {
            "options": [{"machine": "Mill", "time": 3, "setup": 2, "setup_needs": ["Ann"], "first_lot": 3}],
            "lag": 5,
            "actual": {"machine": "Mill", "start": 2, "left": 4, "setup_left": 1, "handed_on": 11, "resources": [0]},
        },
        {"options": [{"machine": "Oven", "time": 4, "last_lot": 1}], "lag": 1},
        {"options": {"Saw": 9}, "family": "b", "actual": {"machine": "Saw", "start": 2, "end": 5}},
        {"options": {"Saw": 2}, "family": "c", "needs": ["Ann"]},
    ]
    for number, key, value in changes:
        steps[number][key] = value
    return jfjsp.Instance(
        [steps[:3], steps[3:4], steps[4:]],
        machines=[{"name": "Saw", "unavailable": [(0, 5)]}, {"name": "Mill", "unavailable": [(8, 10)]}, "Oven"],
        resources=["Ann"],
        setups=[("Saw", "a", "c", 20), ("Saw", "a", "b", 20), ("Saw", "b", "c", 3)],
        now=6,
    )


STARTS, ENDS = [1, 2, 12, 2, 8], [4, 12, 16, 5, 10]


def dispatched(instance):
    return Checker(instance).solution_of(next(iter(Dispatcher(instance, ["makespan"]).front.values())))


@pytest.mark.quick
def test_the_rest_is_planned_behind_the_facts():
    plan = dispatched(instance := shop())
    assert (plan.start.tolist(), plan.end.tolist()) == (STARTS, ENDS) and jfjsp.check(instance, plan)
    assert Bounds(instance, ["makespan"]).in_units == {"makespan": 16}
    fields = instance.to_dict()
    assert (fields.pop("format"), fields.pop("version")) == ("jfjsp-instance", 3) and jfjsp.Instance(
        **fields
    ) == instance


@pytest.mark.quick
@pytest.mark.parametrize(
    ("operation", "start", "end", "fault"),
    [
        (0, 0, 4, "but it began at 1"),
        (0, 1, 5, "but it ended at 4"),
        (1, 2, 10, "has 4 of its work left at 6, and so ends at 12"),
        (2, 11, 15, "before the first lot of job 0 operation 1 comes at 12"),
        (4, 7, 9, "the setup takes 3"),
        (4, 6, 8, "overlap on resource 0"),
    ],
)
def test_the_checker_holds_a_plan_to_the_facts(operation, start, end, fault):
    plan = dispatched(shop())
    starts, ends = plan.start.copy(), plan.end.copy()
    starts[operation], ends[operation] = start, end
    assert fault in " ".join(jfjsp.check(shop(), dataclasses.replace(plan, start=starts, end=ends)).faults)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ((0, "actual", {"machine": "Saw", "start": 1}), 'either its "end", or the work that is "left"'),
        ((0, "actual", {"machine": "Saw", "start": 3, "end": 2}), "before the start"),
        ((0, "actual", {"machine": "Saw", "start": 3, "end": 7}), 'is after "now"'),
        ((0, "actual", {"machine": "Oven", "start": 1, "end": 2}), "not among its options"),
        ((0, "actual", None), "has begun, but job 0 operation 0 before it has not"),
        ((4, "actual", {"machine": "Saw", "start": 5, "left": 1}), "has 1 need"),
        ((4, "actual", {"machine": "Saw", "start": 5, "left": 1, "resources": [0]}), "more than resource 0"),
        ((4, "fixed", {"machine": "Saw", "start": 7}), "the setup between them takes 3"),
        ((4, "fixed", {"machine": "Saw", "start": 4}), "only at 5, but that is fixed at 4"),
    ],
)
def test_facts_that_no_plan_can_list_are_refused(change, cause):
    with pytest.raises(jfjsp.InputError, match=cause):
        shop(change)


@pytest.mark.parametrize("traversal", TRAVERSALS)
def test_the_decoders_agree_with_the_host(traversal):
    instance = shop()
    population = kernels.random_population(jax.random.key(0), instance.shop, 4)
    schedules = jfjsp.decode(instance, population, decoder=DECODERS[traversal == "dense"], traversal=traversal)
    assert_checked(instance, schedules)
    assert np.all(schedules.start == np.array(STARTS)) and np.all(schedules.end == np.array(ENDS))
