"""Dates, time zones and names as people type them into cells."""

import pytest
from table_samples import LONG, UTC

import jfjsp

pytestmark = pytest.mark.quick


def test_lookalikes_are_pointed_out(reading):
    assert "'Mill' and '*Mill*' look alike" in reading(LONG.replace("Mill,3", "*Mill*,3"))[1]
    with pytest.raises(jfjsp.InputError, match="may be a date's number"):
        reading("job,op,machine,time,due\nA,1,M,1,46391.5\n", start="2027-01-04", time_unit="min")


def test_day_and_month_are_never_guessed(reading):
    text, anchor = "job,op,machine,time,due\nA,1,M,1,02/03/2027\n", {"start": "2027-02-01", "time_unit": "days"}
    with pytest.raises(jfjsp.InputError, match="--date-order"):
        reading(text, **anchor)
    assert [reading(text, date_order=order, **anchor)[0].due for order in ("mdy", "dmy")] == [[2], [29]]
    assert reading(text + "B,1,M,1,13/03/2027\n", **anchor)[0].due == [29, 40]


@pytest.mark.parametrize(
    ("heading", "cell", "options", "expected"),
    [
        ("Days until due", "2", {}, 48),
        ("Due in weeks", "1", {}, 168),
        ("Due", "2027-01-04 14:00 UTC+1", UTC, 7),
        ("Due", "2027-01-04 14:00 GMT-03:30", UTC, 11.5),
        ("Due", "2027-01-04 14:00 EST", UTC, 13),
        ("Due", "2027-01-04T10:00-12:00", UTC, 16),
        ("Due", "2027-01-04 14:00-05:00", {"start": "2027-01-04T06:00-05:00"}, 8),
        ("Due", "2027-01-05", UTC, 18),
        ("Due", "2027-01-05", UTC | {"due_day": "end"}, 42),
        ("Due", "2027-01-05 10:00-12:00", UTC, "range of times"),
        ("Due", "2027-01-05 10:00 CST", UTC, "stands for several"),
        ("Due", "2027-01-05 10:00 EST", {"start": "2027-01-04"}, "start needs one too"),
    ],
)
def test_due_dates(reading, heading, cell, options, expected):
    text = f"Job,Step,Machine,Hours,{heading}\nA,1,Saw,5,{cell}\n"
    if isinstance(expected, str):
        with pytest.raises(jfjsp.InputError, match=expected):
            reading(text, **options)
    else:
        assert reading(text, **options)[0].due == [expected]
