"""The tables of a schedule with resources, benches and deadlines, and reading them back."""

import csv
import json
import random

import numpy as np
import openpyxl
import pytest
from workshop_rules import WorkshopRules
from workshops import mix_of, workshop

import jfjsp
from jfjsp._api.checking import solutions_in
from jfjsp._model.arrays import filled_rows
from jfjsp._model.checker import Checker

pytestmark = pytest.mark.quick

ODD = '=A + "B"'
FIT = {"machine": "Bench", "time": 4, "needs": [{"Ann": 4, ODD: 6}]}
MILL = {"machine": "Mill", "time": 5, "setup": 2, "setup_needs": [["Ann", ODD]]}
SHOP = jfjsp.Instance(
    [
        {
            "name": "Hub",
            "deadline": 20,
            "quantity": 40,
            "operations": [
                {"name": "Mill", "step": "10", "needs": ["Jig", "Jig"], "options": [MILL]},
                {"name": "Fit", "step": "20", "options": [FIT]},
            ],
        },
        {"name": "Cap", "deadline": 5, "operations": [{"name": "Fit", "resumable": True, "options": [FIT]}]},
        {"name": "Pin", "operations": [{"name": "Dry", "options": {"Yard": 10}}]},
    ],
    machines=["Mill", {"name": "Bench", "capacity": 2}, {"name": "Yard", "capacity": "unlimited"}],
    resources=["Ann", {"name": ODD, "unavailable": [(2, 4)]}, {"name": "Jig", "count": 2}],
)
COLUMNS = [0, 0, 1, 2], [0, 1, 0, 0], [0, 1, 1, 2], [0, 5, 0, 0], [5, 9, 8, 10]
PLAN = jfjsp.Solution({"makespan": 10}, *map(np.array, (*COLUMNS, [[2, 2, 0], [0, -1, -1], [1, -1, -1], [-1] * 3])))
DETAILS = {"lower_bounds": {}, "history": [], "settings": {}, "generations": 0, "seconds": 0, "stopped_by": "target"}
LATE = ("solution 0: job 1 ('Cap') ends at 8, but its deadline is 5",)


def result_of(instance, plan):
    return jfjsp.Result(instance=instance, solutions=(plan,), best=plan, resumed_from=0, versions={}, **DETAILS)


def read(instance, source):
    return solutions_in(Checker(instance), source)[0].operations


def test_the_sheets_of_a_plan(tmp_path):
    result_of(SHOP, PLAN).save(tmp_path / "plan.xlsx")
    sheets = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(tmp_path / "plan.xlsx")}
    assert [row[6:] for row in sheets["Schedule"]] == [
        ("of_which_setup", "pause", "step", "quantity", "resources", "deadline", "deadline_kept"),
        (2, 0, "10", 40, "Jig + Jig + Ann", 20, "yes"),
        (0, 0, "20", 40, "Ann", 20, "yes"),
        (0, 2, None, None, json.dumps(ODD), 5, "no"),
        (0, 0, None, None, None, None, None),
    ]
    assert sheets["Work lists"] == [
        ("resource", "job", "step", "operation", "machine", "start", "end", "duration", "count", "held_for"),
        ("Ann", "Hub", "10", "Mill", "Mill", 0, 2, 2, 1, "setup"),
        ("Ann", "Hub", "20", "Fit", "Bench", 5, 9, 4, 1, "operation"),
        (ODD, "Cap", None, "Fit", "Bench", 0, 8, 6, 1, "operation"),
        ("Jig", "Hub", "10", "Mill", "Mill", 0, 5, 5, 2, "operation"),
    ]
    assert sheets["Load"][1:] == [
        ("Mill", "machine", 1, 1, 1, 5, 10, 0.5),
        ("Bench", "machine", 2, 2, 2, 10, 20, 0.5),
        ("Yard", "machine", "unlimited", 1, 1, 10, None, None),
        ("Ann", "resource", 1, 1, 2, 6, 10, 0.6),
        (ODD, "resource", 1, 1, 1, 6, 8, 0.75),
        ("Jig", "resource", 2, 2, 1, 10, 20, 0.5),
    ]
    assert sheets["Deadlines"][1:] == [("Hub", 20, 9, 11, "yes"), ("Cap", 5, 8, -3, "no")]
    assert read(SHOP, tmp_path / "plan.xlsx") == PLAN.operations


