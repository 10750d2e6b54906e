import errno
import json
import shutil
import signal
import subprocess
import sys
import time
import types
from typing import NamedTuple

import jax
import numpy as np
import pytest
from folders import SAMPLES
from results import assert_same_run, stopped_at
from shops import flow_shop

import jfjsp
from jfjsp import kernels
from jfjsp._runtime.folders import held
from jfjsp._solver.saving import checkpoint

DEMO = jfjsp.demo()
SETTINGS = {"algorithm": "nsga2", "generations": 30, "seed": 5, "islands": 2, "migration": 3, "mutation": 0.7}
AS_IN_THE_DOCS = {
    "ea_hc": {"p": "inf"},
    "hga_vnd": {"priority": "makespan,total_workload"},
    "hmoea": {"population": 40},
    "job_annealing": {"objectives": "makespan"},
    "memetic": {"objectives": "makespan"},
}
"""So that both share their compilations."""


@pytest.fixture(scope="module")
def whole():
    return jfjsp.solve(DEMO, **SETTINGS)


@pytest.fixture
def begun(tmp_path):
    jfjsp.solve(DEMO, **SETTINGS, checkpoint=tmp_path, callback=stopped_at(10))
    return tmp_path


def test_settings_that_are_not_given_come_from_the_checkpoint(begun, whole):
    jfjsp.solve(DEMO, checkpoint=begun, callback=stopped_at(11), seed=5)
    result = jfjsp.solve(DEMO, checkpoint=begun)
    assert result.resumed_from == 11
    assert_same_run(result, whole)
    assert_same_run(jfjsp.solve(DEMO, **SETTINGS, checkpoint=begun), whole)


@pytest.mark.parametrize("name", jfjsp.algorithms.__all__)
def test_every_algorithm_resumes_exactly(name, tmp_path, monkeypatch):
    """From each of several checkpoints of one run. For `ea_hc` some lie in its search for the ideal point."""
    shop = (
        flow_shop(DEMO)
        if name in ("hga_flowshop", "iterated_greedy")
        else DEMO.replace(no_wait=name == "job_annealing")
    )
    if name == "smoothed_annealing":
        shop = jfjsp.generate(10, 10, flexibility=1)
    settings = {"algorithm": name, "generations": 5, "islands": 2, "migration": 2} | AS_IN_THE_DOCS.get(name, {})
    settings |= {s: 4 for s in ("steps", "insertions") if hasattr(getattr(jfjsp.algorithms, name).Params, s)}
    saves = []
    with monkeypatch.context() as patched:
        patched.setattr(checkpoint, "write_bytes", lambda _, pieces: saves.extend(pieces))
        whole = jfjsp.solve(shop, **settings, checkpoint=tmp_path, checkpoint_every=0)
    assert len(saves) >= 6
    for data in saves[::3]:
        (tmp_path / "checkpoint.npz").write_bytes(data)
        assert_same_run(jfjsp.solve(shop, checkpoint=tmp_path), whole)


def test_a_run_can_be_made_longer_and_the_time_spent_counts(begun):
    spent = checkpoint.read_checkpoint(begun / "checkpoint.npz").seconds
    with pytest.warns(jfjsp.Notice, match="time_limit is now"):
        result = jfjsp.solve(DEMO, checkpoint=begun, time_limit=spent)
    assert (result.stopped_by, result.generations, result.seconds > spent) == ("time_limit", 10, True)
    with pytest.warns(jfjsp.Notice, match="is now"):
        longer = jfjsp.solve(DEMO, checkpoint=begun, generations=40, time_limit=1e6)
    assert longer.solutions == jfjsp.solve(DEMO, **SETTINGS | {"generations": 40}).solutions


@pytest.mark.parametrize(
    ("instance", "changes", "message"),
    [
        (jfjsp.generate(), {}, "another instance: 'demo' has jobs 6, and this one 10"),
        (jfjsp.Instance([*DEMO.jobs[:4], *DEMO.jobs[:3:-1]]), {}, r"another instance: jobs\[4\] differs"),
        (DEMO, {"seed": 6, "mutation": 0.1}, "seed is 5 there and 6 here, mutation is 0.7 there and 0.1 here"),
        (DEMO, {"algorithm": "ibea"}, "algorithm is 'nsga2' there and 'ibea' here"),
        (DEMO, {"objectives": "makespan"}, "objectives is"),
        (DEMO, {"generations": 9}, "is at generation 10, past 9"),
    ],
)
def test_another_run_is_refused(begun, instance, changes, message):
    before = (begun / "checkpoint.npz").read_bytes()
    with pytest.raises(jfjsp.InputError, match=message):
        jfjsp.solve(instance, checkpoint=begun, **changes)
    assert (begun / "checkpoint.npz").read_bytes() == before


