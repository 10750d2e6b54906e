"""A saved reading settles an export once."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
from table_samples import rows, times

import jfjsp
from jfjsp._cli import main

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::jfjsp.Notice")]

HEADINGS = "Order,Step,Machine,Qty,Vorgabe,Scrap,Customer,Due\n"
TODAY = HEADINGS + "A,1,Saw,10,2,5,Acme,18/01/2027\n"
TOMORROW = HEADINGS + "B,1,Mill,4,3,7,Apex,02/03/2027\n"
OPTIONS = {"columns": "time=E,ignore=F", "time_per": "piece", "time_unit": "h", "start": "2027-01-04"}


@pytest.fixture
def saved(reading, tmp_path):
    reading(TODAY, **OPTIONS)[0].save_reading(path := tmp_path / "erp.toml")
    return path


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def test_it_keeps_roles_options_and_the_order_that_the_dates_showed(reading, saved):
    shop, notes = reading(TOMORROW, "other.csv", reading=saved, start="2027-03-01")
    assert (times(shop), shop.due, shop.time_unit) == ([[12]], [24], "h")
    assert "as this says" not in notes
    assert "starts on 2027-01-04 00:00:00, as this says" in reading(TOMORROW, reading=saved)[1]


def test_an_edit_takes_effect(reading, saved):
    edit(saved, "per = 1", 'unit = "min", per = 2')
    edit(saved, '"Scrap" = "ignore"', '"Scrap" = "weight"')
    shop, _ = reading(TOMORROW, reading=saved)
    assert (times(shop), shop.weight) == ([[0.1]], [7])


def test_an_edit_to_the_whole_lot_takes_effect(reading, saved):
    edit(saved, "per = 1", "per = 0")
    assert times(reading(TOMORROW, reading=saved)[0]) == [[3]]


def test_nothing_is_guessed(reading, saved):
    edit(saved, '"Due" = "due"', '"Due" = "ignore"')
    assert reading(TOMORROW, reading=saved)[0].due == [None]
    wider = TOMORROW.replace("Due\n", "Due,Colour\n").replace("2027\n", "2027,red\n")
    with pytest.raises(jfjsp.InputError, match="the reading doesn't list column 'Colour'"):
        reading(wider, reading=saved)
    assert times(reading(wider, reading=saved, columns="ignore=Colour")[0]) == [[12]]
    with pytest.raises(jfjsp.InputError, match="'Qty' is missing, which the reading has as the quantity"):
        reading(TOMORROW.replace("Qty,", "").replace("Mill,4", "Mill"), reading=saved)


def test_a_harmless_column_is_judged_again_each_time(reading, tmp_path):
    text = "Order,Step,Machine,Minutes,Scrap\nA,1,Saw,3,0\n"
    reading(text)[0].save_reading(saved := tmp_path / "erp.toml")
    assert tomllib.loads(saved.read_text())["sheets"]["table"]["columns"]["Scrap"] == "note"
    with pytest.raises(jfjsp.InputError, match="'Scrap' could change the plan"):
        reading(text.replace(",0", ",5"), reading=saved)


def test_sheets_are_listed_too(reading, tmp_path):
    book = {"Steps": rows("Order,Step,Machine,Minutes\nA,1,Saw,3"), "Reserved": rows("Machine,From,To\nSaw,1,2")}
    reading(book, skip_sheet="Reserved")[0].save_reading(saved := tmp_path / "erp.toml")
    assert reading(book, reading=saved)[0].unavailable == [[]]
    with pytest.raises(jfjsp.InputError, match="sheet 'New': the reading doesn't list this sheet"):
        reading(book | {"New": [["Hello"]]}, reading=saved)
    edit(saved, 'holds = "ignore"', 'holds = "breaks"')
    assert reading(book, reading=saved)[0].unavailable == [[[1, 2]]]
    with pytest.raises(jfjsp.InputError, match="takes the breaks from the sheet 'Reserved', which is missing"):
        reading({"Steps": book["Steps"]}, reading=saved)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('role = "time"', 'role = "tiem"', "column 'Vorgabe': unknown role 'tiem'; did you mean 'time'"),
        ("per = 1", 'unit = "x"', "column 'Vorgabe': unknown time unit"),
        ('"Scrap" = "ignore"', '"Scrap" = "time"', "gives both 'Vorgabe' and 'Scrap' the role time"),
        ("date_order", "order", r"\[options\]: unknown key 'order'"),
        ('time_unit = "h"', "time_unit = 3", r"\[options\]: unknown time unit"),
        ("version = 1", "version = 2", "version"),
        ('holds = "operations"', "holds = operations", "isn't valid TOML"),
        ('holds = "operations"', 'holds = "orders"', "unknown role 'step'"),
    ],
)
def test_a_faulty_reading_is_refused_by_its_place(reading, saved, old, new, message):
    edit(saved, old, new)
    with pytest.raises(jfjsp.InputError, match=message):
        reading(TOMORROW, reading=saved)


def test_the_command_line_keeps_further_files_beside_the_reading(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("erp").mkdir()
    Path("orders.csv").write_text("Order,Part,Pallets,Rush\nW1,Shaft,10,yes\n")
    Path("erp/steps.csv").write_text("Part,Step,Machine,Minutes per piece\nShaft,10,Lathe,2\n")
    columns = "--columns quantity=Pallets --columns ignore=Rush"
    assert main(f"info orders.csv --routings erp/steps.csv {columns} --save-reading erp/saved.toml".split()) == 0
    assert main(["info", "orders.csv", "--reading", "erp/saved.toml", "--save-reading", "erp/steps.csv"]) == 2
    shutil.move("erp", "moved")
    Path("next.csv").write_text("Order,Part,Pallets,Rush\nW2,Shaft,3,no\n")
    capsys.readouterr()
    assert main(["info", "next.csv", "--reading", "moved/saved.toml", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["min_total"] == 6


def test_the_sample_of_version_1_opens(reading):
    shop, _ = reading(TOMORROW, reading=Path(__file__).parents[3] / "samples" / "reading-1.toml")
    assert times(shop) == [[12]]
