"""A pymoo problem and operators that call the kernels. An individual is a row of 2N random keys.

pymoo asks for batches of any size. They are padded to a few sizes, so that few programs are compiled.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.sampling import Sampling

from .. import kernels
from .._api.instance import Instance
from .._api.objectives import Choice, choose_objectives, shop_for
from .._api.populations import decode, evaluate_in_ticks, resources_of
from .._errors import InputError, one_of, real_number
from .._model.checker import Checker
from .._model.result import Solution
from .._model.shop import SAMPLES
from ..kernels import Population, Shop
from ..kernels._decoding.decoders import DECODERS
from ..kernels._objectives._registry import DEFAULT


def _padded(call: Callable[[np.ndarray], Any], rows: np.ndarray) -> Any:
    """Apply `call` to the rows, padded with zeros to 16, to 64 or to a multiple of 128, and cut the padding off."""
    count = len(rows)
    size = next((size for size in (16, 64) if count <= size), -(-count // 128) * 128)
    padded = np.zeros((size, *rows.shape[1:]), np.float32)
    padded[:count] = rows
    return jax.tree.map(lambda array: np.asarray(array)[:count], call(padded))


class ShopProblem(Problem):
    """A shop as a vectorised pymoo problem over 2N random keys. `interop.pymoo_problem` makes one.

    In a shop with deadlines it has one constraint, which is the total time by which they are missed.
    """

    def __init__(self, instance: Instance, objectives: Choice | None, decoder: str) -> None:
        self.instance = instance
        self.decoder = one_of("decoder", decoder, DECODERS)
        self._objectives = choose_objectives(instance, DEFAULT if objectives is None else objectives)
        self._shop = shop_for(instance, self._objectives, SAMPLES, 0)
        sizes = {"n_obj": len(self._objectives.names), "n_ieq_constr": int("deadline" in instance._constraints)}
        super().__init__(n_var=2 * instance.operation_count, **sizes, xl=0.0, xu=1.0)

    def _evaluate(self, keys: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        def values(keys: np.ndarray) -> Array:
            population = kernels.from_keys(self.instance.shop, keys)
            return evaluate_in_ticks(self.instance, self._shop, population, self._objectives, self.decoder)

        # Dividing on the host gives the very values that a result has.
        out["F"] = self._objectives.in_units(_padded(values, keys)).astype(np.float64)
        if self.n_ieq_constr:
            excess = _padded(partial(_excess, self.instance.shop, self.decoder), keys)
            out["G"] = self.instance._in_units(excess).astype(np.float64)

    def population(self, keys: np.ndarray) -> Population:
        """Convert random keys to individuals.

        Args:
            keys: A row for each individual, [P, 2N], or a single row, [2N].

        Returns:
            A population of two integer arrays, [P, N].
        """
        keys = np.atleast_2d(np.asarray(keys, np.float32))
        if keys.shape[1:] != (self.n_var,):
            raise InputError(f"keys of this shop have the shape [P, {self.n_var}], not {list(keys.shape)}")
        return _padded(partial(kernels.from_keys, self.instance.shop), keys)

    def solutions(self, keys: np.ndarray) -> list[Solution]:
        """Decode random keys to schedules.

        Args:
            keys: A row for each individual, [P, 2N], or a single row, [2N].

        Returns:
            A solution for each row. The checker computes its values exactly where it can.
        """
        checker = Checker(self.instance)
        solutions = []
        population = self.population(keys)
        schedules = jax.device_get(decode(self.instance, population, decoder=self.decoder))
        table = self.evaluate(np.atleast_2d(keys), return_values_of=["F"])
        resources: Any = [None] * len(population.order)
        if self.instance._start_rules.has_needs:
            resources = np.asarray(resources_of(self.instance, population, decoder=self.decoder))
        for values, *rows in zip(table.tolist(), *schedules, resources, strict=True):
            exact = checker.in_ticks(Solution({}, checker.job, checker.operation, *rows))
            objectives = {
                name: checker.value(name, exact)
                if name in self._objectives.definitions and checker.can_compute(name)
                else value
                for name, value in zip(self._objectives.names, values, strict=True)
            }
            start, end = (np.rint(ticks).astype(np.int64) for ticks in exact[1:3])
            solutions.append(replace(checker.solution_of(exact._replace(start=start, end=end)), objectives=objectives))
        return solutions


@partial(jax.jit, static_argnums=1)
def _excess(shop: Shop, decoder: str, keys: Array) -> Array:
    return kernels.evaluate(shop, kernels.from_keys(shop, keys), ["deadline_excess"], decoder=decoder)


def _seed(random_state: np.random.Generator) -> np.uint32:
    """Draw a seed from pymoo's generator, so that pymoo's `seed` repeats a run."""
    return random_state.integers(1 << 32, dtype=np.uint32)


@jax.jit
def _sampled(seed: Array, shop: Shop, rows: Array) -> Array:
    return kernels.to_keys(shop, kernels.random_population(jax.random.key(seed), shop, len(rows)))


@jax.jit
def _crossed(seed: Array, shop: Shop, rate: float, parents: Array) -> Array:
    """Cross each pair of parents, [P, 2, 2N], into two children, [P, 2, 2N]."""
    key = jax.random.key(seed)
    pair = [kernels.from_keys(shop, parents[:, side]) for side in range(2)]

    def child(first: Population, second: Population) -> Array:
        mixed = kernels.uniform_crossover(key, shop, first, second, rate)
        return kernels.to_keys(shop, kernels.job_preserving_crossover(key, shop, mixed, second, rate))

    return jax.numpy.stack([child(*pair), child(*pair[::-1])], axis=1)


@jax.jit
def _mutated(seed: Array, shop: Shop, rate: float, keys: Array) -> Array:
    key = jax.random.key(seed)
    moved = kernels.reassign_mutation(key, shop, kernels.from_keys(shop, keys), rate)
    return kernels.to_keys(shop, kernels.swap_mutation(key, shop, moved, rate))


class ShopSampling(Sampling):
    """A sampling of uniformly random machines and orders."""

    def __init__(self, instance: Instance) -> None:
        super().__init__()
        self.instance = instance

    def _do(self, problem: Problem, count: int, *_: Any, random_state: np.random.Generator, **__: Any) -> np.ndarray:
        return _padded(partial(_sampled, _seed(random_state), self.instance.shop), np.zeros(count)).astype(np.float64)


class ShopCrossover(Crossover):
    """The uniform crossover of machines, and the job-preserving crossover of orders."""

    def __init__(self, instance: Instance, rate: float) -> None:
        super().__init__(2, 2, prob=1.0)
        self.instance, self.rate = instance, rate

    def _do(
        self, problem: Problem, parents: np.ndarray, *_: Any, random_state: np.random.Generator, **__: Any
    ) -> np.ndarray:
        cross = partial(_crossed, _seed(random_state), self.instance.shop, self.rate)
        return _padded(cross, parents.swapaxes(0, 1)).swapaxes(0, 1)


class ShopMutation(Mutation):
    """A mutation that reassigns one operation, and swaps two places of the order."""

    def __init__(self, instance: Instance, rate: float) -> None:
        super().__init__()
        self.instance, self.rate = instance, rate

    def _do(
        self, problem: Problem, keys: np.ndarray, *_: Any, random_state: np.random.Generator, **__: Any
    ) -> np.ndarray:
        return _padded(partial(_mutated, _seed(random_state), self.instance.shop, self.rate), keys).astype(np.float64)


class Operators(NamedTuple):
    """The operators, under the names that pymoo's genetic algorithms take them by, so that `**` can pass them."""

    sampling: Sampling
    crossover: Crossover
    mutation: Mutation

    def keys(self) -> tuple[str, ...]:
        return self._fields

    def __getitem__(self, key: Any) -> Any:
        return getattr(self, key) if isinstance(key, str) else tuple.__getitem__(self, key)


def operators(instance: Instance, crossover: Any, mutation: Any) -> Operators:
    crossover, mutation = real_number("crossover", crossover, 0, 1), real_number("mutation", mutation, 0, 1)
    return Operators(ShopSampling(instance), ShopCrossover(instance, crossover), ShopMutation(instance, mutation))
