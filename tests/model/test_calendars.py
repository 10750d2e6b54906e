"""Dates that lie far ahead in a shop with shifts, and hours that many machines share."""

from datetime import date, timedelta

import pytest

import jfjsp

pytestmark = pytest.mark.quick

WEEK = {"days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "until": "14:00"}
FAR = 143 * 365 * 24


def shop(count=800, job=(), step=(), last_machine=(), **keys):
    jobs = [{"operations": [{0: 1}, {"options": {1: 1}} | dict(step)]} | dict(job)]
    machines = [{}] * (count - 1) + [dict(last_machine)]
    return jfjsp.Instance(jobs, machines=machines, start="2027-01-04", time_unit="h", **{"shifts": [WEEK]} | keys)


@pytest.mark.parametrize(
    ("keys", "named"),
    [
        ({"holidays": ["2170-01-01"]}, "a holiday is 2170-01-01"),
        ({"shifts": [WEEK, WEEK | {"days": ["Sat"], "last": "2170-01-01"}]}, "the date of a shift is 2170-01-01"),
        ({"last_machine": {"unavailable": [(0, FAR)]}}, "a window of machine 799 ends at .*2169"),
        ({"job": {"release": FAR}}, "the last release is at .*2169"),
        ({"step": {"lag": FAR}}, "the longest lag"),
        ({"step": {"fixed": {"machine": 1, "start": FAR}}}, "the fixed start"),
        ({"now": FAR}, "the present moment"),
        ({"count": 2, "holidays": ["2900-01-01"]}, "a holiday is 2900-01-01; that is more than 40,000 shifts"),
    ],
)
def test_a_date_that_would_fill_the_memory_with_shifts_is_refused_by_name(keys, named):
    with pytest.raises(jfjsp.InputError, match=f"{named}.*which is the limit"):
        shop(**keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"count": 20, "holidays": ["2170-01-01"]},
        {"holidays": ["2037-01-01"]},
        {"job": {"due": FAR, "deadline": FAR}},
    ],
)
def test_other_far_dates_are_taken_and_like_machines_share_their_hours(keys):
    (hours,) = set(shop(**keys)._start_rules.hours)
    assert hours.fit(0, 1, False) == (6, 7)


def test_a_table_of_holidays_is_not_copied_to_more_machines_than_fit(tmp_path):
    rows = "".join(f"J{number},M{number},30\n" for number in range(800))
    (tmp_path / "orders.csv").write_text(f"Job,Machine,Time (min)\n{rows}")
    days = "".join(f"{date(2027, 1, 9) + timedelta(weeks=week)}\n" for week in range(400))
    (tmp_path / "holidays.csv").write_text(f"Holiday\n{days}")
    with pytest.raises(jfjsp.InputError, match="more than 250,000 holidays times machines"):
        jfjsp.read(tmp_path / "orders.csv", start="2027-01-04", holidays=tmp_path / "holidays.csv")
