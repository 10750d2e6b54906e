"""What must hold for each algorithm in the table."""

import dataclasses
from functools import cache

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from lowering import assert_lowers_for_cuda
from shops import MIXES, assert_checked, assert_same, awkward, constrained, flow_shop, padded, unpadded

import jfjsp
from jfjsp import algorithms, kernels

pytestmark = pytest.mark.parametrize("name", algorithms._NAMED)

GENERATIONS = 8
SLOW_TO_COMPILE = (
    *("annealing", "ea_hc", "hga_flowshop", "hga_vnd", "hmoea", "iterated_greedy", "memetic", "memetic_annealing"),
    *("local_annealing", "pareto_tabu"),
)
HYBRIDS = "ea_hc", "hga_flowshop", "hga_vnd", "hmoea"
ANNEALERS = "annealing", "local_annealing", "memetic_annealing"
OF_THE_ISLAND = {"moead": {"weights", "neighbours"}, "nsga3": {"directions"}}
"""The fields that have as many rows as the population, and yet belong to no individual."""
SHORT = {
    "annealing": {"steps": 6, "searches": 2, "horizon": 3},
    "hga_flowshop": {"neighbours": 2},
    "iterated_greedy": {"insertions": 12, "steps": 2},
    "job_annealing": {"steps": 3, "horizon": 4, "hot": 0.05},
    "ea_hc": {"steps": 2, "pairs": 2},
    "hga_vnd": {"steps": 4, "pairs": 2},
    "hmoea": {"effort": 2, "interval": 3},
    "local_annealing": {"steps": 8, "rounds": 2, "searches": 2, "horizon": 3},
    "memetic": {"steps": 6, "children": 3},
    "memetic_annealing": {"steps": 20, "children": 3},
    "moead": {"neighbours": 4, "batches": 2},
    "smoothed_annealing": {"steps": 1, "searches": 2, "horizon": 6, "relaxations": 5},
    "pareto_tabu": {"steps": 6, "searches": 2},
}


def suited(name, instance):
    """A shop like `instance` that the algorithm takes."""
    if name in ("hga_flowshop", "iterated_greedy"):
        return flow_shop(instance)
    if name == "smoothed_annealing":
        return instance.replace(
            jobs=[[min(options.items()) for options in job] for job in instance.jobs], release=instance.release
        )
    return instance.replace(no_wait=True) if name == "job_annealing" else instance


def example(name):
    if name in ANNEALERS:
        return jfjsp.generate(7, 5, (4, 6), flexibility=2.5, times=(0, 30), seed=1, breaks=2, setups=3)
    return suited(name, jfjsp.generate(7, 5, (4, 6), flexibility=2.5, times=(0, 30), seed=1))


def small(name, **changes):
    return algorithms._NAMED[name].Params(population=10, **SHORT.get(name, {}), **changes)


@cache
def runner(name):
    """From (key, shop, params) to a short run's first state and its others; and a list that counts the traces."""
    algorithm, traces = algorithms._NAMED[name], []

    def run(key, shop, params):
        def step(state, key):
            return (algorithm.step(key, shop, params, state),) * 2

        traces.append(None)
        first = algorithm.init(key, shop, params)
        return first, jax.lax.scan(step, first, jax.random.split(key, GENERATIONS))[1]

    return jax.jit(run), traces


def skip_unless_thorough(request, slow):
    if slow and not request.config.getoption("thorough"):
        pytest.skip("needs --thorough; its kernels have such tests of their own")


def decoder(params):
    return getattr(params, "decoder", "active")


def last(run):
    return jax.tree.map(lambda array: array[-1], (run[1].population, run[1].values))


def test_individuals_stay_valid_with_true_values_in_one_compilation(name):
    run, traces = runner(name)
    before, params = len(traces), small(name)
    for seed in range(20):
        instance = constrained(seed, MIXES[3]) if name in ANNEALERS else suited(name, awkward(seed))
        rates = {f.name: seed / 20 for f in dataclasses.fields(params) if f.metadata == {"range": (0, 1)}}
        shop = padded(instance)
        population, values = last(run(jax.random.key(seed), shop, dataclasses.replace(params, **rates)))
        assert kernels.is_valid(shop, population).all()
        assert_same(values, kernels.evaluate(shop, population, params.objectives, decoder=decoder(params)))
        assert_checked(instance, unpadded(instance, kernels.decode(shop, population)))
    assert len(traces) - before <= 1


