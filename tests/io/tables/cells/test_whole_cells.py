"""A cell is parsed to its end, and a reading that no shop would mean is refused."""

import pandas as pd
import pytest
from table_samples import HEAD, names, rows, times

import jfjsp

pytestmark = pytest.mark.quick

START = {"start": "2027-01-04", "time_unit": "h"}
THREE = HEAD + "A,1,M1,1\nB,1,M2,1\nC,1,M3,1\n"


@pytest.mark.parametrize(
    ("cell", "machines"),
    [("M1/2", [0, 1]), ("M1 or 3", [0, 2]), ("not M3", [0, 1]), ("any but M1 and M2", [2]), ("M2,", [1])],
)
def test_phrases_that_choose_among_the_machines(reading, cell, machines):
    shop, _ = reading(f'{THREE}D,1,"{cell}",1\n')
    assert (shop.machine_count, list(shop.jobs[3][0])) == (3, machines)


@pytest.mark.parametrize(
    "cell",
    ["M1 (preferred), M2", "M1 if free", "M1-3", "M1 -> M2", "2x M1", "M1?", "TBD", "M1*", "M1 with crane", "#N/A"],
)
def test_any_other_phrase_is_no_new_machine_unless_the_user_says_so(reading, cell):
    with pytest.raises(jfjsp.InputError, match="row 5, column 'Machine'"):
        reading(f'{THREE}D,1,"{cell}",1\n')
    assert cell in names(reading(f'{THREE}D,1,"{cell}",1\n', machine_lists="no")[0], "machines")


@pytest.mark.parametrize("row", ['"A, B",2,M1,1', "J1-J3,1,M1,1", "#REF!,1,M1,1", "A,2-4,M1,1", "see above A,1,M1,1"])
def test_a_phrase_is_no_new_job_or_step(reading, row):
    with pytest.raises(jfjsp.InputError, match=r"row 5, column '(Job|Step)'"):
        reading(f"{THREE}{row}\n")


def test_too_many_options_are_refused_before_they_are_made(reading, monkeypatch):
    monkeypatch.setattr("jfjsp._runtime.limits.OPTIONS", 8)
    monkeypatch.setattr("jfjsp._io.tables.operations.options._times_of", None)
    with pytest.raises(jfjsp.InputError, match="more than 8 options"):
        reading(THREE + "D,1,any,1\nE,1,any,1\n")


@pytest.mark.parametrize(("cell", "hours"), [("1d 4h", 28), ("2h 30m", 2.5), ("PT1H30M", 1.5), ("1 day, 2:00:00", 26)])
def test_durations_in_parts(reading, cell, hours):
    assert times(reading(f'{HEAD}A,1,M1,"{cell}"\n', **START)[0]) == [[hours]]


@pytest.mark.parametrize(
    ("cell", "due"),
    [
        ("2027-01-05", 48),
        ("2027-01-05 16h30", 40.5),
        ("Tue 5 Jan 2027", 48),
        ("202701051200", 36),
        ("1900-01-01", None),
    ],
)
def test_only_a_date_without_a_time_ends_with_its_day(reading, cell, due):
    assert reading(f"Job,Step,Machine,Time,Due\nA,1,M1,1,{cell}\n", due_day="end", **START)[0].due == [due]


@pytest.mark.parametrize("zone", [None, "Europe/Berlin"])
def test_so_does_the_date_of_a_data_frame(zone):
    dates = pd.to_datetime(["2027-01-05 00:00", "2027-01-05 10:00"]).tz_localize(zone)
    frame = pd.DataFrame({"Job": ["A", "B"], "Step": 1, "Machine": "Saw", "Hours": 1, "Due": dates})
    assert jfjsp.read(frame, due_day="end", start="2027-01-04T00:00+01:00" if zone else "2027-01-04").due == [48, 34]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("2072-01-08", "far beyond all of the work"),
        ("2007-01-08", "many years before the start"),
        ("270108", "a date's number"),
        ("4711000", "far beyond all of the work"),
        ("Mon 2027-01-08", "which is a Friday"),
    ],
)
def test_a_due_date_that_nobody_means(reading, cell, message):
    with pytest.raises(jfjsp.InputError, match=f"row 2, column 'Due'.*{message}"):
        reading(f"Job,Step,Machine,Time,Due\nA,1,M1,1,{cell}\n", **START)


@pytest.mark.parametrize(("last", "noun"), [("4,6,8", "sum"), ("2,3,4", "mean")])
def test_a_job_that_sums_up_the_others(reading, last, noun):
    text = f"Job,Cut,Weld,Paint\nGate,3,4,5\nRail,1,2,3\nAll told,{last}\n"
    with pytest.raises(jfjsp.InputError, match=f"row 4: 'All told' is the {noun} of the other rows.*job=A"):
        reading(text, format="flowshop")
    assert reading(text, format="flowshop", columns="job=A")[0].job_count == 3


def with_hours(name, text):
    return {"Steps": rows(HEAD + "A,1,Saw,1\nA,2,Mill,1"), name: rows(text)}


@pytest.mark.parametrize(
    ("text", "windows"),
    [
        ("Date,From,Until\n2027-01-05,12:00,18:00", [[36, 42]]),
        ("From,To\n2027-01-05,2027-01-06", [[24, 48], [48, 72]]),
        ("From,To\n2027-01-05 12:00,2027-01-06 06:00", [[36, 54]]),
    ],
)
def test_holidays_with_hours_and_over_several_days(reading, text, windows):
    assert reading(with_hours("Holidays", text), **START)[0].unavailable == [windows] * 2


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("Holidays", "Date,Hours\n2027-01-05,4", "'Hours' could change the plan"),
        ("Holidays", "Date\n2027-01-05 12:00", "the times of day from and until"),
        ("Breaks", "Machine,From,Until\nSaw,12:00,12:30", "a time of every day, or of the first"),
        ("Shifts", "Days,From,Until,Hours\nMon-Fri,06:00,14:00,7.5", "lasts 8 hours, and not '7.5'"),
        ("Shifts", "Days,From,Until\nMon-Fri,06:00,14:00\nSat,00:00,00:00", "a whole day, or none"),
        ("Shifts", "Days,From,Until\nMon-Fri,8:00,4:30", "in the afternoon or in the next night"),
        ("Downtime", "Machine,From,Until,Status\nSaw,1,2,Cancelled", "has 'Cancelled'"),
        ("Shifts", "Days,From,Until,Week\nMon-Fri,06:00,14:00,X1", "'Week' could change when a row holds"),
        ("Calendar", "Machine,Days,From,To,Reason\nSaw,Mon,06:00,10:00,Maintenance", "has 'Maintenance'"),
    ],
)
def test_hours_that_read_two_ways(reading, name, text, message):
    with pytest.raises(jfjsp.InputError, match=f"sheet {name!r}.*{message}"):
        reading(with_hours(name, text), **START)


def test_a_saturday_of_one_machine_replaces_its_week_with_a_note_or_is_overtime(reading):
    week, saturday = "Machine,Days,From,Until\n,Mon-Fri,06:00,14:00", "\nSaw,Sat,06:00,12:00"
    _, notes = reading(with_hours("Shifts", week + saturday), **START)
    assert "'Saw' works only the hours of its own rows, and so not on Mon, Tue, Wed, Thu, Fri" in notes
    shop, _ = reading(with_hours("Shifts", week) | {"Overtime": rows("Machine,Days,From,Until" + saturday)}, **START)
    assert [len(shift["days"]) for shift in shop.to_dict()["machines"][0]["shifts"]] == [5, 1]
