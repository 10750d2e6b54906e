"""The choice of ticks: exact ones where a search's schedules fit, and else coarser ones with a notice."""

import random

import pytest

import jfjsp
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.checker import Checker
from jfjsp._model.scaling.horizon import ROOM, likely_end, worst_end

pytestmark = pytest.mark.quick

WEEKDAYS = [{"days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "until": "22:00"}]
IN_SHIFTS = {"time_unit": "min", "start": "2027-01-04", "shifts": WEEKDAYS, "resumable": True}


def routes(jobs, machines, time):
    rng = random.Random(0)
    return [[{on: time(rng)} for on in rng.sample(range(machines), 3)] for _ in range(jobs)]


def by_rates(rng):
    return 15 + 60 * rng.choice([20, 30, 40, 50]) / rng.randint(20, 90)


def dispatched_makespan(instance):
    (schedule,), checker = Dispatcher(instance, ["makespan"]).front.values(), Checker(instance)
    assert not checker.faults(checker.solution_of(schedule))
    return schedule.end.max()


def test_times_from_rates_are_rounded_to_the_second_if_four_decimals_are_too_many():
    jobs = routes(15, 5, by_rates)
    with pytest.warns(
        jfjsp.Notice, match=r"jobs\[\d+\].*rounded to the second.* becomes .*changes \d+ processing times"
    ):
        instance = jfjsp.Instance(jobs, **IN_SHIFTS)
    assert instance._scale == 60 and not instance._is_long
    assert instance.jobs == [[{on: round(60 * t) / 60 for on, t in step.items()} for step in job] for job in jobs]
    assert instance.replace() == instance and dispatched_makespan(instance) < 60 * 1440


def test_four_decimals_stay_where_the_worst_schedule_fits():
    with pytest.warns(jfjsp.Notice, match="rounded to four decimals"):
        assert jfjsp.Instance(routes(2, 5, by_rates), **IN_SHIFTS)._scale == 10_000


def test_exact_times_stay_exact_although_the_worst_schedule_would_not_fit():
    instance = jfjsp.Instance(routes(1200, 20, lambda rng: rng.randint(1000, 9000) / 100), **IN_SHIFTS)
    assert instance._scale == 100 and instance._is_long
    rules = instance._start_rules
    assert ROOM / 2 * dispatched_makespan(instance) < likely_end(rules) < 10**9 < worst_end(rules)


def test_a_shop_without_side_constraints_is_rounded_and_keeps_its_fast_kernels():
    with pytest.warns(jfjsp.Notice, match="rounded to steps of 0.01.*2000000.0131 becomes 2000000.01$"):
        instance = jfjsp.Instance([[(0, 2e6 + 0.0131)]])
    assert instance._scale == 100 and not instance._is_long


def test_whole_times_of_machines_that_work_side_by_side_may_sum_to_more_than_32_bits():
    instance = jfjsp.Instance([[(machine, 10**7)] for machine in range(300)])
    assert instance._scale == 1 and instance._is_long and dispatched_makespan(instance) == 10**7


@pytest.mark.parametrize("far", [{"due": [3 * 10**6]}, {"holidays": ["2032-01-05"]}], ids=str)
def test_a_far_date_makes_the_ticks_coarser(far):
    with pytest.warns(jfjsp.Notice, match="rounded to the second.*90.001 becomes 90$"):
        jfjsp.Instance([[(0, 90.001)]], **IN_SHIFTS, **far)


def test_rounding_makes_no_fixed_operations_collide():
    jobs = [[{"options": {0: 90.013}, "fixed": {"machine": 0, "start": k * 90_013 / 1000}}] for k in range(5)]
    with pytest.warns(jfjsp.Notice, match="rounded down to the second"):
        instance = jfjsp.Instance(jobs, due=[3 * 10**6] * 5, time_unit="min")
    assert dispatched_makespan(instance) == 450 * 60 + 3


def test_large_costs_lose_decimals_but_no_cost_becomes_0():
    def shop(small):
        return jfjsp.Instance([[{"options": [{"machine": 0, "time": 1, "cost": cost}]}] for cost in (3e6, small)])

    with pytest.warns(jfjsp.Notice, match="costs are rounded .* 1.2345 becomes 1.23$"):
        assert shop(1.2345)._scales.cost == 100
    with pytest.raises(jfjsp.InputError, match="3000000 is too large beside the decimals in use; make the largest"):
        shop(0.0001)


@pytest.mark.parametrize(
    ("jobs", "more", "advice"),
    [
        ([[(0, 10**8)]] * 20, {}, "plan fewer jobs at a time, or give all times in minutes or hours"),
        ([[(0, 10**7)]], {"release": [10**9]}, "after the latest release, at 1,000,000,000.*leave out"),
        ([[(0, 60)]], {"shifts": WEEKDAYS, "holidays": ["2070-01-06"]}, "after the latest holiday.*leave out"),
    ],
)
def test_a_refusal_names_its_cause_and_a_larger_unit_mends_it(jobs, more, advice):
    with pytest.raises(jfjsp.InputError, match=f"times would overflow.*{advice}"):
        jfjsp.Instance(jobs, time_unit="s", start="2027-01-04", **more)
    in_hours = [[(on, time / 3600) for on, time in job] for job in jobs]
    more = more | {"release": [time / 3600 for time in more.get("release", [0] * len(jobs))]}
    assert jfjsp.Instance(in_hours, time_unit="h", start="2027-01-04", **more).job_count == len(jobs)
