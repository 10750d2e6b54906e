"""The free operations on which fixed ones depend, against trying every machine and every order in tiny shops."""

import random
import warnings
from itertools import permutations, product

import jax
import numpy as np
import pytest
from workshops import mix_of, workshop

import jfjsp
from jfjsp import kernels
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._dispatching.loading import in_turn
from jfjsp._model.arrays import ExactSchedule
from jfjsp._model.before_fixed.latest_ends import latest_ends
from jfjsp._model.checker import Checker


def step(times, start=None, **keys):
    return {"options": times} | keys | ({} if start is None else {"fixed": {"machine": min(times), "start": start}})


def tiny_shop(seed):
    """Draw the arguments of a shop of five operations at most, with breaks, lags and setups that a detour shortens."""
    draw = random.Random(seed)
    jobs = []
    for size in draw.choice([(2, 2), (1, 1, 1), (2, 1, 1), (3, 2), (2, 2, 1), (1, 1, 1, 1)]):
        steps = []
        for place in range(size):
            times = {on: draw.choice([0, 0, 1, 2, 3]) for on in draw.choice([[0], [0], [1], [0, 1]])}
            start = draw.randint(0, 5) + 2 * place if draw.random() < 0.5 else None
            steps.append(step(times, start, family=draw.choice("abc"), lag=draw.choice([0, 0, 1]) * bool(place)))
        jobs.append({"operations": steps, "release": draw.choice([0, 0, 0, 1]), "due": draw.randint(1, 6)})
    setups = [(*between, draw.choice([0, 0, 0, 1, 9])) for between in product((0, 1), "abc", "abc")]
    machines = [{"unavailable": [(begin := draw.randint(1, 12), begin + 1)]} for _ in range(2)]
    return {"jobs": jobs, "machines": machines, "setups": setups}


def tardiness_of_every_order(jobs, machines, setups):
    """Yield the total tardiness of each feasible choice of machines and order, with all starts as early as can be."""
    steps = {(j, k): operation for j, job in enumerate(jobs) for k, operation in enumerate(job["operations"])}
    setup = {entry[:3]: entry[3] for entry in setups}
    for order in set(permutations(j for j, _ in steps)):
        turns = [(j, order[:place].count(j)) for place, j in enumerate(order)]
        for chosen in product(*(steps[turn]["options"] for turn in turns)):
            ready, last = [job["release"] for job in jobs], {}
            for (j, k), on in zip(turns, chosen, strict=True):
                operation, (free, family) = steps[j, k], last.get(on, (0, None))
                start = max(ready[j] + operation["lag"], free + setup.get((on, family, operation["family"]), 0))
                fixed = operation.get("fixed", {"machine": on})
                start, time = max(start, fixed.get("start", 0)), operation["options"][on]
                for begin, end in machines[on]["unavailable"]:
                    start = end if start < end and begin < start + time else start
                if (on, start) != (fixed["machine"], fixed.get("start", start)):
                    break
                ready[j], last[on] = start + time, (start + time, operation["family"])
            else:
                yield sum(max(end - job["due"], 0) for end, job in zip(ready, jobs, strict=True))


def instance_of(arguments):
    with warnings.catch_warnings(action="ignore", category=jfjsp.Notice):
        return jfjsp.Instance(**arguments)


def faults(instance, schedule):
    return Checker(instance).faults(Checker(instance).solution_of(schedule))


@pytest.mark.quick
def test_a_tiny_shop_is_refused_only_if_it_has_no_schedule_and_taken_only_if_it_has_one():
    placed = refused = 0
    for seed in range(600):
        arguments = tiny_shop(seed)
        try:
            instance = instance_of(arguments)
        except jfjsp.InputError as error:
            assert "fixed" in str(error) and not list(tardiness_of_every_order(**arguments)), seed
            refused += 1
            continue
        placed += bool((plan := instance._fixed_plan.copy()).placed)
        for operation in (free for free in plan.rules.in_order if plan.start[free] < 0):
            plan.book(operation, *plan.best_fit(operation, plan.rules.ways(operation)))
        assert not faults(instance, plan.schedule()), seed
    assert min(placed, refused) > 50


