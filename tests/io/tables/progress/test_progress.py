"""Tables of progress, and what a replan makes of them. The 4th of January 2027 is a Monday."""

from pathlib import Path

import pandas as pd
import pytest
from replans import dispatched, mended, names, planned, rows

import jfjsp

pytestmark = pytest.mark.quick


def step(number, **times):
    return {"step": number, "options": times}


SHOP = jfjsp.Instance(
    [
        {"name": "Bracket", "quantity": 40, "operations": [step(10, Mill=200), step(20, Bench=80), step(30, Oven=30)]},
        {"name": "Cover", "operations": [step(10, Saw=50), step(20, Mill=120, Router=240)]},
    ],
    machines=["Mill", "Bench", "Oven", "Saw", "Router"],
    shifts=[{"days": ["Mon", "Tue"], "from": "06:00", "until": "14:00"}],
    resumable=True,
    time_unit="min",
    start="2027-01-04 06:00",
)
OLD = planned(SHOP, [0, 1, 2, 3, 0], [0, 200, 280, 0, 200], [200, 280, 310, 50, 320])
HEAD = "Order,Step,Machine,Actual start,Actual end,Time left,Status\n"
FLOOR = f"""{HEAD}Bracket,10,Mill,2027-01-04 06:20,2027-01-04 10:05,,
Bracket,20,Bench,2027-01-04 10:30,,35,
Cover,10,,,,,done
Cover,20,Mill,2027-01-04 10:05,,60,interrupted
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def after(text, now="11:00", old=OLD, changed=None, **news):
    Path("floor.csv").write_text(text.replace("@", "2027-01-04 "))
    return mended(old, f"2027-01-04 {now}", changed, progress="floor.csv", **news)


def clock(result, key):
    return tuple(cell.removeprefix("Mon 04 ") for cell in rows(result)[key])


def times_of(result, job, place):
    return [option["time"] for option in result.instance.to_dict()["jobs"][job]["operations"][place]["options"]]


def test_what_the_floor_reports_has_happened():
    new = after(FLOOR)
    assert [clock(new, key) for key in rows(new)] == [
        ("Mill", "06:20", "10:05"),
        ("Bench", "10:30", "11:35"),
        ("Oven", "11:35", "12:05"),
        ("Saw", "06:00", "06:50"),
        ("Mill", "11:00", "12:00"),
    ]
    assert times_of(new, 1, 1) == [60, 120]
    frame = pd.read_csv("floor.csv", parse_dates=["Actual start", "Actual end"])
    frame.to_excel("floor.xlsx", index=False)
    for table in frame, "floor.xlsx":
        assert mended(OLD, 300, progress=table).instance == new.instance


def test_the_rest_of_an_interrupted_step_outlasts_later_replans_and_exports():
    new = after(FLOOR)
    for changed in None, SHOP, new.instance:
        assert times_of(after(FLOOR, "11:10", new, changed), 1, 1) == [60, 120]
        assert times_of(after(HEAD, "11:10", new, changed), 1, 1) == [60, 120]
        moved = after(HEAD + "Cover,20,Router,@11:05,,,\n", "11:10", new, changed)
        assert clock(moved, "Cover 20") == ("Router", "11:05", "13:05")
    in_one_table = after(FLOOR + "Cover,20,Router,@10:50,,,\n")
    assert clock(in_one_table, "Cover 20") == ("Router", "10:50", "12:50")


def test_only_what_is_listed_or_recorded_has_happened():
    assert min(after(HEAD).best.start) == 300
    later = after(HEAD, "11:20", after(FLOOR))
    assert clock(later, "Bracket 10")[1:] == ("06:20", "10:05") and clock(later, "Bracket 20")[1:] == ("10:30", "11:35")
    assert clock(later, "Cover 20")[1] == "11:20"
    with pytest.raises(jfjsp.InputError, match=r"no row for it.*'Bracket'\) operation 1 has not ended.*time left"):
        after(HEAD, "12:00", later)


def test_a_step_before_one_that_has_begun_is_done():
    new = after(HEAD + "Bracket,20,,@08:00,,,\n", "08:30")
    assert clock(new, "Bracket 10")[1:] == ("06:00", "08:00") and clock(new, "Bracket 20")[1:] == ("08:00", "09:20")
    assert times_of(new, 0, 0) == [200]
    assert rows(after(HEAD + "Bracket,20,,@08:00,,,\nBracket,10,,,,,done\n", "08:30")) == rows(new)


def test_a_step_behind_an_interrupted_one_waits_with_it_however_often_the_floor_says_so():
    text = HEAD + "Bracket,10,,@06:00,@09:00,,interrupted\nBracket,20,,@08:00,,50,\n"
    with pytest.warns(jfjsp.Notice, match="operation 1 had begun, but can't go on"):
        new = after(text, "09:00", after(text, "09:00"))
    assert [clock(new, f"Bracket {step}")[1:] for step in (10, 20)] == [("09:00", "09:20"), ("09:20", "10:10")]


def test_the_changed_instance_may_tell_what_has_happened():
    told = after(FLOOR)
    with pytest.warns(jfjsp.Notice, match="is still to do, by the changed instance"):
        assert rows(mended(OLD, 300, told.instance)) == rows(told)


def test_facts_stand_though_they_break_every_rule():
    text = "Bracket,10,Saw,@15:00,@15:10,,\nBracket,20,Saw,@14:50,@15:20,,\nCover,10,Saw,@15:05,,20,\n"
    new = after(HEAD + text, "16:00")
    assert [clock(new, key)[1:] for key in ("Bracket 10", "Bracket 20", "Cover 10")] == [
        ("15:00", "15:10"),
        ("14:50", "15:20"),
        ("15:05", "Tue 05 06:20"),
    ]
    assert rows(mended(new, "2027-01-05 07:00", SHOP)) == rows(new)


def test_of_two_steps_under_way_on_one_machine_the_earlier_waits():
    with pytest.warns(jfjsp.Notice, match=r"'Bracket'\) operation 0 had begun, but can't go on"):
        new = after(HEAD + "Bracket,10,,@06:00,,40,\nCover,20,,@10:00,,,\n")
    assert clock(new, "Cover 20")[1:] == ("10:00", "12:00") and clock(new, "Bracket 10")[1:] == ("12:00", "12:40")


@pytest.mark.parametrize(
    ("heading", "cell", "end"),
    [
        ("Quantity left", "10", "11:50"),
        ("Qty done", "30", "11:50"),
        ("Quantity done", "40", "11:00"),
        ("Time left (h)", "1.5", "12:30"),
        ("Hours remaining", "1.5", "12:30"),
        ("Time left", "", "12:20"),
    ],
)
def test_the_ways_to_say_what_is_left(heading, cell, end):
    assert clock(after(f"Order,Step,Actual start,{heading}\nBracket,10,@09:00,{cell}\n"), "Bracket 10")[2] == end


def test_a_row_that_has_all_left_and_no_start_has_not_begun():
    new = after("Order,Step,Time left\nBracket,10,50\nBracket,20,80\nCover,10,50\n")
    assert [clock(new, key)[1] for key in ("Bracket 10", "Bracket 20", "Cover 10")] == ["06:00", "11:50", "11:00"]


def test_the_progress_names_who_works_or_else_someone_free_is_taken():
    steps = [[{"step": 10, "options": {machine: 9}, "needs": [["Ann", "Bo", "Cy"]]}] for machine in (0, 1)]
    shop = jfjsp.Instance(steps, resources=["Ann", "Bo", "Cy"])
    old = dispatched(shop)
    Path("floor.csv").write_text("Order,Step,Actual start,Operator\n0,10,1,\n1,10,1,ann\n")
    assert names(mended(old, 2, progress="floor.csv")) == [["Bo"], ["Ann"]]


def test_steps_without_numbers_count_as_the_rows_show():
    old = dispatched(jfjsp.Instance([[{0: 5}, {1: 5}, {0: 5}]]))
    for text in "Step,Machine,Actual start\n0,2,1,1", "Operation,Machine,Actual start\n0,1,,1":
        Path("floor.csv").write_text(f"Order,{text}\n")
        assert mended(old, 2, progress="floor.csv").best.start.tolist()[:2] == [0, 1]
    Path("floor.csv").write_text("Order,Step,Actual start\n0,1,1\n")
    with pytest.raises(jfjsp.InputError, match="may count from 0 or from 1"):
        mended(old, 2, progress="floor.csv")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("Braket,10,,@07:00,,,", "column 'Order': unknown order 'Braket'; did you mean 'Bracket'"),
        (",10,,@07:00,,,", "the order is missing"),
        ("Bracket,15,,@07:00,,,", "unknown step of job 0 .* '15'"),
        ("Bracket,10,Mil,@07:00,,,", "unknown machine 'Mil'"),
        ("Bracket,10,,@08:00,@07:00,,", "it ends at .* before it starts"),
        ("Bracket,10,,@11:01,,,", "the actual start, .* lies after now"),
        ("Bracket,10,,@07:00,@12:00,,", "the actual end, .* lies after now"),
        ("Bracket,10,,@07:00,@08:00,5,", "it has ended, but something is left"),
        ("Bracket,10,,@07:00,,-5,", "is negative"),
        ("Bracket,10,,@07:00,,,on hold", "the status 'on hold' is not understood"),
        ("Bracket,10,,@07:00,,,not started", "says that it has not begun"),
        ("Bracket,10,,@07:00,,,", "its planned time of 200 is used up; give its time left"),
        ("Cover,10,,,,,done", "has another row too"),
    ],
)
def test_a_bad_row_is_refused_by_its_number(row, cause):
    with pytest.raises(jfjsp.InputError, match=f"floor.csv, row 3.*{cause}"):
        after(f"{HEAD}Cover,10,,,,,done\n{row}\n")


@pytest.mark.parametrize(
    ("heading", "cell"), [("% complete", "50"), ("Scrap", "3"), ("Hours", "2"), ("Rework", "yes"), ("Setup done", "x")]
)
def test_a_column_that_could_matter_is_refused(heading, cell):
    with pytest.raises(jfjsp.InputError, match=f"column '{heading}' may tell of progress"):
        after(f"Order,Step,Actual start,{heading}\nBracket,10,@09:00,{cell}\n")


def test_notes_and_planned_times_are_left_aside():
    with pytest.warns(jfjsp.Notice, match="not used: column 'Comment', column 'Planned end', column 'Start'"):
        new = after("Order,Step,Actual start,Comment,Planned end,Start\nBracket,10,@09:00,7,@09:20,@06:00\n")
    assert clock(new, "Bracket 10")[1:] == ("09:00", "12:20")
