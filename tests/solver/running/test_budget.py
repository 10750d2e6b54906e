"""The stop rule `evaluations`, and what a result says of its run for a study."""

import json
import shutil
from types import SimpleNamespace
from typing import NamedTuple

import counting
import jax
import numpy as np
import pytest
from counting import GUESSING
from folders import ROOT, SAMPLES
from results import assert_same_run, stopped_at

import jfjsp
from jfjsp import algorithms
from jfjsp._cli import main
from jfjsp._solver.running.fronts import Front, is_kept, with_front
from jfjsp._solver.saving.checkpoint import read_checkpoint
from jfjsp._sweeps import groups

DEMO = jfjsp.demo()
NSGA2 = {"algorithm": "nsga2", "population": 100, "islands": 2, "migration": 3}
USERS = {"algorithm": GUESSING, "islands": 3, "migration": 2}


@pytest.fixture(scope="module")
def result():
    return jfjsp.solve(DEMO, **NSGA2, evaluations=8399)


def test_a_run_ends_before_the_generation_that_would_pass_its_budget(result):
    assert (result.stopped_by, result.generations, result.evaluations) == ("evaluations", 40, 8200)
    assert (result.counts_steps, result.last_values.shape) == (False, (200, 3))
    assert result.solutions == jfjsp.solve(DEMO, **NSGA2, generations=40).solutions
    assert_same_run(jfjsp.solve(DEMO, **result.settings), result)
    assert jfjsp.solve(DEMO, **NSGA2, evaluations=8400).evaluations == 8400
    assert jfjsp.solve(DEMO, **NSGA2, evaluations=200).generations == 0


def test_the_fronts_are_those_that_a_callback_sees(result):
    seen = []
    jfjsp.solve(DEMO, **NSGA2, evaluations=8399, callback=seen.append)
    assert [(progress.evaluations, progress.budget) for progress in seen] == [(200 * n, 8399) for n in range(1, 42)]
    assert [front["generation"] for front in result.fronts] == [0, 1, 2, 3, *range(4, 41, 2)]
    for front in result.fronts:
        progress = seen[front["generation"]]
        assert (front["evaluations"], front["values"]) == (progress.evaluations, sorted(progress.front.tolist()))
    assert (result.fronts[-1]["values"], result.fronts[-1]["seconds"]) == (result.values.tolist(), result.seconds)


@pytest.mark.quick
@pytest.mark.parametrize(("length", "count"), [(1000, 43), (10**6, 62)])
def test_a_long_run_keeps_some_dozens_of_fronts_for_both_kinds_of_axis(length, count):
    fronts = []
    for generation in [*(number for number in range(length) if is_kept(number, number)), length]:
        fronts = with_front(fronts, Front(generation, None, 0, None))
    kept = np.array([front.generation for front in fronts])
    assert len(kept) == count and np.diff(kept).max() <= length / 16 and (kept[3:] / kept[2:-1]).max() <= 1.5


def test_a_warm_start_counts(result):
    started = jfjsp.solve(DEMO, **NSGA2, evaluations=1000, start_from=result)
    assert (started.generations, started.evaluations) == (2, 800 + len(result.solutions))
    with pytest.raises(jfjsp.InputError, match=r"evaluations=400 is too few.* of start_from"):
        jfjsp.solve(DEMO, **NSGA2, evaluations=400, start_from=result)


def test_the_runs_for_the_ideal_point_count(tmp_path, monkeypatch):
    settings = {"algorithm": "ea_hc", "population": 10, "climbing": False, "evaluations": 405}
    saves = []
    with monkeypatch.context() as patched:
        patched.setattr("jfjsp._solver.saving.checkpoint.write_bytes", lambda _, pieces: saves.extend(pieces))
        whole = jfjsp.solve(DEMO, **settings, checkpoint=tmp_path, checkpoint_every=0)
    assert whole.evaluations == 10 * len(saves) == 400
    assert whole.fronts[0]["evaluations"] == 400 - 10 * whole.generations
    (tmp_path / "checkpoint.npz").write_bytes(saves[2])
    assert_same_run(jfjsp.solve(DEMO, checkpoint=tmp_path), whole)


