"""Several CPU devices, and real processes on localhost, give what one device gives."""

import socket
import subprocess
import sys
import time

import jax
import pytest
from folders import ROOT
from results import assert_same_run, stopped_at

import jfjsp
from jfjsp._diagnostics import self_test
from jfjsp._runtime import hardware

SHOP = jfjsp.generate(6, 4, 3, seed=3)
SETTINGS = {"algorithm": "nsga2", "generations": 30, "islands": 5, "migration": 2, "migrants": 3, "population": 10}
SETTINGS |= {"archive_size": 4}
FLAGS = "--algorithm nsga2 --set islands=5 --set migration=2 --set migrants=3 --population 10 --set archive_size=4"
PLAN = 'instances = ["shop.json"]\nalgorithms = ["nsga2"]\nseeds = 5\ngenerations = 30\n[settings]\n'
PLAN += "".join(f"{name} = {value}\n" for name, value in list(SETTINGS.items())[2:])

ON_THREE_DEVICES = f"""
import jax, jfjsp, numpy as np
from jax.sharding import AxisType, NamedSharding, PartitionSpec
from jfjsp._solver.islands import on_devices
on_devices._LISTED = 2  # so that some lists overflow
shop = jfjsp.read("shop.json")
jfjsp.solve(shop, checkpoint="from_one").save("resumed.json")
jfjsp.solve(shop, **{SETTINGS}, checkpoint="from_three", callback=lambda progress: progress.generation == 17)
jfjsp.sweep("plan.toml", "study")
population = jfjsp.random_population(jax.random.key(0), shop, 12)
for kind in AxisType.Auto, AxisType.Explicit:
    rows = NamedSharding(jax.make_mesh((3,), ("rows",), (kind,)), PartitionSpec("rows"))
    for evaluate in jfjsp.evaluate, jax.jit(jfjsp.evaluate, static_argnums=0):
        values = evaluate(shop, jax.device_put(population, rows))
        assert np.array_equal(values, jfjsp.evaluate(shop, population)) and len(values.devices()) == 3
try:
    jfjsp.evaluate(shop, jax.device_put(population._replace(order=population.order.at[7].set(0)), rows))
except jfjsp.InputError as error:
    print(error)
"""


@pytest.fixture(autouse=True)
def files(tmp_path):
    SHOP.save(tmp_path / "shop.json")
    (tmp_path / "plan.toml").write_text(PLAN)


@pytest.fixture
def pair(environment, tmp_path):
    started = []

    def start(line):
        with socket.create_server(("127.0.0.1", 0)) as free:
            line += f" --coordinator 127.0.0.1:{free.getsockname()[1]} --processes 2 --quiet --process"
        options = {"cwd": tmp_path, "env": environment, "stderr": subprocess.PIPE, "text": True}
        started.extend(subprocess.Popen([sys.executable, "-m", "jfjsp", *line.split(), k], **options) for k in "01")
        return started[-2:]

    yield start
    for process in started:
        process.kill()
        process.communicate()


def assert_ended_well(processes):
    messages = [process.communicate(timeout=300)[1] for process in processes]
    assert [process.returncode for process in processes] == [0, 0], messages


def assert_sweep_equals_solve(folder):
    results = sorted(map(jfjsp.Result.load, (folder / "runs").iterdir()), key=lambda result: result.settings["seed"])
    for seed, result in zip(range(5), results, strict=True):
        assert_same_run(result, jfjsp.solve(SHOP, **SETTINGS, seed=seed))
    assert (folder / "runs.csv").read_text().count(",done,") == 5


def test_three_devices(python, tmp_path):
    whole = jfjsp.solve(SHOP, **SETTINGS)
    jfjsp.solve(SHOP, **SETTINGS, checkpoint=tmp_path / "from_one", callback=stopped_at(5))
    assert "individual 7" in python("-c", ON_THREE_DEVICES, JAX_NUM_CPU_DEVICES="3").stdout
    assert_same_run(jfjsp.Result.load(tmp_path / "resumed.json"), whole)
    assert_same_run(jfjsp.solve(SHOP, checkpoint=tmp_path / "from_three"), whole)
    assert_sweep_equals_solve(tmp_path / "study")


