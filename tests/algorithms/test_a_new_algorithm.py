"""A built-in algorithm needs no traits and no tuning to run everywhere. The GPU is a stand-in, as JAX only says so."""

from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import jax
import pytest
from shops import assert_checked

import jfjsp
from jfjsp import algorithms, kernels
from jfjsp._cli import main
from jfjsp._runtime import hardware
from jfjsp.algorithms import _fields
from jfjsp.algorithms._auto import PREFERENCES
from jfjsp.algorithms._shared.breeding import evaluated
from jfjsp.algorithms._tuning import TUNINGS

DEMO = jfjsp.demo()


@jax.tree_util.register_dataclass
@dataclass(frozen=True, kw_only=True)
class Params:
    objectives: tuple = _fields.objectives()
    population: int = _fields.population(8)
    traversal: str = _fields.traversal()


class State(NamedTuple):
    population: kernels.Population
    values: jax.Array


def guess(key, shop, params, state=None):
    return State(*evaluated(shop, params, kernels.random_population(key, shop, params.population)))


@pytest.fixture(autouse=True)
def listed(monkeypatch):
    module = SimpleNamespace(__name__="guessing", Params=Params, State=State, init=guess, step=guess)
    monkeypatch.setitem(algorithms._NAMED, "guessing", module)


@pytest.mark.parametrize(("device", "traversal"), [("cpu", "serial"), ("gpu", "dense")])
def test_it_runs_through_solve_a_sweep_and_the_command_line(device, traversal, monkeypatch, tmp_path):
    monkeypatch.setattr(jax, "default_backend", lambda: device)
    monkeypatch.setattr(hardware, "free_memory", lambda: 60 << 30)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    result = jfjsp.solve(DEMO, "makespan", algorithm="guessing", generations=5, time_limit=300)
    assert_checked(DEMO, result)
    assert {"device": device, "traversal": traversal, "population": 8, "islands": 1}.items() <= result.settings.items()

    plan = {"instances": [DEMO], "algorithms": ["guessing"], "objectives": ["makespan"], "generations": 5}
    jfjsp.sweep(plan, tmp_path / "study")
    (swept,) = (tmp_path / "study/runs").iterdir()
    words = "solve demo --algorithm guessing --objectives makespan --generations 5 --quiet --out"
    assert main([*words.split(), str(tmp_path / "result.json")]) == 0
    for file in swept, tmp_path / "result.json":
        stored = jfjsp.Result.load(file)
        assert (stored.solutions, stored.settings["device"]) == (result.solutions, device)


@pytest.mark.quick
def test_it_refuses_a_constraint_that_it_has_not_declared():
    with pytest.raises(jfjsp.InputError, match=r"guessing can't honour this instance's 'setups'; choose from auto"):
        jfjsp.solve(jfjsp.generate(setups=2), algorithm="guessing", generations=1)


@pytest.mark.quick
def test_every_file_is_listed_and_the_tables_name_no_other_algorithm():
    files = {path.stem for path in Path(algorithms.__file__).parent.glob("[!_]*.py")}
    assert set(algorithms.__all__) == files
    assert {*TUNINGS, *(preference.algorithm for preference in PREFERENCES)} <= files