@pytest.mark.quick
def test_fixed_operations_of_no_time_share_an_instant_in_the_order_that_fits():
    jobs = [[step({0: 0}, 5, family="a"), step({0: 0}, 5, family="b")]]
    (line,) = jfjsp.Instance(jobs, setups=[(0, "a", "b", 1)])._fixed_plan.lines
    assert [booking.operation for booking in line] == [1, 0]


def bridged(*free, gap=4):
    fixed = [[step({0: 3}, 0, family="a")], [step({0: 3}, 3 + gap, family="c")]]
    setups = [(0, "a", "c", 9), (0, "x", "c", 9), (0, "a", "y", 9)]
    return instance_of({"jobs": [*fixed, *free], "machines": 2, "setups": setups})


@pytest.mark.quick
def test_other_operations_shorten_the_setup_between_fixed_ones():
    assert bridged([step({0: 3}, family="b")])._fixed_plan.start == [0, 7, 3]
    urgent = [{"operations": [step({0: 3})], "due": due} for due in (2, 50, 6)]
    assert bridged(*urgent)._fixed_plan.placed == [4]
    two_in_a_row = bridged([step({0: 2}, family="y")], [step({1: 3}), step({0: 2}, family="x")])
    assert two_in_a_row._fixed_plan.start == [0, 7, 5, 0, 3]
    assert two_in_a_row._fixed_plan.movable == [3]
    with pytest.raises(jfjsp.InputError, match=r"collide .* takes 9; no other operation was found that shortens it"):
        bridged([step({0: 5}, family="b")])


@pytest.mark.quick
def test_an_operation_shortens_the_setup_between_the_past_and_a_fixed_one():
    done = step({0: 3}, family="a", actual={"machine": 0, "start": 0, "end": 3})
    jobs = [[done], [step({0: 3}, 8, family="c")], [step({0: 3})]]
    assert jfjsp.Instance(jobs, now=4, setups=[(0, "a", "c", 9)])._fixed_plan.start == [0, 8, 4]


@pytest.mark.quick
def test_a_large_shop_gets_its_bridges_by_dispatching():
    fixed = [[step({0: 3}, 7 * k, family="a")] for k in range(30)]
    free = [[step({1: 1}), step({0: 2 + k % 5}, family="ab"[k % 2])] for k in range(200)]
    instance = instance_of({"jobs": fixed + free, "setups": [(0, "a", "a", 9)]})
    assert len(instance._fixed_plan.placed) == 2 * len(instance._fixed_plan.movable) == 58
    assert not any(faults(instance, schedule) for schedule in Dispatcher(instance, ["makespan"]).front.values())


@pytest.mark.quick
def test_a_predecessor_keeps_its_place_of_an_earlier_plan():
    jobs = [[step({0: 10}, planned_start=2), step({1: 1}, 100)], [step({0: 2}, planned_start=0)]]
    assert jfjsp.Instance(jobs)._fixed_plan.start == [2, 100, -1]


@pytest.mark.quick
def test_the_latest_end_allows_for_lags_transport_and_lots():
    lots = [{"options": [{"machine": 0, "time": 10, "first_lot": 2}]}]
    lots.append({"options": [{"machine": 1, "time": 5, "last_lot": 1}], "fixed": {"machine": 1, "start": 50}})
    instance = jfjsp.Instance([[step({0: 4, 1: 4}), step({1: 1}, 30, lag=2)], lots], transport=[(0, 1, 3)])
    latest = latest_ends(instance._fixed_plan.without_movable())
    assert (latest[0].tolist(), latest[2, 0]) == ([25, 28], 51)


def urgent_beside_fixed(**deadline):
    return jfjsp.Instance([[step({0: 10}), step({1: 1}, 100)], {"operations": [{0: 2}], "due": 2} | deadline])


