"""Shifts between two dates, and the shifts and absences of resources."""

from datetime import date, datetime

import pytest

import jfjsp
from jfjsp._cli import main

pytestmark = pytest.mark.quick

STEPS = "Job,Step,Machine,Time (h),Operator,Fixture\nA,1,Saw,2,Ann or Bo,Jig\nA,2,Mill,3,,"
WEEKDAYS = {"days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "until": "14:00"}
SATURDAY = {"days": ["Sat"], "from": "06:00", "until": "12:00", "first": "2027-01-09", "last": "2027-01-09"}
SHIFTS = "Shift,Days,From,Until\nEarly,Mon-Fri,06:00,14:00"
START = {"start": "2027-01-04"}


def hours(document, key="shifts"):
    return {owner["name"]: owner[key] for owner in document["machines"] + document["resources"] if key in owner}


@pytest.mark.parametrize(
    "sheets",
    [
        {"Shifts": SHIFTS, "Overtime": [["Machine", "Date", "From", "Until"], ["Mill", date(2027, 1, 9), 6, 12]]},
        {
            "Overtime": [["Machine", "From", "To"], ["Mill", *(datetime(2027, 1, 9, h) for h in (6, 12))]],
            "Shifts": SHIFTS,
        },
        {"Shifts": "Machine,Days,From,Until,Valid from,Valid to\n,Mon-Fri,6,14\nMill,Sat,6,12,9.1.2027,9.1.2027"},
        {"Shifts": "Resource,Days,Date,Start,End\nall,Mon-Fri,,6,14\nMill,,2027-01-09,6,12"},
    ],
)
def test_overtime_adds_to_the_usual_hours(read, sheets):
    document = read({"Steps": STEPS} | sheets, **START)
    assert document["shifts"] == [WEEKDAYS] and hours(document) == {"Mill": [WEEKDAYS, SATURDAY], "Jig": []}


def test_a_start_may_be_fixed_in_overtime(read):
    steps = "Job,Step,Machine,Time (h),Fixed start\nA,1,Saw,2,2027-01-09 07:00"
    sheets = {"Steps": steps, "Shifts": SHIFTS, "Overtime": "Date,From,Until\n2027-01-09,6,12"}
    assert read(sheets, **START)["shifts"] == [WEEKDAYS, SATURDAY]


def test_dated_hours_may_be_the_only_ones(read):
    shifts = "Operator,Days,From,Until,Last day\n,Mon-Fri,6,14,\nBo,Mon-Fri,{},2027-01-15\n"
    assert hours(read(STEPS, shifts=shifts.format("6,14"), **START))["Bo"] == [WEEKDAYS | {"last": "2027-01-15"}]
    with pytest.raises(jfjsp.InputError, match=r"row 3.*--dated-shifts extra"):
        read(STEPS, shifts=shifts.format("8,16"), **START)
    for sense, count in ("only", 1), ("extra", 2):
        assert len(hours(read(STEPS, shifts=shifts.format("8,16"), dated_shifts=sense, **START))["Bo"]) == count


@pytest.mark.parametrize(
    "sheets",
    [
        {"Shifts": SHIFTS + "\nLate,Mon-Fri,14:00,22:00", "Operators": "Name,Shift\nAnn,early\nBo,"},
        {"Operators": "Name,Days,From,Until\nAnn,Mon-Fri,6,14\nBo,,,"},
        {"Operator shifts": "Name,Days,From,Until\nAnn,Mon-Fri,6,14"},
        {"Shifts": "Machine,Worker,Days,From,Until\nSaw,,Mon-Fri,6,22\n,Ann,Mon-Fri,6,14"},
    ],
)
def test_one_person_has_other_shifts(read, sheets):
    found = hours(read({"Steps": STEPS} | sheets, **START))
    assert found["Ann"] == [WEEKDAYS] and "Bo" not in found


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Absences": "Name,From,Until\nAnn,2027-01-05,2027-01-06"}, {"Ann": [[24, 72]]}),
        ({"Holidays": "Employee,Date\nBo,2027-01-05"}, {"Bo": [[24, 48]]}),
        ({"Leave": "Operator,Date,From,To\nBo,2027-01-05,08:00,12:00"}, {"Bo": [[32, 36]]}),
        ({"Downtime": "Resource,From,Until\nJig,2,4\nSaw,1,3"}, {"Saw": [[1, 3]], "Jig": [[2, 4]]}),
        ({"Maintenance": "Machine,From,Until,Technician\nSaw,1,3,Cy"}, {"Saw": [[1, 3]]}),
    ],
)
def test_absences(read, sheets, expected):
    assert hours(read({"Steps": STEPS} | sheets, **START), "unavailable") == expected


