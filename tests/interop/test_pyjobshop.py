"""Against the real package: its solver must find schedules that pass our checker, and take ours as they are."""

import dataclasses
import itertools

import numpy as np
import pytest
from factories import FEATURES, Rules, factory
from optimum import optimum
from shops import assert_checked, constrained

import jfjsp
from jfjsp import interop

pyjobshop = pytest.importorskip("pyjobshop")
pytestmark = pytest.mark.quick
SCORED = "cost", "energy", "idle_power", "planned_start", "variance", "volume"


def solved(data, **options):
    result = pyjobshop.solve(data, time_limit=60, num_workers=2, **options)
    assert result.status == pyjobshop.SolveStatus.OPTIMAL
    return result


@pytest.mark.parametrize("seed", range(8))
def test_it_finds_the_optimum_of_our_shop_and_keeps_our_schedule(seed):
    left_out = {"transport": True, "shifts": seed % 2 == 1, "setups": seed < 4}
    mix = [name for name in FEATURES if not left_out.get(name)]
    shop = factory(seed, mix, jobs=3)
    rules = Rules(shop)
    rows = rules.decode([rules.machines(i)[0] for i in range(len(rules.job))], rules.job, "semi_active")
    steps = [k for job in shop.jobs for k in range(len(job))]
    ours = jfjsp.Solution({}, np.array(rules.job), np.array(steps), *map(np.array, rows))
    assert_checked(shop, ours)
    until = int(ours.end.max()) + 1
    data = interop.to_pyjobshop(shop, until=until if "shifts" in mix else None, leave_out=SCORED)
    hint = interop.solution_to_pyjobshop(ours, data)
    if "setups" in mix:  # PyJobShop 0.0.9 then hints at arcs between tasks that are not neighbours
        pairs = zip(data.tasks, hint.tasks, strict=True)
        tasks = [dataclasses.replace(task, earliest_start=at.start, latest_start=at.start) for task, at in pairs]
        kept = solved(data.replace(tasks=tasks, modes=[data.modes[at.mode] for at in hint.tasks]))
    else:
        kept = solved(data, initial_solution=hint, fix_variables_to_their_hinted_value=True)
    assert interop.solution_from_pyjobshop(kept, data).operations == ours.operations
    best = interop.solution_from_pyjobshop(solved(data), data)
    assert_checked(shop, best)
    assert best.objectives["makespan"] == optimum(shop, "makespan", until)
    if "shifts" not in mix:
        assert_checked(interop.from_pyjobshop(data), best)
        assert solved(interop.to_pyjobshop(interop.from_pyjobshop(data))).objective == best.objectives["makespan"]


def test_a_shop_comes_back_as_it_was():
    shop = jfjsp.Instance(
        [
            {
                "name": "Shaft",
                "operations": [{"options": {"Saw": 3, "Mill": 4}, "name": "Cut"}, {"options": {"Mill": 2}, "lag": 2}],
                "due": 9,
            },
            {
                "name": "Box",
                "operations": [{"options": {"Saw": 5}, "resumable": True}],
                "after": ["Shaft"],
                "weight": 3,
                "release": 2,
            },
        ],
        machines=[{"name": "Saw", "unavailable": [(4, 6)]}, "Mill"],
    )
    assert interop.from_pyjobshop(interop.to_pyjobshop(shop, "total_tardiness")).to_dict() == shop.to_dict()
    tight = jfjsp.generate(4, 3, 3, no_wait=True)
    data = interop.to_pyjobshop(tight)
    assert interop.from_pyjobshop(data) == tight
    assert_checked(tight, interop.solution_from_pyjobshop(solved(data), data))


def no_wait_optimum(shop):
    """Try every choice of machines and every start of the second job beside the first, with our checker."""
    jobs, places = np.array([(j, k) for j, job in enumerate(shop.jobs) for k in range(len(job))]).T
    best = np.inf
    for options in itertools.product(*(step.items() for job in shop.jobs for step in job)):
        machine, time = np.array(options).T
        ends = np.concatenate([np.cumsum(time[jobs == job]) for job in (0, 1)])
        for shift in range(-25, 26):
            end = ends + np.where(jobs, max(shift, 0), max(-shift, 0))
            if end.max() < best and jfjsp.check(shop, jfjsp.Solution({}, jobs, places, machine, end - time, end)):
                best = end.max()
    return best


