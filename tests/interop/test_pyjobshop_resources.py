"""Resources, capacities, deadlines and transfer lots, to and from the real PyJobShop."""

import itertools
import random

import pytest
from optimum import optimum
from shops import assert_checked
from workshops import mix_of, seeds, workshop

import jfjsp
from jfjsp import interop
from jfjsp._dispatching.dispatcher import Dispatcher
from jfjsp._model.checker import Checker

pyjobshop = pytest.importorskip("pyjobshop")
pytestmark = pytest.mark.quick


def solved(data, **options):
    result = pyjobshop.solve(data, time_limit=60, num_workers=1, **options)
    assert result.status == pyjobshop.SolveStatus.OPTIMAL
    return result


def step(machine, time, needs=(), **keys):
    return {"options": [{"machine": machine, "time": time, "needs": list(needs)} | keys]}


def people(*names):
    return [{"name": name} for name in names]


OPTIMA = {
    "a pool": (6, [[step(m, 3, ["Fitter"])] for m in range(3)], {"resources": [{"name": "Fitter", "count": 2}]}),
    "two units": (
        5,
        [[step(0, 3, ["Fitter", "Jig", "Fitter"])], [step(1, 2, ["Fitter"])]],
        {"resources": [{"name": "Idle"}, {"name": "Fitter", "count": 2}, {"name": "Jig"}]},
    ),
    "a slow person": (5, [[step(m, 3, [{"A": 3, "B": 5}])] for m in range(2)], {"resources": people("A", "B")}),
    "two of three": (
        7,
        [[step(m, 3 + m, [["A", "B", "C"]] * 2)] for m in range(2)],
        {"resources": people("A", "B", "C")},
    ),
    "a leader and a helper": (
        4,
        [[step(0, 4, [["A", "B"], {"A": 9, "B": 4}])]],
        {"resources": people("A", "B"), "machines": [{}, {"capacity": 3}]},
    ),
    "an absence": (9, [[step(0, 3, ["A"])]], {"resources": [{"name": "A", "unavailable": [(2, 6)]}]}),
    "a pause": (7, [[step(0, 3, ["A"])]], {"resources": [{"name": "A", "unavailable": [(2, 6)]}], "resumable": True}),
    "a bench": (6, [[step(0, 3)]] * 4, {"machines": [{"capacity": 2}]}),
    "a subcontractor": (3, [[step(0, 3)]] * 4, {"machines": [{"capacity": "unlimited"}]}),
    "a deadline": (12, [{"operations": [step(0, 5)], "deadline": 5}, [step(0, 1), step(1, 6)]], {}),
    "a first lot": (13, [[step(0, 6, first_lot=2), step(1, 9, last_lot=3) | {"lag": 2}]], {}),
    "a last lot": (11, [[step(0, 9, first_lot=3), step(1, 6, last_lot=2)]], {}),
    "half a lot": (15, [[step(0, 9, first_lot=3), step(1, 6, setup=1)]], {}),
    "a fixed person": (
        8,
        [[step(0, 3, [["A", "B"]]) | {"fixed": {"machine": 0, "start": 1, "resources": ["B"]}}], [step(1, 4, ["B"])]],
        {"resources": people("A", "B")},
    ),
}


@pytest.mark.parametrize("case", OPTIMA)
def test_the_optimum_is_the_same_there_and_back(case):
    best, jobs, keys = OPTIMA[case]
    shop = jfjsp.Instance(jobs, **keys)
    data = pyjobshop.ProblemData.from_json(interop.to_pyjobshop(shop).to_json())
    result, again = solved(data), interop.from_pyjobshop(data)
    solution = interop.solution_from_pyjobshop(result, data)
    assert_checked(shop, solution)
    assert_checked(again, solution)
    assert solution.objectives["makespan"] == solved(interop.to_pyjobshop(again)).objective == best
    assert interop.solution_to_pyjobshop(solution, data).tasks == result.best.tasks


@pytest.mark.parametrize("seed", seeds(2, 20))
def test_it_finds_the_optimum_of_any_mix(seed):
    shop = workshop(seed, [name for name in mix_of(seed) if name not in ("transport", "setters", "lots")], jobs=3)
    (schedule,) = Dispatcher(shop, ["makespan"]).front.values()
    until = int(schedule.end.max()) + 200
    data = interop.to_pyjobshop(
        shop, until=until, leave_out=["cost", "energy", "idle_power", "planned_start", "variance", "volume"]
    )
    first = Checker(shop).solution_of(schedule)
    assert interop.solution_to_pyjobshop(first, data).makespan == first.end.max()
    best, again = interop.solution_from_pyjobshop(solved(data), data), interop.from_pyjobshop(data)
    assert_checked(shop, best)
    assert_checked(again, best)
    assert best.end.max() == optimum(shop, "makespan", until) == solved(interop.to_pyjobshop(again)).objective


def test_a_shop_comes_back_as_it_was():
    options = [{"machine": 1, "time": 4, "needs": [{"B": 6, "A": 4}]}, {"machine": 0, "time": 5, "needs": [["A", "B"]]}]
    route = [{"options": options, "needs": ["Jig", "Jig"]}, step(2, 7, first_lot=2), step(0, 4, last_lot=1)]
    shop = jfjsp.Instance(
        [{"operations": route, "deadline": 40, "due": 30}, [step(1, 2)]],
        machines=[{"name": "Mill"}, {"name": "Bench", "capacity": 2}, {"name": "Oven", "capacity": "unlimited"}],
        resources=[{"name": "A", "unavailable": [(3, 5)]}, {"name": "B"}, {"name": "Jig", "count": 3}],
    )
    assert interop.from_pyjobshop(interop.to_pyjobshop(shop, "total_earliness")).to_dict() == shop.to_dict()


