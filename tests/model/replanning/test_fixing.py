"""`freeze_until`, and an edited table as the old plan."""

import pytest
from replans import mended, planned, times

import jfjsp

pytestmark = pytest.mark.quick

JOBS = [{"name": name, "operations": [{"Saw": 2, "Spare": 2}]} for name in "ABCD"]
SHOP = jfjsp.Instance(JOBS, machines=["Saw", "Spare"])
OLD = planned(SHOP, [0] * 4, [0, 3, 5, 8], [2, 5, 7, 10])


def fixed(result):
    steps = (job["operations"][0] for job in result.instance.to_dict()["jobs"])
    return [(step["fixed"]["machine"], step["fixed"]["start"]) if step.get("frozen") else None for step in steps]


def broken(*window):
    return SHOP.replace(machines=[{"name": "Saw", "unavailable": [window]}, "Spare"])


def test_frozen_work_keeps_its_machine_and_its_turn_until_the_next_replan():
    new = mended(OLD, 1, freeze_until=8)
    assert fixed(new) == [None, (0, 3), (0, 5), None]
    assert fixed(mended(new, 2)) == fixed(mended(new, 2, new.instance)) == [None] * 4
    assert "fixed" not in mended(new, 2).instance.info()


def test_frozen_work_moves_as_late_as_it_must_or_is_free_again():
    assert fixed(mended(OLD, 2, broken(2, 4), freeze_until=8)) == [None, (0, 4), (0, 6), None]
    with pytest.warns(jfjsp.Notice, match=r"job 2 \('C'\) operation 0 can no longer begin as planned before 8"):
        assert fixed(mended(OLD, 2, broken(2, 6), freeze_until=8)) == [None, (0, 6), None, None]
    with pytest.raises(jfjsp.InputError, match="--freeze-until is 1, which is before now"):
        mended(OLD, 2, freeze_until=1)


def test_an_edited_table_is_the_plan_that_was_followed(tmp_path):
    path, head = tmp_path / "edited.csv", "job,operation,machine,start\nA,0,Spare,1\nB,0,Saw,0\nC,0,Saw,6\n"
    path.write_text(head + "D,0,Spare,7\n")
    new = mended(OLD, 2, solution=path)
    assert times(new) == [(1, 3), (0, 2), (6, 8), (7, 9)] and new.best.machine.tolist() == [1, 0, 0, 1]
    path.write_text(head + "D,0,Saw,7\n")
    with pytest.warns(jfjsp.Notice, match="edited.csv breaks a rule of the shop.*overlap"):
        assert times(mended(OLD, 2, solution=path)) == [(1, 3), (0, 2), (6, 8), (8, 10)]
    path.write_text(head)
    with pytest.raises(jfjsp.InputError, match=r"'D'\) operation 0 is missing"):
        mended(OLD, 2, solution=path)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_the_table_of_a_replanned_result_is_its_plan(tmp_path, name):
    (tmp_path / "floor.csv").write_text("Order,Operation,Actual start,Actual end,Time left\nA,0,0,3,\nB,0,1,,5\n")
    new = mended(OLD, 4, progress=tmp_path / "floor.csv")
    new.save(tmp_path / name)
    assert jfjsp.check(new.instance, tmp_path / name)
    assert times(mended(new, 10, solution=tmp_path / name)) == times(new) == [(0, 3), (1, 9), (9, 11), (11, 13)]
