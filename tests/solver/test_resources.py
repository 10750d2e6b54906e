"""Runs of the algorithms that breed and decode, in a shop with resources, capacities, lots and a deadline."""

import json
from functools import cache

import numpy as np
import pytest
from guessing import guessing
from results import assert_same_run, stopped_at

import jfjsp
from jfjsp import algorithms
from jfjsp._cli import main

thorough = pytest.mark.thorough

BREEDING = "nsga2", "nsga3", "moead", "spea2", "ibea"
OBJECTIVES = ["makespan", "total_workload"]
RUN = {"population": 12, "generations": 12}


def job(number):
    """Milling needs the jig and a setter, and passes its first lot to a bench where two fitters differ in speed."""
    milling = {"time": 6 + number, "setup": 1, "setup_needs": [["Setter A", "Setter B"]], "first_lot": 3}
    fitting = {"machine": "Bench", "time": 4, "last_lot": 1, "needs": [{"Fitter": 4, "Setter A": 6}]}
    return {
        "name": f"Order {number}",
        "operations": [
            {"needs": ["Jig"], "options": [milling | {"machine": "Mill"}, {"machine": "Lathe", "time": 9.5}]},
            {"options": [fitting]},
            {"options": [{"machine": "Subcontractor", "time": 20}]},
        ],
    }


WORKS = jfjsp.Instance(
    [job(0), job(1), job(2), job(3) | {"deadline": 34, "quantity": 40}],
    machines=["Mill", "Lathe", {"name": "Bench", "capacity": 2}, {"name": "Subcontractor", "capacity": "unlimited"}],
    resources=[{"name": "Jig", "count": 2}, "Fitter", "Setter A", {"name": "Setter B", "unavailable": [[0, 5]]}],
    name="works",
)


@cache
def solved(name):
    return jfjsp.solve(WORKS, OBJECTIVES, algorithm=name, **RUN)


def assert_staffed(result):
    """The schedules pass the checker, name their resources, and have several jobs at the subcontractor at once."""
    assert jfjsp.check(WORKS, result).faults == ()
    for solution in result.solutions:
        assert [bool(row.get("resources")) for row in solution.operations] == [True, True, False] * 4
    assert result.lower_bounds["makespan"] <= result.values[:, 0].min() < 4 * 20


@pytest.mark.parametrize("name", ["nsga2", *(pytest.param(name, marks=thorough) for name in BREEDING[1:])])
def test_a_search_delivers_checked_schedules_with_their_resources(name, tmp_path):
    assert_staffed(solved(name))
    solved(name).save(tmp_path / "result.json")
    assert jfjsp.Result.load(tmp_path / "result.json").solutions == solved(name).solutions


@thorough
@pytest.mark.parametrize("decoder", ["active", "semi_active"])
def test_both_traversals_give_the_same_run(decoder):
    serial, dense = (
        jfjsp.solve(WORKS, OBJECTIVES, algorithm="nsga2", decoder=decoder, traversal=traversal, **RUN)
        for traversal in ("serial", "dense")
    )
    assert_staffed(dense)
    assert serial.solutions == dense.solutions


@thorough
def test_the_binary_encoding_takes_a_job_shop_with_resources():
    jobs = [job(number) for number in range(4)]
    for entry in jobs:
        entry["operations"][0]["options"].pop()
    job_shop = WORKS.replace(jobs=jobs)
    result = jfjsp.solve(job_shop, OBJECTIVES, algorithm="nsga2", encoding="binary", **RUN)
    assert jfjsp.check(job_shop, result) and result.best.resources is not None


def test_a_resumed_run_ends_as_an_unbroken_one(tmp_path):
    jfjsp.solve(WORKS, OBJECTIVES, algorithm="nsga2", **RUN, checkpoint=tmp_path, callback=stopped_at(2))
    assert_same_run(jfjsp.solve(WORKS, checkpoint=tmp_path), solved("nsga2"))


@thorough
@pytest.mark.parametrize("form", ["result", "json", "csv", "population"])
def test_a_warm_start_is_never_lost_even_over_a_checkpoint(form, tmp_path):
    earlier = solved("nsga2")
    if form in ("json", "csv"):
        earlier.save(start := tmp_path / f"earlier.{form}")
    else:
        start = earlier if form == "result" else earlier.population()
    options = {"algorithm": "nsga2", "seed": 1, "checkpoint": tmp_path / "run"} | RUN | {"generations": 1}
    jfjsp.solve(WORKS, OBJECTIVES, start_from=start, callback=stopped_at(0), **options)
    later = jfjsp.solve(WORKS, OBJECTIVES, **options)
    assert_staffed(later)
    assert (later.values <= list(earlier.best.objectives.values())).all(axis=1).any()


