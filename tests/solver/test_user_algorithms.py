"""What a user's algorithm claims is what is delivered, or else there is an error."""

import shutil
import types
from typing import NamedTuple

import jax
import numpy as np
import pytest
from folders import SAMPLES
from shops import assert_checked

import jfjsp
from jfjsp import kernels

SHOP = jfjsp.generate(6, 4, 4, flexibility=2, seed=3)
SETTINGS = {"offset": 0, "idle": 3}


class Params(NamedTuple):
    objectives: tuple


class State(NamedTuple):
    population: jfjsp.Population
    values: jax.Array
    schedule: jfjsp.Schedule | None = None


def sampling(scored):
    """Make an algorithm that draws individuals, for which `scored` gives the values and perhaps the schedules."""

    def draw(key, shop, params, state=None):
        population = kernels.random_population(key, shop, 8)
        return State(population, *scored(shop, population, params.objectives))

    return types.SimpleNamespace(__name__="sampling", Params=Params, init=draw, step=draw)


def by_appending(shop, population, objectives):
    return [kernels.evaluate(shop, population, objectives, decoder="semi_active")]


def with_idle_time(shop, population, objectives):
    machine, start, end = kernels.decode(shop, population)
    schedule = jfjsp.Schedule(machine, start + SETTINGS["idle"], end + SETTINGS["idle"])
    return jax.vmap(lambda one: jax.numpy.stack([f(shop, one) for f in objectives]))(schedule), schedule


APPENDING, IDLING = sampling(by_appending), sampling(with_idle_time)


def solved(algorithm, objectives="makespan", **options):
    """Also return the last front that the callback saw."""
    fronts = []
    options = {"generations": 4, "callback": lambda progress: fronts.append(progress.front)} | options
    result = jfjsp.solve(SHOP, objectives, algorithm=algorithm, **options)
    assert_checked(SHOP, result)
    return result, sorted(fronts[-1].tolist()) if fronts else None


def test_the_decoder_that_gives_the_claimed_values_delivers():
    objectives = ["total_completion_time", "max_workload"]
    result, claimed = solved(APPENDING, objectives)
    assert result.values.tolist() == claimed
    # The individuals of a warm start were scored by filling gaps, so one archive needs both decoders.
    result, claimed = solved(APPENDING, objectives, start_from=jfjsp.random_population(jax.random.key(1), SHOP, 1))
    assert result.values.tolist() == claimed


def test_values_that_no_decoder_gives_are_refused_before_the_search():
    flattering = sampling(lambda *arguments: [kernels.evaluate(*arguments) - 1])
    with pytest.raises(
        jfjsp.InputError, match=r"sampling claims a makespan of \d+ for an individual whose schedule has"
    ):
        solved(flattering, callback=lambda progress: pytest.fail("the search began"))


def test_chosen_idle_time_is_delivered_and_resumed_and_follows_a_global(tmp_path, monkeypatch):
    whole, claimed = solved(IDLING, islands=2, migration=2)
    assert whole.values.tolist() == claimed and whole.best.start.min() == 3
    solved(IDLING, islands=2, migration=2, checkpoint=tmp_path, callback=lambda progress: progress.generation == 2)
    assert jfjsp.solve(SHOP, algorithm=IDLING, checkpoint=tmp_path).solutions == whole.solutions
    monkeypatch.setitem(SETTINGS, "idle", 10)
    assert solved(IDLING, islands=2, migration=2)[0].values.tolist() == (whole.values + 7).tolist()
    assert solved(IDLING, start_from=whole)[0].values.min() <= whole.values.min() - 3


def with_schedules(shop, population, objectives):
    return kernels.evaluate(shop, population, objectives), kernels.decode(shop, population)


@pytest.mark.filterwarnings("ignore:.*was made with jax")
def test_an_older_checkpoint_whose_archive_has_genes_resumes_with_schedules(tmp_path):
    shutil.copy(SAMPLES / "checkpoint-1-genes.npz", tmp_path / "checkpoint.npz")
    result, claimed = solved(
        sampling(with_schedules), ["makespan", "total_workload"], generations=2, checkpoint=tmp_path
    )
    assert result.resumed_from == 2 and result.values.tolist() == claimed


def test_an_infeasible_or_misshapen_schedule_is_refused():
    def squeezed(*arguments):
        values, schedule = with_idle_time(*arguments)
        return values, schedule._replace(start=schedule.start + 1)

    def in_floats(*arguments):
        values, schedule = with_idle_time(*arguments)
        return values, schedule._replace(start=schedule.start / 1)

    for scored, cause in (squeezed, "sampling made an invalid"), (in_floats, "schedule.start as float32"):
        with pytest.raises(jfjsp.InputError, match=cause):
            solved(sampling(scored))


def bill(shop, schedule):
    return schedule.end.max() + SETTINGS["offset"]


def test_solve_sees_a_changed_objective_and_its_checkpoint_refuses_it(tmp_path, monkeypatch):
    first, _ = solved(APPENDING, bill, checkpoint=tmp_path)
    saved = (tmp_path / "checkpoint.npz").read_bytes()
    monkeypatch.setitem(SETTINGS, "offset", 1000)
    assert np.array_equal(solved(APPENDING, bill)[0].values, first.values + 1000)
    value = first.values[0, 0]
    with pytest.raises(jfjsp.InputError, match=f"another objective: bill was {value} .* is {value + 1000} now"):
        solved(APPENDING, bill, checkpoint=tmp_path)
    assert (tmp_path / "checkpoint.npz").read_bytes() == saved


def test_a_checkpoint_refuses_an_objective_that_has_changed_only_for_poor_schedules(tmp_path):
    limit = np.array([10**6])

    def capped(shop, schedule):
        return jax.numpy.minimum(schedule.end.max(), limit[0])

    options = {"algorithm": "nsga2", "population": 8, "generations": 1, "checkpoint": tmp_path}
    limit[0] = jfjsp.solve(SHOP, capped, **options).values[0, 0]
    with pytest.raises(jfjsp.InputError, match="another objective: capped was"):
        jfjsp.solve(SHOP, capped, **options)
