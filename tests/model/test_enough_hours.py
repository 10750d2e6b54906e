"""Needs that nobody can meet, hours that end for good, and times that would overflow."""

import pytest

import jfjsp
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.checker import Checker
from jfjsp._model.misgivings import misgivings

pytestmark = pytest.mark.quick

DAYS = ["Mon", "Tue", "Wed", "Thu", "Fri"]


def shift(begin, until, **dates):
    return {"days": DAYS, "from": f"{begin}:00", "until": f"{until}:00"} | dates


EARLY, LATE, ONE_DAY = shift(6, 14), shift(14, 22), shift(6, 14, last="2027-01-04")


def shop(*options, count=1, mill=(EARLY,), ann=(EARLY,), bo=(EARLY,), step=None, **more):
    """Jobs of one step, which by default takes 6 hours on the mill. The lathe always works."""
    options = [{"machine": "Mill", "time": 6} | option for option in options or [{}]]
    machines = [{"name": "Mill", "shifts": mill}, {"name": "Lathe"}]
    resources = [{"name": "Ann", "shifts": ann}, {"name": "Bo", "shifts": bo}]
    more = {"machines": machines, "resources": resources, "time_unit": "h", "start": "2027-01-04"} | more
    return jfjsp.Instance([[{"options": options} | (step or {})]] * count, **more)


def dispatched(instance):
    checker = Checker(instance)
    plan = checker.solution_of(next(iter(Dispatcher(instance, ["makespan"]).front.values())))
    assert checker.faults(plan) == []
    return plan


LATHE = {"machine": "Lathe", "time": 9}
ANN = r"operation 0 needs resource 0 \('Ann'\)"


@pytest.mark.parametrize(
    ("options", "hours", "cause"),
    [
        ([{"needs": ["Ann"]}], {"ann": [LATE]}, rf"needs\[0\]: job 0 {ANN} for 6 on machine 0 .* share no hours"),
        ([{"needs": ["Bo", "Ann"]}], {"ann": [shift(10, 18)]}, rf"needs\[1\].*{ANN}.*no stretch longer than 4; let it"),
        ([{"needs": [{"Ann": 9, "Bo": 6}]}], {"bo": [LATE]}, rf"{ANN} or resource 1 .*no stretch longer than 8"),
        ([{"setup": 2, "setup_needs": ["Ann"]}], {"ann": [LATE]}, rf"setup_needs\[0\].*{ANN} for 2 "),
        ([{"setup": 2, "setup_needs": ["Ann"]}], {"ann": [shift(10, 18)]}, "never available together with all.*'Ann'"),
        ([{"needs": ["Ann", "Bo"]}], {"mill": [], "ann": [LATE]}, "never available together with all.*'Ann'.*'Bo'"),
        ([{"needs": ["Ann", "Ann"]}], {}, "needs 2 units of resource 0 .* but the shop has 1 unit"),
        ([{"needs": ["Ann"]}, LATHE], {"ann": [ONE_DAY]}, rf"{ANN}, whose shifts all have a last date"),
        ([{}, LATHE], {"mill": [ONE_DAY]}, r"machines\[0\].shifts\[0\]: .*'Mill'\), whose shifts all have a last date"),
        ([{"time": 9}], {"mill": [ONE_DAY]}, "whose shifts end before it is done"),
        ([{"time": 9}], {"mill": [EARLY, LATE | {"last": "2027-01-05"}]}, "longest shift that comes every week has 8"),
    ],
)
def test_work_that_finds_no_hours_is_refused_by_name(options, hours, cause):
    with pytest.raises(jfjsp.InputError, match=cause):
        shop(*options, **hours)


@pytest.mark.parametrize(
    ("mill", "hours", "cause"),
    [
        ({"needs": ["Ann"]}, {"ann": [LATE]}, "share no hours that come every week"),
        ({"time": 9}, {"mill": [EARLY, LATE | {"last": "2027-01-05"}], "now": 48}, "that comes every week has 8"),
        ({}, {"mill": [ONE_DAY], "now": 20}, "whose shifts end before it is done"),
    ],
)
def test_an_option_that_is_left_out_gets_a_notice(mill, hours, cause):
    instance = shop(mill, LATHE, **hours)
    (notice,) = misgivings(instance)
    assert f"{cause}, so it is planned on another machine" in notice and dispatched(instance).machine.tolist() == [1]


OVERTIME = [EARLY, LATE | {"last": "2027-01-04"}]


