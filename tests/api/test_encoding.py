"""`Result.population`: individuals that decode to a result's schedules."""

import dataclasses

import jax
import numpy as np
import pytest
from factories import factory
from results import random_result
from shops import assert_checked, assert_same, constrained
from workshops import workshop

import jfjsp

pytestmark = pytest.mark.filterwarnings("error::jfjsp.Notice")
SHOPS = {
    "decimal": lambda: jfjsp.generate(6, 4, 4).replace(release=[0.25, 1, 0, 3.5, 0, 0]),
    "no-wait": lambda: jfjsp.generate(12, 6, 3, no_wait=True),
    "zero times": lambda: constrained(7, ("unavailable",)),
    "factory": lambda: factory(3),
}


def result_of(instance, schedules, decoder="active"):
    jobs, places = np.array([(j, k) for j, job in enumerate(instance.jobs) for k in range(len(job))]).T
    solutions = tuple(jfjsp.Solution({}, jobs, places, *map(np.array, row)) for row in zip(*schedules, strict=True))
    details = {"generations": 0, "seconds": 0, "stopped_by": "", "resumed_from": 0, "versions": {}, "history": []}
    settings = {"decoder": decoder}
    return jfjsp.Result(
        instance=instance, solutions=solutions, best=solutions[0], lower_bounds={}, settings=settings, **details
    )


@pytest.mark.parametrize("decoder", ["active", "semi_active"])
@pytest.mark.parametrize("name", [*list(SHOPS)[:-1], pytest.param("factory", marks=pytest.mark.thorough)])
def test_decoded_schedules_come_back_the_same(name, decoder):
    instance = SHOPS[name]()
    schedules = jfjsp.decode(instance, jfjsp.random_population(jax.random.key(0), instance, 16), decoder=decoder)
    assert_checked(instance, schedules)
    population = result_of(instance, jax.device_get(schedules), decoder).population()
    assert_same(jfjsp.decode(instance, population, decoder=decoder), schedules)


def test_an_operation_may_have_to_be_placed_before_the_one_that_bridges_its_setup():
    jobs = [[{"family": family, "options": {0: 1}}] for family in "abc"]
    instance = jfjsp.Instance(jobs, setups=[(0, "a", "c", 5)])
    population = result_of(instance, ([[0, 0, 0]], [[0, 1, 6]], [[1, 2, 7]])).population()
    assert population.order.tolist() == [[0, 2, 1]]
    assert jfjsp.decode(instance, population).start.tolist() == [[0, 1, 6]]


def test_a_loaded_result_gives_its_values_whatever_the_order_of_its_rows(tmp_path):
    result = random_result(jfjsp.demo())
    columns = "job", "operation", "machine", "start", "end"
    turned = [dataclasses.replace(s, **{key: getattr(s, key)[::-1] for key in columns}) for s in result.solutions]
    dataclasses.replace(result, solutions=tuple(turned), best=turned[0]).save(tmp_path / "result.json")
    population = jfjsp.Result.load(tmp_path / "result.json").population()
    assert jfjsp.evaluate(result.instance, population).tolist() == result.values.tolist()


def test_idle_time_is_closed_up_and_nothing_starts_later():
    instance = jfjsp.demo()
    machine, start, end = jfjsp.decode(instance, jfjsp.random_population(jax.random.key(1), instance, 3))
    population = result_of(instance, (machine, 2 * start + 1, start + end + 1)).population()
    again = jfjsp.decode(instance, population)
    assert (again.machine == machine).all() and (again.start <= 2 * start).all()


def test_a_no_wait_job_that_starts_first_may_have_to_be_placed_last():
    # The second job just fits into the first, which must therefore wait until 1.
    instance = jfjsp.Instance([[(0, 2), (1, 2), (0, 2)], [(0, 2), (1, 2)]], release=[0, 3], no_wait=True)
    population = result_of(instance, ([[0, 1, 0, 0, 1]], [[1, 3, 5, 3, 5]], [[3, 5, 7, 5, 7]])).population()
    assert population.order.tolist() == [[1, 1, 0, 0, 0]]
    assert jfjsp.decode(instance, population).start.tolist() == [[1, 3, 5, 3, 5]]


def test_a_delay_that_no_order_avoids_is_told():
    # These jobs can start together, or far apart. Placed first, one starts at 0, where the other may not start yet.
    # The other starts at 1, where a break leaves the first no room.
    jobs = [[(0, 4), (1, 4), (2, 1)], [(1, 4), (0, 4)]]
    instance = jfjsp.Instance(jobs, machines=[{}, {}, {"unavailable": [(9, 10)]}], release=[0, 1], no_wait=True)
    result = result_of(instance, ([[0, 1, 2, 1, 0]], [[2, 6, 10, 2, 6]], [[6, 10, 11, 6, 10]]))
    with pytest.warns(jfjsp.Notice, match="number 0, the active decoder starts some operation later"):
        assert_checked(instance, jfjsp.decode(instance, result.population()))


def test_an_order_is_found_in_which_the_decoder_picks_the_same_people():
    jobs = [[{"options": {0: 2}, "needs": [["Ann", "Bo"]]}], [{"options": {1: 2}, "needs": ["Ann"]}]]
    instance = jfjsp.Instance(jobs, resources=["Ann", "Bo"], release=[0, 1])
    assert result_of(instance, ([[0, 1]], [[0, 1]], [[2, 3]], [[[1], [0]]])).population().order.tolist() == [[1, 0]]


@pytest.mark.thorough
@pytest.mark.parametrize("decoder", ["active", "semi_active"])
def test_schedules_with_resources_come_back_the_same(decoder):
    instance = workshop(2, ["pools", "timed", "capacity", "lots"])
    population = jfjsp.random_population(jax.random.key(0), instance, 16)
    schedules, picks = (call(instance, population, decoder=decoder) for call in (jfjsp.decode, jfjsp.resources_of))
    again = result_of(instance, jax.device_get((*schedules, picks)), decoder).population()
    assert_same(jfjsp.decode(instance, again, decoder=decoder), schedules)


def test_an_infeasible_solution_is_refused():
    with pytest.raises(jfjsp.InputError, match="solution 0 doesn't fit the result's instance"):
        result_of(jfjsp.Instance([[(0, 2)]]), ([[0]], [[0]], [[1]])).population()