@pytest.mark.parametrize(
    ("sheets", "cause"),
    [
        ({"Overtime": "Date,From,Until\n2027-01-09,6,12"}, "row 2.*no row gives the usual hours"),
        ({"Shifts": "Days,From,Until,First,Last\nMon,6,14,2027-02-01,2027-01-01"}, "row 2.*before the first"),
        ({"Shifts": "Day,Date,From,Until\nMon,2027-01-09,6,14"}, "row 2.*is a Saturday"),
        ({"Shifts": "Date,From,Until\n1/2/2027,6,14"}, "row 2.*--date-order"),
        ({"Shifts": "Machine,Operator,Days,From,Until\nSaw,Ann,Mon,6,14"}, "row 2.*a row of its own"),
        ({"Shifts": SHIFTS, "Operators": "Name,Shift\nAnn,Night\nBo,"}, "row 2.*unknown shift 'Night'"),
        ({"Absences": "Operator,From,Until\nAnne,1,2"}, "row 2.*did you mean 'Ann'"),
    ],
)
def test_faults_are_named(read, sheets, cause):
    with pytest.raises(jfjsp.InputError, match=cause):
        read({"Steps": STEPS} | sheets, **START)


def test_a_listed_fixture_keeps_no_shifts(read, reading):
    listed = "Name,Count\nAnn,1\nBo,1\nJig,2"
    assert hours(read(STEPS, resources=listed, shifts=SHIFTS, **START)) == {"Jig": []}
    given = "Resource,Days,From,Until\nall,Mon-Fri,6,22\nJig,Mon-Fri,6,14"
    assert hours(read(STEPS, resources=listed, shifts=given, **START)) == {"Jig": [WEEKDAYS]}
    sheets = {"Steps": STEPS.replace("Fixture", "Needs"), "Shifts": SHIFTS}
    _, notes = reading({name: [row.split(",") for row in text.split("\n")] for name, text in sheets.items()}, **START)
    assert "shifts also hold for 'Ann', 'Bo', 'Jig'" in notes


@pytest.mark.parametrize(
    ("times", "window"),
    [
        ("2027-01-05,2027-01-05", [24, 48]),
        ("2027-01-05 08:00,2027-01-05", [32, 48]),
        ("2027-01-05,2027-01-06", [24, 48]),
    ],
)
def test_a_break_within_one_date_includes_that_day(read, times, window):
    assert hours(read(STEPS, breaks=f"Machine,From,Until\nSaw,{times}", **START), "unavailable") == {"Saw": [window]}


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ({"breaks": "Machine,From,Until\nSaw,3,3"}, "row 2: the break ends as it begins"),
        ({"breaks": "Resource,From,Until,Count\nBo,1,2,3\nBo,3,4,1"}, "column 'Count'.*resource of their own"),
        ({"breaks": "Resource,From,Until,Repeat\nAnn,1,2,weekly"}, "column 'Repeat'"),
        ({"shifts": "Resource,Days,From,Until,Headcount\nBo,Mon,6,14,2"}, "column 'Headcount'"),
    ],
)
def test_hours_that_would_be_misread_are_refused(read, table, cause):
    with pytest.raises(jfjsp.InputError, match=cause):
        read(STEPS, resources="Name,Count\nAnn,1\nBo,3\nJig,1", **table, **START)


def test_explain_shows_the_skills_and_the_hours(read, tmp_path, capsys):
    people = "Name,Skills,Shift\nAnn,Milling,Early\nCy,Miling,\nBo,First aid,"
    steps = "Job,Step,Machine,Time (h),Skill,Fixture\nA,1,Saw,2,Milling,Jig"
    read({"Steps": steps, "Staff": people, "Shifts": SHIFTS, "Absences": "Name,From,Until\nAnn,1,2"}, **START)
    assert main(["info", str(tmp_path / "shop.xlsx"), "--start", "2027-01-04", "--explain"]) == 0
    shown, notes = capsys.readouterr()
    assert "row 3: no operation needs the skill 'Miling'; did you mean 'Milling'?" in notes
    assert "no operation needs these skills: 'First aid'" in notes and "skill 'Milling': Ann\n" in shown
    assert "Ann: 1 unit; Mon, Tue, Wed, Thu, Fri 06:00-14:00; away from 2027-01-04 01:00 until" in shown
    assert "Cy: 1 unit; the shop's shifts, Mon" in shown and "Jig: 1 unit; at all hours" in shown