def test_damage_is_reported(begun, whole):
    path, rng = begun / "checkpoint.npz", np.random.default_rng(0)
    good, reported = path.read_bytes(), 0
    for place in [0, 3, *rng.integers(len(good), size=20), *range(len(good) - 900, len(good), 23)]:
        for data in good[:place], good[:place] + bytes([good[place] ^ 0x55]) + good[place + 1 :]:
            path.write_bytes(data)
            try:
                assert_same_run(jfjsp.solve(DEMO, checkpoint=begun), whole)
            except jfjsp.InputError as error:
                assert "checkpoint.npz: " in str(error)
                reported += 1
    assert reported > 80


def test_a_full_disk_leaves_the_last_good_checkpoint(begun, whole, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patched, pytest.warns(jfjsp.Notice, match="No space left"):
        patched.setattr("os.fsync", full)
        assert_same_run(jfjsp.solve(DEMO, checkpoint=begun, checkpoint_every=0), whole)
    assert jfjsp.solve(DEMO, checkpoint=begun).resumed_from == 10


def test_a_folder_in_use_is_refused(begun):
    with held(begun), pytest.raises(jfjsp.InputError, match="another process"):
        jfjsp.solve(DEMO, checkpoint=begun)


@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
def test_version_1_opens(tmp_path):
    shutil.copy(SAMPLES / "checkpoint-1.npz", tmp_path / "checkpoint.npz")
    result = jfjsp.solve(DEMO, checkpoint=tmp_path)
    assert (result.resumed_from, result.generations, bool(jfjsp.check(DEMO, result))) == (10, 30, True)


@pytest.mark.filterwarnings("ignore::jfjsp.Notice")
def test_auto_goes_on_with_the_algorithm_that_it_chose_in_the_first_release(tmp_path):
    shutil.copy(SAMPLES / "checkpoint-1-annealing.npz", tmp_path / "checkpoint.npz")
    result = jfjsp.solve(DEMO, algorithm="auto", generations=4, searches=1, checkpoint=tmp_path)
    assert (result.settings["algorithm"], result.resumed_from, result.generations) == ("annealing", 2, 4)
    assert jfjsp.check(DEMO, result)


def test_a_warm_start_and_a_users_state(tmp_path, whole):
    class Params(NamedTuple):
        objectives: tuple

    class State(NamedTuple):
        population: jfjsp.Population
        values: object
        key: object

    def init(key, shop, params):
        population = kernels.random_population(key, shop, 4)
        return State(population, kernels.evaluate(shop, population, params.objectives), jax.random.split(key)[0])

    algorithm = types.SimpleNamespace(
        Params=Params, init=init, step=lambda _, shop, params, state: init(state.key, shop, params)
    )
    options = {"algorithm": algorithm, "generations": 8, "start_from": whole.best}
    jfjsp.solve(DEMO, **options, checkpoint=tmp_path, callback=stopped_at(4))
    with pytest.raises(jfjsp.InputError, match="pass it to solve again"):
        jfjsp.solve(DEMO, checkpoint=tmp_path)
    assert_same_run(jfjsp.solve(DEMO, algorithm=algorithm, checkpoint=tmp_path), jfjsp.solve(DEMO, **options))


def test_the_command_line_survives_signals(environment, tmp_path, python):
    line = "-m jfjsp solve demo --algorithm nsga2 --generations 400 --checkpoint saved --out result.json"
    path, generations = tmp_path / "saved/checkpoint.npz", [0]
    for number in signal.SIGKILL, signal.SIGTERM:
        before = path.exists() and path.stat().st_mtime_ns
        with subprocess.Popen(
            [sys.executable, *line.split(), "--checkpoint-every", "0"], cwd=tmp_path, env=environment
        ) as run:
            while run.poll() is None and (not path.exists() or path.stat().st_mtime_ns == before):
                time.sleep(0.01)
            time.sleep(0.1)
            run.send_signal(number)
        assert run.returncode == -number
        generations.append(checkpoint.read_checkpoint(path).generation)
    python(*line.split())
    result = jfjsp.Result.load(tmp_path / "result.json")
    assert generations == sorted(generations) and result.resumed_from == generations[-1] < 400
    assert_same_run(result, jfjsp.solve(DEMO, algorithm="nsga2", generations=400))
    assert json.loads(np.load(path, allow_pickle=False)["about"].tobytes())["version"] == 1
