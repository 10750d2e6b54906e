"""The step of a large population on a CPU. Cores that no other island needs each make a part of its offspring.

Every draw depends on the child's row in the generation, so the number of cores changes no solution.

Fresh memory costs a page fault for every 4 KiB, which can take a third of a generation. So a program that makes genes
is given `spare` ones that are no longer needed, and XLA writes the new ones over them.
"""

import itertools
from collections import deque
from functools import partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._runtime import hardware
from ..._runtime.compiling import compile_ahead, result_shapes
from ...algorithms._tuning.types import Parts
from ...kernels._arrays.population import take_joined
from ...kernels._arrays.types import Population, Shop
from ..settings.resolving import Program, Settings
from . import programs

# A smaller part would gain too little from a thread of its own.
_LEAST_ROWS = 256
_LEAST_GENES = 100_000


def part_count(settings: Settings, size: int, operations: int) -> int:
    """Count the parts to split the offspring of an island of `size` into, or give 0 if its step is best left whole."""
    parts = settings.tuning.parts
    if not parts or not parts.possible(settings.values) or hardware.platform() != "cpu":
        return 0
    most = min(size // _LEAST_ROWS, size * operations // _LEAST_GENES)
    return 0 if most < 2 else min(max(hardware.cores() // settings["islands"], 1), most)


@partial(jax.jit, static_argnums=(0, 1, 2), donate_argnames="spare", keep_unused=True)
def offspring(
    program: Program,
    parts: Parts,
    rows: int,
    begin: Array,
    seed: Array,
    generation: Array,
    shop: Shop,
    leaves: dict[str, Any],
    state: Any,
    spare: Population,
) -> Any:
    """Make so many `rows` of a generation's offspring, from `begin` on. Rows beyond the last child repeat it."""
    numbers = jnp.minimum(begin + jnp.arange(rows, dtype=jnp.int32), len(state.values) - 1)
    return parts.offspring(programs.key_of(seed, generation), shop, program.params(leaves), state, numbers)


@partial(jax.jit, static_argnums=(0, 1))
def survivors(program: Program, parts: Parts, leaves: dict[str, Any], pool: list[Any]) -> tuple[Any, Array]:
    """Select from a `pool` of the parts of the offspring and the old state, without moving any genes.

    Return the next state with None for its population, and the [P] rows of the pool that `gather` must put there.
    """
    numbered, first_row = [], 0
    for part in pool:
        rows = first_row + jnp.arange(len(part.values), dtype=jnp.int32)[:, None]
        first_row += len(rows)
        numbered.append(part._replace(population=Population(rows, rows)))
    *whole, last, state = numbered
    last = programs.row_of(last, slice(len(state.values) - sum(len(part.values) for part in whole)))
    state = parts.survivors(program.params(leaves), *whole, last, state)
    return state._replace(population=None), state.population.order[:, 0]


@partial(jax.jit, donate_argnames="spare", keep_unused=True)
def gather(pool: list[Array], rows: Array, spare: Array) -> Array:
    """Return the machines or the orders in these `rows` of a pool, [P, N]."""
    return take_joined(pool, rows, "serial")


class StepInParts:
    """The step of every island, with `count` threads for each. Making one begins to compile it.

    The call after next overwrites the populations of the states that it returns.
    """

    def __init__(self, settings: Settings, count: int, shop: Shop, leaves: dict[str, Any], state: Any) -> None:
        """Compile the step for islands with the shapes of `state`."""
        static = settings.program, settings.tuning.parts
        size, operations = state.population.order.shape
        rows = -(-size // count)
        islands = range(settings["islands"])
        self._parts = [(island, np.int32(begin)) for island in islands for begin in range(0, size, rows)]
        self._spare_parts: list[Population] = []
        self._spare_wholes: deque[list[Population]] = deque()
        self._part = Population(*[jax.ShapeDtypeStruct((rows, operations), np.int32)] * 2)  # type: ignore[arg-type]
        arrays = np.int32(0), np.uint32(0), np.uint32(0), shop, leaves, state, self._part
        self._offspring = compile_ahead(offspring, (*static, rows), *arrays)
        pool = [*[result_shapes(offspring, (*static, rows), *arrays)] * (len(self._parts) // len(islands)), state]
        self._survivors = compile_ahead(survivors, static, leaves, pool)
        chosen, spare = np.zeros(size, np.int32), state.population.order
        self._gather = compile_ahead(gather, (), [part.population.order for part in pool], chosen, spare)
        self.compilations = [self._offspring, self._survivors, self._gather]

    def __call__(
        self, seeds: np.ndarray, generation: np.uint32, shop: Shop, leaves: dict[str, Any], states: list[Any]
    ) -> list[Any]:
        def make(number: int) -> Any:
            island, begin = self._parts[number]
            inputs = seeds[island], generation, shop, leaves, states[island], self._spare_parts[number]
            return jax.block_until_ready(self._offspring(begin, *inputs))

        def select(pool: list[Any]) -> Any:
            return jax.block_until_ready(self._survivors(leaves, pool))

        def copy(work: tuple[int, int]) -> Array:
            island, half = work
            genes = [part.population[half] for part in pools[island]]
            return jax.block_until_ready(self._gather(genes, rows[island], spares[island][half]))

        self._spare_parts = self._spare_parts or [_blank_like(self._part) for _ in self._parts]
        if len(self._spare_wholes) < 2:
            self._spare_wholes.appendleft([_blank_like(state.population) for state in states])
        children = hardware.on_all_cores(make, range(len(self._parts)))
        self._spare_parts = [part.population for part in children]
        spares = self._spare_wholes.popleft()
        count = len(self._parts) // len(states)
        pools = [[*children[island * count :][:count], state] for island, state in enumerate(states)]
        chosen, rows = zip(*hardware.on_all_cores(select, pools), strict=True)
        halves = hardware.on_all_cores(copy, itertools.product(range(len(states)), range(2)))
        self._spare_wholes.append(populations := list(map(Population, halves[::2], halves[1::2])))
        return [state._replace(population=genes) for state, genes in zip(chosen, populations, strict=True)]


def _blank_like(population: Population) -> Population:
    return jax.device_put(jax.tree.map(lambda genes: np.zeros(genes.shape, np.int32), population), may_alias=False)
