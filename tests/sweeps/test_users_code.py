"""Sweeps with a user's algorithms, objectives and labelled variants."""

import csv
import dataclasses
import json
import sys
import types
from functools import partial

import pytest
from results import assert_same_run

import jfjsp
from jfjsp._cli import main
from jfjsp._runtime import hardware
from jfjsp._sweeps import batches, groups
from jfjsp._sweeps.plan import read_plan

METHODS = """\
from types import SimpleNamespace
from typing import NamedTuple
import jax, jax.numpy as jnp
from jfjsp import kernels

PRICE = 2

class Params(NamedTuple):
    objectives: tuple
    size: int = 4
    rate: float = 0.5
    traversal: str = "dense"

class State(NamedTuple):
    population: kernels.Population
    values: jax.Array

def scored(shop, params, population):
    return State(population, kernels.evaluate(shop, population, params.objectives))

def init(key, shop, params):
    return scored(shop, params, kernels.random_population(key, shop, params.size))

def step(key, shop, params, state):
    return scored(shop, params, kernels.reassign_mutation(key, shop, state.population, params.rate))

def bill(shop, schedule):
    return PRICE * schedule.end[-1] + len(schedule.end)

walk = SimpleNamespace(Params=Params, init=init, step=step)
"""
SMALL, LARGE = jfjsp.generate(3, 3, 2).replace(name="small"), jfjsp.generate(4, 3, 2).replace(name="large")
TWIN = jfjsp.Instance(SMALL.jobs[::-1], name="twin")
PLAN = {"instances": ["demo"], "algorithms": ["methods:walk"], "objectives": ["methods:bill"], "generations": 3}


def module_of(source=METHODS):
    exec(compile(source, "cell.py", "exec"), vars(module := types.ModuleType("mine")))
    return module


MINE = module_of()


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    (tmp_path / "methods.py").write_text(METHODS)
    (tmp_path / "plan.json").write_text(json.dumps(PLAN))
    path = list(sys.path)
    yield
    assert sys.path == path


def files(plan):
    return {run.algorithm: run.file for run in read_plan(plan).runs}


def assert_equal_to_solve(rows, **given):
    assert {row["status"] for row in rows} == {"done"}
    for row in rows:
        result = jfjsp.Result.load(f"study/{row['result']}")
        assert_same_run(result, jfjsp.solve(result.instance, **result.settings | given))


def test_a_batch_under_vmap_gives_what_solve_gives(monkeypatch):
    objectives = ["makespan", MINE.bill]
    plan = PLAN | {"instances": [SMALL, TWIN, LARGE], "algorithms": [MINE], "objectives": objectives, "seeds": 2}
    plan |= {"grid": {"rate": [0.1, 0.9]}, "settings": {"mine": {"size": 5}, "archive_size": 4}}
    with monkeypatch.context() as patched:
        patched.setattr(hardware, "platform", lambda: "gpu")
        found = groups.grouped(read_plan(plan).runs)
        assert [(group.sizes["operations"], group.batched, group.width(1)) for group in found] == [
            (6, True, (1, 8)),
            (8, True, (1, 4)),
        ]
    sizes = []
    monkeypatch.setattr(groups.Group, "width", lambda group, _: (1, len(group.runs)))
    monkeypatch.setattr(
        "jfjsp._sweeps.worker.Batches", lambda *given: sizes.append(given[2]) or batches.Batches(*given)
    )
    rows = jfjsp.sweep(plan | {"instances": [SMALL, TWIN]}, "study")
    assert sizes == [8] and [(row["algorithm"], row["rate"]) for row in rows[1:3]] == [("mine", 0.1), ("mine", 0.9)]
    stored = jfjsp.Result.load(f"study/{rows[2]['result']}").settings
    assert (stored["size"], stored["rate"]) == (5, 0.9)
    assert_equal_to_solve(rows, algorithm=MINE, objectives=objectives)


def test_variants_keep_their_labels_and_a_users_objective_meets_no_padding(tmp_path, capsys):
    label = "=../\x1b[2J no crossover"
    algorithms = [jfjsp.algorithms.nsga2, {"algorithm": "nsga2", "name": label, "crossover": 0}]
    plan = PLAN | {"algorithms": algorithms, "objectives": [MINE.bill], "settings": {"nsga2": {"population": 4}}}
    rows = jfjsp.sweep(plan, "study")
    assert_equal_to_solve(rows, objectives=[MINE.bill])
    stored = jfjsp.Result.load(f"study/{rows[1]['result']}").settings
    assert (rows[1]["algorithm"], stored["crossover"], stored["population"]) == (label, 0, 4)
    with open("study/runs.csv", newline="") as file:
        assert [row["algorithm"] for row in csv.DictReader(file)] == ["nsga2", f"'{label}"]
    (tmp_path / "plan.json").write_text(json.dumps(PLAN | {"algorithms": algorithms[1:]}))
    assert main(["sweep", "plan.json", "--dry-run"]) == 0
    assert r"=../\x1b[2J no crossover" in capsys.readouterr().out