@pytest.mark.parametrize(
    ("mill", "hours"),
    [
        ({"time": 10}, {"mill": OVERTIME}),
        ({"time": 10, "needs": ["Ann"]}, {"mill": [], "ann": OVERTIME}),
        ({"needs": ["Ann"]}, {"ann": [LATE, ONE_DAY]}),
        ({"setup": 2, "setup_needs": ["Ann"]}, {"ann": [shift(10, 18), ONE_DAY]}),
    ],
)
def test_dispatching_uses_dated_shifts_as_far_as_they_have_room(mill, hours):
    instance = shop(mill, LATHE | {"time": 500}, count=2, **hours)
    (notice,) = misgivings(instance)
    assert '"fixed" puts it into the dated shifts' in notice
    assert sorted(dispatched(instance).machine.tolist()) == [0, 1]


def test_a_temporary_worker_works_until_the_last_date():
    instance = shop({"time": 2, "needs": [{"Ann": 2, "Bo": 8}]}, count=5, ann=[ONE_DAY])
    plan = dispatched(instance)
    assert plan.resources.ravel().tolist() == [0, 0, 0, 0, 1] and plan.end.max() == 38
    assert list(misgivings(instance)) == []


@pytest.mark.parametrize("mill", [[ONE_DAY], [shift(6, 8), ONE_DAY]], ids=["only then", "in overtime"])
def test_a_fixed_operation_may_use_hours_that_never_come_again(mill):
    assert dispatched(shop(mill=mill, step={"fixed": {"machine": "Mill", "start": 7}})).end.tolist() == [13]


def test_a_crew_is_found_among_very_many_choices():
    resources = [{"name": "Foreman"}, {"name": "Hands", "count": 15}]
    instance = jfjsp.Instance([[{"options": {0: 1}, "needs": [["Foreman", "Hands"]] * 16}]], resources=resources)
    assert sorted(dispatched(instance).resources[0]) == [0] + [1] * 15


@pytest.mark.parametrize("needs", [{"needs": ["Ann"]}, {"setup": 0.0001, "setup_needs": ["Ann"]}], ids=str)
def test_waiting_for_a_resource_must_not_overflow(needs):
    hours = {"mill": [], "ann": [EARLY | {"days": ["Mon"]}]}
    assert shop({"time": 6.0001}, count=700, **hours)._scale == 10_000
    with pytest.warns(jfjsp.Notice, match="times are rounded to"):
        assert shop({"time": 6.0001} | needs, count=700, **hours)._scale < 10_000


@pytest.mark.parametrize(
    ("key", "option", "more"),
    [
        ("needs", {"needs": ["Ann"]}, {}),
        ("setup_needs", {"setup": 1, "setup_needs": ["Ann"]}, {}),
        ("first_lot", {"first_lot": 1, "last_lot": 1}, {}),
        ("capacity", {}, {"machines": [{"name": "Mill", "capacity": 2}]}),
        ("shifts", {}, {"shifts": [EARLY, LATE | {"last": "2027-01-05"}]}),
    ],
)
def test_no_wait_is_refused_beside_a_newer_key(key, option, more):
    with pytest.raises(jfjsp.InputError, match=f"no_wait can't be combined with .*'{key}'"):
        shop(option, mill=[], ann=[], bo=[], no_wait=True, **more)


@pytest.mark.parametrize(
    ("saw", "oven", "step", "warns"),
    [
        ({"shifts": [EARLY]}, {}, {}, True),
        ({"shifts": [EARLY]}, {"shifts": [EARLY, LATE]}, {}, True),
        ({"unavailable": [(3, 9)]}, {}, {}, True),
        ({"shifts": [EARLY]}, {"unavailable": [(0, 2000)]}, {}, True),
        ({}, {}, {"needs": ["Ann"]}, True),
        ({"shifts": [EARLY]}, {}, {"resumable": False}, False),
        ({"shifts": [EARLY]}, {"shifts": [EARLY]}, {}, False),
        ({"shifts": [EARLY, LATE]}, {"shifts": [EARLY]}, {}, False),
        ({"unavailable": [(3, 9)]}, {"unavailable": [(2, 9)]}, {}, False),
        ({}, {"shifts": [EARLY]}, {}, False),
    ],
)
def test_a_notice_names_lots_that_stop_coming_while_the_next_step_works(saw, oven, step, warns):
    options = {"machine": "Saw", "time": 6, "first_lot": 1}, {"machine": "Oven", "time": 8, "last_lot": 1}
    steps = [{"options": [options[0]], "resumable": True} | step, {"options": [options[1]]}]
    machines, resources = [{"name": "Saw"} | saw, {"name": "Oven"} | oven], [{"name": "Ann", "shifts": [EARLY]}]
    instance = jfjsp.Instance([steps], machines=machines, resources=resources, time_unit="h", start="2027-01-04")
    words = "job 0 operation 0 hands on transfer lots and can pause while job 0 operation 1 works on"
    assert any(words in notice for notice in misgivings(instance)) == warns
