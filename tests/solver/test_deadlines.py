"""Searches under hard deadlines: a plan that keeps them wins, and one that can't is delivered with its late jobs."""

import json
from types import SimpleNamespace

import jax
import numpy as np
import pytest
from guessing import guessing
from results import assert_same_run

import jfjsp
from jfjsp import algorithms
from jfjsp._cli import main
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.checker import Checker
from jfjsp._model.missed_deadlines import expect_reachable_deadlines

pytestmark = pytest.mark.filterwarnings("ignore:no schedule was found")
thorough = pytest.mark.thorough

OBJECTIVES = ["total_completion_time", "total_workload"]
RUN = {"algorithm": "nsga2", "population": 12, "generations": 40}


def shop(*deadlines):
    """The long jobs have the deadlines. The objectives want them last, and the first of them on the other machine."""
    jobs = [
        {"name": "Shaft", "operations": [{0: 6, 1: 7}, {2: 4}]},
        {"name": "Gear", "operations": [{0: 8}, {2: 3}]},
        *({"operations": [{0: time, 1: 3}, {1: 1, 2: 2}]} for time in (1, 2, 1, 2)),
    ]
    for job, deadline in zip(jobs, deadlines, strict=False):
        job["deadline"] = deadline
    return jfjsp.Instance(jobs, name="works")


TIGHT, HOPELESS = shop(11, 14), shop(11, 12)
"""In the second, each deadline can be kept, but not both. The least excess is 2."""


@pytest.fixture(scope="module")
def late():
    with pytest.warns(jfjsp.Notice, match=r"the best misses 1: job 1 \('Gear'\) by 2$"):
        return jfjsp.solve(HOPELESS, OBJECTIVES, **RUN)


@pytest.fixture(scope="module")
def punctual():
    return jfjsp.solve(TIGHT, OBJECTIVES, **RUN)


@pytest.mark.parametrize(
    "name", ["nsga2", *(pytest.param(name, marks=thorough) for name in ("nsga3", "moead", "spea2", "ibea"))]
)
def test_a_search_keeps_deadlines_that_cost_it_dearly(name):
    seen = []
    result = jfjsp.solve(TIGHT, OBJECTIVES, **RUN | {"algorithm": name}, callback=seen.append)
    assert jfjsp.check(TIGHT, result) and not result.missed_deadlines
    excess = [progress.deadline_excess for progress in seen]
    assert excess[0] > 0 == excess[-1] and excess == sorted(excess, reverse=True)
    assert all(row.get("deadline_excess", 0) == excess[row["generation"]] for row in result.history)
    assert result.fronts[0]["generation"] >= excess.index(0)
    kept = result.last_values[np.isfinite(result.last_values).all(axis=1)]
    assert len(kept) and all((result.values <= row).all(axis=1).any() for row in kept)


@thorough
@pytest.mark.parametrize("name", ["nsga2", "nsga3", "moead", "spea2", "ibea"])
def test_a_state_has_the_true_values_and_excess_in_both_traversals(name):
    algorithm, states = getattr(algorithms, name), []
    for traversal in "serial", "dense":
        params = algorithm.Params(objectives=tuple(OBJECTIVES), population=12, traversal=traversal)
        state, step = jax.jit(algorithm.init)(jax.random.key(0), TIGHT.shop, params), jax.jit(algorithm.step)
        for generation in range(8):
            before, state = state, step(jax.random.key(generation), TIGHT.shop, params, state)
            assert state.excess.min() <= before.excess.min()
        states.append(state)
    true = jfjsp.evaluate(TIGHT, state.population, [*OBJECTIVES, "deadline_excess"])
    assert np.array_equal(np.column_stack([state.values, state.excess]), true)
    assert np.array_equal(states[0].population, state.population)


def test_a_late_plan_is_delivered_and_serves_like_any_other(late, tmp_path):
    assert late.missed_deadlines == {1: 2} and late.history[-1]["deadline_excess"] == 2
    assert jfjsp.check(HOPELESS, late).faults[0] == "solution 0: job 1 ('Gear') ends at 14, but its deadline is 12"
    late.save(tmp_path / "late.json")
    assert jfjsp.Result.load(tmp_path / "late.json").missed_deadlines == {1: 2}
    assert main(["report", str(tmp_path / "late.json"), "--report", str(tmp_path / "late.html")]) == 0
    assert "the best misses 1" in (tmp_path / "late.html").read_text()
    again = jfjsp.solve(HOPELESS, OBJECTIVES, **RUN | {"generations": 0}, start_from=tmp_path / "late.json")
    assert again.history[0]["deadline_excess"] == 2 and np.array_equal(again.values, late.values)


