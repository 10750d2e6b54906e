"""XLA can abort the whole process on degenerate shapes and on constants, so these run in processes of their own."""

import pytest

SCRIPT = """
import jax, numpy as np, jfjsp
from jfjsp import kernels

for jobs, size, makespan in ([[(0, 3)]], 1, 3), ([[(0, 3), (1, 4)]], 2, 7), ([[(0, 3)], [(0, 4)]], 1, 7):
    instance, key = jfjsp.Instance(jobs), jax.random.key(0)
    shop, parents = instance.shop, jfjsp.random_population(key, instance, size)

    def everything(shop, parents):
        children = kernels.job_preserving_crossover(key, shop, parents, parents)
        values = jfjsp.evaluate(instance, children)
        schedule = kernels.decode(shop, children, decoder="semi_active")
        return values, schedule, kernels.pareto_rank(kernels.concatenate(values, values + 1))

    for values, schedule, rank in jax.jit(everything)(shop, parents), jax.jit(lambda: everything(shop, parents))():
        assert values[:, 0].tolist() == [makespan] * size and rank.tolist() == [0] * size + [1] * size
        assert jfjsp.check(instance, schedule)
print("done")
"""

SEARCHES = """
import jax, jfjsp
from jfjsp import kernels

instance, key = jfjsp.Instance([[(0, 3)]]), jax.random.key(0)
shop, population = instance.shop, jfjsp.random_population(key, instance, 1)
search = lambda: kernels.descent(key, shop, kernels.tabu_search(key, shop, population, 3), 3, pairs=1)
print(jax.jit(lambda: kernels.critical_paths(shop, search()).path)().tolist())
print(kernels.descent(key, shop, population, 0, pairs=0).order.tolist())
"""

SIDE = """
import jax, jfjsp

shifts = [{"days": ["Mon"], "from": "06:00", "until": "08:00"}]
calendar = {"shifts": shifts, "time_unit": "h", "start": "2027-01-04", "resumable": True}
one = jfjsp.Instance([[{"options": {0: 3}, "fixed": {"machine": 0, "start": 6}}]], **calendar)
plain = jfjsp.Instance([[(0, 3)]])
annealers = "memetic_annealing", "smoothed_annealing", "local_annealing", "local_annealing"
for instance, algorithm in zip((one, plain, one, plain), annealers):
    module, key = getattr(jfjsp.algorithms, algorithm), jax.random.key(0)
    params = module.Params(population=1, steps=3)
    print(module.step(key, instance.shop, params, module.init(key, instance.shop, params)).values.item())
"""


@pytest.mark.thorough
def test_annealers_on_one_operation(python):
    assert python("-c", SIDE).stdout == "175\n3\n" * 2


@pytest.mark.thorough
def test_local_searches_on_one_constant_operation(python):
    assert python("-c", SEARCHES).stdout == "[[0]]\n" * 2


def test_under_a_users_jit_with_arguments_and_with_constants(python):
    assert python("-c", SCRIPT).stdout == "done\n"
