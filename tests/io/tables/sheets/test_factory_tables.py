"""Tables with breaks, setups, shifts, holidays, transport, lags and costs."""

from datetime import date, datetime, time

import pytest
from table_samples import LONG, STEPS

import jfjsp

pytestmark = pytest.mark.quick


def test_sheets_of_shifts_holidays_and_transport(read):
    shifts = [["Shift", "Machine", "Days", "Start", "End"], ["Early", "all", "Mon-Fri", time(6), time(14)]]
    shifts += [["Night", "Mill", "Sat, Sun", "10 pm", "6:00"]]
    sheets = {"Steps": STEPS, "Shifts": shifts, "Holidays": [["Date", "Name"], [date(2027, 1, 6), "Epiphany"]]}
    document = read(sheets | {"Transport": "From,To,Time (min)\nSaw,Mill,15"}, start="2027-01-04")
    assert document["shifts"] == [{"days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "until": "14:00"}]
    assert document["machines"][1]["shifts"] == [{"days": ["Sat", "Sun"], "from": "22:00", "until": "06:00"}]
    assert (document["holidays"], document["transport"]) == (["2027-01-06"], [{"from": 0, "to": 1, "time": 0.25}])


def test_the_same_from_files(read):
    shifts, matrix = "Days,From,Until\nFri-Mon,06:00,08:00\n", ",Saw,Mill\nSaw,0,1\nMill,2,-\n"
    document = read(STEPS, shifts=shifts, holidays="2027-01-08\n", transport=matrix, start="2027-01-04", resumable=True)
    assert document["shifts"][0]["days"] == ["Mon", "Fri", "Sat", "Sun"] and document["holidays"] == ["2027-01-08"]
    assert [trip["time"] for trip in document["transport"]] == [1, 2] and document["resumable"]
    assert read(STEPS, holidays="Date\n2027-01-05\n", start="2027-01-04")["machines"][0]["unavailable"] == [[24, 48]]


def test_columns_of_lags_pauses_and_costs(read):
    text = "Job,Step,Machine,Quantity,Minutes per piece,Lag (h),Can pause,Cost per piece,Energy\n"
    text += "A,1,S,5,2,,no,3,7\nA,2,S,5,2,1,yes,,7\n"
    first, second = read(text)["jobs"][0]["operations"]
    assert (first["resumable"], second["resumable"], second["lag"]) == (False, True, 60)
    assert first["options"] == [{"machine": 0, "time": 10, "cost": 15}]  # the energy may be for a piece or for the lot
    assert (
        read("Job,Step,Machine,Time,Cooling time\nA,1,S,3,\nA,2,S,3,9\n", columns="lag=E")["jobs"][0]["operations"][1][
            "lag"
        ]
        == 9
    )


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ("Job,Step,Machine,Time,After\nT,1,S,3,U\nU,1,L,4,T\n", {}, "the rows ., . wait for each other in a circle"),
        ("Job,Step,Machine,Time,After\nT,1,S,3,\nU,1,L,4,Q\n", {}, "row 3.*'Q' names no step and no job.*predecessor="),
        ("Job,Step,Machine,Time,Resumable\nT,1,S,3,maybe\n", {}, "row 2.*expected yes or no"),
        (STEPS, {"shifts": "Days,From,Until\nMon,6,14\n"}, "shifts need the date.*--start"),
        (STEPS, {"shifts": "Days,From,Until\nMoon,6,14\n", "start": "2027-01-04"}, "row 2.*expected days"),
        (STEPS, {"shifts": "Days,From,Until\nMon,6,25:00\n", "start": "2027-01-04"}, "row 2.*time of day"),
        (STEPS, {"shifts": "Days,From,Until,Break\nMon,6,14,30\n", "start": "2027-01-04"}, "would change the hours"),
        (STEPS, {"shifts": "Days,From,Until\nMon,6,8\n", "start": "2027-01-04"}, "longest shift has 2.*--resumable"),
        ({"Steps": STEPS, "Shifts": "Name,Hours\nEarly,8"}, {}, "working hours.*--skip-sheet 'Shifts'"),
        ({"Steps": STEPS, "Distances": "From,To,Metres\nSaw,Mill,80"}, {}, "--skip-sheet 'Distances'"),
        (STEPS, {"transport": "From,To,Time\nSaw,Mill,\nMill,Saw,1\n"}, "row 2.*transport time is missing"),
        (STEPS, {"transport": "From,To,Time\nSaw,Drill,1\n"}, "row 2.*unknown machine 'Drill'"),
        ("3 2 2\n0 1\n1 0\n1 0 5\n1 0 3\n1 1 2\n", {"name": "shop.txt"}, "line .: the arcs form a circle"),
        ("3 2 2\n0 2\n1 3\n1 0 5\n1 0 3\n1 1 2\n", {"name": "shop.txt"}, "line 3: there is no operation 3"),
        ("3 2 2\n0 2\n1 2\n1 0 5\n1 0 3\n", {"name": "shop.txt"}, "2 arcs and 3 operations.*4 lines follow"),
        ("3 2 2\n0 2\n1 2\n1 0 5\n2 0 3\n1 1 2\n", {"name": "shop.txt"}, "line 5: expected 2 pairs"),
    ],
)
def test_faults_are_named(read, content, options, cause):
    with pytest.raises(jfjsp.InputError, match=cause):
        read(content, **options)


def test_dates_breaks_and_setups(reading, tmp_path):
    sheets = {
        "Orders": [
            ["Order", "Step", "Machine", "Minutes", "Family", "Due"],
            ["A", 1, "Saw", 30, "oak", datetime(2027, 1, 4, 8)],
            ["B", 1, "Saw", 90, "pine", "05.01.2027 06:00"],
        ],
        "Maintenance": [["Machine", "From", "Until"], ["saw", "2027-01-04 07:00", "2027-01-04 07:30"]],
        "Changeovers": [["Machine", "From", "To", "Time"], ["Saw", "oak", "pine", 15]],
    }
    with pytest.raises(jfjsp.InputError, match=r"row 2, column 'Due'.*--start"):
        reading(sheets)
    instance, _ = reading(sheets, start="2027-01-04 06:00", time_unit="hours")
    assert (instance.jobs, instance.due, instance.unavailable) == ([[{0: 0.5}], [{0: 1.5}]], [2, 24], [[[1, 1.5]]])
    assert instance.setups == [{"machine": 0, "from": "oak", "to": "pine", "time": 0.25}]
    (tmp_path / "breaks.csv").write_text("machine;start;end\nMill;2;3,5\n")
    assert reading(LONG, breaks=tmp_path / "breaks.csv")[0].unavailable == [[], [[2, 3.5]], []]
