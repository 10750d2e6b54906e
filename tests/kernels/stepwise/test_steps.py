"""`begin`, `candidates`, `place` and `features`, against plain references and the checker."""

from functools import partial

import factories
import jax
import numpy as np
import pytest
from episodes import Floor, episode, episodes, stackable
from lowering import assert_fixed_trip_counts, assert_lowers_for_cuda
from replans import dispatched, mended
from shops import assert_checked, assert_same, awkward, padded
from workshop_rules import WorkshopRules
from workshops import EVERYTHING, mix_of, workshop

import jfjsp
from jfjsp import kernels
from jfjsp._model.checker import Checker

thorough = partial(pytest.param, marks=pytest.mark.thorough)
KEY = jax.random.key(0)
FREE = [name for name in EVERYTHING if name != "fixed"]


def with_mixed_dates(instance):
    """Take the due date from every second job, and give the first two a deadline."""
    jobs = instance.to_dict()["jobs"]
    for job in jobs[1::2]:
        del job["due"]
    return instance.replace(jobs=[jobs[0] | {"deadline": 90}, jobs[1] | {"deadline": 20}, *jobs[2:]])


@pytest.mark.parametrize("count", [5, thorough(40)])
def test_every_step_offers_the_references_candidates_and_features(count):
    mix = [name for name in factories.FEATURES if name != "fixed"]
    instances = stackable(with_mixed_dates(factories.factory(seed, mix, jobs=4 + seed % 3)) for seed in range(count))
    assert len({instance.operation_count for instance in instances}) > 1
    for instance, schedule, steps in episodes(instances, describes=True):
        floor = Floor(instance)
        for able, start, end, described, job, machine in zip(*steps, strict=True):
            expected = floor.candidates()
            assert {(j, m): (start[j, m], end[j, m]) for j, m in np.argwhere(able)} == {
                pair: times[2:] for pair, times in expected.items()
            }
            assert not described[~able].any() and np.all(start[~able] == 1 << 30)
            for pair in expected:
                found = dict(zip(kernels.FEATURES, described[pair], strict=True))
                assert found == pytest.approx(floor.features(*pair, expected), rel=1e-4, abs=1e-4)
            if expected:
                floor.place(job, machine)
        assert list(zip(*schedule, strict=True)) == [floor.placed[i] for i in range(instance.operation_count)]


@pytest.mark.parametrize(
    ("mix", "count"),
    [
        (["timed", "pools", "setters", "capacity", "lots"], 4),
        thorough(FREE, 16),
        *(thorough([name for name in mix_of(k) if name in FREE], 10) for k in (2, 3)),
    ],
)
def test_resources_benches_and_lots_give_the_reference_schedule(mix, count):
    for instance, schedule, steps in episodes(stackable(workshop(seed, mix) for seed in range(count))):
        _, start, end, _, job, machine = jax.tree.map(lambda rows, n=instance.operation_count: rows[:n], steps)
        plan = WorkshopRules(instance).decoded(schedule.machine.tolist(), job.tolist(), "semi_active")
        assert list(zip(*schedule, strict=True)) == [(run.machine, run.start, run.end) for run in plan]
        offered = (times[np.arange(len(job)), job, machine] for times in (start, end))
        assert sorted(zip(machine, *offered, strict=True)) == sorted(zip(*schedule, strict=True))
        assert [fault for fault in jfjsp.check(instance, schedule).faults if "deadline" not in fault] == []


@pytest.mark.thorough
@pytest.mark.parametrize("mix", [EVERYTHING, [name for name in EVERYTHING if name != "setups"]])
def test_fixed_operations_and_times_of_zero_pass_the_checker(mix):
    shops = (workshop(seed, mix, jobs=6, least=int("setups" in mix), anywhere=seed % 3 > 0) for seed in range(20))
    for instance, schedule, _ in episodes(stackable(shops)):
        assert [fault for fault in jfjsp.check(instance, schedule).faults if "deadline" not in fault] == []


@pytest.mark.thorough
@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
@pytest.mark.parametrize("seed", range(2))
def test_a_replanned_shop_keeps_its_past(seed):
    old = dispatched(workshop(seed, [name for name in FREE if name not in ("now", "deadline")], jobs=6))
    now = int(np.median(old.best.start)) + 1
    ((instance, schedule, _),) = episodes([mended(old, now).instance])
    assert_checked(instance, schedule)
    has_begun = old.best.start < now
    assert_same(schedule.start[has_begun], old.best.start[has_begun])
    assert schedule.start[~has_begun].min() >= now