def test_a_resumed_run_counts_on(tmp_path, result):
    jfjsp.solve(DEMO, **NSGA2, evaluations=8399, checkpoint=tmp_path, callback=stopped_at(9))
    with pytest.warns(jfjsp.Notice), pytest.raises(jfjsp.InputError, match="has made 2,000 evaluations"):
        jfjsp.solve(DEMO, checkpoint=tmp_path, evaluations=1999)
    assert_same_run(jfjsp.solve(DEMO, checkpoint=tmp_path), result)
    with pytest.warns(jfjsp.Notice, match="evaluations is now 9000"):
        assert jfjsp.solve(DEMO, checkpoint=tmp_path, evaluations=9000).generations == 44


@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
def test_a_checkpoint_from_before_the_count_takes_a_budget(tmp_path):
    shutil.copy(SAMPLES / "checkpoint-1.npz", tmp_path / "checkpoint.npz")
    settings = read_checkpoint(tmp_path / "checkpoint.npz").settings
    budget = 15 * settings["population"] * settings["islands"]
    resumed = jfjsp.solve(DEMO, checkpoint=tmp_path, evaluations=budget)
    assert (resumed.resumed_from, resumed.generations, resumed.evaluations) == (10, 14, budget)


def test_a_users_generation_that_would_pass_the_budget_is_discarded(tmp_path):
    longer, seen = [], []
    jfjsp.solve(DEMO, **USERS, generations=12, callback=longer.append)
    budget = longer[12].evaluations - 1
    cut = jfjsp.solve(DEMO, **USERS, evaluations=budget, callback=seen.append, checkpoint=tmp_path)
    assert (cut.stopped_by, cut.evaluations) == ("evaluations", longer[11].evaluations)
    assert [progress.generation for progress in seen] == list(range(12))
    eleven = jfjsp.solve(DEMO, **USERS, generations=11)
    assert cut.solutions == eleven.solutions and np.array_equal(cut.last_values, eleven.last_values)
    saved = read_checkpoint(tmp_path / "checkpoint.npz")
    assert (saved.generation, saved.arrays["state/evaluations"].sum()) == (11, cut.evaluations)
    assert_same_run(jfjsp.solve(DEMO, algorithm=GUESSING, checkpoint=tmp_path), cut)
    started = jfjsp.solve(DEMO, **USERS, generations=11, start_from=cut.best)
    assert started.evaluations == cut.evaluations + 1


def test_a_users_count_may_wrap_round():
    assert jfjsp.solve(DEMO, **USERS, least=1 << 30, spread=1, generations=9).evaluations == 3 * (4 + (9 << 30))


def test_a_users_algorithm_that_counts_wrongly_or_not_at_all_gets_no_budget():
    class State(NamedTuple):
        population: jfjsp.Population
        values: jax.Array

    def guess(key, shop, params, state=None):
        return State(*counting.init(key, shop, params)[:2])

    silent = SimpleNamespace(__name__="silent", Params=counting.Params, init=guess, step=guess)
    with pytest.raises(jfjsp.InputError, match=r"silent doesn't count .* give its State a field `evaluations`"):
        jfjsp.solve(DEMO, algorithm=silent, evaluations=100)
    assert jfjsp.solve(DEMO, algorithm=silent, generations=1).evaluations is None
    with pytest.raises(jfjsp.InputError, match="State of guessing stood still"):
        jfjsp.solve(DEMO, algorithm=GUESSING, least=0, spread=1, evaluations=100)
    with pytest.raises(jfjsp.InputError, match="State of guessing fell"):
        jfjsp.solve(DEMO, algorithm=GUESSING, least=-1, spread=1, evaluations=100)
    with pytest.raises(jfjsp.InputError, match=r"makes 12 before .* lower population from 4"):
        jfjsp.solve(DEMO, **USERS, evaluations=11)


def test_a_users_setting_named_evaluations_keeps_its_meaning(tmp_path):
    class Params(NamedTuple):
        objectives: tuple
        population: int = 4
        evaluations: int = 1

    algorithm = SimpleNamespace(Params=Params, init=counting.init, step=lambda key, shop, params, state: state)
    jfjsp.solve(DEMO, algorithm=algorithm, evaluations=2, generations=3, checkpoint=tmp_path, callback=stopped_at(1))
    resumed = jfjsp.solve(DEMO, algorithm=algorithm, checkpoint=tmp_path)
    assert (resumed.settings["evaluations"], resumed.stopped_by) == (2, "generations")


def swept(plan, folder):
    return [jfjsp.Result.load(folder / row["result"]) for row in jfjsp.sweep(plan, folder)]


