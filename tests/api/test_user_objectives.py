"""A user's objective gives the right number: after a global has changed, in a stack, and with 64 bits."""

import functools
import warnings

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from shops import assert_checked, assert_same

import jfjsp
from jfjsp import kernels

KEY = jax.random.key(0)
SMALL, LARGE = jfjsp.generate(3, 3, 3, seed=1), jfjsp.generate(5, 4, 4, seed=2)
POPULATION = jfjsp.random_population(KEY, SMALL, 4)
SETTINGS = {"offset": 0, "tariff": np.zeros(2000, np.int32)}


def shifted(shop, schedule):
    return schedule.end.max() + SETTINGS["offset"]


def with_an_array(shop, schedule):
    return schedule.end.max() + jnp.asarray(SETTINGS["tariff"])[1000 + 0 * schedule.end[0]]


def add_offset(total, _):
    return total + SETTINGS["offset"], None


def with_a_scan(shop, schedule):
    return jax.lax.scan(add_offset, schedule.end.max(), length=1)[0]


def with_a_branch(shop, schedule):
    return jax.lax.cond(shop.scale > 0, shifted, with_an_array, shop, schedule)


@pytest.mark.parametrize(
    "objective", [shifted, with_an_array, with_a_scan, with_a_branch, functools.partial(shifted), jax.jit(shifted)]
)
def test_a_changed_global_changes_the_values(objective, monkeypatch):
    makespans = jfjsp.evaluate(SMALL, POPULATION, "makespan")
    for offset in 0, 100, 0:
        monkeypatch.setitem(SETTINGS, "offset", offset)
        SETTINGS["tariff"][1000] = offset  # in place, and where the text of a trace leaves it out
        assert_same(jfjsp.evaluate(SMALL, POPULATION, objective), makespans + offset)
        assert_same(kernels.evaluate(SMALL.shop, POPULATION, [objective]), makespans + offset)


@pytest.mark.parametrize("kind", [np.float64, np.int64])
def test_a_64_bit_array_that_is_changed_in_place_changes_the_values(kind):
    prices = np.ones(3, kind)

    def paid(shop, schedule):
        return jnp.asarray(prices)[schedule.machine].sum()

    assert jfjsp.evaluate(SMALL, POPULATION, paid).tolist() == [[9]] * 4
    prices *= 10
    assert jfjsp.evaluate(SMALL, POPULATION, paid).tolist() == [[90]] * 4


def test_an_unchanged_objective_is_not_compiled_again(caplog):
    jfjsp.evaluate(SMALL, POPULATION, with_a_scan)
    with jax.log_compiles():
        jfjsp.evaluate(SMALL, POPULATION, with_a_scan)
    assert "Compiling" not in caplog.text


def test_an_objective_may_close_over_a_tracer():
    def values(offset):
        return jfjsp.evaluate(SMALL, POPULATION, lambda shop, schedule: schedule.end.max() + offset)

    first, second = jax.vmap(values)(jnp.array([0, 5]))
    assert_same(first + 5, second)


def waiting(shop, schedule):
    return (schedule.end[shop.last] - schedule.start[shop.first]).sum()


@kernels.handles_padding
def careful_waiting(shop, schedule):
    return ((schedule.end[shop.last] - schedule.start[shop.first]) * kernels.real_jobs(shop)).sum()


def in_stack(instances, objective):
    def values(shop):
        return kernels.evaluate(shop, kernels.random_population(KEY, shop, 4), [objective])

    return jfjsp.unstack(instances, jax.vmap(values)(jfjsp.stack(instances)))


@pytest.mark.quick
@pytest.mark.parametrize("options", [{}, {"breaks": 1, "setups": 2}, {"no_wait": True}])
def test_equal_shops_get_no_padding(options):
    instance = jfjsp.generate(3, 3, 3, **options)
    assert_same(jax.tree.map(lambda rows: rows[1], jfjsp.stack([instance, instance])), instance.shop)


def test_an_objective_in_a_stack_is_right_or_gets_a_notice():
    alone = [jfjsp.evaluate(shop, jfjsp.random_population(KEY, shop, 4), waiting) for shop in (SMALL, LARGE)]
    with warnings.catch_warnings(action="error"):
        assert_same(in_stack([SMALL, SMALL], waiting), [alone[0]] * 2)
        assert_same(in_stack([SMALL, LARGE], careful_waiting), alone)
    with pytest.warns(jfjsp.Notice, match="waiting meets a padded shop.*handles_padding"):
        in_stack([SMALL, LARGE], waiting)


def test_unstack_gives_each_instance_its_arrays_in_its_units():
    instances = [SMALL.replace(release=[0.5, 0, 0]), LARGE]

    def work(shop):
        population = kernels.random_population(KEY, shop, 4)
        return population, kernels.decode(shop, population), kernels.evaluate(shop, population)

    *arrays, values = jax.vmap(work)(jfjsp.stack(instances))
    in_units = jfjsp.unstack(instances, values, ["makespan", "total_workload", "max_workload"])
    for instance, (population, schedule), values in zip(
        instances, jfjsp.unstack(instances, arrays), in_units, strict=True
    ):
        assert_same(population, jfjsp.random_population(KEY, instance, 4))
        assert_same((schedule, values), (jfjsp.decode(instance, population), jfjsp.evaluate(instance, population)))
    assert jfjsp.unstack(instances, arrays[1].start)[0].shape == (4, 9)
    with pytest.raises(jfjsp.InputError, match="a row for each of 1 instances"):
        jfjsp.unstack(instances[:1], arrays)


def huge(shop, schedule):
    return schedule.end.max().astype(jnp.int64) + (1 << 60)


def precise(shop, schedule):
    return 1e12 + schedule.end.max().astype(jnp.float64)


def test_64_bits_stay_whole():
    makespans = np.asarray(jfjsp.evaluate(SMALL, POPULATION, "makespan"), np.int64)
    with jax.enable_x64():
        assert jfjsp.evaluate(SMALL, POPULATION, huge).tolist() == (makespans + (1 << 60)).tolist()
        assert jfjsp.evaluate(SMALL, POPULATION, precise).tolist() == (makespans + 1e12).tolist()
    unsigned = jfjsp.evaluate(SMALL, POPULATION, lambda shop, schedule: jnp.uint32(3 << 30))
    assert unsigned.tolist() == [[3 << 30]] * 4


@pytest.mark.parametrize(("objective", "offset"), [(huge, 1 << 60), (precise, 1e12)])
def test_solve_optimises_all_64_bits(objective, offset):
    options = {"algorithm": "nsga2", "generations": 15, "population": 16}
    plain = jfjsp.solve(LARGE, "makespan", **options)
    with jax.enable_x64():
        result = jfjsp.solve(LARGE, objective, **options)
    assert_checked(LARGE, result)
    assert result.best.objectives[objective.__name__] == offset + plain.best.objectives["makespan"]