@thorough
@pytest.mark.parametrize("way", ["active", "semi_active", "schedule"])
def test_a_users_algorithm_needs_to_know_nothing_of_resources(way):
    assert_staffed(jfjsp.solve(WORKS, OBJECTIVES, algorithm=guessing(way), generations=40))


@thorough
def test_a_users_objective_sees_the_times_that_the_resources_set():
    def time_at_work(shop, schedule):
        return (schedule.end - schedule.start).sum() / shop.scale

    result = jfjsp.solve(WORKS, ["makespan", time_at_work], algorithm="nsga2", **RUN, start_from=solved("nsga2"))
    assert jfjsp.check(WORKS, result)
    assert result.values[:, 1].tolist() == [np.sum(plan.end - plan.start) for plan in result.solutions]


@thorough
def test_a_sweep_gives_what_solve_does(tmp_path):
    plan = {"instances": [WORKS], "algorithms": ["nsga2"], "objectives": OBJECTIVES, "seeds": 2}
    rows = jfjsp.sweep(plan | {"generations": RUN["generations"], "settings": {"population": 12}}, tmp_path)
    assert_same_run(jfjsp.Result.load(tmp_path / rows[0]["result"]), solved("nsga2"))
    assert jfjsp.compare(tmp_path).rows[0]["runs"] == 2


@thorough
def test_the_commands_solve_and_check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    WORKS.save("works.json")
    flags = f"--algorithm nsga2 --population 12 --generations 12 --objectives {','.join(OBJECTIVES)}".split()
    assert main(["solve", "works.json", "--out", "result.json", *flags]) == 0
    assert "works: 4 jobs, 4 machines, 12 operations, 4 resources" in capsys.readouterr().out
    assert main(["check", "works.json", "result.json"]) == 0
    assert jfjsp.Result.load("result.json").solutions == solved("nsga2").solutions


def test_info_counts_and_explains_the_keys(tmp_path, capsys):
    WORKS.replace(jobs=[job(3) | {"deadline": 29, "quantity": 40}]).save(path := tmp_path / "works.json")
    assert main(["info", str(path), "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert [figures[key] for key in ("resources", "needs", "capacity", "first_lot", "deadline")] == [4, 2, 2, 1, 1]
    assert main(["info", str(path), "--explain"]) == 0
    printed = capsys.readouterr()
    assert printed.out.splitlines()[-4:] == [
        "job Order 3, deadline at 29, quantity 40",
        (
            "  step 1: 9 on machine Mill (setup 1; first lot 3; set up by Setter A or Setter B), "
            "or 9.5 on machine Lathe; needs Jig"
        ),
        "  step 2: 4 on machine Bench (last lot 1; needs Fitter for 4 or Setter A for 6; capacity 2)",
        "  step 3: 20 on machine Subcontractor (capacity unlimited)",
    ]
    assert "has the deadline 29, but can't end before 30" in printed.err


def with_only(key):
    first = {"machine": 0, "time": 4} | {
        "needs": {"needs": ["Fitter"]},
        "setup_needs": {"setup": 1, "setup_needs": ["Fitter"]},
        "first_lot": {"first_lot": 1},
    }.get(key, {})
    second = {"machine": 1, "time": 4} | ({"last_lot": 1} if key == "first_lot" else {})
    entry = {"operations": [{"options": [first]}, {"options": [second]}]} | ({key: 20} if key == "deadline" else {})
    machines = [{key: 2} if key == "capacity" else {}, {}]
    return jfjsp.Instance([entry] * 2, machines=machines, **({"resources": ["Fitter"]} if "needs" in key else {}))


@pytest.mark.parametrize("key", ["needs", "setup_needs", "capacity", "first_lot", "deadline"])
def test_the_other_algorithms_refuse_each_key_by_name(key):
    for name in sorted(set(algorithms.__all__) - {*BREEDING, "annealing", "local_annealing", "memetic_annealing"}):
        with pytest.raises(jfjsp.InputError, match=f"{name} can't honour this instance's .*'{key}'"):
            jfjsp.solve(with_only(key), "makespan", algorithm=name, generations=1)
