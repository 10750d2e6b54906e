"""Random shops are what their arguments say, and equal those that instances give."""

from functools import partial

import jax
import numpy as np
import pytest
from episodes import episode, instance_of
from shops import assert_checked, assert_same

from jfjsp import kernels

KEYS = jax.random.split(jax.random.key(0), 200)


def each(stack):
    stack = jax.device_get(stack)
    return (jax.tree.map(lambda array, number=number: array[number], stack) for number in range(len(KEYS)))


def test_shops_keep_to_their_ranges_and_have_an_instances_arrays():
    sizes = {"jobs": 4, "machines": 5, "operations": (2, 4), "options": (1, 3), "times": (3, 9), "due": 1.3}
    shops = list(each(jax.vmap(partial(kernels.random_shop, **sizes))(KEYS)))
    instances = list(map(instance_of, shops))
    operations = [options for instance in instances for job in instance.jobs for options in job]
    assert {len(job) for instance in instances for job in instance.jobs} == {2, 3, 4}
    for drawn, possible in (
        (list(map(len, operations)), range(1, 4)),
        ([machine for options in operations for machine in options], range(5)),
        ([time for options in operations for time in options.values()], range(3, 10)),
    ):
        values, counts = np.unique(drawn, return_counts=True)
        assert values.tolist() == list(possible) and counts.min() > 0.8 * counts.max()
    for shop, instance in zip(shops[:20], instances, strict=False):
        assert instance.due == [13 * sum(min(options.values()) for options in job) // 10 for job in instance.jobs]
        for name in "time", "eligible", "option_count", "job", "first", "last", "release", "operation_count":
            expected = getattr(instance.shop, name)
            assert_same(getattr(shop, name)[tuple(map(slice, expected.shape))], expected)
        assert np.all(shop.shortest <= instance.shop.shortest) or (shop.time < 0).all(axis=0).any()
        padding = slice(instance.operation_count, None)
        assert np.all(shop.time[padding] == [0, -1, -1, -1, -1]) and not shop.job[padding].any()


@pytest.mark.thorough
@pytest.mark.parametrize(
    "sizes", [{}, {"operations": (1, 5), "times": (0, 2), "due": None}, {"jobs": 1, "machines": 1}]
)
def test_episodes_on_random_shops_give_what_the_decoder_does(sizes):
    def run(key):
        shop = kernels.random_shop(key, **sizes)
        state, steps = episode(key, shop)
        genes = kernels.Population(state.schedule.machine[None], steps[4][None])
        return shop, state.schedule, kernels.decode(shop, genes, decoder="semi_active")

    for shop, schedule, decoded in list(each(jax.jit(jax.vmap(run))(KEYS)))[:30]:
        assert_same(list(schedule), [column[0] for column in decoded])
        assert_checked(instance_of(shop), kernels.Schedule(*(row[: shop.operation_count] for row in schedule)))


@pytest.mark.quick
@pytest.mark.parametrize(
    ("sizes", "words"),
    [
        ({"jobs": 0}, "jobs must be a whole number from 1 on"),
        ({"machines": (2, 3)}, "machines must be a whole number from 1 on, not"),
        ({"operations": (3, 2)}, r"operations must be .* \(least, most\), not \(3, 2\)"),
        ({"times": (1, 2.5)}, "times must be"),
        ({"options": 6}, "6 options among 5 machines"),
        ({"due": float("nan")}, "due must be a number"),
        ({"times": 10**8}, "could add up to more than"),
    ],
)
def test_impossible_sizes_are_refused_by_name(sizes, words):
    with pytest.raises(ValueError, match=words):
        kernels.random_shop(KEYS[0], **sizes)
