"""Results of random schedules, for tests that need no search."""

import dataclasses

import jax
import numpy as np

import jfjsp
from jfjsp._model.checker import Checker

AWKWARD_NAMES = ["=1+1", "<img src=x onerror=window.hit=1>", "</script><b>&amp;", "$\\frac$ 5%", '@a,"b";c', "-Fräse"]


def random_result(instance, count=3, objectives=("makespan", "total_workload", "max_workload")):
    checker = Checker(instance)
    population, solutions = jfjsp.random_population(jax.random.key(0), instance, count), []
    picks = np.asarray(jfjsp.resources_of(instance, population)) if instance.resource_count else [None] * count
    for rows in zip(*map(np.asarray, jfjsp.decode(instance, population)), picks, strict=True):
        ticks = checker.in_ticks(jfjsp.Solution({}, checker.job, checker.operation, *rows))
        ticks = ticks._replace(start=ticks.start.astype(int), end=ticks.end.astype(int))
        values = {name: checker.value(name, ticks) for name in objectives}
        solutions.append(dataclasses.replace(checker.solution_of(ticks), objectives=values))
    history = [
        {"generation": 9 * n, "seconds": n, "solutions": 1, "best": s.objectives} for n, s in enumerate(solutions)
    ]
    result = jfjsp.Result(
        instance=instance,
        solutions=tuple(solutions),
        best=solutions[0],
        lower_bounds=dict.fromkeys(objectives, 1),
        history=history,
        settings={"algorithm": "random", "seed": 0},
        generations=9 * count,
        seconds=1.0,
        stopped_by="generations",
        resumed_from=0,
        versions={},
    )
    assert jfjsp.check(instance, result)
    return result


def result_of(instance, solution):
    """A result with just this solution, which may miss deadlines. It compiles nothing."""
    checker = Checker(instance)
    if not isinstance(solution, jfjsp.Solution):  # a (machine, start, end) for each operation
        solution = jfjsp.Solution({}, checker.job, checker.operation, *map(np.array, zip(*solution, strict=True)))
    solution = dataclasses.replace(solution, objectives={"makespan": solution.end.max().item()})
    assert checker.faults(solution, may_be_late=True) == []
    fields = {"lower_bounds": {}, "history": [], "settings": {}, "versions": {}, "stopped_by": "generations"}
    counts = {"generations": 0, "seconds": 0.0, "resumed_from": 0}
    return jfjsp.Result(instance=instance, solutions=(solution,), best=solution, **fields, **counts)


def named_shop():
    """Names that a spreadsheet, a page or a plot could take for code; and dates, breaks and setups."""
    jobs = [
        {
            "name": name,
            "due": 6 + 3 * j,
            "operations": [
                {
                    "name": f"+step {k}",
                    "family": "ab"[j % 2],
                    "options": sorted([((j + k) % 3, 2 + k), ((j + k + 1) % 3, 2.5)]),
                }
                for k in range(2)
            ],
        }
        for j, name in enumerate(AWKWARD_NAMES)
    ]
    machines = [{"name": AWKWARD_NAMES[1], "unavailable": [(4, 6)]}, "=Mill", "$x^$"]
    setups = [(m, a, b, 1) for m in range(3) for a, b in ("ab", "ba")]
    return jfjsp.Instance(
        jobs, machines=machines, setups=setups, name="<i>$^$</i>", time_unit="hours", start="2027-01-04 06:00"
    )


def staffed_result():
    """A schedule with a setter who is away for a while, a pool, a bench, a transfer lot and a missed deadline."""
    milling = {"machine": 0, "time": 6, "setup": 2, "setup_needs": ["$Setter^$"], "first_lot": 3}
    fitting = {"options": [{"machine": 1, "time": 4, "last_lot": 2}], "needs": ["Fitter"]}
    both = {"options": {2: 2}, "needs": ["Fitter", "Fitter"]}
    instance = jfjsp.Instance(
        [
            {"name": "Shaft", "operations": [{"options": [milling], "resumable": True}, fitting], "deadline": 12},
            {"name": "Cover", "operations": [{"options": {1: 8}, "needs": ["Fitter"]}, both], "deadline": 12},
        ],
        machines=["Mill", {"name": "Bench", "capacity": 3}, {"name": "Oven", "capacity": "unlimited"}],
        resources=[{"name": "$Setter^$", "unavailable": [(1, 4)]}, {"name": "Fitter", "count": 2}],
    )
    columns = [0, 0, 1, 1], [0, 1, 0, 1], [0, 1, 1, 2], [0, 7, 0, 11], [9, 11, 8, 13]
    picks = np.array([[0, -1], [1, -1], [1, -1], [1, 1]])
    solution = jfjsp.Solution({"makespan": 13}, *map(np.array, columns), picks)
    return dataclasses.replace(
        random_result(jfjsp.Instance([[{0: 1}]]), 1, ["makespan"]),
        instance=instance,
        solutions=(solution,),
        best=solution,
    )


def stopped_at(generation):
    return lambda progress: progress.generation == generation


def assert_same_run(one, other):
    def timeless(result):
        return (
            [row | {"seconds": 0} for row in result.history],
            result.generations,
            result.stopped_by,
            result.lower_bounds,
            result.evaluations,
            str(result.last_values.tolist()),  # NaN equals nothing
            [front | {"seconds": 0} for front in result.fronts],
        )

    assert jfjsp.check(one.instance, one)
    assert (one.solutions, one.best, one.settings) == (other.solutions, other.best, other.settings)
    assert timeless(one) == timeless(other)
