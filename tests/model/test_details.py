"""The planner's own columns stay with a shop wherever it goes, and change nothing else."""

import pytest
from results import result_of

import jfjsp
from jfjsp._io.request import Request
from jfjsp._io.tables.cells.sheet_reader import sheets_in
from jfjsp._model.parsing.document import to_document
from jfjsp._solver.replan import what_is_left

pytestmark = pytest.mark.quick


def shop(of_job=None, of_operation=None):
    first = {"name": "Gear", "details": of_job, "operations": [{"details": of_operation, "options": {0: 3}}, {1: 2}]}
    return jfjsp.Instance([first, {"name": "Shaft", "operations": [{1: 4}]}], machines=["Mill", "Lathe"])


def details_of(instance):
    return [[entry.get("details") for entry in (job, *job["operations"])] for job in instance.to_dict()["jobs"]]


def test_details_survive_json_and_replace(tmp_path):
    given = shop({"Customer": "Acme", "Note": " ", "Account": 17}, {"Drawing": "D-4"})
    given.save(tmp_path / "shop.json")
    for again in jfjsp.read(tmp_path / "shop.json"), given.replace(due=[4, 5]):
        assert details_of(again) == [[{"Customer": "Acme", "Account": "17"}, {"Drawing": "D-4"}, None], [None, None]]
        assert again.to_dict()["version"] == 3


def test_details_survive_a_replan():
    given = shop({"Customer": "Acme"}, {"Drawing": "D-4"})
    old = result_of(given, [(0, 0, 3), (1, 4, 6), (1, 0, 4)])
    assert details_of(what_is_left(old, old.best, 3, None)[0]) == details_of(given)


def test_details_change_neither_equality_nor_digests():
    given = shop({"Customer": "Acme"}, {"Drawing": "D-4"})
    assert given == shop()
    assert to_document(given, by_machine=True) == to_document(shop({}), by_machine=True)


@pytest.mark.parametrize(
    ("details", "message"),
    [
        ("Acme", r"jobs\[0\].details must be an object"),
        ({"Customer": ["Acme"]}, r"details\['Customer'\] must be text"),
        ({3: "Acme"}, "a heading must be text"),
        ({" ": "Acme"}, "'Acme' has no heading"),
    ],
)
def test_faulty_details_are_refused(details, message):
    with pytest.raises(jfjsp.InputError, match=message):
        shop(details)


def test_a_workbook_has_a_column_for_each_heading(tmp_path):
    path = tmp_path / "shop.xlsx"
    shop({"Customer": "Acme"}, {"Drawing": "D-4"}).save(path)
    rows = sheets_in(path.read_bytes(), str(path), Request(path=str(path)))[0].rows
    assert [list(row[4:]) for row in rows if "Shaft" not in row and row[0]] == [
        ["Customer", "Drawing"],
        ["Acme", "D-4"],
        ["Acme", ""],
    ]


def test_details_that_would_be_read_as_a_part_of_the_shop_are_left_out_of_a_table(tmp_path):
    with pytest.warns(jfjsp.Notice, match="details are left out"):
        shop({"Release": "5"}).save(tmp_path / "shop.csv")
    assert jfjsp.read(tmp_path / "shop.csv") == shop()