def test_settings_reach_a_dataclass_from_the_general_to_the_specific():
    fields = [("objectives", tuple), *((name, int, 0) for name in ("size", "first", "second", "third"))]
    algorithm = types.SimpleNamespace(
        __name__="data", Params=dataclasses.make_dataclass("Params", fields), init=MINE.init, step=lambda *a: a[-1]
    )
    settings = {"size": 2, "first": 1, "data": {"first": 2, "second": 2}, "B": {"second": 3, "third": 3}}
    variants = [algorithm, {"algorithm": algorithm, "name": "B", "third": 4}, {"algorithm": algorithm, "third": 5}]
    runs = read_plan(PLAN | {"algorithms": variants, "settings": settings}).runs
    assert {run.algorithm: [run.task.settings[field[0]] for field in fields[1:]] for run in runs} == {
        "data": [2, 2, 2, 0],
        "B": [2, 2, 3, 4],
        "data third=5": [2, 2, 2, 5],
    }


def test_only_the_runs_with_changed_code_get_new_files(tmp_path):
    plan = PLAN | {"algorithms": ["methods", "nsga2"]}
    before = files(plan)

    def changed_by(old, new):
        (tmp_path / "methods.py").write_text(METHODS.replace(old, new))
        return [label for label, file in files(plan).items() if file != before[label]]

    assert changed_by("PRICE = 2", "# a comment\nPRICE = 2") == []
    assert changed_by("PRICE = 2", "PRICE = 3") == ["methods", "nsga2"]
    assert changed_by("params.objectives)", "params.objectives) + 0") == ["methods"]
    relabelled = files(plan | {"algorithms": [{"algorithm": "nsga2", "name": name} for name in ("a/b", "a_b")]})
    assert relabelled["a/b"] == before["nsga2"] != relabelled["a_b"]


def test_a_function_as_a_setting_counts_by_its_code():
    algorithm = module_of(METHODS.replace('traversal: str = "dense"', "choose: object = None"))
    plans = [PLAN | {"algorithms": algorithm, "settings": {"choose": f}} for f in (lambda: 1, lambda: 1, lambda: 2)]
    assert files(plans[0]) == files(plans[1]) != files(plans[2])


@pytest.mark.filterwarnings("ignore:.*of earlier code")
def test_a_checkpoint_is_resumed_only_by_the_same_code(tmp_path, monkeypatch):
    def break_off(batch, until):
        if batch.generation:
            raise OSError("the node was lost")
        advance(batch, 1)

    advance = batches.Batch.advance
    with monkeypatch.context() as patched, pytest.warns(jfjsp.Notice, match="the node was lost"):
        patched.setattr(batches.Batch, "advance", break_off)
        jfjsp.sweep(PLAN, "study", checkpoint_every=0)
    for source, resumed_from in (METHODS.replace("PRICE = 2", "PRICE = 3"), 0), (METHODS, 1):
        (tmp_path / "methods.py").write_text(source)
        (row,) = jfjsp.sweep(PLAN, "study")
        assert jfjsp.Result.load(f"study/{row['result']}").resumed_from == resumed_from


def test_a_state_that_changes_its_type_runs_unbatched():
    source = METHODS.replace("values: jax.Array", "values: jax.Array\n    heat: float = 0")
    algorithm = module_of(source.replace("params.rate))", "params.rate))._replace(heat=state.heat + 0.5)"))
    rows = jfjsp.sweep(PLAN | {"algorithms": algorithm, "objectives": "makespan"}, "study")
    assert_equal_to_solve(rows, algorithm=algorithm)


def test_a_run_that_fails_leaves_the_others():
    source = METHODS.replace("population, params.objectives)", "population, params.objectives) / params.rate")
    plan = PLAN | {"algorithms": module_of(source), "grid": {"rate": [0.0, 1.0]}}
    with pytest.warns(jfjsp.Notice, match="mine on demo with seed 0 failed"):
        rows = jfjsp.sweep(plan, "study")
    assert [row["status"] for row in rows] == ["failed", "done"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("PRICE = 2", "import absent", "importing methods failed: methods.py, line 6: ModuleNotFoundError: No module"),
        ("PRICE = 2", "PRICE = = 2", "importing methods failed: methods.py, line 6: SyntaxError"),
        ("PRICE = 2", "raise SystemExit(5)", "methods.py, line 6: SystemExit: 5"),
        ("walk =", "walks =", "unknown name 'walk'; did you mean 'walks'"),
        ("init=init, ", "", "methods:walk has no init"),
        ("PRICE *", "COST *", "the objective bill failed: methods.py, line 28, in bill: NameError"),
        ("end[-1]", "end", "the shape [12] (methods.py, line 27)"),
        ("params.size", "params.sise", "walk.init failed: methods.py, line 22, in init: AttributeError"),
        (
            "params.rate",
            "params.rate or 1",
            "walk.step failed: methods.py, line 25, in step: TracerBoolConversionError",
        ),
        ("params, state)", "state)", ".step (methods.py, line 24) failed: TypeError: step() takes 3"),
        ("params.rate))", "params.rate)).values", ".step (methods.py, line 24) must return a State"),
        ("params.objectives)", "params.objectives)[:, 0]", "line 21) returns values of shape [4], but that must be"),
        ("Params(NamedTuple)", "Params", "Params must be a dataclass or a named tuple"),
    ],
)
def test_bad_code_gets_one_line_before_anything_runs(old, new, message, tmp_path, capsys):
    (tmp_path / "methods.py").write_text(METHODS.replace(old, new))
    message = message.replace("[12]", f"[{jfjsp.demo().operation_count}]")
    solving = "solve demo --algorithm methods:walk --objectives methods:bill --generations 1"
    for line in "sweep plan.json --out study", solving:
        assert main(line.split()) == 2
        (said,) = capsys.readouterr().err.splitlines()
        assert message in said
    assert not (tmp_path / "study").exists()