IN_ROUNDS = """
import jax, jfjsp
from jfjsp._solver.islands import on_devices
from jfjsp._solver.running import loop
from results import assert_same_run, stopped_at
loop._SECONDS_BETWEEN_MEETINGS, on_devices._LISTED = 1e6, 4
shop = jfjsp.generate(12, 5, 4, seed=3, times=(1, 99))
for settings in {cases}:
    for seed, rule in enumerate([dict(generations=70), dict(patience=3), dict(callback=stopped_at(21))]):
        options = dict(algorithm="nsga2", population=16, migration=5, generations=200, seed=seed) | settings | rule
        sharded = jfjsp.solve(shop, **options)
        with jax.default_device(jax.devices()[0]):
            assert_same_run(sharded, jfjsp.solve(shop, **options))
"""


@pytest.mark.parametrize(
    "cases",
    [
        [{"islands": 3, "archive_size": 24}],
        pytest.param(
            [{"islands": 3}, {"islands": 2, "archive_size": 3}, {"islands": 3, "objectives": "mean_flow_time"}],
            marks=pytest.mark.thorough,
        ),
    ],
)
def test_working_ahead_changes_nothing_wherever_a_run_stops(python, cases):
    code = f"import sys; sys.path.append({str(ROOT / 'tests/support')!r})" + IN_ROUNDS.format(cases=cases)
    python("-c", code, JAX_NUM_CPU_DEVICES="2")


def test_two_processes_and_the_death_of_one(pair, tmp_path):
    line = f"solve shop.json {FLAGS} --generations 150 --checkpoint saved --out result.json"
    first, second = pair(f"{line} --checkpoint-every 0")
    while first.poll() is None and not (tmp_path / "saved/checkpoint.npz").exists():
        time.sleep(0.01)
    second.kill()
    assert "another process has died" in first.communicate(timeout=120)[1]
    assert first.returncode == 3
    assert_ended_well(pair(line))
    assert_same_run(jfjsp.Result.load(tmp_path / "result.json"), jfjsp.solve(SHOP, **SETTINGS | {"generations": 150}))


@pytest.mark.thorough
def test_two_processes_share_a_sweep(pair, tmp_path):
    assert_ended_well(pair("sweep plan.toml --out study"))
    assert_sweep_equals_solve(tmp_path / "study")


@pytest.mark.thorough
def test_the_doctor_checks_both_traversals_and_sees_an_unused_gpu(monkeypatch, tmp_path):
    (tmp_path / "nvidia0").touch()
    monkeypatch.setattr(self_test, "_SIGNS_OF_A_GPU", [str(tmp_path / "nvidia*")])
    lines, work = [], self_test._work
    with pytest.warns(jfjsp.Notice, match="JAX uses the CPU"):
        assert self_test.examine(lines.append)
        monkeypatch.setattr(self_test, "_work", lambda *a: jax.tree.map(lambda x: x + (a[3] == "dense"), work(*a)))
        assert not self_test.examine(lines.append)
    assert "traversal in use: serial\n" in lines and "the traversals differ" in lines[-2]


def test_running_out_of_memory_gives_a_size_to_try():
    def callback(_):
        raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory while trying to allocate 9 bytes.")

    with pytest.raises(jfjsp.InputError, match="try a population of 5 in place of 10"):
        jfjsp.solve(SHOP, **SETTINGS, callback=callback)
    assert not hardware.is_out_of_memory(ValueError("something else"))


@pytest.mark.thorough
def test_the_optimised_kernels_pass_the_doctor(optimised):
    assert optimised("doctor").stdout.endswith("agree with each other and with the checker\n")
