"""`auto` for several objectives, `ea_hc`'s ideal point and the compromise, through `solve`."""

import dataclasses
import itertools

import numpy as np
import pytest
import reference
from shops import assert_checked, data_folder

import jfjsp
from jfjsp import indicators
from jfjsp._comparing.proved import proved_front

DEMO = jfjsp.demo()


def solve(instance=DEMO, *arguments, **options):
    result = jfjsp.solve(instance, *arguments, **options)
    assert_checked(instance, result)
    return result


def true_front(instance):
    """By trying everything."""
    orders = set(itertools.permutations(j for j, job in enumerate(instance.jobs) for _ in job))
    points = []
    for machine in itertools.product(*reference.times(instance)):
        makespan = min(max(reference.decode(instance, machine, order, "semi_active")[1]) for order in orders)
        points.append([makespan, sum(reference.loads(instance, machine)), max(reference.loads(instance, machine))])
    return indicators.joint_front(points).tolist()


def test_auto_finds_the_true_fronts_of_small_shops():
    for seed in range(8):
        jobs = jfjsp.generate(3, 3, 2, flexibility=2, times=(0, 9), seed=seed).jobs
        instance = jfjsp.Instance(jobs, machines=3, release=[0, seed, 2])
        result = solve(instance, generations=30)
        assert (result.settings["algorithm"], result.values.tolist()) == ("pareto_tabu", true_front(instance))


@pytest.mark.thorough
def test_auto_finds_the_proved_front_of_mk01(optimised, tmp_path):
    data_folder()
    optimised("solve", "mk01", "--generations", 600, "--out", "result.json")
    assert_checked(jfjsp.load("mk01"), result := jfjsp.Result.load(tmp_path / "result.json"))
    assert result.values.tolist() == proved_front("mk01", result.objectives).tolist()


@pytest.mark.thorough
def test_auto_serves_objectives_without_a_critical_path():
    objectives, instance = ["makespan", "mean_flow_time"], jfjsp.generate(8, 5, flexibility=2)
    ours, plain = (solve(instance, objectives, algorithm=name, generations=300) for name in ("auto", "nsga2"))
    assert ours.values[:, 0].min() <= plain.values[:, 0].min()
    assert ours.values[:, 1].min() < ours.history[0]["best"]["mean_flow_time"]


@pytest.mark.parametrize("name", ["spea2", "ibea"])
def test_a_population_with_too_many_pairs_is_refused(name):
    with pytest.raises(jfjsp.InputError, match=r"a population of 100,000 .*; \d+ would fit"):
        solve(algorithm=name, population=100_000, generations=1)


class TestIdealPoint:
    HALVED = jfjsp.Instance([[{m: t / 2 for m, t in operation.items()} for operation in job] for job in DEMO.jobs])

    def solve(self, **options):
        return solve(self.HALVED, **{"algorithm": "ea_hc", "population": 60, "generations": 40} | options)

    def test_runs_find_it_and_stay_out_of_the_archive(self):
        seen = []
        result = self.solve(callback=lambda progress: seen.append(progress.generation))
        assert seen == list(range(41)) and result.settings["ideal"][1] == self.HALVED.info()["min_total"]
        assert np.all(np.less(result.settings["ideal"], list(result.history[0]["best"].values())))
        assert jfjsp.solve(self.HALVED, **result.settings).solutions == result.solutions
        assert result.best == result.compromise(ideal=result.settings["ideal"])

    def test_a_given_one_steers_the_search(self):
        thrifty = self.solve(ideal={"makespan": 99, "total_workload": 0.5, "max_workload": 99})
        assert thrifty.best.objectives["total_workload"] == self.HALVED.info()["min_total"]
        assert self.solve(ideal="0.5,99,99").best.objectives["makespan"] < thrifty.best.objectives["makespan"]

    @pytest.mark.parametrize(
        ("options", "message"),
        [({"ideal": [1, 2]}, "a number for each of"), ({"p": 3}, "1, 2, inf"), ({"weights": [1, 1, -1]}, "at least 0")],
    )
    def test_bad_settings(self, options, message):
        with pytest.raises(jfjsp.InputError, match=message):
            self.solve(**options)


def test_any_result_offers_the_compromise(request):
    sample = jfjsp.Result.load(request.path.parents[1] / "samples" / "result-1.json")

    def choice(rows, *arguments, **options):
        solutions = tuple(
            dataclasses.replace(sample.best, objectives=dict(zip("ab", row, strict=True))) for row in rows
        )
        return solutions.index(dataclasses.replace(sample, solutions=solutions).compromise(*arguments, **options))

    rows = [(100, 150), (110, 136), (130, 130), (149, 100)]
    assert [choice(rows, p) for p in (1, 2, np.inf, "inf")] == [1, 1, 2, 2]
    assert (choice(rows, ideal={"a": 10, "b": 100}), choice(rows, weights=[1, 9])) == (0, 3)
    assert choice([(10, 8), (13, 2), (19, 0)]) == 1  # b counts in eighths
