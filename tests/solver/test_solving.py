import signal
import types
from typing import NamedTuple

import numpy as np
import pytest
import reference
from shops import assert_checked

import jfjsp
from jfjsp import kernels

pytestmark = pytest.mark.quick

DEMO = jfjsp.demo()


def solve(instance=DEMO, *arguments, **options):
    result = jfjsp.solve(instance, *arguments, **{"algorithm": "nsga2"} | options)
    assert_checked(instance, result)
    return result


def test_the_front_is_sorted_distinct_and_above_its_bounds():
    result = solve(generations=200)
    rows = result.values.tolist()
    assert len(rows) > 3 and rows == sorted(map(list, set(map(tuple, rows))))
    assert not reference.pareto_rank(result.values).any()
    assert np.all(result.values >= list(result.lower_bounds.values()))
    assert result.best in result.solutions
    bests = np.array([list(row["best"].values()) for row in result.history])
    assert np.all(np.diff(bests, axis=0) <= 0) and bests[-1].tolist() == result.values.min(axis=0).tolist()
    assert (result.history[-1]["generation"], result.stopped_by) == (200, "generations")


def test_a_target_is_met_by_the_exact_value_and_not_by_its_float32():
    """The only schedule has a mean flow time of 4,000,000⅓, which a float32 holds as 4,000,000¼."""
    instance = jfjsp.Instance([[(0, 4_000_000)], [(1, 4_000_000)], [(2, 4_000_001)]])
    assert solve(instance, "mean_flow_time", target=4_000_000.3, generations=3).stopped_by != "target"
    assert solve(instance, "mean_flow_time", target=12_000_001 / 3, generations=3).stopped_by == "target"


def test_the_settings_repeat_a_run_in_either_traversal():
    result = solve(generations=20, seed=3, mutation=0.7)
    assert solve(**result.settings).solutions == result.solutions
    assert solve(**result.settings | {"traversal": "dense"}).solutions == result.solutions
    assert solve(**result.settings | {"seed": 4}).solutions != result.solutions


def test_a_full_archive_is_thinned():
    few, all_found = solve(generations=200, population=2, archive_size=4), solve(generations=200, population=2)
    assert len(few.solutions) <= 4 < len(all_found.solutions)
    assert few.values.min(axis=0).tolist() == all_found.values.min(axis=0).tolist()


def test_stop_rules_combine():
    patient = solve(patience=5, generations=10_000)
    assert (patient.stopped_by, patient.generations) == ("patience", patient.history[-2]["generation"] + 5)
    reached = solve(target={"total_workload": 66}, generations=10_000)
    assert reached.stopped_by == "target"
    assert reached.history[-2]["best"]["total_workload"] > 66 >= reached.history[-1]["best"]["total_workload"]
    with pytest.warns(jfjsp.Notice, match="so it had not begun"):
        assert solve(time_limit=1e-6, patience=10**6).stopped_by == "time_limit"


def test_without_a_stop_rule_it_says_what_it_chose():
    seen = []
    with pytest.warns(jfjsp.Notice, match="no stop rule"):
        result = solve(callback=lambda progress: seen.append(progress.generation) or progress.generation == 2)
    assert (seen, result.stopped_by) == ([0, 1, 2], "callback")


def test_ctrl_c_delivers_the_best_so_far():
    def press(progress):
        if progress.generation == 3:
            signal.raise_signal(signal.SIGINT)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores the signal
    try:
        result = solve(generations=10**9, callback=press)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert (result.stopped_by, result.solutions) == ("interrupt", solve(generations=3).solutions)


@pytest.mark.parametrize(
    ("jobs", "release", "values"),
    [
        ([[(0, 3)]], None, [3, 3, 3]),
        ([[(0, 0)], [(0, 0)]], None, [0, 0, 0]),
        ([[(0, 0.1), (2, 0.2), (0, 0.4)]], [0.05], [0.75, 0.7, 0.5]),
        ([[(0, 2)], [(0, 3), (0, 0)]], [4, 0], [6, 5, 5]),
    ],
)
def test_the_smallest_shops(jobs, release, values):
    assert solve(jfjsp.Instance(jobs, release=release), generations=2).values.tolist() == [values]


def test_a_users_algorithm_and_objective():
    class Params(NamedTuple):
        objectives: tuple
        tries: int = 20

    class State(NamedTuple):
        population: jfjsp.Population
        values: object

    def guess(key, shop, params, state=None):
        assert len(shop.job) == DEMO.operation_count
        population = kernels.random_population(key, shop, params.tries)
        return State(population, kernels.evaluate(shop, population, params.objectives))

    def mean_start(shop, schedule):
        return schedule.start.mean()

    guessing = types.SimpleNamespace(Params=Params, init=guess, step=guess)
    result = solve(DEMO, [mean_start, "max_workload"], algorithm=guessing, generations=5, tries=30)
    assert result.best.objectives["mean_start"] == pytest.approx(result.best.start.mean())
    assert (jfjsp.check(DEMO, result).unverified, result.settings["tries"]) == (("mean_start",), 30)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objectives": ["makespn"]}, "did you mean 'makespan'"),
        ({"objectives": []}, "one or more"),
        ({"objectives": ["makespan"] * 2}, "two objectives"),
        ({"algorithm": "nsga-2"}, "did you mean 'nsga2'"),
        ({"mutaton": 0.1}, "did you mean 'mutation'"),
        ({"mutation": 2}, "at most 1"),
        ({"population": 0}, "at least 1"),
        ({"population": 10**10}, r"needs about .* GiB.*; \d+ would fit"),
        ({"time_limit": 0}, "more than 0"),
        ({"target": 3}, "which one"),
        ({"seed": -1}, "seed"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(jfjsp.InputError, match=message):
        solve(**options)
