"""Tables as planners type them. Each is read right, or refused with the option that settles it."""

import io
from datetime import datetime, time, timedelta

import openpyxl
import pytest

import jfjsp
from jfjsp._cli import main

pytestmark = pytest.mark.quick

HEAD = "Job,Step,Machine,Time\n"
UTC = {"start": "2027-01-04T06:00Z"}


def rows(text):
    return [
        [float(c) if c.replace(".", "").isdigit() else c or None for c in line.split(",")] for line in text.split("\n")
    ]


def times(instance):
    return [[min(options.values()) for options in job] for job in instance.jobs]


def names(instance, kind):
    return [entry["name"] for entry in instance.to_dict()[kind]]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("Shaft,3,4,5\nFlange,6,2,7\n", {"format": "flowshop"}, [[3, 4, 5], [6, 2, 7]]),
        ("Job 1,3,4,5\nJob 2,6,2,7\n", {"format": "flowshop"}, [[3, 4, 5], [6, 2, 7]]),
        ("Shaft,1,2\nFlange,6,2\n", {"format": "flowshop", "heading_row": 0}, [[1, 2], [6, 2]]),
        ("Job,1,2\nFlange,6,2\nPin,3,3\n", {"format": "flowshop"}, [[6, 2], [3, 3]]),
        (",Lathe,Speed lathe\nA,3,4\nB,5,7\n", {"format": "flowshop"}, [[3, 4], [5, 7]]),
        ("Job,Step,Machine,Time/min,Previous owner,Item\nA,1,S,3,x,1\nA,2,S,4,x,2\n", {"time_unit": "s"}, [[180, 240]]),
        ("3,4,5\n6,2,7\n", {"format": "flowshop"}, [[3, 4, 5], [6, 2, 7]]),
        ("3 4 5 1\n6 2 7 1\n", {"format": "flowshop"}, [[3, 4, 5, 1], [6, 2, 7, 1]]),
        ("Order,Part,Step,Machine,Time\nA,x,1,S,5\nA,x,2,M,8\nA,y,1,D,7\nB,x,1,S,4\n", {}, [[5, 8], [7], [4]]),
        ("Order,Part,Task,Machine,Time\nA,x,Cut,S,5\n,,Mill,M,8\n,y,Drill,D,7\n", {}, [[5, 8], [7]]),
        ("Order,Product,Machine,Time\nA,x,S,5\nA,x,M,8\nA,y,D,7\n", {}, [[5, 8], [7]]),
        ("Order,Part,Step,Machine,Time\nA,x,1,S,5\nA,y,2,M,8\n", {"columns": "part="}, [[5, 8]]),
        (
            "Job,Task,Machine,Time\nA,Paint,B,2\nA,Paint,B,2\nA,Dry,O,5\nA,Paint,B,3\n",
            {"repeated_rows": "visits"},
            [[2, 2, 5, 3]],
        ),
        (HEAD + "A,1,B,2\nA,2,O,5\nA,1,B,2\n", {"repeated_rows": "visits"}, [[2, 2, 5]]),
        (HEAD + "A,1,B,2\nA,1,B,2\n", {"repeated_rows": "drop"}, [[2]]),
        ("Order,Step,Machine,Qty,Minutes per piece\nA,1,S,20,1.5\nA,2,M,,3\n", {}, [[30, 60]]),
        ("Order,Op,Machine,Lot size,Set-up (min),Cycle time (s)\nA,1,S,10 pcs,2,6\n", {"time_unit": "min"}, [[3]]),
        ("Order,Op,Machine,Quantity,Run time (min/pc),Setup\nA,1,S,3,0.1,\nA,2,S,3,2,4\n", {}, [[0.3, 10]]),
        ("Order,Op,Machine,Qty,Hours per 100 pieces\nA,1,S,250,2\n", {}, [[5]]),
        ("Order,Op,Machine,Qty,Time per unit,Total time\nA,1,S,4,2,8\n", {}, [[8]]),
        ("Order,Op,Machine,Qty,Setup,Total time\nA,1,S,4,2,8\n", {}, [[8]]),
        ("Auftrag;Vorgang;Maschine;Menge;Rüstzeit;Stückzeit\nA;10;S;4;5;1,5\n", {}, [[11]]),
        ("Work order,Op,Work centre,Setup time,Run time\n1,10,S,15,30\n", {}, [[45]]),
        ("Order,Step,Machine,Quantity,Time\nA,1,S,20,2\n", {"time_per": "piece"}, [[40]]),
        ("Order,Step,Machine,Quantity,Time\nA,1,S,20,2\n", {"time_per": "lot"}, [[2]]),
        ("Order,Step,Machine,Quantity,Time\nA,1,S,1,2\n", {}, [[2]]),
        ("Order,Step,Qty,M1,M2\nA,1,5,2,3\nA,2,5,-,4\n", {"time_per": "piece"}, [[10, 20]]),
        ("Order,Step,Machine,Quantity,Pieces per hour\nA,1,P,600,300\n", {}, [[2]]),
        ("Order,Step,Machine,Quantity,Rate (pcs/h)\nA,1,P,600,400\n", {"time_unit": "min"}, [[90]]),
        ("Job,Step,Machine,Time,Hourly rate,Setup cost\nA,1,P,6,40,9\n", {}, [[6]]),
        ('Job,Task,Machine,Time,Predecessor\nT,Top,S,3,\nT,Legs,L,4,Top\nT,Glue,B,2,"Top, Legs"\n', {}, [[3, 4, 2]]),
        ("ID,Job,Task,Machine,Time,Depends on\n1,T,Top,S,3,-\n2,T,Legs,L,4,1\n3,U,Top,B,2,-\n", {}, [[3, 4], [2]]),
        ("Job,Step,Machine,Time,Wait time\nA,1,S,3,9\n", {"columns": "ignore=E"}, [[3]]),
        (",M1,M2\nj0101,5,0\nj0102,3,4\nj0201,0,6\n", {}, [[5, 3], [6]]),
        ("Job,Op,M1,M2\nA,1,0,4\n", {"zero_time": "instant"}, [[0]]),
        (HEAD + "A,1,M1,0\nA,1,M2,4\n", {"zero_time": "unable"}, [[4]]),
        (HEAD + "A,1,M1,2:30\n", {"colon": "m:ss"}, [[150]]),
        ("Job,Step,Machine,Time (mm:ss)\nA,1,M1,2:30\n", {"time_unit": "min"}, [[2.5]]),
        (
            {"A": [*rows(HEAD[:-1]), ["A", 1, "R", timedelta(seconds=2.5)], ["A", 2, "R", time(0, 0, 1, 200_000)]]},
            {"time_unit": "s"},
            [[2.5, 1.2]],
        ),
        (
            {"A": [*rows(HEAD[:-1]), ["A", 1, "K", datetime(1900, 1, 1, 2)], ["A", 2, "K", datetime(1900, 1, 2)]]},
            {},
            [[26, 48]],
        ),
        ({"A": rows(HEAD + "A,1,S,3"), "Shifts": rows("Name,From,To\nEarly,6,14")}, {"skip_sheet": "shifts"}, [[3]]),
    ],
    ids=lambda value: ascii(value)[:60] if isinstance(value, str) else "",
)
def test_the_times_are_right(reading, content, options, expected):
    assert times(reading(content, **options)[0]) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Shaft,3,4,5\nFlange,6,2,7\n", "--format flowshop"),
        ("Shaft,1,2,3\nFlange,6,2,7\n", "--heading-row 0"),
        ("Order,Part,Step,Machine,Time\nA,x,1,S,5\nA,y,2,M,8\n", "one job or several.*part=B"),
        ("Order,Thing,Step,Machine,Time\nA,x,1,S,5\nA,x,2,M,8\nA,y,1,M,7\nA,y,2,S,7\n", "one job or several"),
        (HEAD + "A,1,B,2\nA,1,B,2\n", "row 3.*second visit.*--repeated-rows"),
        (HEAD + 'A,1,"Saw, large",2\n', "one machine or a list.*--machine-lists"),
        (HEAD + "A,1,M1 + M2,2\n", "several machines at once"),
        (HEAD + "A,1,M1-M3,2\n", "range of machines"),
        (HEAD + 'A,1,"M1,M2","5,7"\n', "a time for each machine"),
        ("Job,Op,Drawing,Lathe,Mill\nS,1,4711,5,7\nS,2,4711,-,4\n", "'Drawing' may hold.*machines=D\\+E"),
        ("Job,Op,Lathe,Mill,Zone\nS,1,5,7,3000\nS,2,-,4,3100\n", "'Zone' may hold"),
        ("Order,Step,Machine,Quantity,Time\nA,1,S,20,2\n", "--time-per piece"),
        ("Order,Step,Machine,Amount,Time per piece\nA,1,S,20,2\n", "quantity=D"),
        ("Order,Step,Machine,Pieces per hour\nA,1,S,20\n", "is a rate, not a time"),
        ("Job,Step,Machine,Time,Cooling time\nA,1,S,3,9\n", "between operations.*ignore=E"),
        ("Job,Step,Machine,Time,Start\nA,1,S,3,9\n", "release=E"),
        ("Job,Step,Machine,Minutes\nA,1,S,2:30\n", "--colon"),
        ("Order,Part,Quantity,Due\nA,x,3,9\n", "--routings"),
        (HEAD, "no row of data below the headings"),
        (HEAD + ",1,S,3\n,2,M,4\n", "'Job': the column is empty"),
        ("Order,Part,Step,Machine,Time\nA,x,1,,3\n", "'Machine': the column is empty"),
        ("Order,Part,Step,Time\nA,x,1,3\n", "which column holds the machine"),
        ({"A": rows("Order,Part,Qty"), "B": rows("Part,Step,Machine,Time\nx,1,S,3")}, "no order below the headings"),
        ("Step,Machine,Time\n1,S,3\n2,M,4\n", "no heading names a column of jobs"),
        (
            {"A": rows(HEAD + "A,1,S,3"), "Shifts": rows("Name,From,To\nEarly,6,14")},
            "working hours.*--skip-sheet 'Shifts'",
        ),
        ({"A": rows(HEAD + "A,1,S,3"), "B": rows("Machine,Count\nS,2")}, "--skip-sheet 'B'"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_what_reads_two_ways_is_refused_with_the_remedy(reading, content, message):
    with pytest.raises(jfjsp.InputError, match=rf"shop\.(csv|xlsx).*{message}"):
        reading(content)


@pytest.mark.parametrize(
    "cell",
    ["[M1, M2]", "['M1', 'M2']", "{M1;M2}", "(M1, M2)", "M1 M2", "[M1 M2]", "M1 or M2", "M1/M2", "M1\nM2", "any"],
)
def test_a_list_makes_no_machine_of_its_own(reading, cell):
    instance, _ = reading(f'{HEAD}A,1,"{cell}",5\nA,2,[M2],3\nB,1,M1,4\n')
    assert (instance.jobs, names(instance, "machines")) == ([[{0: 5, 1: 5}, {1: 3}], [{0: 4}]], ["M1", "M2"])


def test_lists_of_long_names_and_of_times(reading):
    instance, _ = reading(f'{HEAD}A,1,"Lathe A, Lathe B","5, 7"\nA,2,CNC 1,3\nB,1,Wash/Dry,4\n')
    assert (instance.jobs[0][0], names(instance, "machines")) == (
        {0: 5, 1: 7},
        ["Lathe A", "Lathe B", "CNC 1", "Wash/Dry"],
    )
    assert reading('Job,Machine,Time\nA,"M1, M2",5\nA,M1,3\n')[0].jobs == [[{0: 5, 1: 5}, {0: 3}]]
    text = f'{HEAD}A,1,"Saw, large",2\n'
    assert [reading(text, machine_lists=is_list)[0].machine_count for is_list in (True, False)] == [2, 1]


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_names_that_look_like_lists_survive_writing(tmp_path, ending):
    instance = jfjsp.Instance([[{0: 1, 1: 2}, {2: 0}]], machines=[{"name": name} for name in ("M1 M2", "[3]", "any")])
    instance.save(tmp_path / f"shop.{ending}")
    with pytest.warns(jfjsp.Notice, match="time of 0") if ending == "csv" else io.StringIO():
        assert names(jfjsp.read(tmp_path / f"shop.{ending}"), "machines") == ["M1 M2", "[3]", "any"]


ORDERS = "Order,Part,Quantity,Due\nSO-1,Shaft,10,200\nSO-2,Shaft,4,300\nSO-2,Flange,6,150"
ROUTINGS = "Part,Step,Machine,Setup (min),Minutes per piece\n"
ROUTINGS += "Shaft,10,Lathe,20,3\n,20,Mill,10,2\nFlange,10,Mill,15,4\nCap,10,Saw,5,1"


def test_orders_and_routings_apart(reading, tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    (tmp_path / "routings.csv").write_text(ROUTINGS)
    instance, notes = reading({"Orders": rows(ORDERS), "Routings": rows(ROUTINGS)})
    assert (times(instance), instance.due) == ([[50, 30], [32, 18], [39]], [200, 300, 150])
    assert names(instance, "jobs") == ["SO-1", "SO-2 Shaft", "SO-2 Flange"] and "nobody ordered 'Cap'" in notes
    assert reading(ORDERS, routings=tmp_path / "routings.csv")[0] == instance
    assert reading(ROUTINGS, orders=tmp_path / "orders.csv")[0] == instance
    with pytest.raises(jfjsp.InputError, match="'Orders', row 5, column 'Part': unknown part 'Shat'; did you mean"):
        reading({"Orders": rows(ORDERS + "\nSO-3,Shat,1,9"), "Routings": rows(ROUTINGS)})


def test_quantities_on_a_sheet_of_jobs(reading):
    sheets = {"Steps": rows("Job,Step,Machine,Time per piece\nA,1,S,2\nB,1,S,3"), "Jobs": rows("Job,Qty\nA,5\nB,2")}
    assert times(reading(sheets)[0]) == [[10], [6]]


@pytest.mark.parametrize(
    ("routes", "lengths"),
    [
        (",Op1,Op2\nJ1,1,2\nJ2,2,1", ",Op1,Op2\nJ1,5,7\nJ2,4,1"),
        ("1,2\n2,1", "5,7\n4,1"),
        ("Job,1,2\n2,M2,M1\n1,M1,M2", "Job,1,2\n1,5,7\n2,4,1"),
        (",Op1,Op2\nJ1,1,2\nJ2,2,1", ",M1,M2\nJ1,5,7\nJ2,1,4"),
    ],
)
def test_machines_on_one_sheet_and_times_on_another(reading, routes, lengths):
    instance, _ = reading({"Processing Time": rows(lengths), "Machines Sequence": rows(routes)})
    assert instance.jobs == [[{0: 5}, {1: 7}], [{1: 4}, {0: 1}]]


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


def test_each_assumption_is_told_with_its_option(reading):
    text = "Job,Step,Machine,Time,Priority,Due\nA,1,S,2:30,1,2027-01-05\nB,1,S,0,3,\n"
    instance, notes = reading(text, **UTC)
    assert all(
        flag in notes for flag in ("--colon m:ss", "--priority low-first", "--due-day end", "--zero-time unable")
    )
    settled = {"colon": "h:mm", "priority": "low-first", "due_day": "start", "zero_time": "instant", "time_unit": "h"}
    stated, notes = reading(text, **UTC, **settled)
    assert (instance.weight, stated.weight, notes) == ([1, 3], [3, 1], "")


def test_a_hidden_sheet_is_left_out(reading, tmp_path):
    reading({"Plan": rows(HEAD + "A,1,S,5\nB,1,S,4"), "Breaks": rows("Machine,From,Until\nS,0,9")})
    book = openpyxl.load_workbook(tmp_path / "shop.xlsx")
    book["Breaks"].sheet_state, book["Plan"].row_dimensions[3].hidden = "hidden", True
    book.save(file := io.BytesIO())
    instance, notes = reading(file.getvalue(), "shop.xlsx")
    assert instance.unavailable == [[]] and "'Breaks' is hidden" in notes and "1 hidden or filtered row" in notes


def test_explain_shows_the_columns_and_the_first_jobs(reading, tmp_path, capsys):
    reading({"Orders": rows(ORDERS), "Routings": rows(ROUTINGS), "Read me": [["hello"]]})
    assert main(["info", str(tmp_path / "shop.xlsx"), "--explain"]) == 0
    shown = capsys.readouterr().out
    for line in "'Read me': not used", "'Minutes per piece': time, in min, for 1 piece", "C 'Quantity': quantity":
        assert line in shown
    assert "job SO-1, due at 200 min\n  step 10: 50 min on machine Lathe" in shown


def test_labels_say_which_block_has_the_times(reading):
    first, second = "1 2\n2 1\n", "2 1\n2 1\n"
    expected = [[{1: 1}, {0: 2}], [{1: 2}, {0: 1}]]
    assert reading(f"2 2 0 0\nTimes\n{first}Machines\n{second}", "shop.txt")[0].jobs == expected
    assert reading(f"2 2 0 0\nMachines\n{second}Times\n{first}", "shop.txt")[0].jobs == expected
    assert "both blocks could be routes" in reading(f"2 2 0 0\n{first}{second}", "shop.txt")[1]


def test_setup_matrices_by_job(reading):
    instance, _ = reading("2 2 1\n2 1 1 4 1 2 5\n2 1 2 3 1 1 6\n0 2\n1 0\n0 7\n3 0\n", "shop.fjs")
    assert [tuple(setup.values()) for setup in instance.setups] == [
        (0, "1", "2", 2),
        (0, "2", "1", 1),
        (1, "1", "2", 7),
        (1, "2", "1", 3),
    ]
    assert instance.shop.family.tolist() == [1, 1, 2, 2]


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("2 2 2\n1 2 1 2 1 5 2 6 2 1 1 7\n1 1 2 1 2 4\n", "needs a worker"),
        ("3 2\n0 1 1 2\n1 3 0 4\n0 2 1 2\n0 5\n5 0\n", "transport times"),
        ("3 2\n0 1 1 2\n1 3 0 4\n0 2 1 2\n10 20 30\n", "numbers for each job"),
        ("3 2\n0 1 1 2 9\n1 3 0 4 9\n0 2 1 2 8\n", "further numbers for each job"),
        ("n_jobs = 3;\nduration = [|1, 2|];\n", "MiniZinc"),
        ("13 4 5\n6 2 7\n4 4 1\n", "bare table.*--format flowshop"),
    ],
)
def test_another_layout_is_refused_by_what_it_seems_to_be(reading, text, kind):
    with pytest.raises(jfjsp.InputError, match=f"shop.txt, line 1: this seems to be .*{kind}"):
        reading(text, "shop.txt")


def test_thousands_of_families_with_a_few_changeovers():
    jobs = [[{"options": {number % 10: 2}, "family": f"f{number}"}] for number in range(3000)]
    instance = jfjsp.Instance(jobs, setups=[(0, "f2980", "f2990", 7), (1, "f1", "f11", 5)])
    genes = jfjsp.Population([[number % 10 for number in range(3000)]], [list(range(3000))])
    schedules = jfjsp.decode(instance, genes, decoder="semi_active")
    assert instance.shop.setup.shape == (10, 5, 5) and jfjsp.check(instance, schedules)
    assert schedules.end[0, -10:-7].tolist() == [607, 605, 600]
