"""Decoders, objectives and the annealer under shifts, pauses, assembly, lags, transport and fixed operations."""

import dataclasses
import random
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from factories import FEATURES, Rules, factory
from shops import DECODERS, TRAVERSALS, assert_checked, assert_same, individuals, unpadded
from workshops import seeds

import jfjsp
from jfjsp import kernels
from jfjsp._model.arrays import ExactSchedule
from jfjsp._model.checker import Checker
from jfjsp._model.objectives import OBJECTIVES
from jfjsp.kernels._arrays.padding import pad_shop
from jfjsp.kernels._objectives.variance import simulated_makespans
from jfjsp.kernels._search.annealing.cooling import single_scalarisation
from jfjsp.kernels._search.annealing.search import anneal
from jfjsp.kernels._search.annealing.steering import Steered

KEY = jax.random.key(0)
EXACT = [name for name, objective in OBJECTIVES.items() if objective.formula is not None]


def mix(seed):
    """The first have everything."""
    return [name for name in FEATURES if seed < 2 or random.Random(f"{name}{seed}").random() < 0.6]


def padded(instance, size=12):
    shop = pad_shop(instance.shop, operations=16, jobs=8, machines=4, options=4, slots=16)
    return shop, kernels.random_population(KEY, shop, size)


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("seed", seeds(3, 24))
def test_both_traversals_give_the_reference_schedules(seed, decoder):
    instance = factory(seed, mix(seed))
    (shop, population), rules = padded(instance), Rules(instance)
    # Any eligible machine is a valid gene, even one that the operation can't take.
    genes = [[random.Random(f"{p} {i}").choice(list(times)) for i, times in enumerate(rules.times)] for p in range(12)]
    population = population._replace(machine=population.machine.at[:, : len(rules.job)].set(np.array(genes)))
    serial, dense = (kernels.decode(shop, population, decoder=decoder, traversal=way) for way in TRAVERSALS)
    assert_same(serial, dense)
    assert_checked(instance, unpadded(instance, serial))
    assert individuals(instance, serial) == [
        rules.decode(*genes, decoder) for genes in individuals(instance, population)
    ]


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("seed", seeds(1, 16))
def test_zero_times_and_deadlines_give_feasible_schedules_with_true_values(seed, decoder):
    features = [name for name in mix(seed) if name != "setups" or seed % 2 == 0]
    instance = factory(seed, features, least=int({"setups", "fixed"} <= set(features)), anywhere=True)
    population, names = (
        jfjsp.random_population(KEY, instance, 30),
        [n for n in EXACT if not OBJECTIVES[n].refusal(instance)],
    )
    schedules = jax.device_get(jfjsp.decode(instance, population, decoder=decoder, traversal="dense"))
    assert_checked(instance, schedules)
    exact = [
        [Checker(instance).value(name, ExactSchedule(*rows)) for name in names] for rows in zip(*schedules, strict=True)
    ]
    np.testing.assert_allclose(jfjsp.evaluate(instance, population, names, decoder=decoder), exact, rtol=1e-6)


def test_a_wide_assembly_and_more_gaps_than_are_kept():
    rng = random.Random(0)
    parts = [{"operations": [{0: rng.randint(1, 5)}, {1: 1}], "release": 9 * j} for j in range(70)]
    last = {"operations": [{"options": {1: 2}, "lag": 3}], "after": range(70)}
    instance = jfjsp.Instance([last, *parts][::-1], transport=[(0, 1, 1)])
    population = jfjsp.random_population(KEY, instance, 4)
    for decoder in DECODERS:
        serial, dense = (jfjsp.decode(instance, population, decoder=decoder, traversal=way) for way in TRAVERSALS)
        assert_same(serial, dense)
        assert_checked(instance, serial)