def test_the_runs_of_a_batch_end_each_at_its_budget(tmp_path, monkeypatch):
    monkeypatch.setitem(algorithms._NAMED, "guessing", GUESSING)
    monkeypatch.setattr(groups.Group, "width", lambda self, processes: (1, 4))
    settings = {"islands": 2, "migration": 2, "population": 4}
    plan = {"instances": [DEMO], "algorithms": ["guessing"], "seeds": 7, "evaluations": 4000, "settings": settings}
    results = swept(plan, tmp_path)
    assert len({result.generations for result in results}) > 2
    for seed, batched in enumerate(results):
        assert_same_run(batched, jfjsp.solve(DEMO, algorithm="guessing", evaluations=4000, seed=seed, **settings))


ON_TWO_DEVICES = """
import jax, jfjsp
from counting import GUESSING
from results import assert_same_run
from jfjsp._solver.running import loop
loop._SECONDS_BETWEEN_MEETINGS = 1e6
jfjsp.algorithms._NAMED["guessing"] = GUESSING
settings = dict(islands=3, migration=2, population=4, evaluations=3000)
rows = jfjsp.sweep(dict(instances=["demo"], algorithms=["guessing"], seeds=2, settings=settings), "study")
for seed, row in enumerate(rows):
    sharded = jfjsp.solve(jfjsp.demo(), algorithm="guessing", seed=seed, **settings)
    assert sharded.stopped_by == "evaluations"
    assert_same_run(jfjsp.Result.load("study/" + row["result"]), sharded)
"""


def test_islands_and_batches_on_several_devices_agree(python, environment):
    path = f"{ROOT / 'tests/support'}:{environment.get('PYTHONPATH', '')}"
    python("-c", ON_TWO_DEVICES, JAX_NUM_CPU_DEVICES="2", PYTHONPATH=path)


def test_the_command_line_and_a_sweep_take_a_budget(tmp_path, result, capsys, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    settings = {name: value for name, value in NSGA2.items() if name != "algorithm"}
    plan = {"instances": [DEMO], "algorithms": ["nsga2"], "evaluations": 8399, "settings": settings}
    assert_same_run(*swept(plan, tmp_path / "study"), result)
    words = "solve demo --algorithm nsga2 --population 100 --set islands=2 --set migration=3 --evaluations 8399 --out"
    assert main([*words.split(), str(tmp_path / "result.json")]) == 0
    assert "40 generations with 8,200 evaluations" in capsys.readouterr().out
    assert_same_run(jfjsp.Result.load(tmp_path / "result.json"), result)


@pytest.mark.quick
def test_results_with_and_without_a_count_open(tmp_path):
    old, new = (jfjsp.Result.load(SAMPLES / name) for name in ("result-1.json", "result-1-evaluations.json"))
    assert (old.evaluations, old.counts_steps, old.last_values, old.fronts) == (None, False, None, [])
    assert (new.evaluations, new.last_values.shape, new.fronts[-1]["values"]) == (12, (4, 1), new.values.tolist())
    jfjsp.Result(**vars(new) | {"last_values": np.array([[1.5], [np.inf]])}).save(tmp_path / "result.json")
    assert json.loads((tmp_path / "result.json").read_text())["last_values"] == [[1.5], [None]]
    assert np.array_equal(jfjsp.Result.load(tmp_path / "result.json").last_values, [[1.5], [np.nan]], equal_nan=True)


@pytest.mark.quick
@pytest.mark.parametrize(
    ("damage", "message"),
    [
        ({"evaluations": -1}, "evaluations must be"),
        ({"counts_steps": 1}, "'counts_steps' must be true or false"),
        ({"last_values": [[1, 2]]}, "'last_values' must be a list of rows"),
        ({"fronts": [3]}, r"fronts\[0\]: expected an object"),
        ({"fronts": [{"generation": 0, "seconds": 0, "values": [["1"]]}]}, r"fronts\[0\]: 'values' must be a list"),
    ],
)
def test_damage_to_those_keys_is_named(tmp_path, damage, message):
    document = json.loads((SAMPLES / "result-1-evaluations.json").read_text())
    (tmp_path / "result.json").write_text(json.dumps(document | damage))
    with pytest.raises(jfjsp.InputError, match=message):
        jfjsp.Result.load(tmp_path / "result.json")
