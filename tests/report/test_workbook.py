"""A plan's workbook has its orders and a dispatch list for each machine, prints well, and still reads as a plan."""

from datetime import datetime

import openpyxl
import pytest
from results import result_of

import jfjsp

pytestmark = pytest.mark.quick


def at(hour):
    return datetime(2027, 1, 4, hour)


def shop(past=None, **fields):
    def step(number, name, machine, time, **more):
        return {"step": number, "name": name, "options": {machine: time}} | more | (past or {}).get((name, number), {})

    gear = [step(10, "Cut", "Saw", 2), step(20, "Turn", "Lathe", 3, details={"Drawing": "D-4", "start": "soon"})]
    jobs = [
        {"name": "Gear", "due": 4, "quantity": 40, "details": {"Customer": "=Acme()"}, "operations": gear},
        {"name": "Shaft", "due": 9, "operations": [step(10, "Face", "Lathe", 1), step(20, "Part", "Saw", 1)]},
    ]
    return jfjsp.Instance(jobs, machines=["Saw", "Lathe", "Spare"], time_unit="h", start=at(6), **fields)


PLAN = (0, 0, 2), (1, 2, 5), (1, 0, 1), (0, 2, 3)


def saved(tmp_path, instance, plan):
    result_of(instance, plan).save(tmp_path / "plan.xlsx")
    assert jfjsp.check(instance, tmp_path / "plan.xlsx")
    return openpyxl.load_workbook(tmp_path / "plan.xlsx")


def columns(sheet):
    return {heading: cells for heading, *cells in zip(*sheet.values, strict=True)}


def test_the_lists_of_machines_and_orders(tmp_path):
    book = saved(tmp_path, shop(), PLAN)
    assert book.sheetnames == ["Schedule", "Front", "Orders", "Saw", "Lathe", "Spare"]
    assert list(columns(book["Schedule"])) == [
        *("job", "operation", "machine", "start", "end", "duration", "unit", "start_date", "end_date", "step"),
        "quantity",
    ]
    assert columns(book["Lathe"]) == {
        "start": [at(6), at(8)],
        "end": [at(7), at(11)],
        "order": ["Shaft", "Gear"],
        "step": ["10", "20"],
        "operation": ["Face", "Turn"],
        "quantity": [None, 40],
        "work (h)": [1, 3],
        "due": [at(15), at(10)],
        "goes to": ["Saw", None],
        "Customer": [None, "=Acme()"],
        "Drawing": [None, "D-4"],
        "start*": [None, "soon"],
    }
    assert columns(book["Orders"]) == {
        "order": ["Gear", "Shaft"],
        "quantity": [40, None],
        "start": [at(6), at(6)],
        "end": [at(11), at(9)],
        "due": [at(10), at(15)],
        "lateness (h)": [1, -6],
        "lateness (days)": [0.04, -0.25],
        "late": ["yes", "no"],
        "Customer": ["=Acme()", None],
    }
    assert book["Spare"].max_row == 1
    marked = [
        [cell.coordinate for row in book[name][2:3] for cell in row if cell.font.b] for name in ("Orders", "Lathe")
    ]
    assert marked == [["A2", "H2"], ["H3"]]
    for sheet in book:
        assert (sheet.freeze_panes, sheet.print_title_rows, sheet.auto_filter.ref) == ("A2", "$1:$1", sheet.dimensions)
        assert (sheet.page_setup.orientation, sheet.page_setup.fitToHeight) == ("landscape", 0)
        assert "f" not in {cell.data_type for row in sheet for cell in row}


@pytest.mark.filterwarnings("error")
def test_what_has_ended_is_on_no_dispatch_list(tmp_path):
    past = {("Face", 10): {"actual": {"machine": "Lathe", "start": 0, "end": 0.5}}}
    past["Cut", 10] = {"actual": {"machine": "Saw", "start": 0, "left": 1}}
    book = saved(tmp_path, shop(past, now=1), [*PLAN[:2], (1, 0, 0.5), PLAN[3]])
    assert columns(book["Saw"])["work (h)"] == [1, 1]
    assert (columns(book["Lathe"])["operation"], columns(book["Saw"])["status"]) == (["Turn"], ["under way", None])
    assert columns(book["Orders"])["status"] == ["begun", "begun"]


def test_an_edited_schedule_is_read_whatever_the_other_sheets_hold(tmp_path):
    book = saved(tmp_path, shop(), PLAN)
    for cell, value in {"D5": 1, "E5": None, "H5": None, "I5": None}.items():
        book["Schedule"][cell] = value
    book["Spare"].append(["job", "operation", "machine", "start"])
    book.save(tmp_path / "edited.xlsx")
    (fault,) = jfjsp.check(shop(), tmp_path / "edited.xlsx").faults
    assert "overlap on machine 0 ('Saw')" in fault


def test_any_machine_gets_a_sheet(tmp_path):
    tabs = {
        "Mill 3/5 [old]": "Mill 3 5 old",
        "schedule": "schedule (2)",
        "History": "History (2)",
        "'Bob's'": "Bob's",
        "?": "Sheet",
        "M1": "M1",
        "m1": "m1 (2)",
        "=R&D!\n_x0041_": "=R&D! x0041_",
        "😀" * 20: "😀" * 15,
        "x" * 300 + "1": "x" * 31,
        "x" * 300 + "2": "x" * 27 + " (2)",
    }
    instance = jfjsp.Instance([[{m: 1}] for m in range(len(tabs))], machines=list(tabs))
    book = saved(tmp_path, instance, [(m, 0, 1) for m in range(len(tabs))])
    assert book.sheetnames[3:] == list(tabs.values())
    assert [columns(sheet)["order"] for sheet in book.worksheets[3:]] == [[m] for m in range(len(tabs))]
    assert columns(book.worksheets[-1])["machine"] == ["x" * 300 + "2"]


def test_hundreds_of_machines_share_a_sheet_with_a_page_for_each(tmp_path):
    instance = jfjsp.Instance([[{m: 1}, {m: 2}] for m in range(200)])
    book = saved(tmp_path, instance, [row for m in range(200) for row in ((m, 0, 1), (m, 1, 3))])
    assert book.sheetnames == ["Schedule", "Front", "Orders", "Dispatch lists"]
    assert columns(book["Dispatch lists"])["machine"][:3] == ["machine 0", "machine 0", "machine 1"]
    assert [page.id for page in book["Dispatch lists"].row_breaks.brk] == list(range(3, 400, 2))


def test_many_details_print_on_further_pages_beside_their_steps(tmp_path):
    details = {f"Column {k}": "some text in it" for k in range(20)}
    sheet = saved(tmp_path, jfjsp.Instance([{"details": details, "operations": [{0: 1}]}]), [(0, 0, 1)])["machine 0"]
    assert (sheet.page_setup.scale, sheet.print_title_cols) == (62, "$A:$D")
