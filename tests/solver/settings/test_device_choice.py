"""With a GPU at hand, a run goes where it is faster. The GPU is a stand-in: JAX's back end only says that it is one."""

import warnings

import jax
import pytest

import jfjsp
from jfjsp._runtime import hardware
from jfjsp._solver.settings.device_choice import BatchSize
from jfjsp._solver.settings.stop_rules import StopRules
from jfjsp._solver.settings.task import prepare

pytestmark = pytest.mark.quick

SHOP = jfjsp.generate(20, 15, 12, flexibility=3)
MINUTE = {"time_limit": 60}


@pytest.fixture
def gpu(monkeypatch):
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    monkeypatch.setattr(hardware, "cores", lambda: 2)
    monkeypatch.setattr(hardware, "free_memory", lambda: 60 << 30)


def settings_of(algorithm, rules, objectives="makespan", shop=SHOP, batch=None, **settings):
    rules = dict.fromkeys(StopRules._fields) | rules
    return prepare(shop, objectives, algorithm, rules, 0, settings, batch).settings


def test_a_long_run_gets_thousands_of_short_searches(gpu):
    settings = settings_of("auto", MINUTE)
    assert (settings["device"], settings["traversal"], settings["islands"], settings.remark) == (
        "gpu",
        "dense",
        1,
        None,
    )
    assert settings["children"] >= 1000 and settings["steps"] < 2000


@pytest.mark.parametrize(
    ("algorithm", "rules", "settings", "cause"),
    [
        ("auto", {"time_limit": 10}, {}, "too short"),
        ("nsga2", {"generations": 1000}, {"population": 100}, "too little work"),
        ("nsga2", {"generations": 10}, {"population": 50_000}, "too short"),
        ("auto", MINUTE, {"islands": 2048, "children": 1, "steps": 20_000}, "too long"),
        ("ibea", MINUTE, {}, "too little work"),
        ("moead", {"generations": 10_000}, {"population": 32_768}, "too little work"),
        ("hmoea", MINUTE, {}, "too little work"),
        ("ea_hc", MINUTE, {}, "too little work"),
        ("auto", MINUTE, {"traversal": "serial"}, "serial"),
    ],
)
def test_the_host_takes_what_a_gpu_would_be_slower_at(gpu, algorithm, rules, settings, cause):
    chosen = settings_of(algorithm, rules, **settings)
    assert (chosen["device"], chosen["traversal"]) == ("cpu", "serial")
    assert cause in chosen.remark and "device=gpu" in chosen.remark and "\n" not in chosen.remark
    forced = settings_of(algorithm, rules, device="gpu", **settings)
    assert (forced["device"], forced.remark) == ("gpu", None)


def test_many_small_runs_fill_a_gpu_together(gpu):
    assert settings_of("nsga2", {"generations": 100}, batch=BatchSize(1000, 1))["device"] == "gpu"
    assert settings_of("nsga2", {"generations": 100}, batch=BatchSize(2, 1))["device"] == "cpu"


def test_a_host_with_many_cores_keeps_more(gpu, monkeypatch):
    monkeypatch.setattr(hardware, "cores", lambda: 256)
    assert settings_of("auto", MINUTE)["device"] == "cpu"


def test_a_small_device_gets_fewer_searches(gpu, monkeypatch):
    large = settings_of("auto", MINUTE, device="gpu")["children"]
    monkeypatch.setattr(hardware, "free_memory", lambda: 600 << 20)
    assert settings_of("auto", MINUTE, device="gpu")["children"] < large


def test_a_run_on_the_host_is_the_run_without_a_gpu(monkeypatch):
    options = {"algorithm": "nsga2", "generations": 5, "population": 16}
    alone = jfjsp.solve(jfjsp.demo(), **options)
    with pytest.warns(jfjsp.Notice, match="JAX has no GPU here"):
        assert jfjsp.solve(jfjsp.demo(), device="gpu", **options).solutions == alone.solutions
    monkeypatch.setattr(jax, "default_backend", lambda: "gpu")
    with pytest.warns(jfjsp.Notice, match="the host's cores do the work") as said:
        beside = jfjsp.solve(jfjsp.demo(), **options)
    assert len(said) == 1 and beside.settings == alone.settings and beside.solutions == alone.solutions
    with warnings.catch_warnings(action="error"):
        assert jfjsp.solve(jfjsp.demo(), **beside.settings).solutions == alone.solutions
