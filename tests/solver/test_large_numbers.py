"""Searches in shops whose sums pass 32 bits, or whose worst schedules end too late to be counted."""

import random

import jax
import numpy as np
import pytest

import jfjsp
from jfjsp import kernels
from jfjsp._model.arrays import ExactSchedule
from jfjsp._model.checker import Checker
from jfjsp._model.objectives import OBJECTIVES
from jfjsp.kernels._arrays.types import LATEST
from jfjsp.kernels._decoding.evaluation import score
from jfjsp.kernels._decoding.excess import excess_in_ticks, excess_of

KEY = jax.random.key(0)
WEEKDAYS = [{"days": ["Mon", "Tue", "Wed", "Thu", "Fri"], "from": "06:00", "until": "22:00"}]


def heavy(deadline=None):
    """Twelve jobs whose weighted sums, costs, energies and volumes pass 32 bits."""
    rng = random.Random(1)

    def step():
        options = [
            {"machine": on, "time": rng.randint(10**6, 10**7)} | {k: rng.randint(1, 10**9) for k in ("cost", "energy")}
            for on in rng.sample(range(3), 2)
        ]
        return {"options": options, "volume": rng.randint(1, 10**9), "planned_start": rng.randint(0, 10**9)}

    more = {} if deadline is None else {"deadline": deadline}
    jobs = [
        {"operations": [step() for _ in range(3)], "due": rng.randint(0, 10**8), "weight": rng.randint(1, 10**9)} | more
        for _ in range(12)
    ]
    return jfjsp.Instance(jobs, machines=[{"idle_power": 70_001}] * 3)


def flow_line(**more):
    """Forty jobs pass forty machines. Their work sums to more than a schedule may take, in whole numbers."""
    route = [[{"options": {on: 900_000 + on}} for on in turn] for turn in (range(40), range(39, -1, -1))]
    return jfjsp.Instance([route[job % 2] for job in range(40)], due=[0] * 40, **more)


def exact_values(instance, schedules, names):
    rows = ExactSchedule(*schedules).unstack()
    return np.array([[Checker(instance).value(name, row) for name in names] for row in rows])


def test_wide_kernels_agree_with_the_checker():
    instance = heavy(deadline=3 * 10**7)
    names = instance.shop._wide
    assert {name for name, objective in OBJECTIVES.items() if objective.greatest} - set(names) == {
        *("max_workload", "total_workload", "total_setup_time")
    }
    schedules = kernels.decode(instance.shop, jfjsp.random_population(KEY, instance, 4))
    values = jax.jit(score, static_argnums=(2, 3))(instance.shop, schedules, names, "auto")
    assert values.dtype == np.float32
    np.testing.assert_allclose(values, exact_values(instance, schedules, names), rtol=3e-7)


def test_work_and_setups_beyond_32_bits():
    jobs = [[{"options": {on: 10**7}, "family": family} for family in "ab"] for on in range(256)]
    instance = jfjsp.Instance(jobs, setups=[(on, "a", "b", 2**24) for on in range(256)])
    start = np.tile([0, 10**7 + 2**24], (1, 256)).astype(np.int32)
    schedule = kernels.Schedule(np.arange(512, dtype=np.int32)[None] // 2, start, start + 10**7)
    names = "total_workload", "max_workload", "total_setup_time"
    values = jax.jit(score, static_argnums=(2, 3))(instance.shop, schedule, names, "auto")
    assert values.tolist() == [[512 * 10**7, 2 * 10**7, 2**32]]


def test_an_excess_beyond_32_bits_keeps_its_order():
    instance = heavy(deadline=3 * 10**7)
    ends = np.array([0, 3 * 10**7 + 1, 10**8, 2 * 10**8, 9 * 10**8, 9 * 10**8 + 1000], np.int32)
    times = np.repeat(ends[:, None], instance.operation_count, axis=1)
    excess = jax.jit(excess_of)(instance.shop, kernels.Schedule(0 * times, times, times)).tolist()
    assert excess[:2] == [0, 12] and excess == sorted(set(excess))
    found = [excess_in_ticks(instance.shop, value) for value in excess[1:]]
    np.testing.assert_allclose(found, 12.0 * (ends[1:] - 3 * 10**7), rtol=1e-7)


def test_a_search_steers_by_a_wide_sum_and_reports_it_exactly():
    instance = heavy()
    result = jfjsp.solve(instance, objectives="total_tardiness", algorithm="annealing", generations=5, islands=1)
    value = result.best.objectives["total_tardiness"]
    assert isinstance(value, int) and 2**32 < value < 0.8 * result.history[0]["best"]["total_tardiness"]
    assert jfjsp.check(instance, result)


@pytest.mark.parametrize("decoder", ["semi_active", pytest.param("active", marks=pytest.mark.thorough)])
@pytest.mark.parametrize("traversal", ["serial", pytest.param("dense", marks=pytest.mark.thorough)])
def test_a_schedule_that_ends_too_late_is_ruled_out(decoder, traversal):
    instance, names = flow_line(), ("makespan", "total_workload", "mean_flow_time")
    orders = np.stack([np.tile(np.arange(40), 40), np.repeat(np.arange(40), 40)])
    population = jfjsp.Population(np.tile(np.asarray(instance.shop.eligible)[:, 0], (2, 1)), orders)
    good, bad = np.asarray(jfjsp.evaluate(instance, population, names, decoder=decoder, traversal=traversal))
    assert instance.shop.constraints == ("long_horizon",) and good[0] < LATEST / 8 and good[1] == 1_440_031_232
    assert np.isinf(bad).all() if decoder == "semi_active" else bad[0] < LATEST / 8


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("objectives", "algorithm"),
    [
        (["total_tardiness"], "memetic_annealing"),
        (["total_energy", "total_cost", "total_earliness", "start_deviation"], "annealing"),
        (["makespan", "peak_wip", "total_completion_time"], "nsga2"),
    ],
)
def test_wide_objectives_beside_deadlines_resume_from_a_checkpoint(objectives, algorithm, tmp_path):
    instance, options = heavy(deadline=3 * 10**7), {"objectives": objectives, "algorithm": algorithm, "islands": 1}
    with pytest.warns(jfjsp.Notice, match="that keeps all deadlines|generations is now 4"):
        jfjsp.solve(instance, generations=2, checkpoint=tmp_path, **options)
        result = jfjsp.solve(instance, generations=4, checkpoint=tmp_path, **options)
    assert result.resumed_from == 2 and result.history[-1]["deadline_excess"] < result.history[0]["deadline_excess"]
    checker = Checker(instance)
    assert not any(checker.faults(solution, may_be_late=True) for solution in result.solutions)


@pytest.mark.thorough
@pytest.mark.parametrize("objectives", [["makespan", "total_workload", "max_workload"], ["peak_wip"]], ids=str)
def test_a_search_with_a_long_horizon_delivers_true_schedules(objectives):
    instance = jfjsp.Instance(
        [[{(job + k) % 100: 400_000 + job} for k in range(20)] for job in range(300)],
        **{"time_unit": "s", "start": "2027-01-04", "shifts": WEEKDAYS, "resumable": True},
    )
    result = jfjsp.solve(instance, objectives=objectives, generations=2, islands=1, population=8)
    assert "total_workload" in instance.shop._wide and jfjsp.check(instance, result)
