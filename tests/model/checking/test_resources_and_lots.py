"""The checker on resources, benches and transfer lots: its words, and its verdicts beside a plain reference."""

import dataclasses
import random

import numpy as np
import pytest
from workshop_rules import WorkshopRules
from workshops import mix_of, seeds, workshop

import jfjsp
from jfjsp._model.arrays import filled_rows
from jfjsp._model.checker import Checker

pytestmark = pytest.mark.quick

MILL = {"machine": 0, "time": 6, "setup": 2, "setup_needs": ["Setter"], "first_lot": 3}
BENCH = {"machine": 1, "time": 4, "last_lot": 2, "needs": [{"Ann": 4, "Bo": 5}]}
SHOP = jfjsp.Instance(
    [
        [{"options": [MILL], "needs": ["Jig"], "resumable": True}, {"options": [BENCH], "lag": 1}],
        [{"options": [BENCH], "needs": ["Jig"]}],
        [{"options": {1: 3}, "needs": ["Jig"]}],
    ],
    machines=["Mill", {"name": "Bench", "capacity": 2}],
    resources=[
        {"name": "Jig", "count": 2},
        {"name": "Setter", "unavailable": [(1, 2), (4, 9)]},
        "Ann",
        {"name": "Bo", "unavailable": [(20, 30)]},
    ],
)
GOOD = [(0, 0, 7, [0, 1]), (1, 6, 10, [2]), (1, 0, 5, [0, 3]), (1, 5, 8, [0])]


def plan(rows, **objectives):
    *times, resources = zip(*rows, strict=True)
    numbers = map(np.array, ([0, 0, 1, 2], [0, 1, 0, 0], *times))
    return jfjsp.Solution(objectives, *numbers, filled_rows(resources))


def test_workloads_count_the_time_with_the_resource_and_no_pause():
    assert jfjsp.check(SHOP, plan(GOOD, total_workload=18, max_workload=12, makespan=10)).faults == ()


@pytest.mark.parametrize(
    ("place", "row", "words"),
    [
        (1, (1, 6, 10, [0]), "needs resource 2 ('Ann') or resource 3 ('Bo') on machine 1 ('Bench') at 6, but names"),
        (3, (1, 5, 8, [0, 2]), "job 2 operation 0 names 2 resources, but has 1 need on machine 1"),
        (0, (0, 0, 7, [0, 99]), "needs resource 1 ('Setter') for its setup on machine 0 ('Mill') at 0"),
        (1, (1, 6, 10, [3]), "runs from 6 to 10, but takes 5 on machine 1 ('Bench') with resource 3 ('Bo')"),
        (0, (0, 0, 6, [0, 1]), "works for 5 and pauses for 1, since resource 1 ('Setter') is unavailable from 1 to 2"),
        (0, (0, 1, 8, [0, 1]), "must start and end while resource 1 ('Setter') is available"),
        (2, (1, 17, 22, [0, 3]), "runs from 17 to 22, but resource 3 ('Bo') is unavailable from 20 to 30"),
        (2, (1, 8, 12, [0, 2]), "operation 1 (6 to 10) and job 1 operation 0 (8 to 12) overlap on resource 2 ('Ann')"),
        (3, (1, 4, 7, [0]), "job 2 operation 0 (4 to 7) overlap at 4 on resource 0 ('Jig'), which has only 2 units"),
        (2, (1, 7, 12, [0, 3]), "(7 to 12) overlap at 7 on machine 1 ('Bench'), which has only 2 places"),
        (1, (1, 4, 8, [2]), "starts at 4, before the first lot of job 0 operation 0 comes at 5, after a lag"),
        (1, (1, 5, 9, [2]), "has only 1 of its work left when the last lot of job 0 operation 0 comes at 8"),
        (1, (1, 3, 7, [2]), "ends at 7, before the last lot of job 0 operation 0 comes at 8"),
    ],
)
def test_a_fault_names_the_operation_the_resource_and_the_time(place, row, words):
    faults = jfjsp.check(SHOP, plan([*GOOD[:place], row, *GOOD[place + 1 :]])).faults
    assert any(words in fault for fault in faults), faults


