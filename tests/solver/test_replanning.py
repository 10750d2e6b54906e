"""`replan` keeps what has begun, and plans the rest again."""

import warnings

import numpy as np
import pytest
from factories import FEATURES, factory
from replans import planned
from shops import assert_checked

import jfjsp
from jfjsp._cli import main
from jfjsp._cli.commands import replan
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._solver.replan import what_is_left

JOBS = [
    {"name": "A", "operations": [{"Saw": 4}, {"Mill": 6, "Lathe": 9}]},
    {"name": "B", "operations": [{"Saw": 3}, {"Mill": 2}]},
]
SHOP = jfjsp.Instance(JOBS, machines=["Saw", "Mill", "Lathe"], time_unit="h", start="2027-01-04 06:00")


OLD = planned(SHOP, [0, 1, 0, 1], [0, 4, 4, 10], [4, 10, 7, 12])
BROKEN = SHOP.replace(machines=["Saw", {"name": "Mill", "unavailable": [(6, 30)]}, "Lathe"])


def left(changed, now=6, old=OLD):
    """The start of each operation that has begun, and the starts and ends of the plan that moves least."""
    instance, starts = what_is_left(old, None, now, changed)
    assert_checked(instance, starts)
    fixed = [step.get("actual", {}).get("start") for job in instance.to_dict()["jobs"] for step in job["operations"]]
    return fixed, starts[0].start.tolist(), starts[0].end.tolist()


def retimed(job, step, time):
    jobs = SHOP.to_dict()["jobs"]
    jobs[job]["operations"][step]["options"][0]["time"] = time
    return SHOP.replace(jobs=jobs)


@pytest.mark.quick
def test_without_a_change_the_plan_stands():
    assert left(None) == left(SHOP, "2027-01-04 12:00") == ([0, 4, 4, None], [0, 4, 4, 10], [4, 10, 7, 12])
    assert left(None, 4)[0] == [0, None, None, None] and left(None, 0)[0] == [None] * 4


@pytest.mark.quick
def test_at_a_breakdown_work_pauses_or_is_done_again():
    assert left(BROKEN.replace(resumable=True)) == ([0, 4, 4, None], [0, 4, 4, 34], [4, 34, 7, 36])
    with pytest.warns(jfjsp.Notice, match=r"job 0 \('A'\) operation 1 had begun.*done again"):
        assert left(BROKEN) == ([0, None, 4, None], [0, 30, 4, 36], [4, 36, 7, 38])


@pytest.mark.quick
def test_a_late_operation_takes_its_new_time_and_the_past_stays():
    assert left(retimed(0, 1, 8.5))[2] == [4, 12.5, 7, 14.5]
    assert left(retimed(1, 0, 7), 8)[2] == [4, 10, 11, 13]
    with pytest.warns(jfjsp.Notice, match="had ended, so the changed time is not used"):
        assert left(retimed(0, 0, 9))[2] == [4, 10, 7, 12]


@pytest.mark.quick
def test_jobs_and_machines_are_matched_by_name():
    rush = {"name": "Rush", "operations": [{"Saw": 1}]}
    changed = jfjsp.Instance([rush, JOBS[1]], machines=["Mill", "New", "Saw"])
    assert left(changed) == ([None, 4, None], [7, 4, 10], [8, 7, 12])


@pytest.mark.quick
@pytest.mark.parametrize(
    ("changed", "now", "cause"),
    [
        (None, -1, "now must be at least 0"),
        (None, "Tuesday", "now must be a time, or a date"),
        (None, "2027-01-01", "before the plan begins"),
        (SHOP.replace(time_unit="min"), 6, "has the time_unit min, but the plan has h"),
        (SHOP.replace(no_wait=True), 6, "no_wait"),
        (retimed(0, 1, 2), 6, "under way with 2 of its work done.*add --remaining"),
        (jfjsp.Instance([{"name": "C", "operations": [{0: 1}]}]), 6, "no job of the changed instance"),
    ],
)
def test_what_cannot_be_replanned_is_refused(changed, now, cause):
    with pytest.raises(jfjsp.InputError, match=cause):
        jfjsp.replan(OLD, now, changed)


