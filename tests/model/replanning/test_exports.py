"""Replanning with a later export, and with added hours. The 4th of January 2027 is a Monday."""

import json
from pathlib import Path

import pytest
from folders import SAMPLES
from replans import dispatched, mended, planned, rows, times

import jfjsp
from jfjsp._api.exports import read_export

pytestmark = [pytest.mark.quick, pytest.mark.filterwarnings("ignore::jfjsp.Notice")]

FILES = {
    "orders": """Order,Step,Operation,Machine,Qty,Minutes per piece,Lag (h),Due
A,10,Turn,"Lathe 1, Lathe 2",60,10,,2027-01-08 22:00
A,20,Mill,Mill,60,1,,
B,10,Saw,Saw,10,6,,2027-01-05 22:00
B,20,Grind,Grinder,10,6,48,
""",
    "orders_open": """Order,Step,Operation,Machine,Qty,Minutes per piece,Lag (h),Due
A,10,Turn,"Lathe 1, Lathe 2",24,10,,2027-01-08 22:00
A,20,Mill,Mill,60,1,,
B,20,Grind,Grinder,10,6,48,2027-01-05 22:00
""",
    "orders_fixed": """Order,Step,Operation,Machine,Qty,Minutes per piece,Lag (h),Due,Fixed start
A,10,Turn,Lathe 1,60,10,,2027-01-08 22:00,2027-01-04 09:00
A,10,Turn,Lathe 2,60,10,,2027-01-08 22:00,
A,20,Mill,Mill,60,1,,,
B,10,Saw,Saw,10,6,,2027-01-05 22:00,
B,20,Grind,Grinder,10,6,48,,
""",
    "lathes_down": """Machine,From,Until
Lathe 1,2027-01-04 08:00,2027-01-08 06:00
Lathe 2,2027-01-04 08:00,2027-01-08 06:00
""",
    "long_step": """Order,Step,Machine,Duration (h)
A,10,HMC,22
""",
    "week": """Days,From,Until
Mon-Fri,06:00,22:00
""",
    "saturday": """Days,From,Until
Sat,06:00,14:00
""",
    "week_and_saturday": """Days,From,Until
Mon-Fri,06:00,22:00
Sat,06:00,14:00
""",
    "parts": """Order,Step,Machine,Duration (min),Waits for
Shaft,10,Saw,60,
Gear,10,Mill,600,
Box,10,Bench,60,Shaft; Gear
""",
    "parts_open": """Order,Step,Machine,Duration (min),Waits for
Gear,10,Mill,600,
Box,10,Bench,60,Shaft; Gear
""",
    "same_name": """Order,Op No,Op Description,Machine,Duration (min)
P,10,Grind,G1,20
P,20,Grind,G1,70
P,30,Pack,Bench,10
""",
    "same_name_open": """Order,Op No,Op Description,Machine,Duration (min)
P,20,Grind,G1,70
P,30,Pack,Bench,10
""",
}
MONDAY, WEEK = "2027-01-04 06:00", {"shifts": "week.csv", "resumable": True}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(f"{name}.csv").write_text(text)


def written(text, name="table.csv"):
    Path(name).write_text(text)
    return name


@pytest.fixture
def old():
    """Turn runs from 06:00 to 16:00 on Lathe 1. Saw ends at 07:00, and Grind follows two days later."""
    return dispatched(jfjsp.read("orders.csv", start=MONDAY, **WEEK))


def test_a_reduced_quantity_is_what_is_left_and_a_lag_outlives_its_step(old):
    with pytest.raises(jfjsp.InputError, match=r"'Turn'\) is under way with 360 of its work done.*add --remaining"):
        mended(old, "2027-01-04 12:00", "orders_open.csv", shifts="week.csv")
    new = mended(old, "2027-01-04 12:00", "orders_open.csv", shifts="week.csv", remaining=True)
    assert rows(new) == rows(old)
    assert (rows(new)["A 10"][2], rows(new)["B 20"][1]) == ("Mon 04 16:00", "Wed 06 07:00")
    assert rows(mended(new, "2027-01-04 13:00", "orders.csv")) == rows(old)


