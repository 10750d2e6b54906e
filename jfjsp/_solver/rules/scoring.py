"""Scoring whole populations of rules on the shops that they are trained on."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

import jax
import numpy as np

from ..._api.instance import Instance
from ..._api.objectives import Objectives, shop_for
from ..._model.shop import SAMPLES
from ..._runtime import hardware
from ..._runtime.compiling import Compilation, compile_ahead
from ...kernels._arrays.stacking import array_names, padded_alike, stacked
from ...kernels._arrays.types import Shop
from ...kernels._stepwise.features import FEATURES
from ...kernels._stepwise.rules import score_rules
from .variation import varied

_OPERATIONS_A_CALL = 50_000
"""About how many operations a CPU places between two looks at the clock, unless one schedule has more."""


class Scorer:
    """The programs that score P rules on each of S shops. Shops of one kind are padded alike, and share one."""

    def __init__(
        self, instances: Sequence[Instance], objectives: Objectives, population: int, seed: int | None
    ) -> None:
        """With a `seed`, each population meets the shops with other dates and weights."""
        self._instances, self._generator = instances, None if seed is None else np.random.RandomState([seed, 1])
        shops = [shop_for(instance, objectives, SAMPLES, 0) for instance in instances]
        # Sums are taken in float32, since those of a varied shop may pass what its instance was checked for.
        shops = [replace(shop, _wide=tuple(sorted({*shop._wide, *objectives.definitions}))) for shop in shops]
        self.shops = shops if objectives.custom else _sharing_shapes(shops)  # users' own code never meets padding
        self._population, static = population, (hardware.traversal(), objectives.functions[0])
        self._calls: list[tuple[int, Compilation, slice]] = []
        for number, shop in enumerate(self.shops):
            size = _rules_a_call(len(shop.job), len(shops), population) if static[0] == "serial" else population
            program = compile_ahead(score_rules, static, shop, np.zeros((size, len(FEATURES)), np.float32))
            self._calls += [(number, program, slice(first, first + size)) for first in range(0, population, size)]

    def scores(self, weights: np.ndarray, must_stop: Callable[[], bool]) -> np.ndarray | None:
        """Return the objective and the missed deadlines of [P, F] rules in ticks, [S, P, 2], or None if cut short."""
        table = np.zeros((len(self.shops), self._population, 2))
        shops, generator = self.shops, self._generator
        if generator is not None:
            shops = [varied(*pair, generator) for pair in zip(self._instances, shops, strict=True)]

        def score(call: tuple[int, Compilation, slice]) -> bool:
            number, program, rows = call
            while not must_stop():
                if program.wait(0.05):
                    table[number, rows] = program(shops[number], weights[rows])
                    return True
            return False

        return table if all(hardware.on_all_cores(score, self._calls)) else None


def _rules_a_call(operations: int, shops: int, population: int) -> int:
    """Return a divisor of the `population` that leaves a call for every core, and keeps the calls short."""
    most = min(_OPERATIONS_A_CALL // operations, population * shops // hardware.cores(), population)
    return max(size for size in range(1, max(most, 1) + 1) if population % size == 0)


def _sharing_shapes(shops: Sequence[Shop]) -> list[Shop]:
    """Pad alike the shops that have the same constraints and arrays, and sizes within a factor of four."""
    kinds, padded = defaultdict[tuple, list[int]](list), list(shops)
    shops = [replace(shop, data={}) for shop in shops]
    least = min(len(shop.job) for shop in shops)
    for number, shop in enumerate(shops):
        size = ((len(shop.job) // least).bit_length() - 1) // 2
        kinds[shop.constraints, frozenset(array_names(shop)), size].append(number)
    for numbers in kinds.values():
        stack = jax.device_get(stacked(padded_alike([shops[number] for number in numbers])))
        for place, number in enumerate(numbers):
            padded[number] = jax.device_put(jax.tree.map(lambda array, place=place: array[place], stack))  # type: ignore[misc]
    return padded
