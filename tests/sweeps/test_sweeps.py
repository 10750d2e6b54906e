import csv
import itertools
import shutil
import signal
import threading

import jax
import numpy as np
import pytest
from folders import SAMPLES
from results import assert_same_run
from shops import flow_shop

import jfjsp
from jfjsp._runtime import hardware
from jfjsp._solver.islands import in_batches
from jfjsp._sweeps import batches, groups, sweep
from jfjsp._sweeps.plan import read_plan

SHOPS = jfjsp.generate(6, 4, 4).replace(name="=a_<b>"), jfjsp.generate(9, 5, 4, seed=1).replace(name="larger")
PLAN = {"instances": SHOPS, "algorithms": ["nsga2"], "seeds": 3, "generations": 25, "grid": {"mutation": [0.2, 0.9]}}


def assert_equals_solve(folder, rows, **settings):
    for row in rows:
        instance, result = (
            next(s for s in SHOPS if s.name == row["instance"]),
            jfjsp.Result.load(folder / row["result"]),
        )
        of_row = {name: row[name] for name in ("algorithm", "seed", "mutation") if name in row}
        assert_same_run(result, jfjsp.solve(instance, **{"generations": 25} | of_row | settings))
        assert row["makespan"] == result.values[:, 0].min()


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*.*") if path.name != ".lock"}


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder, compiled = tmp_path_factory.mktemp("sweep"), []
    in_batches.generations.clear_cache()
    jax.monitoring.register_event_duration_secs_listener(
        lambda event, _, fun_name="", **__: "backend_compile" in event and compiled.append(fun_name)
    )
    rows = jfjsp.sweep(PLAN, folder)
    assert compiled.count("jit(generations)") == 1
    return folder, rows


@pytest.fixture
def folder(swept, tmp_path):
    return shutil.copytree(swept[0], tmp_path / "study")


def test_a_run_gives_what_solve_gives(swept):
    assert len(swept[1]) == 12
    assert_equals_solve(*swept)
    table = list(csv.DictReader((swept[0] / "runs.csv").read_text().splitlines()))
    assert list(table[0])[:6] == ["instance", "algorithm", "seed", "mutation", "result", "makespan"]
    assert (table[0]["instance"], [row["result"] for row in table]) == ("'=a_<b>", [row["result"] for row in swept[1]])


def test_auto_in_a_sweep_gives_what_solve_gives_and_stops_at_an_optimum(tmp_path):
    easy = jfjsp.Instance([[{0: 1, 1: 3}]] * 12 + [[{2: 1, 3: 1}] * 5], name="easy")
    settings = {"population": 2, "steps": 5, "migration": 2}
    rows = jfjsp.sweep(
        {"instances": [easy, "demo"], "objectives": "makespan", "generations": 30, "settings": settings}, tmp_path
    )
    results = [jfjsp.Result.load(tmp_path / row["result"]) for row in rows]
    assert [result.stopped_by for result in results] == ["optimal", "generations"]
    for result in results:
        assert_same_run(result, jfjsp.solve(result.instance, "makespan", generations=30, **settings))


@pytest.mark.thorough
@pytest.mark.parametrize("name", jfjsp.algorithms.__all__)
def test_every_algorithm_gives_what_solve_gives_with_other_padding(name, tmp_path):
    flows = name in ("hga_flowshop", "iterated_greedy")
    shops = [flow_shop(s) if flows else s.replace(no_wait=name == "job_annealing") for s in SHOPS]
    shops = [shop.replace(name=str(number)) for number, shop in enumerate(shops)]
    settings = {"population": 8, "islands": 2, "migration": 3}
    plan = {"instances": shops, "algorithms": name, "generations": 11, "settings": settings}
    for shop, row in zip(shops, jfjsp.sweep(plan, tmp_path), strict=True):
        expected = jfjsp.solve(shop, algorithm=name, generations=11, **settings)
        assert_same_run(jfjsp.Result.load(tmp_path / row["result"]), expected)


def test_the_rows_make_a_data_frame(swept):
    pytest.importorskip("pandas")
    assert swept[1].to_frame().to_dict("records") == swept[1]


def test_only_what_is_missing_is_done(folder, swept):
    before = stamps(folder)
    assert jfjsp.sweep(PLAN, folder) == swept[1] and stamps(folder) == before
    gone, damaged = (folder / swept[1][k]["result"] for k in (2, 7))
    gone.unlink()
    damaged.write_text(damaged.read_text()[:500])
    with pytest.warns(jfjsp.Notice, match="damaged; that run is done again"):
        assert_equals_solve(folder, jfjsp.sweep(PLAN, folder))
    assert {path for path, stamp in stamps(folder).items() if stamp != before[path]} == {
        gone,
        damaged,
        folder / "runs.csv",
    }


def test_a_changed_plan_gets_new_results(folder, swept):
    old = {row["result"] for row in swept[1]}
    assert old < {row["result"] for row in jfjsp.sweep(PLAN | {"seeds": 4}, folder)}
    edited = jfjsp.Instance(SHOPS[1].jobs[::-1], name="larger")
    for change in {"generations": 3}, {"instances": [edited]}, {"settings": {"crossover": 0.1}}:
        assert old.isdisjoint(f"runs/{run.file}" for run in read_plan(PLAN | change).runs)
    with pytest.warns(jfjsp.Notice, match="16 results of another plan"):
        assert_equals_solve(folder, jfjsp.sweep(PLAN | {"generations": 3}, folder), generations=3)


