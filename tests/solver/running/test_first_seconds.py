"""What a run does while its search still compiles, and how seldom it has to compile."""

import signal
import threading
from functools import partial

import pytest
from shops import data_folder, data_table

import jfjsp
from jfjsp._cli import main
from jfjsp._runtime import compiling
from jfjsp._solver.running import run
from jfjsp._solver.settings import size_classes
from jfjsp._solver.settings.stop_rules import StopRules
from jfjsp._solver.settings.task import prepare
from jfjsp.kernels._arrays.padding import pad_to_size_class
from jfjsp.kernels._objectives._registry import DEFAULT

NO_RULES = dict.fromkeys(StopRules._fields)


@pytest.fixture
def endless_compiling(monkeypatch):
    """The search isn't ready before the test is over."""
    over = threading.Event()
    monkeypatch.setattr(run, "Search", lambda *_: over.wait())
    yield
    over.set()


@pytest.mark.quick
@pytest.mark.filterwarnings("ignore:.*after the last listed window")
@pytest.mark.parametrize("constraints", [{}, {"breaks": 2, "setups": 3}, {"no_wait": True, "setups": 2}], ids=str)
def test_a_time_limit_holds_whatever_is_compiling(endless_compiling, constraints, tmp_path):
    instance = jfjsp.generate(8, 5, 4, flexibility=2, **constraints)
    with pytest.warns(jfjsp.Notice, match="so it had not begun"):
        result = jfjsp.solve(instance, ["makespan", "total_workload"], time_limit=0.1)
    assert (result.stopped_by, result.generations) == ("time_limit", 0) and jfjsp.check(instance, result)
    assert result.history[-1]["best"]["makespan"] == result.values[0, 0] >= result.lower_bounds["makespan"]
    result.save(tmp_path / "result.json")
    assert jfjsp.Result.load(tmp_path / "result.json").values.tolist() == result.values.tolist()


@pytest.mark.quick
def test_a_warm_start_and_a_users_objective_are_delivered_too(endless_compiling):
    def lateness(shop, schedule):
        return -schedule.end.max()

    instance = jfjsp.demo()
    with pytest.warns(jfjsp.Notice, match="so it had not begun"):
        start = jfjsp.solve(instance, "total_workload", time_limit=0.01).best
        result = jfjsp.solve(instance, ["makespan", lateness], time_limit=0.01, start_from=start)
    assert [start.end.max(), -start.end.max()] in result.values.tolist() and len(result.solutions) > 1


@pytest.mark.quick
def test_ctrl_c_while_compiling_delivers_the_first_schedules(monkeypatch):
    over, before = threading.Event(), signal.signal(signal.SIGINT, signal.default_int_handler)
    press = partial(signal.pthread_kill, threading.main_thread().ident, signal.SIGINT)
    monkeypatch.setattr(run, "Search", lambda *_: press() or over.wait())
    with pytest.warns(jfjsp.Notice, match="interrupted while the search was compiling"):
        result = jfjsp.solve(jfjsp.demo(), generations=5)
    over.set()
    signal.signal(signal.SIGINT, before)
    assert result.stopped_by == "interrupt" and jfjsp.check(jfjsp.demo(), result)


@pytest.mark.quick
@pytest.mark.parametrize(("flags", "helpers"), [([], 1), (["--no-background"], 0)])
def test_the_command_leaves_the_compiling_to_another_process(endless_compiling, monkeypatch, capsys, flags, helpers):
    started = []
    monkeypatch.setattr("subprocess.Popen", lambda command, **_: started.append(command))
    assert main(["solve", "demo", "--time-limit", "0.1", *flags]) == 0
    assert len(started) == helpers * compiling.can_store()
    assert "passed the checker" in capsys.readouterr().out


@pytest.mark.quick
def test_the_first_schedules_are_shown_before_jax_is_imported(python):
    script = "import sys; sys.modules['jax'] = None; from jfjsp._cli import main; main(['solve', 'demo'])"
    shop, first, waiting = python("-c", script, status=1).stderr.splitlines()[:3]
    assert "20 operations" in shop and "by dispatching rules: makespan" in first and "compiling" in waiting


@pytest.mark.quick
def test_only_a_small_shop_without_rules_gets_patience():
    def patience(instance, **rules):
        return prepare(instance, DEFAULT, "auto", NO_RULES | rules, 0, {}).rules.patience

    assert patience(jfjsp.demo()) == 200
    assert patience(jfjsp.demo(), time_limit=5) is patience(jfjsp.generate(20, 5, 6)) is None


@pytest.mark.quick
@pytest.mark.parametrize("objectives", [DEFAULT, "makespan"])
def test_the_usual_benchmarks_share_three_compilations(objectives):
    prefixes, programs = ("mk", "mt10", "setb4", "seti5", "dpp"), set()
    files = [row["file"] for row in data_table("index.tsv") if row["name"].startswith(prefixes) and row["file"] != "-"]
    for file in files:
        task = prepare(jfjsp.read(data_folder() / file), objectives, "auto", NO_RULES | {"time_limit": 30}, 0, {})
        shop = size_classes.padded_shop(task)
        programs.add((task.settings.program, shop.time.shape, shop.eligible.shape, shop.first.shape, shop.slots))
    assert len(files) >= 49 and len(programs) == 3


def test_a_checkpoint_with_other_padding_goes_on_as_if_never_stopped(tmp_path, monkeypatch):
    instance, options = jfjsp.generate(6, 4, 5, flexibility=2, seed=3), {"steps": 20, "horizon": 5, "population": 4}
    with monkeypatch.context() as patched:
        patched.setattr(run, "padded_shop", lambda task, _: pad_to_size_class(task.shop))
        jfjsp.solve(
            instance, ["makespan", "mean_flow_time"], algorithm="memetic", generations=3, checkpoint=tmp_path, **options
        )
    with pytest.warns(jfjsp.Notice, match="generations is now 8"):
        resumed = jfjsp.solve(instance, generations=8, checkpoint=tmp_path)
    whole = jfjsp.solve(instance, ["makespan", "mean_flow_time"], algorithm="memetic", generations=8, **options)
    assert resumed.resumed_from == 3 and resumed.best.operations == whole.best.operations


@pytest.mark.quick
def test_a_search_that_ends_behind_the_first_schedules_says_so():
    first = run.FirstSchedules(jfjsp.demo(), ["makespan"])
    first.show()
    least = first.dispatcher.least()["makespan"]
    first.tell_if_better({"makespan": least})
    with pytest.warns(jfjsp.Notice, match="the first schedules are better"):
        first.tell_if_better({"makespan": least + 1})