@pytest.mark.parametrize("seed", range(6))
def test_no_wait_with_setups_keeps_its_optimum_both_ways(seed):
    shop = jfjsp.generate(2, 2, 3, flexibility=1.4, times=(1, 5), setups=2, no_wait=True, seed=seed)
    shop = shop.replace(setups=[(m, a, b, 3 + m) for m in (0, 1) for a in ("F0", "F1") for b in ("F0", "F1")])
    data = interop.to_pyjobshop(shop)
    best = interop.solution_from_pyjobshop(solved(data), data)
    assert_checked(shop, best)
    assert best.objectives["makespan"] == no_wait_optimum(shop) == no_wait_optimum(interop.from_pyjobshop(data))


def no_wait_model(middle, setup, pair=(0, 2)):
    """Two jobs of three tasks, whose first and last are on machine 0, with one setup within the first job."""
    model = pyjobshop.Model()
    machines, tasks = [model.add_machine() for _ in range(2)], []
    for _ in range(2):
        job = model.add_job()
        tasks += [model.add_task(job) for _ in range(3)]
        for task, options in zip(tasks[-3:], ({0: 2}, middle, {0: 1}), strict=True):
            for machine, time in options.items():
                model.add_mode(task, machines[machine], time)
        for before, after in itertools.pairwise(tasks[-3:]):
            model.add_end_at_start(before, after)
    model.add_setup_time(machines[0], tasks[pair[0]], tasks[pair[1]], setup)
    model.add_setup_time(machines[0], tasks[2], tasks[3], 1)
    return model


@pytest.mark.parametrize("case", [({1: 3}, 3), ({0: 1}, 9), ({1: 3}, 9, (2, 0)), ({1: 3}, 9, (0, 1))], ids=str)
def test_a_setup_within_a_no_wait_job_that_cannot_matter_is_taken(case):
    model = no_wait_model(*case)
    assert no_wait_optimum(interop.from_pyjobshop(model)) == solved(model.data()).objective


@pytest.mark.parametrize("case", [({1: 3}, 4), ({0: 1, 1: 3}, 4), ({0: 1, 1: 3}, 1, (0, 1))], ids=str)
def test_a_setup_within_a_no_wait_job_that_we_would_waive_is_refused(case):
    with pytest.raises(jfjsp.InputError, match=r"setup from task 0 to task . on resource 0.*one no-wait job"):
        interop.from_pyjobshop(no_wait_model(*case))


def test_options_keep_their_order_and_data_is_left_out_only_by_name():
    shop = jfjsp.Instance([[{1: 2, 0: 3}]], data={"price": 1})
    with pytest.raises(jfjsp.InputError, match=r"leave_out=\['data'\]"):
        interop.to_pyjobshop(shop)
    again = interop.from_pyjobshop(interop.to_pyjobshop(shop, leave_out=["data"]))
    assert again.to_dict() == shop.replace(data=None).to_dict()


def test_tasks_that_branch_or_have_no_job_become_chains():
    model = pyjobshop.Model()
    machines, job = [model.add_machine() for _ in range(2)], model.add_job(weight=2, due_date=5)
    tasks = [model.add_task(job if number < 4 else None) for number in range(5)]
    for number, task in enumerate(tasks):
        model.add_mode(task, machines[number % 2], number + 1)
    for one, other in (3, 1), (2, 1), (1, 0):
        model.add_end_before_start(tasks[one], tasks[other])
    shop = interop.from_pyjobshop(model)
    assert shop.jobs == [[{1: 2}, {0: 1}], [{0: 3}], [{1: 4}], [{0: 5}]]
    assert (shop.to_dict()["jobs"][0]["after"], shop.due, shop.weight) == ([1, 2], [5, None, None, None], [2, 0, 0, 1])
    result = solved(model.data())
    solution = interop.solution_from_pyjobshop(result, model)
    assert_checked(shop, solution)
    assert interop.solution_to_pyjobshop(solution, model).tasks == result.best.tasks