def test_earliness_counts_only_the_jobs_that_are_due():
    shop = jfjsp.Instance([{"operations": [{0: 2}], "due": 9, "deadline": 5, "weight": 3}, [{0: 1}]])
    assert solved(interop.to_pyjobshop(shop, "total_earliness")).objective == 3 * (9 - 5)


def test_a_person_works_only_in_their_shifts():
    late = [{"days": ["Mon", "Tue"], "from": "14:00", "until": "22:00"}]
    resources = [{"name": "A", "shifts": late}]
    shop = jfjsp.Instance([[step(0, 5, ["A"])]] * 2, resources=resources, time_unit="h", start="2027-01-04")
    assert solved(interop.to_pyjobshop(shop, until=100)).objective == 24 + 14 + 5


@pytest.mark.parametrize("seed", range(6))
def test_their_models_keep_their_optimum(seed):
    """Modes have a machine or none, a worker who is a `Machine` too, and demands. The machine is not listed first."""
    rng, model = random.Random(seed), pyjobshop.Model()
    crane = model.add_renewable(3, breaks=[(4, 6)])
    machines, workers = ([model.add_machine() for _ in range(2)] for _ in range(2))
    for _ in range(3):
        job = model.add_job(deadline=60)
        tasks = [model.add_task(job) for _ in range(2)]
        model.add_end_before_start(*tasks)
        for task in tasks:
            demand = rng.randint(1, 3)
            if rng.random() < 0.3:
                model.add_mode(task, crane, rng.randint(1, 9), demand)
                continue
            for machine, worker in rng.sample(list(itertools.product(machines, workers)), 3):
                model.add_mode(task, [worker, crane, machine], rng.randint(1, 9), [0, demand, 0])
    shop, result = interop.from_pyjobshop(model), solved(model.data())
    solution = interop.solution_from_pyjobshop(result, model)
    assert_checked(shop, solution)
    assert (shop.resource_count, solved(interop.to_pyjobshop(shop)).objective) == (3, result.objective)
    assert interop.solution_to_pyjobshop(solution, model).tasks == result.best.tasks


def test_our_schedule_is_a_hint_that_cp_sat_can_keep():
    _, jobs, keys = OPTIMA["two of three"]
    shop = jfjsp.Instance(jobs, **keys)
    data = interop.to_pyjobshop(shop)
    ours = interop.solution_from_pyjobshop(solved(data), data)
    ours.resources[:] = [[2, 1], [2, 0]]
    hint = interop.solution_to_pyjobshop(ours, data)
    kept = solved(data, initial_solution=hint, fix_variables_to_their_hinted_value=True)
    assert interop.solution_from_pyjobshop(kept, data).resources.tolist() == [[1, 2], [0, 2]]
    ours.resources[0] = 1, 1
    with pytest.raises(jfjsp.InputError, match=r"task 0 has no such time on machine 0 with the resources \[1, 1\]"):
        interop.solution_to_pyjobshop(ours, data)


TWO_LOTS = {"options": [{"machine": m, "time": 5, "first_lot": 1 + m} for m in range(2)]}


@pytest.mark.parametrize(
    ("cause", "route", "keys"),
    [
        ("its 'setup_needs'", [step(0, 5, setup=2, setup_needs=["A"])], {"resources": people("A")}),
        ("no time on a 'capacity'", [step(0, 0)], {"machines": [{"capacity": 2}]}),
        ("'first_lot' that depends on the machine", [TWO_LOTS, step(1, 3, last_lot=1)], {}),
        (
            "'last_lot' of an operation that may pause",
            [step(0, 3, first_lot=1), step(1, 3, last_lot=1) | {"resumable": True}],
            {"machines": [{}, {"unavailable": [(2, 3)]}]},
        ),
        ("more than 100,000 ways", [step(0, 1, [list("ABCDEFGH")] * 6)], {"resources": people(*"ABCDEFGH")}),
    ],
)
def test_what_it_cannot_hold_is_refused_by_name(cause, route, keys):
    with pytest.raises(jfjsp.InputError, match=f"PyJobShop can't hold .*{cause}"):
        interop.to_pyjobshop(jfjsp.Instance([route], **keys))


@pytest.mark.parametrize(
    "modes",
    [
        [((1, 3), 2), ((2, 4), 2)],
        [((1, 3), 2), ((1, 4), 3), ((2, 3), 4), ((2, 4), 5)],
        [((1,), 2), ((1, 3), 1)],
    ],
    ids=["fixed teams", "a time for each team", "a helper who may be left out"],
)
def test_modes_that_are_not_free_choices_are_refused(modes):
    model = pyjobshop.Model()
    machines, task = [model.add_machine() for _ in range(5)], model.add_task()
    for others, time in modes:
        model.add_mode(task, [machines[number] for number in (0, *others)], time)
    with pytest.raises(jfjsp.InputError, match=r"task 0: jfjsp can't hold two modes on one machine, unless"):
        interop.from_pyjobshop(model)
