import copy
import sys

import numpy as np
import pytest
from shops import assert_checked

import jfjsp
from jfjsp import interop, kernels

SHOP = jfjsp.generate(5, 4, 3, flexibility=2, seed=3)


@pytest.mark.parametrize("package", ["pymoo", "pyjobshop", "job_shop_lib", "pandas"])
def test_a_missing_package_is_named_with_the_line_that_installs_it(package, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    calls = {
        "pymoo": lambda: interop.pymoo_problem(SHOP),
        "pyjobshop": lambda: interop.to_pyjobshop(SHOP),
        "job_shop_lib": lambda: interop.to_job_shop_lib(SHOP),
        "pandas": jfjsp.Solution({}, *np.zeros((5, 1), int)).to_frame,
    }
    with pytest.raises(ModuleNotFoundError, match=f"pip install {package.replace('_', '-')}"):
        calls[package]()


def test_the_problem_has_our_values_in_the_users_units():
    pytest.importorskip("pymoo")
    shop = SHOP.replace(jobs=[[{m: t / 4 for m, t in options.items()} for options in job] for job in SHOP.jobs])
    problem, keys = copy.deepcopy(interop.pymoo_problem(shop)), np.random.default_rng(0).random((7, 30))
    values = problem.evaluate(keys)
    np.testing.assert_array_equal(values, jfjsp.evaluate(shop, problem.population(keys)))
    solutions = problem.solutions(keys)
    assert_checked(shop, solutions)
    assert [list(solution.objectives.values()) for solution in solutions] == values.tolist()
    with pytest.raises(jfjsp.InputError, match=r"shape \[P, 30\]"):
        problem.population(keys[:, 1:])


def test_the_operators_do_what_the_kernels_do():
    pytest.importorskip("pymoo")
    problem, rng = interop.pymoo_problem(SHOP), np.random.default_rng(0)
    sampling, crossover, mutation = interop.pymoo_operators(SHOP, crossover=1, mutation=1)
    people = sampling(problem, 16, random_state=rng)
    parents = problem.population(people.get("X"))
    assert kernels.is_valid(SHOP.shop, parents).all() and len(np.unique(parents.order, axis=0)) == 16
    children = crossover(problem, people, parents=np.arange(16).reshape(8, 2), random_state=rng)
    mixed = problem.population(children.get("X"))
    pairs = np.sort(parents.machine.reshape(8, 2, -1).swapaxes(0, 1), axis=0)
    assert np.array_equal(np.sort(mixed.machine.reshape(2, 8, -1), axis=0), pairs)
    assert not np.array_equal(mixed.machine[:8], parents.machine[::2])
    mutants = problem.population(mutation(problem, children, random_state=rng).get("X"))
    assert set((mutants.machine != mixed.machine).sum(axis=1)) == {1}
    assert set((mutants.order != mixed.order).sum(axis=1)) == {0, 2}


def test_pymoo_searches_with_them_and_a_seed_repeats():
    pytest.importorskip("pymoo")
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    problem = interop.pymoo_problem(SHOP)
    first, one, again = (
        minimize(problem, NSGA2(16, **interop.pymoo_operators(SHOP)), ("n_gen", count), seed=1) for count in (1, 15, 15)
    )
    assert np.array_equal(one.X, again.X) and (one.F.min(axis=0) < first.F.min(axis=0)).all()
    assert_checked(SHOP, problem.solutions(one.X))


@pytest.mark.thorough
def test_deadlines_are_a_constraint_and_solutions_name_their_resources():
    pytest.importorskip("pymoo")
    jobs = [{"operations": [{"options": {m: 1.5}, "needs": ["Ann"]}], "deadline": 3 - m} for m in range(2)]
    shop = jfjsp.Instance(jobs, resources=["Bo", "Ann"])
    problem, keys = interop.pymoo_problem(shop, "makespan"), np.random.default_rng(0).random((12, 4))
    excess, solutions = problem.evaluate(keys, return_values_of=["G"])[:, 0], problem.solutions(keys)
    assert set(excess) == {0, 1} and [bool(jfjsp.check(shop, s)) for s in solutions] == list(excess == 0)
    assert solutions[0].resources.tolist() == [[1], [1]]