@pytest.mark.parametrize("decoder", DECODERS)
def test_wild_genes_end_and_are_found(decoder):
    instance, rng = factory(0), np.random.default_rng(0)
    genes = np.array(jfjsp.random_population(KEY, instance, 400))
    wild = rng.random(genes.shape) < rng.random((400, 1)) ** 6
    population = jfjsp.Population(
        *np.where(wild, rng.choice([*range(-2, 9), -1 << 31, 1 << 30], genes.shape), genes).astype("int32")
    )
    values = jax.jit(partial(jfjsp.evaluate, instance, decoder=decoder))(population)
    valid = np.asarray(kernels.is_valid(instance.shop, population))
    assert 50 < valid.sum() < 350 and np.array_equal(values[:, 0] < 2**31 - 1, valid)


@pytest.mark.parametrize(
    ("seed", "name"),
    [
        (0, "total_tardiness"),
        (1, "total_energy"),
        *(
            pytest.param(*case, marks=pytest.mark.thorough)
            for case in enumerate(["start_deviation", "makespan", "total_cost"], 2)
        ),
    ],
)
def test_the_annealer_improves_alike_in_both_traversals(seed, name):
    instance = factory(seed, mix(seed), anywhere=seed % 2)
    shop, population = padded(instance)
    cost = single_scalarisation(shop, name, jnp.full(12, 0.05), 0.5)
    serial, dense = (
        jax.jit(partial(anneal, names=(name,), steps=200, traversal=way, heat=4))(
            KEY, shop, Steered(population), scalarisation=cost
        )
        for way in TRAVERSALS
    )
    assert_same(serial, dense)
    best = serial[1].population
    before, after = (kernels.evaluate(shop, rows, [name], decoder="semi_active") for rows in (population, best))
    assert kernels.is_valid(shop, best).all() and np.all(after <= before) and after.sum() < before.sum()


def test_a_sum_that_would_overflow_saturates():
    shifts = [{"days": ["Mon"], "from": "06:00", "until": "07:00"}]
    machines = [{"shifts": shifts}, {"shifts": [shifts[0] | {"days": ["Sun"]}]}]
    jobs = [{"operations": [{k % 2: 1} for k in range(40)], "weight": 12_000}]
    instance = jfjsp.Instance(jobs, machines=machines, time_unit="min", start="2027-01-04")
    population = jfjsp.random_population(KEY, instance, 1)
    assert kernels.evaluate(instance.shop, population, ["makespan", "total_completion_time"]).tolist() == [
        [19 * 10_080 + 9001, 2**31 - 1]
    ]


@pytest.mark.parametrize("seed", seeds(2, 10))
def test_the_simulation_gives_the_schedule_of_the_drawn_times(seed):
    """The first sample has the planned times. The second has every one an hour shorter, which is a shop of its own."""
    features = [name for name in mix(seed) if name != "fixed"]
    instance = factory(seed, features, least=2)
    jobs = instance.to_dict()["jobs"]
    for option in (option for job in jobs for step in job["operations"] for option in step["options"]):
        option["time"] -= 1
    population = jfjsp.random_population(KEY, instance, 12)
    planned, shorter = (
        jfjsp.decode(shop, population, decoder="semi_active") for shop in (instance, instance.replace(jobs=jobs))
    )
    times = jnp.take_along_axis(instance.shop.time, instance.shop.eligible, 1).astype(jnp.float32)
    shop = dataclasses.replace(instance.shop, drawn=jnp.stack([times, times - 1], axis=2))
    simulated = jax.jit(jax.vmap(lambda schedule: simulated_makespans(shop, schedule, "auto")))(planned)
    assert simulated.T.tolist() == [planned.end.max(axis=1).tolist(), shorter.end.max(axis=1).tolist()]


def test_drawn_times_follow_the_machines_that_are_left():
    options = [{"machine": 0, "time": 5}, {"machine": 1, "time": 9, "variance": 4}]
    instance = jfjsp.Instance([[{"options": options, "fixed": {"machine": 1, "start": 3}}]])
    values = jfjsp.evaluate(instance, jfjsp.random_population(KEY, instance, 1), "makespan_variance", samples=4000)
    assert values[0, 0] == pytest.approx(4, rel=0.1)