def seconds(shop, schedule):
    return schedule.end.max()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"algorithms": ["nsga2", {"algorithm": "spea2", "name": "nsga2"}]}, "two algorithms are named 'nsga2'"),
        ({"algorithms": [{"name": "A"}]}, "'algorithm' is missing"),
        ({"algorithms": [{"algorithm": "nsga2", "name": " "}]}, "must be some readable text"),
        ({"algorithms": [{"algorithm": "nsga2", "name": 3}]}, "must be text"),
        ({"algorithms": [{"algorithm": "nsga2", "name": "A", "crosover": 0}]}, "A on demo: .*mean 'crossover'"),
        ({"algorithms": ["ngsa2"]}, "did you mean 'nsga2'"),
        ({"algorithms": ["method:walk"]}, "no module method is installed"),
        ({"algorithms": ["methods.py:walk"]}, "write methods:greedy"),
        ({"algorithms": ["nsga2"], "grid": {"mutation": [lambda: 1, lambda: 2]}}, "<lambda>. twice"),
        ({"algorithms": [3]}, "3 has no Params or init or step"),
        ({"settings": {"wakl": {"size": 2}}}, "did you mean 'walk'"),
        ({"settings": {"traversal": [[1]]}}, "traversal of walk must be an array or hashable"),
        ({"objectives": ["methods:PRICE"]}, "must be a function"),
        ({"objectives": [seconds]}, "two columns 'seconds'"),
        ({"objectives": [partial(seconds), lambda *_: 0, seconds]}, "two objectives are named seconds"),
    ],
)
def test_a_bad_plan_is_refused(change, message):
    with pytest.raises(jfjsp.InputError, match=f"the plan.*{message}"):
        read_plan(PLAN | change)


def test_python_keeps_the_users_exception():
    with pytest.raises(jfjsp.InputError, match="on demo, the objective <lambda> failed") as caught:
        read_plan(PLAN | {"objectives": [lambda shop, schedule: 1 // 0]})
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


def test_each_plan_gets_the_module_beside_it(tmp_path):
    (tmp_path / "other/tools").mkdir(parents=True)
    (tmp_path / "other/plan.json").write_text(json.dumps(PLAN))
    (tmp_path / "other/tools/sizes.py").write_text("SIZE = 7")
    lazily = "from tools.sizes import SIZE; return scored(shop, params, kernels.random_population(key, shop, SIZE)) #"
    (tmp_path / "other/methods.py").write_text(METHODS.replace("return scored(shop, params, kernels.random", lazily))
    sizes = [read_plan(plan).runs[0].rehearsal.individuals for plan in ("plan.json", "other/plan.json", "plan.json")]
    assert sizes == [4, 7, 4]
    (tmp_path / "json.py").write_text(METHODS)
    with pytest.raises(jfjsp.InputError, match="the name json is taken"):
        read_plan(PLAN | {"algorithms": "json:walk"})


def test_the_command_line_on_two_devices_and_in_a_second_process(python, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(PLAN | {"algorithms": ["methods"], "seeds": 3}))
    done = python("-P", "-m", "jfjsp", "sweep", "plan.json", "--out", "study", JAX_NUM_CPU_DEVICES="2")
    assert "3 runs done;" in done.stdout
    stamps = {path: path.stat().st_mtime_ns for path in (tmp_path / "study/runs").iterdir()}
    rows = jfjsp.sweep("plan.json", "study")
    assert stamps == {path: path.stat().st_mtime_ns for path in (tmp_path / "study/runs").iterdir()}
    methods = sys.modules["methods"]
    assert_equal_to_solve(rows, algorithm=methods, objectives=[methods.bill])
    line = "solve demo --algorithm methods --objectives methods:bill --generations 3 --out result.json"
    assert main(line.split()) == 0
    assert_same_run(jfjsp.Result.load("result.json"), jfjsp.Result.load(f"study/{rows[0]['result']}"))

    del sys.modules["methods"]
    assert (main(["compare", "study"]), main(["replan", "result.json", "--now", "1"])) == (0, 2)
    assert "methods" not in sys.modules