def test_what_an_export_has_left_is_done_though_the_plan_had_it_ended(old):
    with pytest.warns(jfjsp.Notice, match="is still to do"):
        new = rows(mended(old, "2027-01-04 18:00", "orders_open.csv", remaining=True))
    assert new["A 10"][1:] == ("Mon 04 06:00", "Mon 04 22:00") and new["A 20"][1:] == ("Tue 05 06:00", "Tue 05 07:00")


def test_a_fixed_start_before_now_wins_over_the_old_plan(old):
    new = mended(old, "2027-01-04 12:00", "orders_fixed.csv", shifts="week.csv")
    assert rows(new)["A 10"] == ("Lathe 1", "Mon 04 09:00", "Mon 04 19:00")
    assert rows(mended(old, "2027-01-04 18:00", "orders_fixed.csv"))["A 20"][1] == "Mon 04 19:00"
    assert rows(mended(old, "2027-01-04 08:00", "orders_fixed.csv"))["A 10"] == rows(new)["A 10"]
    assert rows(mended(new, "2027-01-05 06:00", "orders_fixed.csv")) == rows(new)


def test_a_breakdown_lasts_until_it_is_forgotten(old):
    monday = mended(old, "2027-01-04 08:00", breaks="lathes_down.csv")
    tuesday = mended(monday, "2027-01-05 06:00", "orders.csv", shifts="week.csv")
    assert rows(tuesday)["A 10"][2] == rows(mended(tuesday, "2027-01-06 06:00", "orders.csv"))["A 10"][2]
    assert rows(tuesday)["A 10"][2] == "Fri 08 14:00"
    for changed in None, "orders.csv":
        assert rows(mended(tuesday, "2027-01-06 06:00", changed, forget_added=True))["A 10"][2] == "Wed 06 14:00"


def test_added_shifts_add_to_the_week_from_now_on():
    old = dispatched(jfjsp.read("long_step.csv", start="2027-01-08 06:00", **WEEK))
    new = mended(old, "2027-01-08 06:00", shifts="saturday.csv")
    assert rows(new)["A 10"][2] == rows(mended(new, "2027-01-08 08:00", "long_step.csv"))["A 10"][2] == "Sat 09 12:00"
    assert rows(mended(new, "2027-01-09 08:00", forget_added=True))["A 10"][2] == "Mon 11 10:00"
    assert rows(mended(old, "2027-01-11 06:00", shifts="week_and_saturday.csv"))["A 10"][2] == "Mon 11 12:00"
    one_day = mended(old, "2027-01-08 06:00", shifts=written("Machine,Date,From,Until\nHMC,2027-01-09,06:00,08:00\n"))
    assert rows(one_day)["A 10"][2] == "Mon 11 10:00"
    assert (
        rows(mended(one_day, "2027-01-08 09:00", "long_step.csv", shifts="saturday.csv"))["A 10"][2] == "Sat 09 12:00"
    )


def test_added_holidays_join_those_of_the_shop():
    shop = jfjsp.read("long_step.csv", start="2027-01-08 06:00", **WEEK).replace(holidays=["2027-01-11"])
    new = mended(dispatched(shop), "2027-01-09 06:00", holidays=written("Date\n2027-01-08\n2027-01-12\n"))
    assert rows(new)["A 10"][2] == rows(mended(new, "2027-01-11 06:00", shop))["A 10"][2] == "Wed 13 12:00"


def test_an_assembly_may_name_a_part_that_has_left_the_export():
    shop = jfjsp.read("parts.csv", start=MONDAY)
    new = mended(old := dispatched(shop), "2027-01-04 08:00", "parts_open.csv")
    assert rows(new) == rows(old) and rows(new)["Box 10"][1] == "Mon 04 16:00"
    last = written("Order,Step,Machine,Duration (min),Waits for,Lag (min)\nBox,10,Bench,60,Shaft; Gear,500\n")
    assert rows(mended(new, "2027-01-04 09:00", last))["Box 10"][1] == "Mon 04 17:20"
    with pytest.raises(jfjsp.InputError, match="Axle"):
        mended(old, "2027-01-04 08:00", written(FILES["parts_open"].replace("Shaft", "Axle")))
    box = {"name": "Box", "after": ["Gear"], "operations": [{"step": "10", "options": [{"machine": 0, "time": 60}]}]}
    export = written(json.dumps({"machines": [{"name": "Bench"}], "jobs": [box]}), "open.json")
    assert rows(mended(old, "2027-01-04 20:00", export)).keys() == {"Box 10", "Gear 10"}