def test_only_a_plan_that_keeps_the_deadlines_meets_a_target():
    target = {"target": {"total_workload": 100}}
    assert jfjsp.solve(HOPELESS, OBJECTIVES, **RUN, **target).stopped_by == "generations"
    result = jfjsp.solve(TIGHT, OBJECTIVES, **RUN, **target)
    assert result.stopped_by == "target" and result.generations > 0 and not result.missed_deadlines


def test_patience_waits_for_the_deadlines_unless_nothing_else_ends_the_run():
    assert jfjsp.solve(HOPELESS, OBJECTIVES, **RUN, patience=1).stopped_by == "generations"
    assert jfjsp.solve(HOPELESS, OBJECTIVES, **RUN | {"generations": None}, patience=1).stopped_by == "patience"
    result = jfjsp.solve(TIGHT, OBJECTIVES, **RUN, patience=1)
    assert result.stopped_by == "patience" and not result.missed_deadlines


@thorough
def test_auto_delivers_dispatched_schedules_that_are_less_late_than_its_search():
    jobs = [{"deadline": job + 1, "operations": [{0: 1}]} for job in range(12)]
    results = [
        jfjsp.solve(jfjsp.Instance(jobs), "mean_flow_time", algorithm=name, generations=1) for name in ("auto", "nsga2")
    ]
    assert [result.settings["algorithm"] for result in results] == ["nsga2", "nsga2"]
    assert [bool(result.missed_deadlines) for result in results] == [False, True]


@thorough
def test_a_late_plan_is_never_optimal():
    result = jfjsp.solve(
        jfjsp.Instance([{"deadline": 2, "operations": [{0: 2}]}] * 2), "makespan", algorithm="nsga2", generations=3
    )
    assert result.gaps == {"makespan": 0} and result.stopped_by == "generations"


def test_a_resumed_run_ends_as_an_unbroken_one(punctual, tmp_path):
    jfjsp.solve(TIGHT, OBJECTIVES, **RUN, checkpoint=tmp_path, callback=lambda progress: progress.generation == 1)
    assert_same_run(jfjsp.solve(TIGHT, checkpoint=tmp_path), punctual)


def test_a_deadline_that_its_job_would_miss_even_alone_is_refused_unless_work_has_begun(punctual):
    with pytest.raises(jfjsp.InputError, match=r"job 1 \('Gear'\) has the deadline 10, but can't end before 11 even"):
        jfjsp.solve(shop(11, 10), OBJECTIVES, **RUN)
    expect_reachable_deadlines(shop(11, 10).replace(now=1))


SAWING, MILLING = {"machine": "Saw", "time": 6}, {"machine": "Mill", "time": 4}


@pytest.mark.parametrize(
    ("operations", "keys", "end"),
    [
        ([{"options": [SAWING | {"first_lot": 2}]}, {"options": [MILLING | {"last_lot": 1}]}], {}, 7),
        ([{"Saw": 6, "Mill": 8}, {"Mill": 4}], {"transport": [("Saw", "Mill", 5)]}, 12),
        (
            [{"options": [SAWING | {"first_lot": 2}]}, {"options": [MILLING | {"last_lot": 1}]}],
            {"transport": [("Saw", "Mill", 5)]},
            12,
        ),
        (
            [{"options": [SAWING | {"needs": [{"Fitter": 6, "Learner": 8}]}]}],
            {"resources": [{"name": "Fitter", "unavailable": [(0, 3)]}, "Learner"]},
            8,
        ),
    ],
    ids=["lots", "transport", "both", "an absence"],
)
def test_a_deadline_is_refused_only_if_it_is_before_the_jobs_earliest_end(operations, keys, end):
    def alone(deadline):
        return jfjsp.Instance([{"deadline": deadline, "operations": operations}], machines=["Saw", "Mill"], **keys)

    expect_reachable_deadlines(alone(end))
    with pytest.raises(jfjsp.InputError, match=f"job 0 has the deadline {end - 1}, but can't end before {end} "):
        expect_reachable_deadlines(alone(end - 1))