def test_it_makes_progress_and_a_seed_repeats(name):
    run, _ = runner(name)
    (first, later), (_, again), (_, reseeded) = (
        run(jax.random.key(s), padded(example(name)), small(name)) for s in (0, 0, 1)
    )
    assert_same(later, again)
    assert not all(jax.tree.leaves(jax.tree.map(np.array_equal, later, reseeded)))
    # The last generation of a cooling search need not be its best, and a greedy one may be done after its first.
    if name in ("iterated_greedy", "job_annealing"):
        assert later.values.sum(axis=2).min() < first.values.sum(axis=1).min()
    else:
        assert later.values[-1].sum() < later.values[0].sum()


def test_its_state_names_every_field_with_a_row_for_each_individual_as_migrating(name):
    state, _ = runner(name)[0](jax.random.key(0), padded(example(name)), small(name))
    by_row = {
        field for field, arrays in state._asdict().items() if all(a.shape[:1] == (10,) for a in jax.tree.leaves(arrays))
    }
    unused = {field for field in getattr(state, "_island_fields", ()) if getattr(state, field) is None}
    assert set(getattr(state, "_migrating_fields", by_row)) == by_row - OF_THE_ISLAND.get(name, set()) - unused


def test_the_dense_traversal_under_vmap_and_without_padding_gives_the_same(name, request):
    skip_unless_thorough(request, name in SLOW_TO_COMPILE)
    run, keys = runner(name)[0], jax.random.split(jax.random.key(0))
    states = jax.vmap(run, (0, None, None))(keys, example(name).shop, small(name, traversal="dense"))
    for number, key in enumerate(keys):
        population, values = last(run(key, padded(example(name)), small(name)))
        found = last(jax.tree.map(lambda array, number=number: jnp.asarray(array)[number], states))
        assert_same(found, (unpadded(example(name), population), values))


@pytest.mark.thorough
def test_each_shop_of_a_stack_gives_what_it_gives_alone(name):
    run, keys = runner(name)[0], jax.random.split(jax.random.key(0))
    larger = jfjsp.generate(
        9, 6, (3, 7), flexibility=3, seed=2, **({"breaks": 3, "setups": 4} if name in ANNEALERS else {})
    )
    instances = [example(name), suited(name, larger)]
    together = jax.vmap(lambda key, shop: last(run(key, shop, small(name))))(keys, jfjsp.stack(instances))
    population, values = kernels.take(together, 0)
    assert_same((unpadded(instances[0], population), values), last(run(keys[0], instances[0].shop, small(name))))


def test_it_lowers_for_cuda(name, request):
    skip_unless_thorough(request, name in HYBRIDS)
    assert_lowers_for_cuda(
        lambda key, shop: last(runner(name)[0](key, shop, small(name))), jax.random.key(0), example(name).shop
    )


def first_start(shop, schedule):
    return schedule.start[0] / 2


@pytest.mark.thorough
def test_its_values_are_true_for_any_objectives(name):
    key, shop = jax.random.key(0), padded(example(name))
    params = small(name, objectives=("mean_flow_time", "makespan", first_start))
    population, values = last(runner(name)[0](key, shop, params))
    assert kernels.is_valid(shop, population).all()
    np.testing.assert_allclose(
        values, kernels.evaluate(shop, population, params.objectives, decoder=decoder(params)), rtol=1e-6
    )


@pytest.mark.parametrize(
    "objectives",
    [
        pytest.param(("max_workload",), marks=pytest.mark.thorough),
        ("mean_flow_time", "total_completion_time", first_start),
    ],
)
def test_it_takes_any_objectives(name, objectives, request):
    skip_unless_thorough(request, name in (*HYBRIDS, "iterated_greedy", "memetic"))
    algorithm, key, shop = algorithms._NAMED[name], jax.random.key(0), padded(example(name))
    params = small(name, objectives=objectives)
    state = jax.eval_shape(algorithm.step, key, shop, params, jax.eval_shape(algorithm.init, key, shop, params))
    assert state.values.shape == (10, len(objectives))