@pytest.mark.parametrize(
    ("shop", "cause"),
    [
        (lambda: factory(0, ["transport"]), "can't hold its 'transport'"),
        (lambda: jfjsp.Instance([[{0: 1.5}]]), "decimal times; multiplied by 2"),
        (lambda: jfjsp.Instance([[{0: 1}]], weight=[0.5]), "decimal 'weight'"),
        (lambda: constrained(1, ()), r"leave_out=\['va?[a-z]+', 'v[a-z]+'\]"),
        (
            lambda: jfjsp.Instance(
                [[{0: 1}]],
                time_unit="h",
                start="2027-01-04",
                shifts=[{"days": ["Mon"], "from": "6:00", "until": "9:00"}],
            ),
            "'shifts'.*until=",
        ),
    ],
)
def test_what_it_cannot_hold_is_refused_by_name(shop, cause):
    with pytest.raises(jfjsp.InputError, match=cause):
        interop.to_pyjobshop(shop())


CHANGES = {
    "a Consumable resource": lambda model, a, b: model.add_consumable(2),
    "a mode of no time": lambda model, a, b: model.add_mode(a, model.add_renewable(2), 0, 1),
    "more than 16 units": lambda model, a, b: model.add_mode(a, model.add_renewable(99), 1, 20),
    "a demand of 0": lambda model, a, b: model.add_mode(a, model.add_renewable(2, breaks=[(1, 2)]), 1, 0),
    "a transfer lot": lambda model, a, b: (model.add_start_before_start(a, b, 9), model.add_end_before_end(a, b)),
    "no_idle": lambda model, a, b: model.add_machine(no_idle=True),
    "start_before_start": lambda model, a, b: model.add_start_before_start(a, b),
    "negative delay": lambda model, a, b: model.add_end_before_start(a, b, -1),
    "end_at_start": lambda model, a, b: model.add_end_at_start(a, b, 3),
    "circle": lambda model, a, b: (model.add_end_before_start(a, b), model.add_end_before_start(b, a)),
    "two modes on one machine": lambda model, a, b: model.add_mode(a, model.resources[0], 7),
    "latest_end in the middle": lambda model, a, b: (model.add_end_before_start(a, b), setattr(a, "latest_end", 9)),
    "several last tasks": lambda model, a, b: setattr(model.jobs[0], "due_date", 9),
    "latest_start": lambda model, a, b: setattr(a, "latest_start", 9),
    "allow_idle": lambda model, a, b: setattr(a, "allow_idle", True),
    "in the middle": lambda model, a, b: (model.add_end_before_start(a, b), setattr(b, "earliest_start", 9)),
}


@pytest.mark.parametrize("cause", CHANGES)
def test_what_we_cannot_hold_is_refused_by_name(cause):
    model = pyjobshop.Model()
    machine, job = model.add_machine(), model.add_job()
    tasks = [model.add_task(job) for _ in range(2)]
    for task in tasks:
        model.add_mode(task, machine, 2)
    CHANGES[cause](model, *tasks)
    with pytest.raises(jfjsp.InputError, match=cause):
        interop.from_pyjobshop(model)


def test_schedules_of_other_shops_are_refused():
    small, large = (interop.to_pyjobshop(jfjsp.generate(jobs, 2, 2)) for jobs in (2, 3))
    result = solved(small)
    with pytest.raises(jfjsp.InputError, match="has 4 tasks, and the data have 6"):
        interop.solution_from_pyjobshop(result, large)
    with pytest.raises(jfjsp.InputError, match="of another shop"):
        interop.solution_to_pyjobshop(interop.solution_from_pyjobshop(result, small), large)
    with pytest.raises(jfjsp.InputError, match="has found no schedule"):
        interop.solution_from_pyjobshop(pyjobshop.Solution(small, []), small)
