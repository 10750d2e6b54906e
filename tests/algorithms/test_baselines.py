"""What `nsga3` and `moead` promise beyond the tests of every algorithm."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from shops import assert_checked, assert_same

import jfjsp
from jfjsp import algorithms
from jfjsp.kernels._selection.migration import migrate

pytestmark = pytest.mark.parametrize("name", ["nsga3", "moead"])

SHOP = jfjsp.generate(5, 4, 3, flexibility=2.5, seed=1)
KEY = jax.random.key(0)


def sometimes_undefined(shop, schedule):
    value = schedule.end.sum() / 7
    return jnp.select([schedule.start[1] % 4 == 0, schedule.start[1] % 4 == 1], [jnp.nan, -jnp.inf], value)


def test_undefined_values_die_out_and_evaluations_are_counted(name):
    algorithm = algorithms._NAMED[name]
    params = algorithm.Params(population=12, objectives=("makespan", sometimes_undefined))
    first = state = jax.jit(algorithm.init)(KEY, SHOP.shop, params)
    step = jax.jit(algorithm.step)
    for key in jax.random.split(KEY, 10):
        state = step(key, SHOP.shop, params, state)
    assert not np.isfinite(first.values).all() and np.isfinite(state.values).all()
    assert np.isfinite(state.ideal).all() and np.all(state.ideal <= state.values)
    assert (first.evaluations, state.evaluations, state.evaluations.dtype) == (12, 132, np.int32)
    neighbour = jax.tree.map(lambda array: array + 1, state)
    mixed = migrate(state, neighbour, 2)
    assert_same(mixed.values[-2:], neighbour.values[:2])
    assert_same(mixed[2:], state[2:])


@pytest.mark.thorough
@pytest.mark.parametrize(
    ("population", "objectives"),
    [
        (1, ["makespan", "max_workload"]),
        (23, ["makespan"]),
        (3, ["makespan", "total_workload", "max_workload", "mean_flow_time", "total_completion_time"]),
    ],
)
def test_any_sizes_give_the_same_solutions_in_both_traversals(name, population, objectives):
    settings = {"algorithm": name, "population": population, "generations": 15, "islands": 2, "migration": 4}
    serial, dense = (jfjsp.solve(SHOP, objectives, traversal=form, **settings) for form in ("serial", "dense"))
    assert_checked(SHOP, serial)
    assert serial.solutions == dense.solutions
    assert serial.values[:, 0].min() < serial.history[0]["best"]["makespan"]


@pytest.mark.thorough
def test_a_warm_started_run_on_islands_resumes_from_its_checkpoint(name, tmp_path):
    settings = {"algorithm": name, "population": 12, "islands": 2, "migration": 2}
    settings["start_from"] = start = jfjsp.solve(SHOP, generations=3, seed=5, **settings)
    whole = jfjsp.solve(SHOP, generations=9, **settings)
    jfjsp.solve(SHOP, generations=4, checkpoint=tmp_path, **settings)
    with pytest.warns(jfjsp.Notice, match="generations is now 9"):
        assert jfjsp.solve(SHOP, generations=9, checkpoint=tmp_path).solutions == whole.solutions
    assert_checked(SHOP, whole)
    assert np.all(whole.values.min(axis=0) <= start.values.min(axis=0))


@pytest.mark.thorough
def test_a_batched_sweep_gives_what_solve_gives(name, tmp_path):
    settings = {"traversal": "dense", "population": 6, "islands": 2, "migration": 2}
    plan = {"instances": [SHOP], "algorithms": [name], "seeds": 2, "generations": 5, "settings": settings}
    rows = jfjsp.sweep(plan, tmp_path)
    assert len(rows) == 2
    for row in rows:
        result = jfjsp.Result.load(tmp_path / row["result"])
        assert result.solutions == jfjsp.solve(SHOP, **result.settings | {"traversal": "serial"}).solutions
