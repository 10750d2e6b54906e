"""The common forms of exports: states, work centres, priorities in words, and further terms of a time."""

import pytest
from table_samples import HEAD, links, names, rows, times

import jfjsp

pytestmark = pytest.mark.quick

STEPS = rows("Order,Step,Work centre,Minutes\nA,1,Turning,30\nA,2,Mill,20")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Order,Step,Machine,Time,Status\nA,1,S,1,Done\nA,1,T,1,\nA,2,S,2,\nB,1,S,3,Cancelled\nB,2,S,4,", [[2]]),
        ("Order,Step,Machine,Time,Active\nA,1,S,1,no\nA,1,T,5,yes", [[5]]),
        ("Order,Step,Machine,Qty,Qty done,Minutes per piece\nA,1,S,10,10,1\nA,2,S,,4,1", [[6]]),
        ("Order,Step,Machine,Qty,Cavities,Cycle time\nA,1,S,10,4,2", [[6]]),
        ("Order,Step,Machine,Setup,Setup unit,Run time,Unit\nA,1,S,30,min,2,h", [[150]]),
        ("Order,Step,Machine,Setup,Time,Efficiency\nA,1,S,5,8,0.8\nA,2,S,5,8,50%", [[15, 21]]),
        ("Order,Step,Machine,Qty,Minutes per piece,Hours\nA,1,S,30,4,2", [[120]]),
        ("Job,Machine 1,Time 1,Machine 2,Time 2\nA,S,1,T,2\nB,T,3,,", [[1, 2], [3]]),
        ("Job,Step,Machine 1,Time 1,Machine 2,Time 2\nA,1,S,3,T,2", [[2]]),
        ("Job,Step,Machine,Time,Alternative machine,Alternative time\nA,1,S,3,T,2\nA,2,S,4,-,", [[2, 4]]),
        ("Orden;Máquina;Cantidad;Piezas por hora\nA;Torno;120;6", [[20]]),
        ("Job,Opr,Resource Group,Hours\nA,10,SAW,1\nA,20,MILL,2\nA Total,,,3\nB,10,SAW,4", [[1, 2], [4]]),
        (HEAD + "A,20 Drill,S,2\nA,10 Saw,T,1", [[1, 2]]),
    ],
)
def test_the_times_are_right(reading, text, expected):
    assert times(reading(text + "\n")[0]) == expected


def test_a_step_that_is_done_leaves_its_due_date_behind(reading):
    assert reading("Order,Step,Machine,Time,Due,Status\nA,1,S,1,9,Done\n,2,S,2,,Open\n")[0].due == [9]


@pytest.mark.parametrize(
    "sheet",
    [
        {"Pools": rows("Machine,Pool\nL1,Turning\nL2,Turning")},
        {"Work centres": [["Work centre", "Machines"], ["Turning", "L1, L2"]]},
        {"Resources": rows("Resource,Work centre\nL1,Turning\nL2,Turning")},
    ],
)
def test_a_work_centre_stands_for_its_machines_on_every_sheet(reading, sheet):
    shop, _ = reading({"Steps": STEPS, **sheet, "Breaks": rows("Machine,From,Until\nTurning,5,9")})
    assert (names(shop, "machines"), shop.jobs) == (["L1", "L2", "Mill"], [[{0: 30, 1: 30}, {2: 20}]])
    assert shop.unavailable == [[[5, 9]], [[5, 9]], []]


def test_a_sheet_of_machines_gives_states_efficiencies_and_counts(reading):
    machines = (
        "Machine,Work centre,Status,Efficiency,Count\nL1,Turning,Retired,,\nL2,Turning,Running,50%,\nMill,Milling,,,2"
    )
    shop, _ = reading({"Steps": STEPS, "Machines": rows(machines)})
    assert shop.jobs == [[{1: 60}, {2: 20}]]
    assert shop.to_dict()["machines"][2]["capacity"] == 2


@pytest.mark.parametrize(("cells", "weights"), [(["Low", "", "Urgent"], [0.5, 1, 4]), (["P3", "P2", "P1"], [1, 2, 3])])
def test_priorities_in_words(reading, cells, weights):
    text = "Job,Step,Machine,Time,Priority\n" + "".join(f"J{n},1,S,1,{cell}\n" for n, cell in enumerate(cells))
    assert reading(text)[0].weight == weights


def test_a_wait_after_a_step_is_a_lag_before_the_next(reading):
    shop, _ = reading("Job,Step,Machine,Time,Cooling\nA,1,S,1,7\nA,2,S,1,9\nB,1,S,1,\n", columns="lag_after=E")
    assert [step.get("lag") for job in shop.to_dict()["jobs"] for step in job["operations"]] == [None, 7, None]


def test_an_assembly_waits_for_its_components_unless_they_are_closed(reading):
    orders = [["Order", "Part", "Qty", "Components", "Status"], ["W1", "Box", 1, "W2, W3", "Open"]]
    orders += [["W2", "Pin", 2, None, "Open"], ["W3", "Gone", 2, None, "Closed"]]
    routings = rows("Part,Step,Machine,Minutes per piece\nBox,1,S,2\nPin,1,T,3")
    assert links(reading({"Orders": orders, "Routings": routings})[0].to_dict()) == {"W1": ["W2"], "W2": []}


def test_a_setup_from_any_family_yields_to_a_row_that_says_more(reading):
    steps = rows("Job,Step,Machine,Time,Family\nA,1,S,1,red\nB,1,S,1,blue\nC,1,S,1,white")
    shop, _ = reading({"Steps": steps, "Setups": rows("From,To,Time\nany,white,60\nblue,white,5")})
    assert {(s["from"], s["to"]): s["time"] for s in shop.setups} == {("red", "white"): 60, ("blue", "white"): 5}


def test_a_step_without_a_machine_in_service_is_refused(reading):
    with pytest.raises(jfjsp.InputError, match="row 3: no machine that is in service"):
        reading({"Steps": STEPS, "Machines": rows("Machine,Status\nMill,Out of service")})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Order,Step,Machine,Qty,Minutes per piece\nA,10,S,60,1\nA,10,T,40,1", "'40' differs from '60'"),
        ("Order,Machine,Minutes,Due (week)\nA,S,30,24", "may be a calendar week"),
        ("Auftrag;Maschine;Dauer (min);Termin\nA;S;30;5.1\nB;S;30;12.1", "'5.1' may be a date"),
        (HEAD + "A,10,S,1\nA,20,T,1\n,10,U,1", "row 4, column 'Job': the steps begin anew"),
        (HEAD + "A,10,Mill,1\nA (cont.),20,T,1", "write only 'A'"),
        (HEAD + "A,10,Mill,1\nA,20,Mill until Friday,1", "write only 'Mill'"),
        ("Order,Operation,Work center,Machine\n1,10,1310,20", "which column holds the time"),
        ("Manufacturing Order,Work Order,Machine,Minutes\nM1,Cut,S,6\nM1,Glue,B,3\nM2,Cut,S,2", "job=A,operation=B"),
        ("Reference,Product,Operation,Machine,Minutes\nM1,Table,Cut,S,6\nM2,Table,Cut,T,6", "job=A"),
    ],
)
def test_what_reads_two_ways_is_refused(reading, text, message):
    with pytest.raises(jfjsp.InputError, match=message):
        reading(text + "\n", start="2027-01-04", time_unit="min")


def test_rounding_is_among_the_assumptions(reading):
    shop, notes = reading("Order,Step,Machine,Minutes,Lag\nA,1,S,1.234567,1\n")
    assert "rounded" in notes
    assert set(shop._assumptions) == set(notes.split("\n"))