@thorough
@pytest.mark.parametrize("now", [0, 1])
def test_the_commands_write_a_late_plan_and_fail(now, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    HOPELESS.save("hopeless.json")
    shop(11, 10).save("worse.json")
    flags = f"--algorithm nsga2 --population 12 --generations 40 --objectives {','.join(OBJECTIVES)} --quiet".split()
    assert main(["solve", "hopeless.json", "--out", "old.json", *flags]) == 1
    assert "the best misses 1: job 1 ('Gear') by 2." in capsys.readouterr().out
    assert main(["replan", "old.json", "--now", str(now), "--instance", "worse.json", "--out", "new.json", *flags]) == 1
    assert 1 in jfjsp.Result.load("new.json").missed_deadlines


def test_dispatching_keeps_the_least_late_schedules():
    for instance, excess in (TIGHT, 0), (HOPELESS, 2):
        dispatcher = Dispatcher(instance, OBJECTIVES)
        found = {Checker(instance).value("deadline_excess", schedule) for schedule in dispatcher.front.values()}
        assert found == {dispatcher.excess} == {excess}


def test_a_comparison_leaves_late_runs_out_and_says_so(late):
    kept = SimpleNamespace(objectives=late.objectives, values=late.values + 1)
    with pytest.warns(jfjsp.Notice) as notices:
        comparison = jfjsp.compare({"ours": [late, kept], "theirs": [kept, kept]})
    assert [row["runs"] for row in comparison.rows] == [1, 2]
    assert "missed deadlines are left out" in str(notices[0].message) and "1 of 2 of ours" in str(notices[0].message)
    with pytest.raises(jfjsp.InputError, match="every run missed deadlines"):
        jfjsp.compare({"ours": [late]})


@thorough
@pytest.mark.parametrize("way", ["semi_active", "active", "schedule"])
def test_the_archive_heeds_deadlines_for_an_algorithm_that_does_not(way):
    seen = []
    result = jfjsp.solve(TIGHT, OBJECTIVES, algorithm=guessing(way), generations=300, callback=seen.append)
    assert seen[0].deadline_excess > seen[-1].deadline_excess == sum(result.missed_deadlines.values())
    assert seen[-1].deadline_excess == (2 if way == "schedule" else 0)
    assert sorted(seen[-1].front.tolist()) == result.values.tolist()


ISLANDS = {"islands": 3, "migration": 2}
ON_DEVICES = """
import sys
sys.path[:0] = sys.argv[1:]
from test_deadlines import *
from jfjsp._solver.islands import on_devices
on_devices._LISTED = 2  # so that some lists overflow
for name, run in runs().items():
    jfjsp.solve(TIGHT, OBJECTIVES, **run, **ISLANDS).save(name + ".json")
"""


def runs():
    return {"nsga2": RUN, "semi_active": {"algorithm": guessing("semi_active"), "generations": 60}}


@thorough
def test_cores_devices_and_batches_give_the_same_run(python, request, tmp_path):
    folders = request.path.parent, request.path.parents[1] / "support"
    python("-c", ON_DEVICES, *folders, JAX_NUM_CPU_DEVICES="2")
    for name, run in runs().items():
        alone = jfjsp.solve(TIGHT, OBJECTIVES, **run, **ISLANDS)
        settings = ISLANDS | ({"population": 12} if name == "nsga2" else {})
        plan = {"instances": [TIGHT], "algorithms": [run["algorithm"]], "objectives": OBJECTIVES, "seeds": 2}
        rows = jfjsp.sweep(plan | {"generations": run["generations"], "settings": settings}, tmp_path / name)
        for path in tmp_path / f"{name}.json", tmp_path / name / rows[0]["result"]:
            assert_same_run(jfjsp.Result.load(path), alone)


@thorough
def test_a_sweep_marks_late_runs(tmp_path, capsys):
    HOPELESS.save(tmp_path / "works.json")
    plan = {"instances": [str(tmp_path / "works.json")], "algorithms": ["nsga2"], "seeds": 2, "generations": 40}
    (tmp_path / "plan.json").write_text(json.dumps(plan | {"objectives": OBJECTIVES, "settings": {"population": 12}}))
    for _ in "fresh", "from the files":
        assert main(["sweep", str(tmp_path / "plan.json"), "--out", str(tmp_path / "study")]) == 1
        assert "2 runs done, of which 2 missed deadlines" in capsys.readouterr().out
        assert (tmp_path / "study" / "runs.csv").read_text().count(",late,the best schedule misses") == 2
