"""pymoo's NSGA-II with the operators and rates of jfjsp's `nsga2`, written as whole-population NumPy.

An individual is one row: N machines, then N job numbers.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.algorithm import Algorithm
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem

import jfjsp

Evaluator = Callable[[np.ndarray, np.ndarray], np.ndarray]
Maker = Callable[..., Algorithm]
_DEFAULTS = jfjsp.algorithms.nsga2.Params()


class _Shop(Problem):
    def __init__(self, instance: jfjsp.Instance, evaluator: Evaluator, seed: int) -> None:
        super().__init__(n_var=2 * instance.operation_count, n_obj=3, vtype=int)
        self.evaluator, self.rng, self.jobs = evaluator, np.random.default_rng(seed), instance.job_count
        self.eligible, self.option_count = np.asarray(instance.shop.eligible), np.asarray(instance.shop.option_count)

    def _evaluate(self, genes: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"] = self.evaluator(*np.hsplit(genes, 2))


class _Crossover(Crossover):
    """The uniform crossover of machines, and the job-preserving crossover of orders."""

    def __init__(self) -> None:
        super().__init__(2, 2, prob=1.0)

    def _do(self, shop: _Shop, parents: np.ndarray, *_: Any, **__: Any) -> np.ndarray:
        size, operations = parents.shape[1], shop.n_var // 2
        crossed = shop.rng.random((2, size, 1)) < _DEFAULTS.crossover
        swapped = crossed[0] & (shop.rng.random((size, operations)) < 0.5)
        moving_jobs = crossed[1] & (shop.rng.random((size, shop.jobs)) < 0.5)
        machines, orders = parents[:, :, :operations], parents[:, :, operations:]
        moving = [np.take_along_axis(moving_jobs, order, 1) for order in orders]
        children = parents.copy()
        for parent, mate in (0, 1), (1, 0):
            children[parent, :, :operations][swapped] = machines[mate][swapped]
            children[parent, :, operations:][moving[parent]] = orders[mate][moving[mate]]
        return children


class _Mutation(Mutation):
    """Reassign one operation, and swap two places."""

    def _do(self, shop: _Shop, genes: np.ndarray, *_: Any, **__: Any) -> np.ndarray:
        genes, rng, operations = genes.copy(), shop.rng, shop.n_var // 2
        rows = np.flatnonzero(rng.random(len(genes)) < _DEFAULTS.mutation * np.any(shop.option_count > 1))
        operation = rng.choice(np.flatnonzero(shop.option_count > 1), len(rows))
        others = shop.option_count[operation] - 1
        machine = shop.eligible[operation, rng.integers(others)]
        genes[rows, operation] = np.where(machine == genes[rows, operation], shop.eligible[operation, others], machine)
        rows = np.flatnonzero(rng.random(len(genes)) < _DEFAULTS.mutation)
        first, second = rng.integers(operations, 2 * operations, (2, len(rows)))
        genes[rows, first], genes[rows, second] = genes[rows, second], genes[rows, first]
        return genes


def set_up(
    instance: jfjsp.Instance, first: jfjsp.Population, evaluator: Evaluator, seed: int = 0, make: Maker | None = None
) -> Algorithm:
    """Return an algorithm that has evaluated `first`; each call of its `next` runs a generation.

    It is NSGA-II, unless `make` builds another from the keywords `sampling`, `crossover` and `mutation`.
    """
    make = make or partial(NSGA2, pop_size=len(first.order), eliminate_duplicates=False)
    algorithm = make(sampling=np.hstack(first), crossover=_Crossover(), mutation=_Mutation())
    algorithm.setup(_Shop(instance, evaluator, seed), termination=("n_gen", 1 << 30), seed=seed)
    algorithm.next()
    return algorithm
