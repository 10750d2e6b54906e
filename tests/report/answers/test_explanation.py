"""What `explain` says of small plans, in Python and on the command line."""

import json

import pytest
from results import result_of

import jfjsp
from jfjsp._cli import main

pytestmark = pytest.mark.quick
WEEK = {"shifts": [{"days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "until": "14:00"}]}
CALENDAR = {"time_unit": "h", "start": "2027-01-04 06:00"} | WEEK


def late_gear():
    steps = [
        {"step": 10, "name": "Cut", "options": {"Saw": 1.5}},
        {"step": 20, "name": "Turn", "options": {"Lathe": 9}, "lag": 0.5, "resumable": True},
    ]
    jobs = [
        {"name": "Gear", "due": 32, "quantity": 40, "details": {"Customer": "Acme\x1b[2J"}, "operations": steps},
        {"name": "Shaft", "operations": [{"Saw": 7}]},
    ]
    machines = ["Saw", {"name": "Lathe", "unavailable": [(26, 27)]}]
    instance = jfjsp.Instance(jobs, machines=machines, holidays=["2027-01-06"], **CALENDAR)
    return result_of(instance, [(0, 24, 25.5), (1, 27, 76), (0, 0, 7)])


def spans(step, key="waits"):
    return [(span["cause"], span["start"], span["end"]) for span in step[key]]


def test_the_text_and_the_data_of_a_late_order(tmp_path, capsys):
    answer = jfjsp.explain(late_gear(), "Gear")
    assert str(answer).splitlines() == [
        "Order Gear (quantity 40; Customer: Acme\\x1b[2J) ends at Thu 2027-01-07 10:00.",
        "It is due at Tue 2027-01-05 14:00, so it is 44 h late.",
        "Time lost, by cause: no shift 2 d 1 h, holiday 8 h, other orders 7 h, breakdown 1 h, lag 30 min.",
        "",
        "Step 10 Cut on Saw: Tue 2027-01-05 06:00 to Tue 2027-01-05 07:30",
        "  waits 24 h:",
        "    16 h  Saw has no shift",
        "     7 h  Saw is busy with Shaft",
        "     1 h  too little is left of the shift of Saw",
        "  works 1 h 30 min",
        "",
        "Step 20 Turn on Lathe: Tue 2027-01-05 09:00 to Thu 2027-01-07 10:00",
        "  waits 1 h 30 min:",
        "       1 h  Lathe has a breakdown or a break",
        "    30 min  the lag before this step",
        "  works 9 h",
        "  pauses 40 h:",
        "    32 h  Lathe has no shift",
        "     8 h  Lathe has a holiday",
    ]
    assert (answer["lateness"], answer["due_date"], answer["steps"][1]["paused"]) == (44, "2027-01-05T14:00:00", 40)
    late_gear().save(path := str(tmp_path / "result.json"))
    assert main(["explain", path, "gear"]) == 0 and capsys.readouterr().out == f"{answer}\n"
    assert main(["explain", path, "#0", "--json"]) == 0 and json.loads(capsys.readouterr().out) == answer
    assert main(["explain", path, "Gaer"]) == 2 and "did you mean 'Gear'" in capsys.readouterr().err


def test_an_order_is_found_by_its_name_or_its_number():
    instance = jfjsp.Instance([{"name": name, "operations": [{0: 1}]} for name in ("1001", "Twin", "Twin")])
    result = result_of(instance, [(0, k, k + 1) for k in range(3)])
    assert [jfjsp.explain(result, job)["job"] for job in ("1001", 1001, 1, "#2")] == [0, 0, 1, 2]
    for job, message in ("Twin", "give one of their numbers: '#1', '#2'"), (3, "at most 2"), (None, "whole number"):
        with pytest.raises(jfjsp.InputError, match=message):
            jfjsp.explain(result, job)
    with pytest.raises(jfjsp.InputError, match=r"expected a jfjsp\.Result"):
        jfjsp.explain("result.json", 0)


def test_no_wait_holds_back_the_first_step():
    instance = jfjsp.Instance([[{0: 1}, {1: 1}], [{1: 4}]], no_wait=True)
    first, second = jfjsp.explain(result_of(instance, [(0, 3, 4), (1, 4, 5), (1, 0, 4)]), 0)["steps"]
    assert (spans(first), spans(second)) == ([("no_wait", 0, 3)], [])


def test_the_past_is_told_as_it_was():
    """The first step ran into the evening, and the second began before that had ended. Another was interrupted."""
    steps = [
        {"options": {0: 2}, "actual": {"machine": 0, "start": 3, "end": 10}},
        {"options": {1: 6}, "actual": {"machine": 1, "start": 9, "left": 7}},
    ]
    rest = {"options": {0: 1}, "interrupted": {"machine": 0, "start": 1, "end": 2, "share": 0.5}}
    result = result_of(jfjsp.Instance([steps, [rest]], now=26, **CALENDAR), [(0, 3, 10), (1, 9, 49), (0, 26, 27)])
    (ended, running), (waiting,) = (jfjsp.explain(result, job)["steps"] for job in (0, 1))
    assert (spans(ended), ended["pauses"], ended["work"]) == ([("now", 0, 1), ("order", 1, 2), ("now", 2, 3)], [], 7)
    assert (spans(running), spans(running, "pauses")) == ([], [("shift", 32, 48)])
    assert [cause for cause, _, _ in spans(waiting)] == ["now", "interrupted", "now", "order", "shift", "now"]
