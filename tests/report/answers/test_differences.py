"""What `diff` says of two plans, whose shops may differ."""

import json

import pytest
from results import result_of

import jfjsp
from jfjsp._cli import main

pytestmark = pytest.mark.quick


def plan(orders, machines=("Saw", "Lathe"), unit="h", start="2027-01-04 06:00"):
    """An order is a due date, and then a (step, machine, start, end) for each of its steps."""
    jobs = [
        {
            "name": name,
            "due": due,
            "operations": [{"step": step, "name": "Cut", "options": {on: end - at}} for step, on, at, end in steps],
        }
        for name, (due, *steps) in orders.items()
    ]
    rows = [(machines.index(on), at, end) for _, *steps in orders.values() for _, on, at, end in steps]
    return result_of(jfjsp.Instance(jobs, machines=machines, time_unit=unit, start=start), rows)


OLD = {
    "Gear": (5, (10, "Saw", 1, 2), (20, "Saw", 2, 3), (30, "Lathe", 3, 4)),
    "Shaft": (5, (10, "Saw", 3, 4), (20, "Saw", 5, 6)),
    "Cover": (None, (10, "Lathe", 1, 2)),
    "Hub": (None, (10, "Saw", 6, 7)),
}
NEW = {
    "Rush": (1, (10, "Lathe", 1, 2)),
    "Shaft": (5, (10, "Saw", 1, 2), (20, "Lathe", 2, 3)),
    "Gear": (5, (20, "Saw", 2, 3), (30, "Lathe", 3, 4), (40, "Lathe", 5, 7)),
    "Hub": (None, (10, "Saw", 6, 7)),
}


def test_orders_and_steps_are_matched_by_name():
    answer = jfjsp.diff(plan(OLD), plan(NEW, ("Lathe", "Saw")))
    lists = {key: rows for key, rows in answer.items() if isinstance(rows, list) and isinstance(rows[0], dict)}
    assert {key: [f"{row['order']} {row.get('step', '')}".strip() for row in rows] for key, rows in lists.items()} == {
        "moved": ["Shaft", "Gear"],
        "became_late": ["Gear"],
        "became_punctual": ["Shaft"],
        "new_orders": ["Rush"],
        "gone_orders": ["Cover"],
        "changed_machine": ["Shaft 20 Cut"],
        "changed_turn": ["Shaft 10 Cut"],
        "new_steps": ["Gear 40 Cut"],
        "gone_steps": ["Gear 10 Cut"],
    }
    assert [answer["moved"][0][key] for key in ("old_end", "end", "shift", "old_lateness", "lateness")] == [
        6,
        3,
        -3,
        1,
        -2,
    ]
    assert (answer["late"], answer["objectives"]) == ([1, 2], {"makespan": [7, 7]})
    assert (
        "  Shaft  20 Cut  Saw          Lathe    Mon 2027-01-04 11:00  Mon 2027-01-04 08:00" in str(answer).splitlines()
    )


def test_another_clock_moves_nothing():
    later = {
        name: (due and 60 * due - 20, *((step, on, 60 * at - 20, 60 * end - 20) for step, on, at, end in steps))
        for name, (due, *steps) in OLD.items()
    }
    answer = jfjsp.diff(plan(later, unit="min", start="2027-01-04 06:20"), plan(OLD))
    assert str(answer).endswith("No step changed its machine or its turn, and no order moved.")
    assert answer["late"] == [1, 1]


def test_shops_without_names_go_by_numbers_and_long_lists_are_cut(tmp_path, capsys):
    instance, paths = jfjsp.Instance([[{0: 1}]] * 30), [str(tmp_path / name) for name in ("old.json", "new.json")]
    for delay, path in enumerate(paths):
        result_of(instance, [(0, k + delay, k + delay + 1) for k in range(30)]).save(path)
    assert main(["diff", *paths]) == 0 and "and 10 more" in capsys.readouterr().out
    assert main(["diff", *paths, "--all"]) == 0 and capsys.readouterr().out.count("1 later") == 30
    assert main(["diff", *paths, "--json"]) == 0
    assert json.loads(capsys.readouterr().out) == jfjsp.diff(*map(jfjsp.Result.load, paths))


def test_plans_with_no_order_in_common_are_refused():
    with pytest.raises(jfjsp.InputError, match="no order of the same name"):
        jfjsp.diff(plan(OLD), plan({"Rush": NEW["Rush"]}))
