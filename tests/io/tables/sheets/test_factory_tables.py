"""Tables and benchmark files with assembly, shifts, holidays, transport, lags and costs."""

import warnings
from datetime import date, time

import openpyxl
import pytest
from shops import data_folder

import jfjsp

pytestmark = pytest.mark.quick

STEPS = "Job,Step,Machine,Time (h)\nA,1,Saw,2\nA,2,Mill,3\nB,1,Mill,1\n"


@pytest.fixture
def read(tmp_path):
    """From the text of a table, or a workbook's rows by sheet; and the texts of further tables. It gives the JSON."""

    def read(content, name="shop.csv", **options):
        if isinstance(content, str):
            (tmp_path / name).write_text(content)
        else:
            book, name = openpyxl.Workbook(), "shop.xlsx"
            book.remove(book.active)
            for title, rows in content.items():
                sheet = book.create_sheet(title)
                for row in [line.split(",") for line in rows.splitlines()] if isinstance(rows, str) else rows:
                    sheet.append(row)
            book.save(tmp_path / name)
        for key in options.keys() & {"shifts", "holidays", "transport", "orders"}:
            (tmp_path / f"{key}.csv").write_text(options[key])
            options[key] = tmp_path / f"{key}.csv"
        with warnings.catch_warnings(action="ignore", category=jfjsp.Notice):
            return jfjsp.read(tmp_path / name, **options).to_dict()

    return read


def links(document):
    names = [job.get("name", j) for j, job in enumerate(document["jobs"])]
    return {name: [names[k] for k in job.get("after", ())] for name, job in zip(names, document["jobs"], strict=True)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Job,Step,Machine,Time,Predecessor\nT,1,S,3,\nU,1,L,4,T\nU,2,S,1,\n", {"T": [], "U": ["T"]}),
        (
            "Job,Step,Machine,Time,After\nT,1,S,3,\nV,1,S,3,\nU,1,L,4,T;V\nU,2,S,1,T;V\n",
            {"T": [], "V": [], "U": ["T", "V"]},
        ),
        ("Job,Step,Machine,Time,After job\n1,1,S,3,\n1,2,S,3,\n2,1,L,4,1\n2,2,S,1,1\n", {"1": [], "2": ["1"]}),
        ("Job,Step,Machine,Time,Successor\nT,1,S,3,U\nU,1,L,4,\nU,2,S,1,\n", {"T": [], "U": ["T"]}),
        (
            "Job,Step,Machine,Time,After\nT,1,S,3,\nU,1,L,4,\nU,2,S,1,T\n",
            {"T": [], "U / 1": [], "U / 2": ["T", "U / 1"]},
        ),
        ("Job,Task,Machine,Time,Depends on\nT,Cut,S,3,\nT,Sand,S,1,Cut\nU,Glue,L,4,Sand\n", {"T": [], "U": ["T"]}),
    ],
)
def test_a_column_links_jobs(read, text, expected):
    assert links(read(text)) == expected


def test_a_job_that_branches_is_due_once(read):
    document = read(
        "Job,Task,Machine,Time,Predecessor,Due\nT,Top,S,3,,9\nT,Legs,L,4,,\nT,Glue,B,2,Top;Legs,\nT,Oil,B,2,Glue,\n"
    )
    assert links(document) == {"T / Top": [], "T / Legs": [], "T / Glue": ["T / Top", "T / Legs"]}
    assert [(job.get("due"), job["weight"]) for job in document["jobs"]] == [(None, 0), (None, 0), (9, 1)]


def test_orders_wait_for_orders(read):
    orders = "Order,Part,Quantity,Waits for\nS1,A,2,\nS2,A,1,\nS3,B,1,S1; S2\n"
    assert links(read(STEPS.replace("Job", "Part"), orders=orders, time_per="lot")) == {
        "S1": [],
        "S2": [],
        "S3": ["S1", "S2"],
    }
    assert links(read({"Steps": STEPS, "Jobs": "Job,After\nA,\nB,A"})) == {"A": [], "B": ["A"]}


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


def test_operations_that_are_linked_by_arcs_become_chains(read):
    document = read("# a Y\n4 3 2\n0 2\n1 2\n2 3\n1 0 5\n2 0 3 1 4\n1 1 2\n1 0 1\n", "shop.txt")
    assert links(document) == {0: [], 1: [], 2: [0, 1]}
    assert [[step["name"] for step in job["operations"]] for job in document["jobs"]] == [["0"], ["1"], ["2", "3"]]


def test_the_published_files_agree(monkeypatch):
    folder = data_folder() / "beyond"
    if not folder.is_dir():
        pytest.skip("JFJSP_DATA has no folder beyond")
    monkeypatch.setenv("JFJSP_DATA", str(folder))
    assert jfjsp.load("dafjs01") == jfjsp.read(folder / "dafjs01.json") and jfjsp.load("yfjs17").operation_count == 289
