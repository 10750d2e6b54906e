"""`auto` for the makespan, `hga_vnd`, islands and warm starts, through `solve`."""

import jax
import numpy as np
import pytest
from shops import assert_checked

import jfjsp
from jfjsp._runtime import hardware
from jfjsp._solver.settings.choosing import built_in
from jfjsp._solver.settings.sizing import defaults_for
from jfjsp.algorithms._traits import Problem
from jfjsp.algorithms._tuning.types import Budget

DEMO = jfjsp.demo()
SHORT = {"population": 2, "steps": 1, "islands": 2}


def solve(instance=DEMO, objectives=("makespan",), **options):
    result = jfjsp.solve(instance, objectives, **options)
    assert_checked(instance, result)
    return result


@pytest.fixture(scope="module")
def good():
    return solve(generations=10, population=2)


def test_auto_searches_on_islands_and_shows_its_gap(good):
    assert (good.settings["algorithm"], good.settings["islands"] >= 2) == ("memetic", True)
    assert good.values.min() <= jfjsp.solve(DEMO, generations=300).values[:, 0].min()
    assert good.gaps["makespan"] == pytest.approx(1 - good.lower_bounds["makespan"] / good.values.min())


def test_the_resolved_settings_repeat_a_run_on_one_core(monkeypatch):
    result = solve(generations=9, population=2, steps=3, islands=3, migration=2)
    monkeypatch.setattr(hardware, "cores", lambda: 1)
    assert solve(**result.settings).solutions == result.solutions


def test_a_run_stops_when_it_has_proved_itself_optimal():
    instance = jfjsp.Instance([[{0: 1, 1: 3}]] * 12 + [[{2: 1, 3: 1}] * 5])
    result = solve(instance, generations=1000, population=2)
    assert (result.stopped_by, result.values.tolist(), result.gaps) == ("optimal", [[9]], {"makespan": 0})


def test_another_single_objective_is_searched_for_itself():
    assert solve(DEMO, "total_workload", generations=500).values.tolist() == [[DEMO.info()["min_total"]]]


def test_sizes_follow_the_budget_the_shop_and_the_device(monkeypatch):
    def sizes(jobs, seconds):
        return defaults_for(
            built_in("memetic"),
            Problem(jfjsp.generate(jobs, 15).shop, ("makespan",)),
            Budget(seconds, None),
            {},
            wide=hardware.platform() != "cpu",
            devices=1,
        )

    assert sizes(20, 600)["population"] > sizes(20, 10)["population"] > sizes(600, 10)["population"] == 1
    monkeypatch.setattr(hardware, "platform", lambda: "gpu")
    monkeypatch.setattr(hardware, "free_memory", lambda: 16 << 30)
    assert sizes(20, 30)["children"] >= 1000


def test_gaos_choice_follows_his_priority():
    result = jfjsp.solve(DEMO, algorithm="hga_vnd", generations=100, population=20, priority="total_workload,makespan")
    assert_checked(DEMO, result)
    assert list(result.best.objectives.values()) == min(result.values.tolist(), key=lambda row: (row[1], row[0]))
    assert result.best.objectives["total_workload"] == DEMO.info()["min_total"]
    with pytest.raises(jfjsp.InputError, match="did you mean 'makespan'"):
        solve(algorithm="hga_vnd", priority="makspan")


class TestWarmStart:
    def test_the_outcome_is_never_worse(self, good, tmp_path):
        good.save(tmp_path / "good.json")
        assert solve(generations=0, **SHORT).values > good.values
        for start in good, good.best, tmp_path / "good.json":
            assert solve(generations=1, start_from=start, **SHORT).values <= good.values

    def test_a_population_larger_than_the_searchs(self):
        population = jfjsp.random_population(jax.random.key(0), DEMO, 500)
        values = np.asarray(jfjsp.evaluate(DEMO, population))
        result = jfjsp.solve(DEMO, generations=0, start_from=population)
        assert (result.values[:, None] <= values).all(axis=2).any(axis=0).all()

    def test_it_keeps_a_schedule_that_no_decoder_makes(self):
        instance = jfjsp.Instance([[(0, 0.5), (1, 0.5)], [(1, 4)]])
        late = jfjsp.Solution({}, *np.array([[0, 0, 1], [0, 1, 0], [0, 1, 1]]), *np.array([[3.5, 4, 0], [4, 4.5, 4]]))
        result = solve(instance, ["makespan", "mean_flow_time"], generations=0, population=1, start_from=late)
        assert result.values.tolist() == [[4.5, 2.5]]

    def test_a_start_that_does_not_fit_is_refused(self, good):
        other_shop = jfjsp.generate(6, 4, 3)
        for start in good, jfjsp.random_population(jax.random.key(0), DEMO, 500):
            with pytest.raises(jfjsp.InputError, match=r"doesn't fit this instance: (job 1 operation 3|population)"):
                solve(other_shop, generations=1, start_from=start)
