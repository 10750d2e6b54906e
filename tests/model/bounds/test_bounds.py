import jax
import numpy as np
import pytest
import reference
from shops import awkward, data_folder, data_table

import jfjsp
from jfjsp._model.bounds.pools import _preemptive
from jfjsp._solver.running.bounds import Bounds

pytestmark = pytest.mark.quick


def test_no_bound_exceeds_the_optimum_and_many_meet_it():
    met = 0
    for seed in range(40):
        jobs = jfjsp.generate(3, 3, (1, 2), flexibility=1.6, times=(0, 9), seed=seed).jobs
        instance = jfjsp.Instance(jobs, machines=4, release=[0, seed % 3, seed % 7])
        bound, optimum = Bounds(instance, ["makespan"]).in_units["makespan"], reference.least_makespan(instance)
        assert bound <= optimum
        met += bound == optimum
    assert met > 25


def test_no_bound_exceeds_the_values_of_a_schedule():
    rng = np.random.default_rng(0)
    for instance in map(awkward, range(40)):
        machine = [min(times, key=times.get) for times in reference.times(instance)]
        order = rng.permutation(jax.device_get(instance.shop.job))
        values = reference.objectives(instance, machine, *reference.decode(instance, machine, order, "active"))
        assert all(bound <= values[name] for name, bound in Bounds(instance, values).in_units.items())


def test_prices_see_what_equal_shares_miss():
    """Half of the shortest times is 6, but the fast machine must take 9 of the 12 operations."""
    bounds = Bounds(jfjsp.Instance([[{0: 0.1, 1: 0.3}]] * 12), ["makespan", "max_workload"])
    assert bounds.in_units == {"makespan": 0.9, "max_workload": 0.9}
    assert bounds.multipliers() == pytest.approx((1.5, 0.5), abs=0.01)


def test_one_machine_with_interruptions():
    assert _preemptive([[0, 6, 0], [2, 1, 5], [20, 1, 1]]) == 22
    assert _preemptive([[0, 6, 0], [2, 1, 5], [2, 2, 4]]) == 9


def test_no_bound_exceeds_a_known_schedule_of_any_benchmark():
    bounds = {}
    for row in data_table("index.tsv"):
        if row["file"] != "-":
            bounds[row["name"]] = Bounds(jfjsp.read(data_folder() / row["file"]), ["makespan"]).in_units["makespan"]
            assert bounds[row["name"]] <= int(row["best_known"]), row["name"]
    assert (bounds["mk02"], bounds["mk05"]) == (26, 172)
