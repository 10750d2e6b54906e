"""What each objective declares must agree with its kernel and its formula. A new objective is tested by these too."""

import jax
import numpy as np
import pytest

import jfjsp
from jfjsp import kernels
from jfjsp._model.arrays import ExactSchedule
from jfjsp._model.bounds.relaxation import Relaxation
from jfjsp._model.checker import Checker
from jfjsp._model.objectives import OBJECTIVES, heading
from jfjsp.kernels._objectives._registry import NAMED

pytestmark = pytest.mark.quick

EXACT = [name for name, definition in OBJECTIVES.items() if definition.formula is not None]


def shop(factor):
    """Make a shop with all the data that any objective needs, and every time multiplied by the `factor`."""
    document = jfjsp.generate(5, 3, release=True, due=True, weights=True, setups=2).to_dict()
    for job in document["jobs"]:
        job |= {"release": factor * job["release"], "due": factor * job["due"], "deadline": factor * 70}
        for operation in job["operations"]:
            operation["planned_start"] = (40 + operation["options"][0]["time"] % 7) * factor
            operation["planned_machine"] = operation["options"][0]["machine"]
            for option in operation["options"]:
                option |= {"time": factor * option["time"], "cost": 21 - option["time"], "energy": option["time"] / 2}
    setups = [setup | {"time": factor * setup["time"]} for setup in document["setups"]]
    return jfjsp.Instance(document["jobs"], machines=[{"idle_power": 1.5 / factor}] * 3, setups=setups)


SHOP = shop(1)


@pytest.fixture(scope="module")
def schedules():
    return jax.device_get(jfjsp.decode(SHOP, jfjsp.random_population(jax.random.key(0), SHOP, 20)))


def values(instance, name, schedules):
    return np.array([Checker(instance).value(name, ExactSchedule(*rows)) for rows in zip(*schedules, strict=True)])


def test_each_has_a_kernel_and_a_declaration():
    assert NAMED.keys() == OBJECTIVES.keys() and all(getattr(kernels, name) is NAMED[name] for name in NAMED)
    assert set(NAMED) < set(kernels.__all__)
    assert list(NAMED) == list(OBJECTIVES) == sorted(NAMED)


@pytest.mark.parametrize("name", EXACT)
def test_the_kernel_equals_the_formula_and_is_above_the_bound(name, schedules):
    exact = values(SHOP, name, schedules)
    assert jax.jit(jax.vmap(NAMED[name], (None, 0)))(SHOP.shop, schedules).tolist() == pytest.approx(
        exact * OBJECTIVES[name].scale(SHOP)
    )
    assert exact.min() >= OBJECTIVES[name].lower_bound(SHOP, Relaxation(SHOP))


@pytest.mark.parametrize("name", EXACT)
def test_the_unit_says_how_the_value_follows_the_times(name, schedules):
    slower = shop(3)
    stretched = schedules.machine, 3 * schedules.start, 3 * schedules.end
    assert values(slower, name, stretched) == pytest.approx(
        values(SHOP, name, schedules) * 3 ** OBJECTIVES[name].unit.time
    )


@pytest.mark.parametrize("name", [name for name in EXACT if OBJECTIVES[name].regular])
def test_a_regular_one_depends_on_the_ends_of_jobs_and_never_falls_with_them(name, schedules):
    before, later = values(SHOP, name, schedules), np.random.default_rng(0).integers(9, size=schedules.end.shape)
    ends = np.where(np.isin(np.arange(SHOP.operation_count), SHOP.shop.last), schedules.end, 0)
    assert np.array_equal(values(SHOP, name, (0 * ends, 0 * ends, ends)), before)
    assert np.all(values(SHOP, name, (schedules.machine, schedules.start, schedules.end + later)) >= before)


def test_no_unit_is_guessed_from_a_name():
    timed, names = SHOP.replace(time_unit="hours"), ("makespan", "makespan_variance", "tardy_jobs", "my_idle_time")
    assert [heading(timed, name) for name in names] == ["makespan (h)", "makespan_variance (h²)", *names[2:]]
