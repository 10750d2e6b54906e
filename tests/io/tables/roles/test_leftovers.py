"""A column or a sheet that bears on the plan is read or refused. The rest of an ordinary export only gets a note."""

import openpyxl
import pytest
from table_samples import rows, times

import jfjsp

pytestmark = pytest.mark.quick

START = {"start": "2027-01-04"}
OPERATIONS = "Order,Step,Machine,Minutes\nA,10,Saw,30\nA,20,Mill,20\nB,10,Mill,10"
ROUTINGS = rows("Part,Step,Machine,Minutes per piece\nShaft,10,Lathe,2\nDisc,10,Mill,3")
SHOP = jfjsp.Instance([[{0: 30}, {1: 20}], [{1: 10}]])
DATES = "2027-01-08", "2027-01-09"


def with_column(heading, first, second):
    lines = zip(OPERATIONS.split("\n"), (heading, first, first, second), strict=True)
    return "".join(f'{line},"{cell}"\n' for line, cell in lines)


def with_sheet(name, text):
    return {"Steps": rows(OPERATIONS), name: rows(text)}


@pytest.mark.parametrize(
    ("heading", "first", "second"),
    [
        ("Customer", "Acme", "Apex"),
        ("Created on", "2026-12-01", "2027-02-03"),
        ("Date", "2026-12-01", "2026-12-02"),
        ("Unit price", "12.50", "3"),
        ("Drawing no.", "4711", "4712"),
        ("Comment", "urgent", "Saw"),
        ("Revision", "B", "A"),
        ("Length (mm)", "120", "300"),
        ("Weight (t)", "3", "4"),
        ("Hourly rate", "45", "60"),
        ("Payment terms", "30 days", "14 days"),
        ("Margin %", "12", "15"),
        ("Scrap %", "0", "0"),
        ("Queue time", "0", "0"),
        ("Yield", "100%", "100%"),
        ("Delivery address", "Leeds", "York"),
        ("Routing no.", "R1", "R2"),
        ("Inspection required", "yes", "no"),
    ],
)
def test_an_ordinary_column_gets_a_note_and_is_kept_as_a_detail(reading, heading, first, second):
    shop, notes = reading(with_column(heading, first, second), **START)
    assert shop == SHOP
    assert f"not used: column {heading!r}" in notes
    assert [job["details"] for job in shop.to_dict()["jobs"]] == [{heading: first}, {heading: second}]


@pytest.mark.parametrize(
    ("heading", "first", "second", "message"),
    [
        ("Scrap %", "5", "0", "could change the plan"),
        ("Overlap", "50%", "0", "could change the plan"),
        ("Rush", "yes", "no", "could change the plan"),
        ("Inspection (min)", "5", "5", "could change the plan"),
        ("Status", "On hold", "Open", "has 'On hold'"),
        ("Truck leaves", *DATES, "due=E"),
        ("Finish", *DATES, "due=E"),
        ("Actual start", "2027-01-03 08:00", "", "--progress"),
        ("Must follow", "B", "", "names the shop's jobs.*predecessor=E"),
        ("Avoid", "Mill", "", "names the shop's machines"),
        ("Machine 2", "Laser", "", "alternative=E"),
        ("Only on", "Mon", "Tue, Wed", "days of the week"),
        ("Move time", "5", "5", "lag=E.*lag_after=E"),
        ("Priority (1 = highest)", "1", "3", "weight=E.*low-first"),
        ("Due (calendar week)", "2", "3", "calendar weeks"),
        ("Deleted", "X", "", "could change the plan"),
        ("Setup per piece", "1", "1", "'per piece' in it isn't understood"),
    ],
)
def test_a_column_that_points_at_the_plan_is_refused_until_it_is_set_aside(reading, heading, first, second, message):
    with pytest.raises(jfjsp.InputError, match=f"shop.csv: column .*{message}.*--columns ignore=E"):
        reading(with_column(heading, first, second), **START)
    assert reading(with_column(heading, first, second), columns="ignore=E", **START)[0] == SHOP