def test_an_urgent_job_goes_before_the_predecessor_of_a_fixed_operation():
    result = jfjsp.solve(urgent_beside_fixed(), "total_tardiness", algorithm="nsga2", population=8, generations=3)
    assert result.best.objectives == {"total_tardiness": 0}


@pytest.mark.thorough
@pytest.mark.parametrize("algorithm", ["nsga2", "annealing"])
def test_a_fixed_operation_comes_before_a_deadline(algorithm):
    jobs = [[step({0: 10}), step({1: 1}, 11)], {"operations": [{0: 2}], "deadline": 2}]
    with pytest.warns(jfjsp.Notice, match="job 1 by 10"):
        result = jfjsp.solve(jfjsp.Instance(jobs), "makespan", algorithm=algorithm, generations=3)
    assert result.best.start.tolist() == [0, 11, 10]


@pytest.mark.thorough
def test_both_traversals_move_the_predecessors_alike():
    jobs = [[step({0: 3 + k, 1: 6}), step({2: 1}, 20 - 3 * k)] for k in range(3)]
    instance = jfjsp.Instance(jobs + [{"operations": [{0: 4, 1: 5}], "due": 3 * k} for k in range(4)])
    settings = {"algorithm": "annealing", "population": 4, "generations": 2, "steps": 50, "islands": 1}
    serial, dense = (jfjsp.solve(instance, "total_tardiness", traversal=way, **settings) for way in ("serial", "dense"))
    assert serial.best.start.tolist() == dense.best.start.tolist()


@pytest.mark.thorough
def test_a_users_objective_is_searched_with_the_predecessors_free():
    def last_end(shop, schedule):
        return schedule.end[-1]

    assert jfjsp.solve(urgent_beside_fixed(), last_end, generations=3).best.objectives == {"last_end": 2}


@pytest.mark.thorough
def test_a_search_that_is_never_in_time_delivers_a_dispatched_schedule():
    jobs = [[step({0: 1}), step({1: 1}, 1 + (7 * k) % 40)] for k in range(40)]
    settings = {"algorithm": "nsga2", "population": 4, "evaluations": 8}
    with pytest.warns(jfjsp.Notice, match="in time for the fixed operations"):
        assert jfjsp.solve(jfjsp.Instance(jobs), "makespan", **settings).best.objectives == {"makespan": 41}


@pytest.mark.thorough
@pytest.mark.parametrize("seed", [seed for seed in range(60) if any(tardiness_of_every_order(**tiny_shop(seed)))][:6])
def test_the_searchs_shop_has_an_excess_just_where_the_checker_finds_a_fault(seed):
    instance = instance_of(tiny_shop(seed))
    shop = instance._with_movable_predecessors().shop
    schedules = kernels.decode(shop, kernels.random_population(jax.random.key(0), shop, 40))
    excess = jax.vmap(lambda schedule: kernels.deadline_excess(shop, schedule))(schedules)
    for late, *columns in zip(excess.tolist(), *map(np.asarray, schedules), strict=True):
        assert bool(late) == bool(faults(instance, ExactSchedule(*columns)))


@pytest.mark.quick
def test_a_schedule_that_keeps_the_latest_ends_passes_the_checker_in_any_workshop():
    outcomes = []
    for seed in range(40):
        instance, draw = workshop(seed, {*mix_of(seed), "fixed"}, least=seed % 2, anywhere=True), random.Random(seed)
        fixed = instance._fixed_plan.without_movable()
        for _ in range(0 if (latest := latest_ends(fixed)) is None else 4):
            plan = fixed.copy()
            for operation in in_turn(plan, [draw.random() for _ in plan.start]):
                plan.book(operation, *plan.best_fit(operation, [draw.choice(plan.rules.ways(operation))]))
            outcomes.append(all(plan.end <= latest[np.arange(len(latest)), plan.machine]))
            found = Checker(instance).faults(Checker(instance).solution_of(plan.schedule()), may_be_late=True)
            assert not (outcomes[-1] and found), seed
    assert 10 < sum(outcomes) < len(outcomes)
