"""A GPU launches the kernels of a loop's body again in every pass, so each dense loop has a budget.

A failure means that the GPU path has become slower. Price the change with `python -m benchmarks gpu` before you raise
a budget. The budgets lie about a tenth above today's counts.
"""

from functools import cache, partial

import jax
import numpy as np
import pytest
from episodes import episode
from lowering import executed

import jfjsp
from jfjsp import kernels
from jfjsp.algorithms import (
    annealing,
    job_annealing,
    local_annealing,
    memetic_annealing,
    moead,
    nsga2,
    nsga3,
    pareto_tabu,
)
from jfjsp.kernels._stepwise.rules import follow_rules

KEY = jax.random.key(0)


def shop_of(side=False, staffed=False, **constraints):
    """Of the size of mk10."""
    instance = jfjsp.generate(20, 15, 12, flexibility=3, **constraints)
    if staffed:
        needs, resources = ["Operator", ["Ann", "Bo"]], [{"name": "Operator", "count": 7}, "Ann", "Bo"]
        jobs = [[{"options": times, "needs": needs} for times in job] for job in instance.jobs]
        return instance.replace(jobs=jobs, resources=resources).shop
    if not side:
        return instance.shop
    jobs = [{"operations": job, "after": [j - 2, j - 1] if j % 3 == 2 else []} for j, job in enumerate(instance.jobs)]
    shifts = [{"days": ["Mon", "Tue"], "from": "06:00", "until": "22:00"}]
    return instance.replace(jobs=jobs, shifts=shifts, resumable=True, time_unit="h", start="2027-01-04").shop


def on_population(kernel, size=4096, **constraints):
    shop = shop_of(**constraints)
    population = jax.eval_shape(partial(kernels.random_population, KEY, shop, size))
    return executed(partial(kernel, traversal="dense"), shop, population)


def generation(algorithm, constraints=None, runs=None, **settings):
    shop, params = shop_of(**constraints or {}), algorithm.Params(traversal="dense", **settings)
    init, step = partial(algorithm.init, KEY, shop, params), partial(algorithm.step, KEY, shop, params)
    if runs is not None:
        init, step = jax.vmap(init, axis_size=runs), jax.vmap(step)
    return executed(step, jax.eval_shape(init))


@cache
def tabu_steps(size):
    return on_population(partial(kernels.tabu_search, KEY, steps=100), size)


def by_rules(**constraints):
    weights = jax.ShapeDtypeStruct((1024, len(kernels.FEATURES)), np.float32)
    return executed(partial(follow_rules, "dense"), shop_of(**constraints), weights)


semi_active = partial(kernels.evaluate, decoder="semi_active")
BUDGETS = {
    "active": (partial(on_population, kernels.evaluate), 600, 26_000),
    "semi-active": (partial(on_population, semi_active), 43, 6600),
    "active with constraints": (partial(on_population, kernels.evaluate, breaks=3, setups=5), 800, 46_000),
    "semi-active with constraints": (partial(on_population, semi_active, breaks=3, setups=5), 43, 20_000),
    "no-wait": (partial(on_population, kernels.evaluate, no_wait=True), 670, 19_000),
    "critical paths": (partial(on_population, kernels.critical_paths), 660, 33_000),
    "climb": (partial(on_population, kernels.climb), 2200, 350_000),
    "descent": (partial(on_population, partial(kernels.descent, KEY)), 12_000, 2_200_000),
    "100 tabu steps": (partial(tabu_steps, 16_384), 6000, 1_700_000),
    "nsga2": (partial(generation, nsga2, population=65_536), 2400, 43_000),
    "nsga3": (partial(generation, nsga3, population=16_384), 1100, 33_000),
    "moead": (partial(generation, moead, population=32_768, batches=1), 620, 28_000),
    "pareto_tabu": (partial(generation, pareto_tabu, searches=2048, steps=100), 10_000, 2_000_000),
    "annealing": (
        partial(generation, annealing, {"breaks": 3, "setups": 5}, searches=4096, steps=100),
        7200,
        2_900_000,
    ),
    "active with side constraints": (partial(on_population, kernels.evaluate, side=True), 540, 88_000),
    "semi-active with side constraints": (partial(on_population, semi_active, side=True), 150, 74_000),
    "memetic_annealing": (
        partial(generation, memetic_annealing, {"side": True}, children=4096, steps=100),
        18_000,
        7_800_000,
    ),
    "active with needs": (partial(on_population, kernels.evaluate, staffed=True), 1860, 113_000),
    "semi-active with needs": (partial(on_population, semi_active, staffed=True), 1330, 66_000),
    "annealing with needs": (
        partial(generation, memetic_annealing, {"staffed": True}, children=4096, steps=100),
        189_000,
        11_000_000,
    ),
    "local_annealing": (
        partial(generation, local_annealing, {"side": True}, searches=256, steps=10),
        103_000,
        8_400_000,
    ),
    "job_annealing": (partial(generation, job_annealing, {"no_wait": True}, population=4096, steps=10), 7400, 220_000),
    "an episode": (lambda: executed(partial(episode, KEY, describes=True), shop_of(due=True)), 4500, 183_000),
    "rules with side constraints": (partial(by_rules, side=True, due=True), 4500, 426_000),
}
"""The work, and the most primitives that it may run: those that end a kernel, and all."""


@pytest.mark.parametrize("name", BUDGETS)
def test_a_dense_kernel_keeps_to_its_budget(name):
    work, *budget = BUDGETS[name]
    counts = work()
    assert np.all(np.less_equal(counts, budget)), counts
    assert np.all(np.greater(counts, 0.7 * np.array(budget))), f"lower the budget to suit {counts}"


def test_more_searches_take_no_more_steps():
    assert tabu_steps(32) == tabu_steps(16_384)


@pytest.mark.parametrize("algorithm", [nsga2, nsga3, moead])
def test_more_runs_in_a_batch_take_no_more_steps(algorithm):
    assert generation(algorithm, runs=10) == generation(algorithm, runs=1000)
