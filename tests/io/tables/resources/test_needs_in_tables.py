"""People, tools and capacities as planners write them down."""

import pytest
from table_samples import HEAD

import jfjsp

pytestmark = pytest.mark.quick

STEPS = "Order,Step,Operation,Machine,Minutes\nHub,1,Turn,Lathe,40\nHub,2,Slot,Mill,30\nHub,3,Dry,Rack,60"
PEOPLE = "Name,Count,Skills\nAnn,,Turning\nBo,,Turning; Milling\nFitter,3,\nJig,,"


def one_step(headings, cells):
    return f"Job,Step,Machine,Time,{headings}\nA,1,Saw,5,{cells}\n"


def needs(document, key="needs"):
    """What each option needs, with its operation's needs first."""
    steps = [step for job in document["jobs"] for step in job["operations"]]
    return [step.get(key, []) + option.get(key, []) for step in steps for option in step["options"]]


@pytest.mark.parametrize(
    ("headings", "cells", "options", "expected"),
    [
        ("Operator,Fixture", "Ann,FX-1", {}, ["Ann", "FX-1"]),
        ("Worker,Tool no.", "Ann or Bo,T1 + T2", {}, [["Ann", "Bo"], "T1", "T2"]),
        ("Operator,Tool", "7,7", {}, ["Operator 7", "Tool 7"]),
        ("Operator ID,Operator name", "7,Ann", {}, ["Ann"]),
        ("Operator,Alternative operator", "Ann,Bo", {}, [["Ann", "Bo"]]),
        ("Operator 1,Operator 2", "Ann/Bo,Cy", {}, [["Ann", "Bo"], "Cy"]),
        ("Qualified operators,Tools", '"Ann, Bo","T1, T2"', {}, [["Ann", "Bo"], "T1", "T2"]),
        ("Operator", '"Ann, Bo"', {"need_lists": "all"}, ["Ann", "Bo"]),
        ("Operator", '"Ann, Bo"', {"need_lists": "any"}, [["Ann", "Bo"]]),
        ("Operator", '"Lee, A."', {"need_lists": "no"}, ["Lee, A."]),
        ("Fixture", "FX-1/A", {"need_lists": "no"}, ["FX-1/A"]),
        ("Fixture", "F1/F2", {"resources": "Fixture\nF1\nF2"}, [["F1", "F2"]]),
        ("Skill", "Milling", {"resources": f"Who,,What\n{PEOPLE}\n---"}, ["Bo"]),
        ("Operator", "Ann: 5 or Bo: 7.5", {}, [{"Ann": 5, "Bo": 7.5}]),
        ("Operator,Tool", "none,-", {}, []),
        ("Operator", "Ann", {"columns": "ignore=E"}, []),
        ("Operator", "Ann", {"columns": "needs="}, []),
        ("Who", "Ann", {"columns": "needs=Who"}, ["Ann"]),
        ("Tool life,Resource", "long,Saw 1", {}, []),
        ("Needs", "2 x fitter + Jig", {"resources": PEOPLE}, ["Fitter", "Fitter", "Jig"]),
        ("Needs", "2 Fitters", {"resources": PEOPLE}, ["Fitter", "Fitter"]),
        ("Resource", "Jig", {"resources": PEOPLE}, ["Jig"]),
        ("Fitters,Jig", "2,x", {"resources": PEOPLE}, ["Fitter", "Fitter", "Jig"]),
        ("Skill,Tool", "Turning,T1", {"resources": PEOPLE}, [["Ann", "Bo"], "T1"]),
        ("Skill,Operator", "Turning,Bo", {"resources": PEOPLE}, ["Bo"]),
        ("Skill,Crew size", "Turning,2", {"resources": PEOPLE}, [["Ann", "Bo"]] * 2),
        ("Operators", "2", {"resources": "Resource,Count\nOperator,4"}, ["Operator"] * 2),
        ("Operator", "any", {"resources": "Operator\nAnn\nBo"}, [["Ann", "Bo"]]),
        ("Operator", "17", {"resources": "Employee ID,Name\n17,Ann\n18,Bo"}, ["Ann"]),
        ("Operator", "Welder", {"resources": "Name,Role\nAnn,Welder\nBo,Fitter\nCy,Welder"}, [["Ann", "Cy"]]),
    ],
)
def test_a_cell_of_needs(read, headings, cells, options, expected):
    assert needs(read(one_step(headings, cells), **options)) == [expected]


def test_a_column_of_tools_may_still_hold_the_machines(read):
    document = read("Job,Step,Tool,Time\nA,1,Etcher,5\nA,2,Stepper,4\n")
    assert document["machines"] == [{"name": "Etcher"}, {"name": "Stepper"}] and document["version"] == 1


