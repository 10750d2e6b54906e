import jax
import jax.numpy as jnp
import numpy as np
import pytest
from shops import assert_checked, assert_same

import jfjsp
from jfjsp import kernels
from jfjsp._api import populations

pytestmark = pytest.mark.quick

DEMO = jfjsp.demo()


@pytest.fixture(scope="module")
def population():
    return jfjsp.random_population(jax.random.key(0), DEMO, 101)


def test_chunks_numpy_and_jit_all_give_the_kernels_values(population, monkeypatch):
    expected = kernels.evaluate(DEMO.shop, population)
    monkeypatch.setattr(populations, "_CHUNK_GENES", 400)
    assert_same(jfjsp.evaluate(DEMO, population), expected)
    assert_same(jfjsp.evaluate(DEMO, jfjsp.Population(*np.array(population, np.int64))), expected)
    assert_same(jax.jit(lambda genes: jfjsp.evaluate(DEMO, genes))(population), expected)
    assert_checked(DEMO, jfjsp.decode(DEMO, population))
    assert jfjsp.evaluate(DEMO, kernels.take(population, jnp.arange(0))).shape == (0, 3)


def test_values_and_schedules_are_in_the_users_units():
    instance = jfjsp.Instance([[(0, 0.1), (1, 0.25)], [(1, 0.2)]], release=[0, 1])
    population = jfjsp.Population(np.array([[0, 1, 1]]), np.array([[1, 0, 0]]))
    assert_same(jfjsp.evaluate(instance, population), np.float32([[1.2, 0.55, 0.45]]))
    schedule = jfjsp.decode(instance, population, decoder="semi_active")
    assert_same(schedule.end, np.float32([[0.1, 1.45, 1.2]]))
    assert_checked(instance, schedule)


def test_an_objective_that_a_user_wrote(population):
    def latest_start(shop, schedule):
        assert schedule.start.shape == (DEMO.operation_count,)
        return schedule.start.max()

    values = jfjsp.evaluate(DEMO, population, [latest_start, "makespan"])
    assert values.dtype == jnp.int32
    assert_same(values[:, 0], jfjsp.decode(DEMO, population).start.max(axis=1))
    with pytest.raises(jfjsp.InputError, match="one number"):
        jfjsp.evaluate(DEMO, population, lambda shop, schedule: schedule.end)


@pytest.mark.parametrize(
    ("half", "gene", "cause"),
    [(0, 3, r"machine\[0\] is 3"), (0, 1 << 32, r"machine\[0\]"), (1, -1, r"order\[0\] is -1"), (1, 5, "names job")],
)
def test_an_invalid_population_is_refused(population, half, gene, cause):
    genes = np.array(population, np.int64)
    genes[1, 77] = np.asarray(DEMO.shop.job)
    genes[half, 77, 0] = gene
    with pytest.raises(jfjsp.InputError, match=f"individual 77 .*{cause}"):
        jfjsp.evaluate(DEMO, jfjsp.Population(*genes))


def test_bad_arguments(population):
    for call, message in (
        (lambda: jfjsp.evaluate(DEMO, jfjsp.Population(*np.zeros((2, 3, 4), int))), "shape"),
        (lambda: jfjsp.evaluate(DEMO, jfjsp.Population(*np.array(population, float))), "integers"),
        (lambda: jfjsp.evaluate(DEMO, population, decoder="semi-active"), "did you mean 'semi_active'"),
        (lambda: jfjsp.random_population(jax.random.key(0), DEMO, 10**12), "would fit"),
        (lambda: jfjsp.random_population(DEMO, jax.random.key(0), 10), "expected a jfjsp.Instance"),
    ):
        with pytest.raises(jfjsp.InputError, match=message):
            call()
