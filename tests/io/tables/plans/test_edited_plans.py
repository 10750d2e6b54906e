"""The table of a schedule, as `Result.save` writes it and as a planner or a spreadsheet leaves it."""

import csv

import numpy as np
import openpyxl
import pytest

import jfjsp
from jfjsp._api.checking import solutions_in
from jfjsp._cli import main
from jfjsp._model.checker import Checker

SHOP = jfjsp.Instance(
    [
        {
            "name": "=Shaft",
            "operations": [
                {"name": "Turn", "options": {"Lathe": 1.5, "007": 2}},
                {"name": "Turn", "options": {"Lathe": 1}},
            ],
        },
        {"name": "Gear, big", "operations": [{"options": {"007": 3}, "resumable": True}]},
    ],
    machines=["Lathe", {"name": "007", "unavailable": [(10, 12)]}],
    time_unit="h",
    start="2027-01-04 06:00",
)
PLAN = jfjsp.Solution({"makespan": 3.0}, *map(np.array, ([0, 0, 1], [0, 1, 0], [0, 0, 1], [0, 1.5, 0], [1.5, 2.5, 3])))
DETAILS = {"lower_bounds": {}, "history": [], "settings": {}, "generations": 0, "seconds": 0, "stopped_by": "target"}
RESULT = jfjsp.Result(instance=SHOP, solutions=(PLAN,), best=PLAN, resumed_from=0, versions={}, **DETAILS)


def read(source):
    (solution,) = solutions_in(Checker(SHOP), source)
    return sorted(map(tuple, map(dict.values, solution.operations)))


@pytest.fixture
def edited(tmp_path):
    """Change cells of the last operation, or with None drop their columns."""

    def edit(delimiter=",", respelled=lambda cell: cell, **cells):
        RESULT.save(path := tmp_path / "plan.csv")
        rows = list(csv.DictReader(path.read_text().splitlines()))
        rows[-1] |= cells
        kept = [name for name in rows[-1] if rows[-1][name] is not None][::-1]
        with path.open("w", newline="") as file:
            lines = [[respelled(str(row.get(name, ""))) for name in kept] for row in rows[::-1]]
            csv.writer(file, delimiter=delimiter).writerows([["Week 1"], kept, *lines, ["checked on Monday"]])
        return path

    return edit


@pytest.mark.quick
@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx"])
def test_an_untouched_plan_is_the_schedule(ending, tmp_path):
    RESULT.save(path := tmp_path / f"plan.{ending}")
    assert read(path) == [tuple(row.values()) for row in PLAN.operations] and jfjsp.check(SHOP, path)


@pytest.mark.quick
@pytest.mark.parametrize(
    "cells",
    [
        {"start": 9, "end": 14, "start_date": "", "end_date": "", "note": "rush"},
        {"start": 9, "end": None, "start_date": None, "end_date": None, "machine": "7"},
        {"start": "", "end": "", "start_date": "2027-01-04 15:00", "end_date": ""},
        {
            "start": None,
            "end": None,
            "start_date": "4.1.2027 15:00",
            "end_date": None,
            "job": "gear,  BIG",
            "duration": None,
        },
    ],
)
def test_an_operation_can_be_moved_by_number_or_by_date(edited, cells):
    if "4.1" in str(cells["start_date"]):
        with pytest.raises(jfjsp.InputError, match="which is the day and which the month"):
            read(edited(**cells))
        cells |= {"start_date": "4 Jan 2027 15:00"}
    assert read(path := edited(**cells))[-1] == (1, 0, 1, 9, 14) and jfjsp.check(SHOP, path)


@pytest.mark.quick
def test_it_survives_a_german_spreadsheet(edited):
    def respelled(cell):
        return f"04.01.2027 {cell[11:16]}" if cell.startswith("2027") else cell.replace(".", ",")

    assert read(edited(";", respelled)) == read(edited())


@pytest.mark.quick
@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"start": 9}, r"row 3: start is 9 and start_date is 2027-01-04 06:00:00.*empty the one"),
        ({"machine": "Late"}, r"row 3, column 'machine': unknown machine 'Late'; did you mean 'Lathe'"),
        ({"operation": "Drill"}, "unknown operation of this job 'Drill'"),
        ({"start": "soon"}, "column 'start': 'soon' is not a number"),
        ({"start": "1,250"}, "reads two ways"),
        ({"start": "1e99"}, "beyond the limit"),
        ({"start": "", "start_date": ""}, "has no start"),
        ({"end_date": "2027-02-30 10:00:00"}, "is no date"),
        ({"unit": "min"}, "'min', but the shop's times have h"),
        ({"machine": None}, "no row has the headings of a schedule"),
    ],
)
def test_what_cannot_be_read_is_refused_with_its_place(edited, cells, cause):
    with pytest.raises(jfjsp.InputError, match=f"plan.csv.*{cause}"):
        jfjsp.check(SHOP, edited(**cells))


@pytest.mark.quick
def test_edits_that_change_nothing_are_told(edited):
    for cells in {"duration": 2}, {"fixed": "yes"}:
        with pytest.warns(jfjsp.Notice, match=f"row 3, column '{next(iter(cells))}'"):
            assert jfjsp.check(SHOP, edited(**cells))


@pytest.mark.quick
def test_the_command_names_a_clash_in_a_workbook(tmp_path, capsys):
    SHOP.save(shop := tmp_path / "shop.json")
    RESULT.save(path := tmp_path / "plan.xlsx")
    book = openpyxl.load_workbook(path)
    sheet = book["Schedule"]
    sheet.delete_cols(5, 10)
    sheet["C2"] = "007"
    book.save(path)
    assert main(["check", str(shop), str(path)]) == 1
    assert "overlap on machine" in capsys.readouterr().out


def test_a_search_starts_from_it_unless_it_has_a_fault(edited):
    result = jfjsp.solve(SHOP, "makespan", algorithm="nsga2", population=2, generations=0, start_from=edited())
    assert result.best.objectives == {"makespan": 3}
    late = edited(start=20, start_date=None)
    with pytest.raises(jfjsp.InputError, match=r"plan\.csv: .*runs from 20 .*to 3"):
        jfjsp.solve(SHOP, "makespan", generations=1, start_from=late)


@pytest.mark.quick
def test_a_data_frame_is_such_a_table():
    pytest.importorskip("pandas")
    frame = RESULT.to_frame(0)
    assert list(frame.job) == ["=Shaft", "=Shaft", "Gear, big"] and frame.start_date.dt.hour.tolist() == [6, 7, 6]
    assert jfjsp.check(SHOP, frame[::-1])
    assert jfjsp.check(SHOP, frame[:2]).faults[0].endswith("is missing")
