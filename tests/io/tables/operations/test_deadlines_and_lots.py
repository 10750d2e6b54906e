"""Deadlines, transfer lots, step numbers and quantities in planners' tables."""

import pytest

import jfjsp
from jfjsp._model.parsing.document import to_document

pytestmark = pytest.mark.quick

STEP = "Job,Step,Machine,Time"
ROUTING = "Part,Step,Machine,Setup (min),Minutes per piece\nBolt,10,Header,30,1\nBolt,20,Roller,10,2"


@pytest.mark.parametrize("on_jobs_sheet", [False, True])
@pytest.mark.parametrize(
    ("headings", "cells", "columns", "expected"),
    [
        ("Deadline", "9", None, (9, None)),
        ("Deadline", "9", "deadline=Deadline", (None, 9)),
        ("Due date,Deadline", "6,9", None, (6, 9)),
        ("Deadline,Due", "9,6", None, (6, 9)),
        ("Due,Deadline", "6,6", None, (6, None)),
        ("Due,Deadline", "6,9", "due=Due", (6, None)),
        ("Due,Hard deadline", "6,9", None, (6, 9)),
        ("Hard deadline", "9", None, (9, 9)),
        ("Hard deadline", "9", "deadline=", (9, None)),
        ("Must end by", "9", None, (None, 9)),
        ("Delivery,Deadline", "6,9", "deadline=Deadline", (6, 9)),
        ("Delivery,Deadline", "6,9", "due=Deadline", (9, None)),
    ],
)
def test_a_deadline_is_hard_only_if_the_table_or_the_user_says_so(
    read, on_jobs_sheet, headings, cells, columns, expected
):
    sheets = {"Steps": f"{STEP}\nA,1,Saw,4", "Jobs": f"Job,{headings}\nA,{cells}"}
    job = read(sheets if on_jobs_sheet else f"{STEP},{headings}\nA,1,Saw,4,{cells}\n", columns=columns)["jobs"][0]
    assert (job.get("due"), job.get("deadline")) == expected


def test_a_deadline_that_may_be_either_is_refused_or_told(reading):
    with pytest.raises(jfjsp.InputError, match="due='Deadline' or --columns deadline='Deadline'"):
        reading(f"{STEP},Delivery,Deadline\nA,1,Saw,4,6,9\n")
    assert "--columns deadline='Deadline'" in reading(f"{STEP},Deadline\nA,1,Saw,4,9\n")[1]


def test_orders_have_deadlines_and_transfer_lots(read):
    orders = "Order,Part,Quantity,Due,Deadline,Transfer lot\nSO1,Bolt,200,2027-01-05,2027-01-06,25\nSO2,Bolt,20,,,25\n"
    large, small = read(ROUTING, orders=orders, start="2027-01-04", due_day="end")["jobs"]
    assert (large["due"], large["deadline"], large["quantity"], small["quantity"]) == (2880, 4320, 200, 20)
    assert [step["options"] for step in large["operations"]] == [
        [{"machine": 0, "time": 230, "setup": 30, "first_lot": 55}],
        [{"machine": 1, "time": 410, "setup": 10, "last_lot": 50}],
    ]
    assert "lot" not in str(small) and "deadline" not in small


def test_a_step_passes_on_the_transfer_lot_of_its_row(read):
    text = "Order,Step,Machine,Qty,Time per piece,Transfer batch (pcs)\nA,1,S,10,1,\nA,2,M,10,2,5\nA,3,L,10,3,5\n"
    options = [step["options"][0] for step in read(text)["jobs"][0]["operations"]]
    assert [(o.get("first_lot"), o.get("last_lot")) for o in options] == [(None, None), (10, None), (None, 15)]
    with pytest.raises(jfjsp.InputError, match=r"counts pieces.*quantity=COLUMN"):
        read(f"{STEP},Transfer lot\nA,1,S,10,2\n")


def test_step_numbers_and_quantities_are_kept_as_labels(reading):
    text = "Order,Step,Operation,Machine,Qty,Time per piece\nA,{},Cut,S,4,1\nA,{},Bend,M,4,2\n"
    numbered, counted = reading(text.format(10, 20))[0], reading(text.format(1, 2))[0]
    assert [step.get("step") for shop in (numbered, counted) for step in shop.to_dict()["jobs"][0]["operations"]] == [
        *("10", "20", None, None)
    ]
    plain = reading("Order,Step,Operation,Machine,Time\nA,1,Cut,S,4\nA,2,Bend,M,8\n")[0]
    assert numbered == plain and to_document(numbered, by_machine=True) == plain.to_dict()