def test_orders_and_steps_may_name_what_has_left_the_export():
    head = "Order,Part,Quantity,Waits for\n"
    routings = written("Part,Step,Machine,Minutes per piece,Lag (min)\nP,10,Saw,10,\nQ,10,Bench,5,90\n", "routings.csv")
    old = dispatched(jfjsp.read(written(head + "A,P,3,\nB,Q,2,A\n"), routings=routings))
    export = read_export(old.instance, written(head + "B,Q,2,A\n"), {"routings": routings}, None)
    assert times(mended(old, 20, export, plan=-1)) == [(110, 120), (0, 20)]
    head = "Order,Step,Machine,Minutes,Predecessor\n"
    old = dispatched(jfjsp.read(written(head + "A,10,Saw,5,\nA,20,Mill,5,10\nA,30,Saw,5,20\n")))
    assert times(mended(old, 6, written(head + "A,20,Mill,5,10\nA,30,Saw,5,20\n"))) == times(old)


def test_completed_pieces_leave_what_remains():
    head = "Order,Step,Machine,Quantity,Completed qty,Minutes per piece\n"
    old = dispatched(jfjsp.read(written(head + "A,10,Saw,60,0,10\n")))
    assert times(mended(old, 200, written(head + "A,10,Saw,60,10,10\n"))) == [(0, 700)]


def test_the_reading_of_the_old_plan_holds_for_the_next_export():
    text = "Order,Step,Machine,Duration (min),Due,Priority\n"
    text += "Urgent,10,Mill,600,2027-01-05,1\nStock,10,Mill,600,2027-01-05,3\n"
    shop = jfjsp.read(written(text), start=MONDAY, due_day="end", priority="low-first")
    new = mended(mended(dispatched(shop), MONDAY, "table.csv"), MONDAY, "table.csv").instance
    assert (new.due, new.weight) == (shop.due, shop.weight)


def test_the_past_survives_json_and_the_workbook(old):
    floor = "Order,Step,Actual start,Time left,Status\nA,10,20,100,interrupted\nB,10,30,200.5,\n"
    news = {"breaks": "lathes_down.csv", "shifts": "saturday.csv", "freeze_until": 9000}
    shop = mended(old, 120, progress=written(floor), **news).instance
    assert {"actual", "interrupted", "frozen", "added"} <= shop._constraints.keys()
    for name in "shop.json", "shop.xlsx":
        shop.save(name)
        assert jfjsp.read(name) == jfjsp.read(SAMPLES / name.replace("shop", "instance-3-past")) == shop
    with pytest.raises(jfjsp.InputError, match=r"can't hold the shop's .*work that has begun"):
        shop.save("shop.csv")


def test_further_tables_may_name_a_machine_that_has_no_open_work(old):
    new = mended(old, "2027-01-04 07:00", "orders_open.csv", breaks=written("Machine,From,Until\nSaw,60,600\n"))
    assert rows(mended(new, "2027-01-04 08:00", written(FILES["orders"] + "C,10,Saw,Saw,1,6,,\n")))["C 10"][1:] == (
        "Mon 04 16:00",
        "Mon 04 16:06",
    )


@pytest.mark.parametrize(
    "respelt",
    [
        lambda text: text,
        lambda text: text.replace("P,10", "P,1").replace("P,20", "P,2").replace("P,30", "P,3"),
        lambda text: text.replace("P,10", "P,0").replace("P,20", "P,1").replace("P,30", "P,2"),
    ],
    ids=["by tens", "from 1", "from 0"],
)
def test_steps_of_one_name_are_told_apart(respelt):
    old = dispatched(jfjsp.read(written(respelt(FILES["same_name"])), start=MONDAY))
    new = mended(old, "2027-01-04 06:20", written(respelt(FILES["same_name_open"])))
    assert times(new) == [(0, 20), (20, 90), (90, 100)]