@pytest.mark.parametrize(
    "sheets",
    [
        {"Skills matrix": "Skills of the day shift\nOperator,Lathe,Mill,Phone\nAnn,x,,12\nBo,x,yes,13"},
        {"Skills": ",Lathe,Mill\nAnn,1,0\nBo,1,1"},
        {"Skills": "Machine,Ann,Bo\nLathe,x,x\nMill,,x"},
        {"Qualifications": "Operation,Ann,Bo\nTurn,x,x\nSlot,,x"},
        {"Staff": "Name,Machines\nAnn,Lathe\nBo,Lathe; Mill"},
        {"Sheet2": "Worker,Machine\nAnn,Lathe\nBo,Lathe\nBo,Mill"},
    ],
)
def test_a_skills_matrix_staffs_the_machines_that_it_names(read, sheets):
    assert needs(read({"Routing": STEPS} | sheets)) == [[["Ann", "Bo"]], ["Bo"], []]


def test_a_row_for_each_person_gives_the_times_by_person(read):
    text = "Job,Step,Machine,Worker,Time\nA,1,Saw,Ann,7\nA,1,Saw,Bo,5\nA,1,Laser,Bo,3\nA,2,Saw,Ann,2\nA,2,Saw,Bo,2\n"
    first, second = read(text)["jobs"][0]["operations"]
    assert first["options"] == [
        {"machine": 0, "time": 5, "needs": [{"Ann": 7, "Bo": 5}]},
        {"machine": 1, "time": 3, "needs": ["Bo"]},
    ]
    assert second["needs"] == [["Ann", "Bo"]]


def test_a_wide_table_has_needs_too(read):
    assert needs(read("Job,Op,Lathe,Mill,Operator\nA,1,5,7,Ann\nA,2,-,4,\n")) == [["Ann"], ["Ann"], []]


def test_a_setter_is_held_for_the_setup(read):
    text = "Job,Step,Machine,Qty,Setup (min),Minutes per piece,Setter,Operator\n"
    document = read(text + "A,1,Saw,10,15,2,Cy,Ann\nA,2,Mill,10,5,1,Ann,Ann\nA,3,Mill,10,5,1,,\n")
    options = [step["options"][0] for step in document["jobs"][0]["operations"]]
    assert options[0] == {"machine": 0, "time": 35, "setup": 15, "setup_needs": ["Cy"]}
    assert options[1:] == [{"machine": 1, "time": 15, "setup": 5}] * 2 and needs(document) == [["Ann"], ["Ann"], []]
    total = read("Job,Step,Machine,Setup,Total time,Setter\nA,1,Saw,2,8,Cy\n")["jobs"][0]["operations"][0]
    assert total["options"] == [{"machine": 0, "time": 8, "setup": 2, "setup_needs": ["Cy"]}]


