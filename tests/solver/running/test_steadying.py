"""What a replan delivers: a steady plan, the front of changes, and the preferred solution. Also partial starts."""

import json

import numpy as np
import pytest
from shops import assert_checked

import jfjsp
from jfjsp._cli import main
from jfjsp._model.checker import Checker

SHOP = jfjsp.generate(8, 4, 3, flexibility=2, due=True, seed=3)
BOTH = ["total_tardiness", "changed_operations"]
QUICK = {"generations": 3, "islands": 1}


@pytest.fixture(scope="module")
def front():
    return jfjsp.solve(jfjsp.demo(), algorithm="nsga2", generations=20, prefer="total_workload,makespan")


def changed(result):
    checker = Checker(result.instance)
    return checker.value("changed_operations", checker.in_ticks(result.best))


def test_the_best_has_the_least_of_what_is_preferred_also_after_loading(front, tmp_path):
    assert front.best == min(front.solutions, key=lambda s: (s.objectives["total_workload"], s.objectives["makespan"]))
    assert front.best != front.compromise()
    front.save(tmp_path / "front.json")
    loaded = jfjsp.Result.load(tmp_path / "front.json")
    assert loaded.best == front.best == jfjsp.solve(jfjsp.demo(), **loaded.settings).best


def test_a_checkpoint_keeps_the_preference_unless_another_is_given(front, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    jfjsp.solve(jfjsp.demo(), checkpoint=tmp_path / "run", **front.settings)
    assert jfjsp.solve(jfjsp.demo(), checkpoint=tmp_path / "run").best == front.best
    out = tmp_path / "out.json"
    assert main(["solve", "demo", "--checkpoint", f"{tmp_path}/run", "--prefer", "makespan", "--out", str(out)]) == 0
    assert jfjsp.Result.load(out).best.objectives["makespan"] == front.values[:, 0].min()
    assert json.loads(out.read_text())["settings"]["prefer"] == ["makespan"]


@pytest.mark.quick
@pytest.mark.parametrize(
    ("prefer", "cause"), [("makspan", "unknown objective"), (["tardy_jobs"], "add it to those"), (3, "must list")]
)
def test_a_preference_must_be_among_the_objectives(prefer, cause):
    with pytest.raises(jfjsp.InputError, match=cause):
        jfjsp.solve(jfjsp.demo(), generations=1, prefer=prefer)


def test_an_unchanged_shop_gets_no_plan_that_is_worse_than_the_one_followed(front):
    for number in 0, len(front.solutions) - 1:
        old = front.solutions[number]
        new = jfjsp.replan(front, 0, solution=number, algorithm="nsga2", generations=20, prefer=[])
        assert_checked(new.instance, new)
        assert all(new.best.objectives[name] <= value for name, value in old.objectives.items())
        assert new.best.objectives != old.objectives or np.array_equal(new.best.start, old.start)
    assert jfjsp.replan(front, 0, algorithm="nsga2", generations=1).settings["prefer"] == front.settings["prefer"]


def test_a_partial_plan_is_completed(front, tmp_path):
    front.save(path := tmp_path / "plan.csv")
    lines = path.read_text().splitlines()
    path.write_text("\n".join(lines[:-4]))
    with pytest.warns(jfjsp.Notice, match=f"has {len(lines) - 5} of the {len(lines) - 1} operations, so the others"):
        result = jfjsp.solve(jfjsp.demo(), algorithm="nsga2", generations=1, start_from=path)
    assert_checked(jfjsp.demo(), result)
    path.write_text("\n".join([*lines[:3], lines[2]]))
    with pytest.raises(jfjsp.InputError, match="is scheduled twice"):
        jfjsp.solve(jfjsp.demo(), algorithm="nsga2", generations=1, start_from=path)


def test_a_rush_order_changes_nothing_that_buys_nothing():
    jobs = [{"name": f"Order {k}", "due": 100, "operations": [{0: 3, 1: 3}, {2: 2, 3: 2}]} for k in range(6)]
    shop = jfjsp.Instance(jobs)
    old = jfjsp.solve(shop, "total_tardiness", algorithm="nsga2", **QUICK)
    rush = {"name": "Rush", "due": 0, "operations": [{0: 1}, {2: 1}]}
    new = jfjsp.replan(old, 0, shop.replace(jobs=[*jobs, rush]), **QUICK)
    assert_checked(new.instance, new)
    assert (new.settings["algorithm"], new.best.objectives["total_tardiness"], changed(new)) == ("annealing", 2, 0)
    assert np.all(new.best.start[:-2] >= old.best.start)


@pytest.mark.thorough
def test_the_front_runs_from_no_change_to_the_least_tardiness():
    old = jfjsp.solve(SHOP, "makespan", algorithm="nsga2", **QUICK)
    new = jfjsp.replan(old, 5, objectives=BOTH, prefer=BOTH, generations=10)
    assert_checked(new.instance, new)
    assert len(new.solutions) > 2 and new.values[-1, 1] == 0 and new.best == new.solutions[0]


@pytest.mark.quick
@pytest.mark.parametrize("ending", ["json", "csv", "xlsx"])
def test_the_planned_machines_survive_writing(ending, tmp_path):
    steps = [{"options": {"Saw": 1, "Mill": 2}, "planned_start": 0, "planned_machine": "Mill"}, {"Saw": 1}]
    shop = jfjsp.Instance([{"name": "A", "operations": steps}], machines=["Saw", "Mill"])
    assert shop.to_dict()["version"] == 3
    shop.save(tmp_path / f"shop.{ending}")
    assert jfjsp.read(tmp_path / f"shop.{ending}") == shop