def test_one_refusal_names_all_doubtful_columns(reading):
    with pytest.raises(jfjsp.InputError, match=r"'Scrap'.*So could column 'Rush'.*ignore=E\+G"):
        reading("Order,Step,Machine,Minutes,Scrap,Customer,Rush\nA,1,Saw,3,5,Acme,yes\n")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Customers", "Customer,City,Phone\nAcme,Leeds,0113 555"),
        ("Machines", "Machine,Maker,Year,Hourly rate\nSaw,Acme,2011,40\nMill,Apex,2019,60"),
        ("Work centres", "Work centre,Description,Cost centre\nSaw,Saws,410\nMill,Mills,420"),
        ("Prices", "Order,Price\nA,100\nB,200"),
        ("Stock", "Part,Quantity\nBolt,400"),
        ("Info", "Exported,2027-01-03\nUser,jk\nRows,3"),
    ],
)
def test_an_ordinary_sheet_gets_a_note(reading, name, text):
    shop, notes = reading(with_sheet(name, text), **START)
    assert shop == SHOP
    assert f"sheet {name!r} is not used" in notes


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Settings", "Parameter,Value\nEfficiency,85%"),
        ("Machines", "Machine,Available from\nSaw,2027-01-06"),
        ("Machines", "Machine,Status\nSaw,Down"),
        ("On hold", "Order\nA"),
        ("Rules", "First,Second\nA,B"),
        ("Week", "Machine,Mon,Tue\nSaw,8,4"),
        ("Materials", "Order,Arrives\nA,2027-01-06"),
        ("Reserved", "Machine,From,To\nSaw,2027-01-05 06:00,2027-01-05 10:00"),
        ("WIP", "Order,Step,Done\nA,10,yes"),
    ],
)
def test_a_sheet_that_points_at_the_plan_is_refused_until_it_is_skipped(reading, name, text):
    with pytest.raises(jfjsp.InputError, match=f"sheet {name!r}.*--skip-sheet {name!r}"):
        reading(with_sheet(name, text), **START)
    shop, notes = reading(with_sheet(name, text), skip_sheet=name, **START)
    assert shop == SHOP
    assert "is skipped" in notes


def test_columns_reaches_every_sheet(reading):
    book = {
        "Orders": rows("Order,Part,Pallets,Truck leaves\nW1,Shaft,10,2027-01-05"),
        "Routings": ROUTINGS,
        "Downtime": rows("Machine,Off,Until,Repeat\nLathe,2027-01-04 01:00,2027-01-04 02:00,weekly"),
    }
    with pytest.raises(jfjsp.InputError, match=r"'Pallets' may be the quantity.*quantity='Pallets'"):
        reading(book, **START)
    shop, _ = reading(book, columns="quantity=Pallets,due=Orders!D,from=Off,ignore=Downtime!Repeat", **START)
    assert (times(shop), shop.due, shop.unavailable[0]) == ([[20]], [1440], [[60, 120]])
    with pytest.raises(jfjsp.InputError, match="no table that is read has a column 'Orders!A' that could be its lag"):
        reading(book, columns="quantity=Pallets,due=Orders!D,from=Off,ignore=Repeat,lag=Orders!A", **START)


@pytest.mark.parametrize(
    "heading",
    ["Minutes per gross", "Time (1/100 h)", "Time (ms)", "Time so far", "Actual minutes", "Run time (std)", "Time no."],
)
def test_a_heading_with_a_word_left_over_gets_its_role_only_from_the_user(reading, heading):
    text = f"Order,Step,Machine,{heading}\nA,1,Saw,2\n"
    with pytest.raises(jfjsp.InputError, match=r"isn't understood.*time=D"):
        reading(text)
    assert times(reading(text, columns="time=D")[0]) == [[2]]


def test_an_unknown_unit_is_not_that_of_another_column(reading):
    text = "Order,Step,Machine,Setup (min),Time (uur)\nA,1,Saw,30,2\n"
    with pytest.raises(jfjsp.InputError, match=r"has no unit.*--time-unit"):
        reading(text, columns="time=E")
    assert times(reading(text, columns="time=E", time_unit="h")[0]) == [[2.5]]


def test_our_workbook_keeps_any_details_and_a_column_that_is_added_to_it_is_judged(reading, tmp_path):
    text = "Order,Step,Machine,Minutes,Release,Tool\nA,1,Saw,3,7,T1\nA,2,Saw,3,7,T2\n"
    shop, _ = reading(text, columns="ignore=E:F")
    shop.save(path := tmp_path / "ours.xlsx")
    assert jfjsp.read(path).to_dict() == shop.to_dict()
    book = openpyxl.load_workbook(path)
    book["Operations"]["H1"], book["Operations"]["H2"] = "Scrap", 5
    book.save(path)
    with pytest.raises(jfjsp.InputError, match="'Scrap' could change the plan"):
        jfjsp.read(path)


def test_the_other_sheets_of_a_further_file_count_too(reading, tmp_path):
    (routings := tmp_path / "routings.csv").write_text("Part,Step,Machine,Minutes\nShaft,10,Lathe,2\n")
    book = {"Orders": rows("Order,Part\nW1,Shaft"), "Breaks": rows("Machine,From,Until\nLathe,1,2")}
    shop, _ = reading(book, routings=routings)
    assert shop.unavailable == [[[1, 2]]]
    shop.save_reading(tmp_path / "erp.toml")
    assert reading(book, reading=tmp_path / "erp.toml")[0] == shop