def test_an_empty_cell_below_a_need_is_settled_by_an_option(read):
    text = "Job,Step,Machine,Time,Fixture\nA,1,Saw,5,Jig\nA,1,Laser,3,\n"
    with pytest.raises(jfjsp.InputError, match=r"row 3.*--empty-need same"):
        read(text)
    assert needs(read(text, empty_need="same")) == [["Jig"], ["Jig"]]
    assert needs(read(text, empty_need="none")) == [["Jig"], []]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("Job,Step,Machine,Time,Capacity\nA,1,Bench,5,3\nA,2,Saw,5,\nB,1,Bench,5,\n", {}, [3, 1]),
        (HEAD + "A,1,Booth,5\nA,2,none,50\n", {}, [1, "unlimited"]),
        ({"A": STEPS, "Machines": "Machine,Capacity\nRack,unlimited\nMill,2\nPress,1"}, {}, [1, 2, "unlimited"]),
        ({"A": STEPS, "Resources": "Resource,Capacity\nRack,4\nMill,1"}, {}, [1, 1, 4]),
        ({"A": STEPS, "Machines": "Machine,Capacity\nRack,8"}, {"columns": "capacity=Capacity"}, [1, 1, 8]),
        ({"A": STEPS, "Machines": "Machine,Capacity\nRack,8"}, {"columns": "ignore=Capacity"}, [1, 1, 1]),
        ({"A": HEAD[:-1] + ",Fixed start\nA,1,Bench,5,0\nB,1,Bench,5,0", "B": "Machine,Capacity\nBench,2"}, {}, [2]),
    ],
)
def test_capacities(read, content, options, expected):
    assert [machine.get("capacity", 1) for machine in read(content, **options)["machines"]] == expected


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (one_step("Operator", '"Ann, Bo"'), "row 2.*--need-lists any"),
        (one_step("Fixture", "FX-1/A"), "row 2.*one name or a choice"),
        (one_step("Operator", "TBD"), "row 2.*'TBD' is no name.*ignore=E"),
        (one_step("Operator", "Ann (50%)"), "is no name"),
        (one_step("Operators", "2"), "how many.*--resources FILE"),
        (one_step("Skill", "Welding"), "who or what counts as 'Welding'"),
        (one_step("Setter", "Cy"), "no column has setup times.*needs=E"),
        (one_step("Tool", "Saw"), "'Saw' is a machine too"),
        (one_step("Capacity", "2.5"), "row 2.*whole number"),
        (one_step("Capacity", "8"), "or hours.*capacity=E"),
        ("Job,Step,Machine,Qty,Time per piece,Capacity\nA,1,Oven,4,1,6\n", "or pieces"),
        ("Job,Step,Machine,Time,Capacity\nA,1,Bench,5,3\nB,1,Bench,5,2\n", "row 3.*same machine"),
        ("Job,Step,Machine,Time,Resource\nA,1,Saw,5,Ann\nB,1,Saw,5,Bo\n", "needs=E or --columns ignore=E"),
        ("Job,Step,Machine,Time,Worker,Tool\nA,1,Saw,5,Ann,T1\nA,1,Saw,5,Bo,T2\n", "row 3.*differ in one need"),
        ("Job,Step,Machine,Time,Worker,Fixed start\nA,1,Saw,5,Ann,0\nB,1,Mill,5,Ann,0\n", "Ann"),
        ({"A": one_step("Operator", "Anne"), "Operators": "Name\nAnn"}, "row 2.*did you mean 'Ann'"),
        ({"A": one_step("Skill", "Welding"), "Resources": PEOPLE}, "unknown skill 'Welding'"),
        ({"A": one_step("Needs", "4 x Fitter"), "Resources": PEOPLE}, "needs 4 units"),
        ({"A": STEPS, "Resources": PEOPLE}, "which operations need them.*--skip-sheet 'Resources'"),
        ({"A": STEPS, "Skills": "Name,Lathe,Mill\nAnn,3,2"}, "levels, speeds or times"),
        ({"A": STEPS, "Skills": "Name,Lathe,Mill\nAnn,x,"}, "'Mill'.*nobody"),
        ({"A": one_step("Operator", "Ann"), "Staff": "Name,Active\nAnn,no"}, "'Active'.*ignore='Active'"),
        ({"A": STEPS, "Machines": "Machine,Capacity,Speed\nRack,2,80"}, "ignore='Speed'"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_what_could_change_the_plan_is_refused(read, content, cause):
    with pytest.raises(jfjsp.InputError, match=rf"shop\.(csv|xlsx).*{cause}"):
        read(content)


def test_what_was_taken_is_told(reading):
    instance, notes = reading(one_step("Operator", "Ann"))
    assert "holds what column 'Operator' names" in notes and "ignore=E" in notes
    assert "  E 'Operator': needs" in instance._explanation
    phones = {"A": [line.split(",") for line in STEPS.split("\n")], "Staff": [["Name", "Phone"], ["Ann", 12]]}
    instance, notes = reading(phones)
    assert not instance.resource_count and "sheet 'Staff' is not used" in notes


@pytest.mark.parametrize(
    "sheets",
    [
        {"Tools": "Tool,Machine,Qty\nDrill 5,Mill,0"},
        {"Staff": "Name,Hours,Status\nAnn,35,part time"},
        {"Resources": "Resource,Work centre,Status\nLathe,Turning,new"},
    ],
)
def test_lists_that_no_operation_needs_change_nothing(read, sheets):
    assert read({"Routing": STEPS} | sheets) == read({"Routing": STEPS})


def test_one_small_order_makes_no_capacity_doubtful(read):
    text = "Job,Step,Machine,Qty,Time per piece,Capacity\nA,1,Bench,40,1,3\nB,1,Bench,20,1,\nC,1,Bench,1,1,\n"
    assert read(text)["machines"][0]["capacity"] == 3
    with pytest.raises(jfjsp.InputError, match="'Bench' would hold the quantity 2 of 'D'"):
        read(text + "D,1,Bench,2,1,\n")


def test_no_order_waits_for_one_of_no_pieces(read):
    orders = "Order,Part,Quantity,After\nA,Hub,1,\nB,Hub,0,\nC,Hub,2,A; B"
    jobs = read("Part,Step,Machine,Minutes per piece\nHub,1,Saw,5", orders=orders)["jobs"]
    assert [(job["name"], job.get("after")) for job in jobs] == [("A", None), ("C", [0])]


def test_json_is_not_taken_for_a_table(read):
    with pytest.raises(jfjsp.InputError, match=r"shop\.json: --resources is for a table of operations"):
        read('{"jobs": []}', "shop.json", resources=PEOPLE)
    with pytest.raises(jfjsp.InputError, match="this is JSON, but the resources must be a table"):
        read(STEPS, resources='{"jobs": []}')
