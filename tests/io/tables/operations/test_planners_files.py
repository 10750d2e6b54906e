"""Tables as planners type them. Each is read right, or refused with the option that settles it."""

from datetime import datetime, time, timedelta

import pytest
from table_samples import HEAD, UTC, rows, times

import jfjsp

pytestmark = pytest.mark.quick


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
        ({"A": rows(HEAD + "A,1,S,3"), "B": rows("Machine,Hours per day\nS,6")}, "--skip-sheet 'B'"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_what_reads_two_ways_is_refused_with_the_remedy(reading, content, message):
    with pytest.raises(jfjsp.InputError, match=rf"shop\.(csv|xlsx).*{message}"):
        reading(content)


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


def test_each_assumption_is_told_with_its_option(reading):
    text = "Job,Step,Machine,Time,Priority,Due\nA,1,S,2:30,1,2027-01-05\nB,1,S,0,3,\n"
    instance, notes = reading(text, **UTC)
    assert all(
        flag in notes for flag in ("--colon m:ss", "--priority low-first", "--due-day end", "--zero-time unable")
    )
    settled = {"colon": "h:mm", "priority": "low-first", "due_day": "start", "zero_time": "instant", "time_unit": "h"}
    stated, notes = reading(text, **UTC, **settled)
    assert (instance.weight, stated.weight, notes) == ([1, 3], [3, 1], "")