def test_a_step_that_has_left_has_ended_by_now_at_the_latest():
    old = dispatched(jfjsp.read(written(FILES["same_name"]), start=MONDAY))
    assert times(mended(old, 10, "same_name_open.csv", plan=-1)) == [(0, 10), (10, 80), (80, 90)]
    without_the_second = written(FILES["same_name"].replace("P,20,Grind,G1,70\n", ""))
    assert times(mended(old, 10, without_the_second, plan=-1)) == [(0, 20), (20, 30)]


def test_operations_of_no_time_at_one_instant_are_not_done_again():
    jobs = [[{"options": {0: 0}, "family": family}, {machine: 5}] for family, machine in (("a", 1), ("b", 2))]
    old = planned(jfjsp.Instance(jobs, setups=[(0, "a", "b", 4)]), [0, 1, 0, 2], [0] * 4, [0, 5, 0, 5])
    assert times(mended(old, 6)) == times(old)


def test_a_dropped_job_leaves_the_past_and_its_machines_family_as_they_are():
    jobs = [{"name": name, "operations": [{"options": {0: 2}, "family": name}]} for name in "abc"]
    shop = jfjsp.Instance(jobs, setups=[(0, "a", "c", 50), (0, "b", "c", 1)])
    old, without = planned(shop, [0] * 3, [0, 2, 5], [2, 4, 7]), shop.replace(jobs=jobs[::2])
    assert times(mended(old, 9, without)) == [(0, 2), (5, 7)]
    assert times(mended(old, 4, without, plan=-1)) == [(0, 2), (5, 7), (2, 4)]
    assert times(mended(old, 3, without, plan=-1)) == [(0, 2), (4, 6), (2, 3)]


def test_a_moment_with_decimals_rounds_no_time_of_the_shop():
    new = mended(dispatched(jfjsp.Instance([[{0: 1 / 7}] * 14])), 1.23457)
    assert new.best.end[-1] == 2 and new.instance._scale == 7


def test_an_export_with_other_decimals_moves_nothing_that_has_ended():
    old = dispatched(jfjsp.Instance([[{0: 1 / 7}] * 14]))
    new = mended(old, 1.2, jfjsp.Instance([[{0: 1 / 7}] * 14, [{0: 0.1234}]]))
    assert times(new)[:14] == times(old) and new.best.end[-1] == pytest.approx(2.1234, abs=1e-4)
    late = mended(
        dispatched(jfjsp.Instance([[{0: 200_000}]])), 150_000, jfjsp.Instance([[{0: 200_000}], [{1: 0.1234}]])
    )
    assert times(late)[0] == (0, 200_000)


def test_a_fixed_start_that_events_overtake_is_freed_unless_it_is_news():
    def shop(time, start=10):
        return jfjsp.Instance([[{0: time}, {"options": {1: 1}, "fixed": {"machine": 1, "start": start}}]])

    old = dispatched(shop(8))
    with pytest.warns(jfjsp.Notice, match="operation 1 can no longer begin at its fixed start"):
        assert times(mended(old, 5, progress=written("Order,Operation,Actual start\n0,0,4\n"))) == [(4, 12), (12, 13)]
    with pytest.raises(jfjsp.InputError, match="is fixed at 11"):
        mended(old, 5, shop(8, 11), progress="table.csv")


def test_a_result_that_a_release_replanned_is_replanned_again():
    old = jfjsp.Result.load(SAMPLES / "result-1-replanned.json")
    assert jfjsp.check(old.instance, old) and "fixed" in old.instance.info()
    for now in 6, 9, 99:
        new = mended(old, now)
        assert times(new) == times(old) and "fixed" not in new.instance.info()
    with pytest.raises(jfjsp.InputError, match="now must not be before 6"):
        mended(old, 5)
