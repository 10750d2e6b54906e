"""The key `deadline`: reading, writing and checking it, and the objectives that compare a job's end with a date."""

import jax
import numpy as np
import pytest

import jfjsp
from jfjsp import kernels
from jfjsp._model.arrays import ExactSchedule
from jfjsp._model.checker import Checker
from jfjsp._model.result import Solution
from jfjsp.kernels._arrays.padding import pad_to_size_class

pytestmark = pytest.mark.quick

JOBS = [
    {"name": "Shaft", "deadline": 4.5, "due": 9, "weight": 2, "operations": [{0: 2}, {1: 3}]},
    {"operations": [{1: 1}]},
    {"deadline": 0, "due": 1, "operations": [{0: 4}]},
]
SHOP = jfjsp.Instance(JOBS)
PLAN = Solution({}, *np.array([[0, 0, 1, 2], [0, 1, 0, 0], [0, 1, 1, 0], [0, 2, 0, 2], [2, 5, 1, 6]]))


def test_it_is_written_as_it_was_read_in_version_3():
    document = SHOP.to_dict()
    assert document["version"] == 3 and [job.get("deadline") for job in document["jobs"]] == [4.5, None, 0]
    assert jfjsp.Instance(document["jobs"]) == SHOP and SHOP.shop.constraints == ("deadline",)


def test_the_checker_names_each_late_job():
    assert Checker(SHOP).faults(PLAN) == [
        "job 0 ('Shaft') ends at 5, but its deadline is 4.5",
        "job 2 ends at 6, but its deadline is 0",
    ]
    assert Checker(jfjsp.Instance([JOBS[0] | {"deadline": 5}, JOBS[1], JOBS[2] | {"deadline": 6}])).faults(PLAN) == []


@pytest.mark.parametrize(("name", "value"), [("deadline_excess", 6.5), ("total_earliness", 8)])
def test_the_objectives_by_hand_with_and_without_padding(name, value):
    ticks = PLAN.machine, 2 * PLAN.start, 2 * PLAN.end
    assert Checker(SHOP).value(name, ExactSchedule(*ticks)) == value
    for shop in SHOP.shop, pad_to_size_class(SHOP.shop):
        schedule = kernels.Schedule(*(np.pad(row, (0, len(shop.job) - 4), constant_values=3) for row in ticks))
        assert jax.jit(getattr(kernels, name))(shop, schedule) == 2 * value


@pytest.mark.parametrize(
    ("deadline", "more", "message"),
    [
        (-1, {}, r"jobs\[0\].deadline"),
        ("soon", {}, r"jobs\[0\].deadline"),
        (9, {"no_wait": True}, "no_wait can't be combined with 'deadline'"),
        (10**10, {}, r"jobs\[0\].deadline"),
    ],
)
def test_bad_input_is_refused_by_name(deadline, more, message):
    with pytest.raises(jfjsp.InputError, match=message):
        jfjsp.Instance([{"deadline": deadline, "operations": [{0: 1}]}], **more)


def test_an_algorithm_that_does_not_heed_deadlines_refuses_them():
    with pytest.raises(jfjsp.InputError, match="can't honour this instance's 'deadline'"):
        jfjsp.solve(jfjsp.Instance([{"deadline": 5, "operations": [{0: 1}]}]), algorithm="hga_vnd", generations=1)