def test_a_failure_is_recorded_and_the_rest_go_on(tmp_path, monkeypatch):
    checked_solutions = batches.checked_solutions
    with monkeypatch.context() as patched, pytest.warns(jfjsp.Notice, match="seed 1 failed"):
        patched.setattr(
            batches, "checked_solutions", lambda task, *rest: 1 / (task.seed - 1) and checked_solutions(task, *rest)
        )
        rows = jfjsp.sweep(PLAN, tmp_path)
    assert [row["status"] for row in rows] == ["done", "failed", "done"] * 4
    assert "ZeroDivisionError" in (tmp_path / "runs.csv").read_text()
    assert {row["status"] for row in jfjsp.sweep(PLAN, tmp_path)} == {"done"}


def test_ctrl_c_saves_the_runs_under_way(tmp_path, monkeypatch):
    run, advance, calls, events = batches.Batches.run, batches.Batch.advance, itertools.count(1), []

    def press(batch, until):
        """The batch waits until the main thread has seen the signal."""
        advance(batch, batch.generation + 1)
        if next(calls) == 2:
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            assert events[0].wait(60)

    monkeypatch.setattr(batches.Batches, "run", lambda *given: events.append(given[-1]) or run(*given))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    monkeypatch.setattr(batches.Batch, "advance", press)
    with pytest.raises(KeyboardInterrupt), pytest.warns(jfjsp.Notice, match="to go"):
        jfjsp.sweep(PLAN, tmp_path)
    signal.signal(signal.SIGINT, before)
    rows = jfjsp.sweep(PLAN, tmp_path)
    assert any(jfjsp.Result.load(tmp_path / row["result"]).resumed_from for row in rows)
    assert_equals_solve(tmp_path, rows)
    assert not list((tmp_path / "checkpoints").iterdir())


def test_an_accelerator_takes_batches_under_vmap_and_halves_those_too_large(tmp_path, monkeypatch):
    plan = PLAN | {"generations": 4, "settings": {"traversal": "dense", "population": 6, "archive_size": 5}}
    with monkeypatch.context() as patched:
        patched.setattr(hardware, "platform", lambda: "gpu")
        (group,) = groups.grouped(read_plan(plan).runs)
        patched.setattr(hardware, "free_memory", lambda: groups.OVERHEAD + 11 * group.bytes_of_a_run)
        assert group.width(1) == (1, 4)

    def refuse_four(task, shop, size):
        return batches.Batches(task, shop, size) if size < 4 else np.zeros(1 << 60, np.uint8)

    monkeypatch.setattr(groups.Group, "width", lambda *_: (1, 4))
    monkeypatch.setattr("jfjsp._sweeps.worker.Batches", refuse_four)
    for row in jfjsp.sweep(plan, tmp_path):
        result = jfjsp.Result.load(tmp_path / row["result"])
        assert result.solutions == jfjsp.solve(result.instance, **result.settings | {"traversal": "serial"}).solutions


def test_other_stop_rules_run_one_at_a_time(tmp_path):
    assert_equals_solve(tmp_path, jfjsp.sweep(PLAN | {"patience": 4}, tmp_path), patience=4)
    timed = {"instances": SHOPS[:1], "algorithms": "nsga2", "time_limit": 0.3}
    (row,) = jfjsp.sweep(timed, tmp_path / "timed")
    assert jfjsp.Result.load(tmp_path / "timed" / row["result"]).stopped_by == "time_limit"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"sedes": 3}, "did you mean 'seeds'"),
        ({"instances": ["demo", "mk0"]}, "no benchmark is named 'mk0'"),
        ({"instances": ["demo", "demo"]}, "two instances are named"),
        ({"algorithms": ["nsga2", "hga_flowshop"]}, "hga_flowshop on =a_<b>"),
        ({"seeds": [1, 1]}, "seeds has 1 twice"),
        ({"grid": {"mutation": [0.5, 2]}}, "mutation must be at most 1"),
        ({"grid": {"mutaton": [0.5]}}, "did you mean 'mutation'"),
        ({"grid": {"population": []}}, "empty"),
        ({"objectives": ["total_tardiness"]}, "needs due dates"),
        ({"generations": None}, "add generations or time_limit"),
        ({"version": 2}, "newer"),
    ],
)
def test_the_whole_plan_is_checked_first(tmp_path, change, message):
    with pytest.raises(jfjsp.InputError, match=f"the plan.*{message}"):
        jfjsp.sweep(PLAN | change, tmp_path / "study")
    assert not list(tmp_path.iterdir())


def test_a_dry_run_writes_nothing(tmp_path):
    (tmp_path / "plan.toml").write_text(
        'instances = ["demo"]\nseeds = 4\ngenerations = 5\n[grid]\npopulation = [8, 16]\n'
    )
    assert "8 runs, 8 to do, in 2 compilations" in sweep.dry_run(tmp_path / "plan.toml", tmp_path / "study")
    assert not (tmp_path / "study").exists()


def test_a_sweep_of_version_1_opens_and_counts_as_done(tmp_path):
    folder = shutil.copytree(SAMPLES / "sweep-1", tmp_path / "study")
    before = stamps(folder)
    assert len(jfjsp.sweep(folder / "plan.toml", folder)) == 2 and stamps(folder) == before
    assert jfjsp.compare(folder).values == {"nsga2 population=4": {"demo": [25, 26]}}