def test_the_same_as_data_frames():
    pytest.importorskip("pandas")
    result = result_of(SHOP, PLAN)
    assert jfjsp.check(SHOP, result.to_frame(0)).faults == LATE
    assert result.to_frame(sheet="Load")["work"].tolist() == [5, 10, 10, 6, 6, 10]
    with pytest.raises(jfjsp.InputError, match="did you mean 'Work lists'"):
        result.to_frame(sheet="work list")
    numbered = jfjsp.Instance([[{"needs": [["A", "B"]], "options": [(0, 2)]}, (0, 1)]], resources=["A", "B"])
    plan = jfjsp.Solution({}, *map(np.array, ([0, 0], [0, 1], [0, 0], [0, 2], [2, 3], [[1], [-1]])))
    assert read(numbered, plan.to_frame()) == plan.operations


@pytest.mark.parametrize(
    ("row", "changes", "fault"),
    [
        (0, {"resources": "ann, JIG"}, None),
        (0, {"resources": "2 x Jig + Ann"}, None),
        (0, {"resources": "3 x Jig + Ann"}, "names 4 resources"),
        (2, {"end": ""}, None),
        (1, {"resources": ""}, None),
        (1, {"resources": "Jig"}, "but names resource 2 ('Jig') for that"),
        (1, {"resources": json.dumps(ODD), "end": "", "duration": ""}, ODD),
        (3, {"resources": "Ann"}, "names 1 resource, but has 0 needs"),
    ],
)
def test_edited_resources_are_checked(tmp_path, row, changes, fault):
    result_of(SHOP, PLAN).save(path := tmp_path / "plan.csv")
    rows = list(csv.DictReader(path.read_text().splitlines()))
    rows[row] |= changes
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([list(rows[0]), *(row.values() for row in reversed(rows))])
    faults = jfjsp.check(SHOP, path).faults
    assert faults == LATE if fault is None else fault in faults[0]


def test_an_unknown_resource_is_named(tmp_path):
    (tmp_path / "plan.csv").write_text("job,operation,machine,start,resources\nHub,Mill,Mill,0,Jig + Anne\n")
    with pytest.raises(jfjsp.InputError, match=r"row 2, column 'resources'.*did you mean 'Ann'"):
        jfjsp.check(SHOP, tmp_path / "plan.csv")


@pytest.mark.parametrize("seed", range(3))
def test_any_plan_comes_back_and_overloads_nobody(tmp_path, seed):
    instance = workshop(seed, [name for name in mix_of(seed) if name not in ("fixed", "now")])
    checker = Checker(instance)
    runs = WorkshopRules(instance).random_plan(random.Random(seed))
    columns = (np.array([getattr(run, key) for run in runs]) for key in ("machine", "start", "end"))
    plan = jfjsp.Solution({}, checker.job, checker.operation, *columns, filled_rows([run.resources for run in runs]))
    assert not checker.faults(plan, may_be_late=True)
    result_of(instance, plan).save(tmp_path / "plan.xlsx")
    assert read(instance, tmp_path / "plan.xlsx") == plan.operations
    _, *loads = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Load"].values
    for _, _, capacity, most, _, work, available, *_ in loads:
        assert capacity == "unlimited" or (most <= capacity and work <= available)


def test_an_end_is_worked_out_for_work_that_fits_only_into_overtime(tmp_path):
    saturday = {"days": ["Sat"], "from": "06:00", "until": "18:00", "first": "2027-01-09", "last": "2027-01-09"}
    shop = jfjsp.Instance(
        [[{"Mill": 10, "Yard": 100}]],
        machines=["Mill", {"name": "Yard", "shifts": []}],
        shifts=[{"days": ["Fri"], "from": "06:00", "until": "14:00"}, saturday],
        start="2027-01-08 06:00",
        time_unit="h",
    )
    (tmp_path / "plan.csv").write_text("job,operation,machine,start\n0,0,Mill,24\n")
    assert jfjsp.check(shop, tmp_path / "plan.csv").faults == ()


def test_a_plan_is_not_taken_for_a_result(tmp_path):
    result_of(SHOP, PLAN).save(tmp_path / "plan.xlsx")
    with pytest.raises(jfjsp.InputError, match=r"plan\.xlsx: .*give the JSON file"):
        jfjsp.Result.load(tmp_path / "plan.xlsx")