def single_steps(steps, resources, spans, picks=None):
    """The faults of jobs of one operation each, which all have a machine of their own."""
    jobs = [
        [{"options": {j: end - start}} | step] for j, (step, (start, end)) in enumerate(zip(steps, spans, strict=True))
    ]
    numbers = np.arange(len(jobs))
    solution = jfjsp.Solution({}, numbers, 0 * numbers, numbers, *np.array(spans).T, picks and filled_rows(picks))
    return jfjsp.check(jfjsp.Instance(jobs, resources=resources), solution).faults


def test_an_operation_of_zero_time_needs_its_units_within_others_but_not_at_their_edges():
    steps, jigs = [{"needs": ["Jig"]}, *[{"needs": ["Jig", "Jig"]}] * 2], [{"name": "Jig", "count": 2}]
    assert single_steps(steps, jigs, [(0, 4), (4, 4), (4, 4)]) == ()
    assert "overlap at 3 on resource 0" in single_steps(steps, jigs, [(0, 4), (3, 3), (4, 4)])[0]


def test_one_person_meets_only_one_need():
    (fault,) = single_steps([{"needs": [["Ann", "Bo"]] * 2}], ["Ann", "Bo"], [(0, 4)], [[0, 0]])
    assert "takes 2 units of resource 0 ('Ann') at 0, but the shop has 1" in fault


def test_a_fixed_operation_keeps_its_resources():
    step = {"needs": [["Ann", "Bo"]], "fixed": {"machine": 0, "start": 1, "resources": ["Bo"]}}
    assert single_steps([step], ["Ann", "Bo"], [(1, 4)]) == ()
    assert "but is fixed with resource 1 ('Bo')" in single_steps([step], ["Ann", "Bo"], [(1, 4)], [[0]])[0]


def test_resources_are_found_even_where_the_first_free_one_is_wrong():
    steps = [{"needs": [people]} for people in (["Ann", "Cy"], ["Ann", "Bo"], ["Ann", "Bo"], ["Ann", "Bo"])]
    assert single_steps(steps[:3], ["Ann", "Bo", "Cy"], [(0, 4), (1, 5), (2, 6)]) == ()
    doubt, overlap, *_ = single_steps(steps, ["Ann", "Bo", "Cy"], [(0, 4), (1, 5), (2, 6), (3, 7)])
    assert "the resources of 4 operations with a choice are not named" in doubt and "overlap" in overlap


def damaged(rules, rows, rng):
    """Move one operation, perhaps to another machine or to other resources. Mostly it still takes its time."""
    i = rng.randrange(len(rows))
    m, crew, start, _ = rows[i]
    if rng.random() < 0.4:
        m = rng.choice(list(rules.options[i]))
        crew = rng.choice(rules.crews[i, m])
    start += rng.choice([0, -1, 1, -2, 2, -4, -17, 24])
    run = rules.run(i, m, crew, start)
    end = (run.end if run else start + rules.times[i][m]) + (rng.random() < 0.1)
    return [*rows[:i], (m, crew, start, end), *rows[i + 1 :]]


@pytest.mark.parametrize("seed", seeds(16, 300))
def test_the_checker_agrees_with_the_reference_on_right_and_damaged_schedules(seed):
    mix, rng = [name for name in mix_of(seed) if name != "fixed"], random.Random(seed)
    instance = workshop(seed, mix, least=int(seed % 2 or "setups" in mix))
    rules, checker = WorkshopRules(instance), Checker(instance)
    rows = [run[:4] for run in rules.random_plan(rng)]
    unnamed, doubts = checker.staffed(dataclasses.replace(rules.solution(rows), resources=None))
    assert checker.faults(rules.solution(rows), may_be_late=True) == []
    assert doubts + checker.faults(unnamed, may_be_late=True) == []
    for changed in (damaged(rules, rows, rng) for _ in range(30)):
        faults = checker.faults(rules.solution(changed))
        assert rules.is_feasible(changed) == (not faults), (changed, faults)
