"""Merged cells and hidden sheets."""

import io
from datetime import time

import openpyxl
import pytest
from table_samples import HEAD, SHOP, rows

pytestmark = pytest.mark.quick


def test_merged_cells_and_times_of_day_in_a_workbook(reading):
    rows = [
        ["Job", "Step", "Time", None, None],
        [None, None, "Lathe", "Mill", "Grinder"],
        ["Shaft", 1, time(1, 30), time(2), None],
        [None, 2, None, None, time(0, 15)],
        ["Flange", 1, None, time(3), None],
        [None, 2, time(1), None, None],
    ]
    instance, _ = reading({"A": rows}, merged=["A1:A2", "B1:B2", "C1:E1", "A3:A4", "A5:A6"])
    assert (instance, instance.time_unit) == (SHOP, "h")
    assert [machine["name"] for machine in instance.to_dict()["machines"]] == ["Lathe", "Mill", "Grinder"]


def test_a_hidden_sheet_is_left_out(reading, tmp_path):
    reading({"Plan": rows(HEAD + "A,1,S,5\nB,1,S,4"), "Breaks": rows("Machine,From,Until\nS,0,9")})
    book = openpyxl.load_workbook(tmp_path / "shop.xlsx")
    book["Breaks"].sheet_state, book["Plan"].row_dimensions[3].hidden = "hidden", True
    book.save(file := io.BytesIO())
    instance, notes = reading(file.getvalue(), "shop.xlsx")
    assert instance.unavailable == [[]] and "'Breaks' is hidden" in notes and "1 hidden or filtered row" in notes
