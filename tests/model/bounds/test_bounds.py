import jax
import numpy as np
import pytest
import reference
from shops import awkward, data_folder, data_table
from workshops import mix_of, seeds, workshop

import jfjsp
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.bounds.pools import _preemptive
from jfjsp._solver.running.bounds import Bounds

pytestmark = pytest.mark.quick

SLOW = "shifts", "own_shifts"
"""The features that make schedules long, and so CP-SAT's tables large."""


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


def bound(name, jobs, **keys):
    return Bounds(jfjsp.Instance(jobs, **keys), [name]).in_units[name]


@pytest.mark.parametrize(("capacity", "makespan"), [(1, 24), (2, 12), (3, 8), ("unlimited", 4)])
def test_a_bench_divides_its_work_but_not_its_workload(capacity, makespan):
    jobs, machines = [[{0: 4}]] * 6, [{"capacity": capacity}]
    assert [bound(name, jobs, machines=machines) for name in ("makespan", "max_workload")] == [makespan, 24]
    assert bound("makespan", [[{0: 4, 1: 4}]] * 12, machines=machines * 2) == makespan


def test_transfer_lots_shorten_a_job():
    job = [
        {"options": [{"machine": m, "time": time, "first_lot": 1, "last_lot": 1}]} for m, time in enumerate((9, 2, 9))
    ]
    assert bound("makespan", [job]) == 18
    assert bound("mean_flow_time", [job[:2]]) == 10


def test_resources_bound_the_makespan_by_their_work():
    people, pool = ["Ann", "Bo", "Cy"], [{"name": "Fitter", "count": 2}]
    assert bound("makespan", [[{"options": {m: 4}, "needs": ["Fitter"]}] for m in range(6)], resources=pool) == 12
    jobs = [[{"options": {m: 4}, "needs": [[people[m % 3], people[m % 3 - 1]]]}] for m in range(6)]
    assert bound("makespan", jobs, resources=people) == 8
    jobs = [[{"options": [{"machine": m, "time": 5, "setup": 2, "setup_needs": ["Ann"]}]}] for m in range(4)]
    assert bound("makespan", jobs, resources=people) == 11


def test_a_job_waits_for_the_first_who_is_there():
    people = [{"name": "Ann", "unavailable": [(0, 20)]}, {"name": "Bo", "unavailable": [(3, 9)]}]
    assert bound("makespan", [[{"options": {0: 4}, "needs": [{"Ann": 4, "Bo": 6}]}]], resources=people) == 15


@pytest.mark.parametrize("seed", seeds(6, 200))
def test_no_bound_of_a_workshop_exceeds_cp_sats_optimum(seed):
    """The optimum also passes the checker, with the value that CP-SAT gives it."""
    pytest.importorskip("ortools")
    from optimum import optimum

    names = "makespan", "mean_flow_time", "makespan", "total_tardiness", "makespan", "max_workload", "total_workload"
    mix = [name for name in mix_of(seed + 2) if name != "deadline" and (name not in SLOW or seed % 4 == 3)]
    instance, name = workshop(seed, mix), names[seed % 7]
    horizon = max(int(schedule.end.max()) for schedule in Dispatcher(instance, ["makespan"]).front.values()) + 5
    assert Bounds(instance, [name]).in_units[name] <= optimum(instance, name, horizon)
