"""The annealer in shops where it picks resources, keeps deadlines or holds work back."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from shops import assert_checked
from workshops import NEEDS, workshop

import jfjsp
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.arrays import ExactSchedule
from jfjsp._model.checker import Checker
from jfjsp.kernels._arrays.constraints import side_constraint
from jfjsp.kernels._placement.crews import Crews
from jfjsp.kernels._search.annealing.cooling import single_scalarisation
from jfjsp.kernels._search.annealing.search import anneal
from jfjsp.kernels._search.annealing.steering import from_genes

pytestmark = pytest.mark.filterwarnings("ignore::jfjsp.Notice")
thorough = pytest.mark.thorough


def searched(shop, names, traversal):
    """Return where eight hot searches stand, and the best that they met."""

    def search(shop):
        key = jax.random.key(1)
        starts = from_genes(shop, names, jfjsp.kernels.random_population(key, shop, 8), "serial")
        cost = single_scalarisation(shop, names[0], jnp.full(8, 0.5), 1)
        return jfjsp.kernels.concatenate(*anneal(key, shop, starts, names, cost, 150, traversal))

    return jax.device_get(jax.jit(search)(shop))


@pytest.mark.parametrize(
    ("seed", "mix", "objective"),
    [
        (0, (*NEEDS, "capacity", "deadline"), "total_earliness"),
        *(
            pytest.param(seed, None, ("makespan", "total_earliness", "total_tardiness")[seed % 3], marks=thorough)
            for seed in range(2, 10)
        ),
    ],
)
def test_both_traversals_make_the_same_feasible_schedules(seed, mix, objective):
    instance = workshop(seed, mix, jobs=6, least=seed % 2, anywhere=True)
    serial, dense = (searched(instance.shop, (objective,), traversal) for traversal in ("serial", "dense"))
    jax.tree.map(np.testing.assert_array_equal, serial, dense)
    if serial.schedule is None:
        serial = from_genes(instance.shop, (), serial.population, "serial")
    crews, checker = side_constraint(instance.shop, Crews), Checker(instance)
    picks = None if crews is None else np.asarray(crews.resources)[serial.steering.crew]
    for schedule in ExactSchedule(*serial.schedule, picks).unstack():
        assert checker.faults(checker.solution_of(schedule), may_be_late=True) == []


def test_the_search_takes_the_slower_person_where_the_decoder_would_not():
    """The first step would end sooner with Ann, but the other job needs her an hour later."""

    def job(machine, **times):
        return [{"options": [{"machine": machine, "time": min(times.values()), "needs": [times]}]}]

    jobs = [{"operations": [*job(0, Ann=2, Bo=3), *job(0, Bo=3)]}, {"operations": [*job(2, Cy=1), *job(1, Ann=5)]}]
    instance = jfjsp.Instance(jobs, resources=[{"name": name} for name in ("Ann", "Bo", "Cy")])
    result = jfjsp.solve(instance, "makespan", generations=3, steps=200, population=2, islands=1)
    assert_checked(instance, result)
    assert result.best.objectives["makespan"] == 6
    assert result.best.resources[:, 0].tolist() == [1, 1, 2, 0]


def test_work_is_held_back_until_it_is_due():
    """Both jobs are due at 20 on one machine, so one is 3 early, or else one is 3 late."""
    instance = jfjsp.Instance([{"operations": [(1, 2), (0, time)], "due": 20} for time in (3, 5)])
    objectives = ["total_earliness", "total_tardiness"]
    result = jfjsp.solve(instance, objectives, generations=100, steps=50, population=8, islands=1)
    assert_checked(instance, result)
    assert [tuple(one.objectives.values()) for one in result.solutions] == [(0, 3), (1, 2), (2, 1), (3, 0)]


@pytest.mark.parametrize(
    ("seed", "objective", "algorithm"),
    [
        (1, "makespan", "annealing"),
        *(
            pytest.param(seed, objective, "auto", marks=thorough)
            for seed, objective in enumerate(("total_tardiness", "makespan", "total_earliness", "max_workload") * 3, 2)
        ),
    ],
)
def test_the_search_reaches_the_optimum(seed, objective, algorithm):
    pytest.importorskip("ortools")
    from optimum import optimum

    instance = workshop(seed)
    sizes = {"generations": 40, "horizon": 10, "steps": 500, "population": 4, "islands": 1}
    result = jfjsp.solve(instance, objective, algorithm=algorithm, **sizes)
    assert_checked(instance, result)
    best = optimum(instance, objective, int(result.best.end.max()) + 100)
    assert result.lower_bounds[objective] <= best == result.best.objectives[objective]


@thorough
def test_a_large_shop_with_resources_begins_with_the_dispatched_schedules_and_resumes(tmp_path):
    """The algorithm is named, so the dispatched schedules can't have joined the result afterwards, as with `auto`."""
    plain = jfjsp.generate(45, 8, 10, flexibility=2, due=True)
    jobs = plain.to_dict()["jobs"]
    for operation in (operation for job in jobs for operation in job["operations"]):
        operation["needs"] = ["Operator"]
    instance = jfjsp.Instance(jobs, resources=[{"name": "Operator", "count": 5}])
    sizes = {"algorithm": "annealing", "steps": 50, "horizon": 4, "islands": 2}
    solve = partial(jfjsp.solve, instance, "total_tardiness", **sizes)
    first = solve(generations=2, checkpoint=tmp_path)
    assert (
        first.best.objectives["total_tardiness"] <= Dispatcher(instance, ["total_tardiness"]).least()["total_tardiness"]
    )
    resumed, whole = solve(generations=6, checkpoint=tmp_path), solve(generations=6)
    assert_checked(instance, resumed)
    assert resumed.solutions == whole.solutions