def test_what_is_not_able_changes_nothing_and_not_before_holds_back():
    shop = jfjsp.Instance([[{0: 3, 1: 5}, {2: 2}], {"operations": [{1: 4}], "after": [0]}]).shop
    state = kernels.begin(shop)
    assert state.schedule.machine.tolist() == [-1] * 3
    for job, machine in (0, 2), (1, 1), (-1, 0), (-1, 1), (2, 1), (0, 3), (0, -1):
        assert_same(kernels.place(shop, state, job, machine, 0), state)
    for job, machine, not_before in (0, 1, 7), (0, 2, -5), (1, 1, 9):
        state = kernels.place(shop, state, job, machine, not_before)
    assert [column.tolist() for column in state.schedule] == [[1, 2, 1], [7, 12, 14], [12, 14, 18]]
    assert (state.next_operation.tolist(), state.machine_free.tolist()) == ([2, 3], [0, 18, 14])
    assert not kernels.candidates(shop, state)[0].any()
    assert_same(kernels.place(shop, state, 1, 1, 0), state)


@pytest.mark.thorough
def test_padding_changes_nothing():
    run = jax.jit(partial(episode, describes=True))
    for instance in map(awkward, range(3)):
        alone, steps = run(KEY, instance.shop)
        shop = padded(instance)
        state = kernels.begin(shop)
        for able, *_, described, job, machine in zip(*jax.device_get(steps), strict=True):
            found = np.asarray(kernels.features(shop, state))
            np.testing.assert_allclose(found[: len(able), : able.shape[1]], described, rtol=1e-5, atol=1e-6)
            assert kernels.candidates(shop, state)[0].sum() == able.sum()
            state = kernels.place(shop, state, job, machine)
        assert_same(jax.tree.map(lambda row, n=instance.operation_count: row[:n], state.schedule), alone.schedule)
        assert_checked(instance, alone.schedule)


@pytest.mark.quick
def test_no_wait_and_actions_that_are_no_whole_numbers_are_refused_by_name():
    instance = jfjsp.generate(2, 2)
    with pytest.raises(ValueError, match="no_wait"):
        kernels.begin(instance.replace(no_wait=True).shop)
    state = jax.eval_shape(kernels.begin, instance.shop)
    with pytest.raises(ValueError, match="machine must be one whole number, not float32"):
        jax.eval_shape(kernels.place, instance.shop, state, 0, 0.5)
    with pytest.raises(ValueError, match=r"job must be one whole number, not int32 of the shape \[2\]"):
        jax.eval_shape(kernels.place, instance.shop, state, np.zeros(2, np.int32), 0)


@pytest.mark.quick
def test_check_takes_whole_ticks_in_a_shop_with_decimals():
    instance = jfjsp.Instance([[{0: 1.5}, {1: 2}], [{0: 0.5}]])
    ticks = kernels.Schedule(*np.array([[0, 1, 0], [0, 3, 3], [3, 7, 4]]))
    assert jfjsp.check(instance, ticks)
    (fault,) = jfjsp.check(instance, ticks._replace(start=np.array([0, 3, 2]), end=np.array([3, 7, 3]))).faults
    assert "1.5" in fault
    in_units = kernels.Schedule(*np.array([[0, 0], [0, 2], [2, 5]]))
    assert jfjsp.check(jfjsp.Instance([[{0: 2}], [{0: 3}]], due=[1.5, 4]), in_units)
    assert not jfjsp.check(instance, kernels.Schedule(*np.array([[0, -1, -1], [0, 0, 0], [3, 0, 0]])))


@pytest.mark.thorough
def test_a_search_starts_from_a_built_schedule():
    instance = jfjsp.Instance([[{m: time / 4 for m, time in step.items()} for step in job] for job in awkward(4).jobs])
    schedule = jax.jit(episode)(KEY, instance.shop)[0].schedule
    result = jfjsp.solve(instance, "makespan", algorithm="nsga2", population=2, generations=0, start_from=schedule)
    assert instance._scale > 1 and Checker(instance).in_ticks(result.best).end.max() <= schedule.end.max()


@pytest.mark.thorough
def test_an_episode_suits_an_accelerator_and_64_bit_types():
    shop = factories.factory(0).shop
    assert_fixed_trip_counts(partial(episode, describes=True), KEY, shop)
    assert_lowers_for_cuda(partial(episode, describes=True), KEY, shop)
    with jax.enable_x64(True):
        state, steps = jax.eval_shape(partial(episode, describes=True), KEY, shop)
    assert {array.dtype.name for array in jax.tree.leaves((state, steps[1:4]))} == {"int32", "float32"}
