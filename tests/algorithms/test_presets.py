"""`preset="paper"`. The studies of the papers run each preset; see `tests/project/test_benchmarks.py`."""

import dataclasses
import re
from pathlib import Path

import jax
import numpy as np
import pytest
from shops import assert_same, flow_shop

import jfjsp
from jfjsp import algorithms
from jfjsp._solver.settings.choosing import names_with
from jfjsp._solver.settings.task import prepare

PAPERS = names_with(lambda traits: traits.paper)
SHOP = flow_shop(jfjsp.generate(4, 3, 3))


def settings_of(name, shop=SHOP, time_limit=None, **given):
    rules = {"time_limit": time_limit, "generations": None, "patience": None, "target": None}
    return prepare(shop, ["makespan", "max_workload"], name, rules, 0, given).stored_settings()


@pytest.mark.quick
@pytest.mark.parametrize("name", PAPERS)
def test_the_page_lists_just_what_the_preset_changes(name):
    default, paper = settings_of(name), settings_of(name, preset="paper")
    changed = {key for key in default if default[key] != paper[key]} - {
        "preset",
        "time_limit",
        "generations",
        "patience",
    }
    page = (
        Path(__file__).parents[2] / f"docs/algorithms/{'nsga2' if name in ('spea2', 'ibea') else name}.md"
    ).read_text()
    rows = re.findall(
        r"^\| `(\w+)` \| `?([\w.]+)`? \| `?([\w.]+)`? \|", page.partition("## The paper's preset")[2], re.M
    )
    shown = {key: [str(settings[key]).lower().removesuffix(".0") for settings in (default, paper)] for key in changed}
    assert {key: values for key, *values in rows if key != "generations"} == shown
    assert paper["time_limit"] is None and f"| {paper['generations']} |" in page


@pytest.mark.quick
def test_given_settings_win_and_no_time_limit_shrinks_the_population():
    large = jfjsp.generate(300, 10, 10)
    assert (
        settings_of("hga_vnd", large, 1)["population"]
        < settings_of("hga_vnd", large, 1, preset="paper")["population"]
        == 300
    )
    assert settings_of("ea_hc", preset="paper", reassignment=0.5)["reassignment"] == 0.5


@pytest.mark.quick
@pytest.mark.parametrize(
    ("name", "preset", "cause"),
    [
        ("memetic", "paper", "memetic follows no paper.*hga_vnd"),
        ("hmoea", "papers", "did you mean 'paper'"),
        ("nsga2", "paper", "encoding=binary, which preset=paper sets, needs a job shop"),
    ],
)
def test_refusals(name, preset, cause):
    with pytest.raises(jfjsp.InputError, match=cause):
        jfjsp.solve(jfjsp.demo(), "makespan", algorithm=name, preset=preset)


def test_the_papers_ideal_point_stays_where_it_is_given():
    key, ideal = jax.random.key(0), np.float32([1e6, np.inf, 1e6])
    params = algorithms.ea_hc.Params(population=4, ideal=ideal, moving_ideal=False)
    state = algorithms.ea_hc.init(key, SHOP.shop, params)
    assert state.ideal.tolist() == [[1e6, state.values[:, 1].min(), 1e6]]
    moving = algorithms.ea_hc.init(key, SHOP.shop, dataclasses.replace(params, moving_ideal=True))
    assert_same(moving.ideal[0], moving.values.min(axis=0))


@pytest.mark.thorough
@pytest.mark.parametrize("name", PAPERS)
def test_both_traversals_give_the_same(name):
    shop = SHOP if name in ("nsga2", "spea2", "ibea", "hga_flowshop") else jfjsp.generate(4, 3, 3, flexibility=2)
    options = {"algorithm": name, "preset": "paper", "population": 6, "generations": 10}
    serial, dense = (jfjsp.solve(shop, traversal=traversal, **options) for traversal in ("serial", "dense"))
    assert serial.solutions == dense.solutions