@pytest.mark.quick
@pytest.mark.parametrize("seed", range(30))
def test_any_plan_can_be_mended_again_and_again(seed):
    instance = factory(seed, FEATURES[: 5 + seed % 2] + FEATURES[7:], jobs=7, anywhere=True)
    old = planned(instance, *next(iter(Dispatcher(instance, ["makespan"]).front.values()))[:3])
    for now in np.quantile(old.best.start, [0.3, 0.6]).round().tolist():
        begun = old.best.start < now
        with warnings.catch_warnings(action="error"):
            instance, (held, *others) = what_is_left(old, None, now, None)
        assert_checked(instance, [held, *others])
        assert np.array_equal(held.end[begun], old.best.end[begun]) and np.all(held.start[~begun] >= now)
        old = planned(instance, held.machine, held.start, held.end)


def test_the_command_moves_work_off_a_broken_machine(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    OLD.save("old.json")
    (tmp_path / "down.csv").write_text("Machine,From,Until\nMill,2027-01-04 12:00,2027-01-04 20:00\n")
    options = "--objectives makespan,start_deviation --generations 3 "
    options += "--out new.json --out new.csv --report new.html --plot new.png"
    assert main(["replan", "old.json", "--now", "2027-01-04 12:00", "--breaks", "down.csv", *options.split()]) == 0
    new = jfjsp.Result.load("new.json")
    assert_checked(new.instance, new)
    assert new.values.tolist() == [[16, 6]] and new.best.machine.tolist() == [0, 2, 0, 1]
    assert "done again" in capsys.readouterr().err and "fixed,earlier_start" in (tmp_path / "new.csv").read_text()


@pytest.fixture
def asked(tmp_path, monkeypatch):
    """Run the command up to its search, and return the shop that it would solve, with its first mended plan."""
    monkeypatch.chdir(tmp_path)
    found = []
    monkeypatch.setattr(
        replan, "search", lambda arguments, shop, old: found.append((shop, arguments.start_from[0])) or 0
    )
    OLD.save("old.json")

    def run(words, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text)
        return found.pop() if main(["replan", *words.split()]) == 0 else None

    return run


@pytest.mark.quick
def test_the_command_takes_progress_what_remains_and_a_frozen_time(asked):
    shop, plan = asked(
        "old.json --now 6 --instance open.csv --remaining --progress floor.csv --freeze-until 12 --date-order mdy",
        open="Order,Step,Machine,Hours\nA,1,Mill,3\nB,0,Saw,3\nB,1,Mill,2\n",
        floor="Order,Operation,Actual start\nA,1,01/04/2027 11:00\n",
    )
    assert (plan.start.tolist(), plan.end.tolist()) == ([0, 5, 6, 10], [4, 9, 9, 12])
    assert sorted(shop._written("frozen")) == [2, 3]


@pytest.mark.quick
def test_the_command_takes_an_edited_plan_beside_its_result_or_its_shop(asked, capsys):
    SHOP.save("shop.json")
    edited = "job,operation,machine,start\nA,0,Saw,3\nA,1,Lathe,7\nB,0,Saw,0\nB,1,Mill,3\n"
    for words in "old.json --solution plan.csv", "plan.csv --instance shop.json":
        assert asked(f"{words} --now 4", plan=edited)[1].start.tolist() == [3, 7, 0, 3]
    for words, cause in [
        ("plan.csv", "takes an edited table beside that, with --solution"),
        ("old.json --solution best", "--solution takes a number, or a plan"),
        ("old.json --remaining", "name that with --instance"),
        ("old.json --solution plan.csv --out plan.csv", "would overwrite the input"),
    ]:
        assert asked(f"{words} --now 4") is None and cause in capsys.readouterr().err
