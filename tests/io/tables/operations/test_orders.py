"""Orders on one sheet, and the routings of their parts on another."""

import pytest
from table_samples import names, rows, times

import jfjsp
from jfjsp._cli import main

pytestmark = pytest.mark.quick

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


def test_explain_shows_the_columns_and_the_first_jobs(reading, tmp_path, capsys):
    reading({"Orders": rows(ORDERS), "Routings": rows(ROUTINGS), "Read me": [["hello"]]})
    assert main(["info", str(tmp_path / "shop.xlsx"), "--explain"]) == 0
    shown = capsys.readouterr().out
    for line in "'Read me': not used", "'Minutes per piece': time, in min, for 1 piece", "C 'Quantity': quantity":
        assert line in shown
    assert "job SO-1, due at 200 min, quantity 10\n  step 10: 50 min on machine Lathe" in shown
