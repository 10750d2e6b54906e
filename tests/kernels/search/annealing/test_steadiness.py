"""The annealer in a shop with an earlier plan."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from workshops import NEEDS, workshop

import jfjsp
from jfjsp._model.arrays import ExactSchedule
from jfjsp._model.checker import Checker
from jfjsp.kernels._search.annealing.cooling import single_scalarisation, steadied
from jfjsp.kernels._search.annealing.search import anneal
from jfjsp.kernels._search.annealing.steering import from_genes

pytestmark = pytest.mark.filterwarnings("ignore::jfjsp.Notice")


def with_random_plan(instance):
    machine, start, _ = jfjsp.decode(instance, jfjsp.random_population(jax.random.key(0), instance, 1))
    jobs = instance.to_dict()["jobs"]
    steps = [step for job in jobs for step in job["operations"]]
    for step, on, time in zip(steps, machine[0].tolist(), start[0].tolist(), strict=True):
        step |= {"planned_machine": on, "planned_start": time}
    del steps[-1]["planned_machine"], steps[-1]["planned_start"]
    return instance.replace(jobs=jobs)


@partial(jax.jit, static_argnums=1)
def searched(shop, traversal):
    """Return the exact changes of four random individuals before and after a cold search for fewer, and their plans."""
    key, names = jax.random.key(1), ("changed_operations",)
    starts = from_genes(shop, names, jfjsp.kernels.random_population(key, shop, 4), "serial")
    cost = steadied(shop, single_scalarisation(shop, names[0], jnp.full(4, 0.05), 0), jnp.ones(4))
    _, best = anneal(key, shop, starts, names, cost, 300, traversal)
    before, after = (jax.vmap(partial(jfjsp.kernels.changed_operations, shop))(s.schedule) for s in (starts, best))
    return before, after, best.schedule


@pytest.mark.thorough
@pytest.mark.parametrize("mix", [(*NEEDS, "capacity"), ("pools", "setups", "fixed", "deadline")])
def test_both_traversals_find_the_same_way_back_to_the_earlier_plan(mix):
    instance = with_random_plan(workshop(0, mix, jobs=6))
    serial, dense = (jax.device_get(searched(instance.shop, traversal)) for traversal in ("serial", "dense"))
    assert all(jax.tree.leaves(jax.tree.map(np.array_equal, serial, dense)))
    before, after, schedules = serial
    assert after.sum() <= before.sum() / 2
    exact = [
        Checker(instance).value("changed_operations", ExactSchedule(*rows)) for rows in zip(*schedules, strict=True)
    ]
    assert after.tolist() == exact
