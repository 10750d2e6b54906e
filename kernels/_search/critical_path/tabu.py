"""Tabu search for the makespan. Each step makes the best allowed move of an operation on one random critical path.

The moves are in `neighbourhood.py`, and what is tabu in `tabu_state.py`. With Lagrange multipliers for the machines, a
move also pays for the work that it adds, which steers a flexible shop away from slow or scarce machines.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..._arrays.draws import draw, mix, row_numbers, salt_at
from ..._arrays.population import as_int32, made_valid, where
from ..._arrays.types import Key, Population, Shop
from ..._decoding.decoders import decode, reorder
from ..._graph.graph import Genes, NodeTables, critical_counts, genes_of, node_tables, population_of, write_order
from ..._xla.loops import Loops, for_each_row
from ..._xla.scalar import Index, get, pad_to_power_of_two
from .best_move import best_on_path, dense_cells
from .tabu_state import TICK, MoveCosts, TabuState, make


def tabu_search(
    key: Key,
    shop: Shop,
    population: Population,
    steps: Index = 100,
    *,
    traversal: str = "auto",
    prices: Array | None = None,
) -> Population:
    """Shorten the makespan of each individual by a tabu search that moves critical operations.

    Args:
        key: A JAX random key, which breaks ties.
        shop: A shop with no constraint but release dates.
        population: P individuals, as [P, N] arrays. An invalid one comes back as it is.
        steps: The number of moves. It may be traced, but only a Python int fixes the dense traversal's trip count.
        traversal: "serial", "dense", or "auto" for the one that suits the device. All give the same result.
        prices: [M] or [P, M], from 0 to 4: how many ticks of makespan a tick of work on each machine counts for when
            moves are compared. Of equal makespans the cheaper is then kept. About 0.5 steers a flexible shop away from
            slow or scarce machines.

    Returns:
        The best individual that each of the P searches met. No active makespan is worse than before.
    """
    fixed = isinstance(steps, int | np.integer) and traversal != "serial"
    return _from_active(key, shop, population, None if fixed else steps, prices, steps if fixed else None, traversal)


@partial(jax.jit, static_argnums=(5, 6))
def _from_active(
    key: Key, shop: Shop, population: Population, steps: Array, prices: Array | None, fixed: int | None, traversal: str
) -> Population:
    safe, valid = made_valid(shop, population)
    active = reorder(shop, decode(shop, safe, traversal=traversal))
    found, _ = search_as_ordered(key, shop, active, steps if fixed is None else fixed, prices, traversal)
    return where(valid, found, as_int32(shop, population))


def search_as_ordered(
    key: Key, shop: Shop, population: Population, steps: Index, prices: Array | None, traversal: str
) -> tuple[Population, Array]:
    """Run `tabu_search` from the semi-active schedules. Also count each result's critical operations, [P]."""
    tables, size = node_tables(shop), len(population.order)
    sizes = tables.sizes
    fixed = isinstance(steps, int | np.integer)
    weights = None
    if prices is not None:
        whole = jnp.rint(jnp.clip(jnp.asarray(prices, jnp.float32), 0, 4) * TICK).astype(jnp.int32)
        weights = jax.vmap(pad_to_power_of_two)(jnp.broadcast_to(whole, (size, sizes.machines)))
    salts = draw(key, "tabu", row_numbers(population.order), jnp.arange(2))
    rows = genes_of(shop, population), weights, salts

    def search(loops: Loops, common: tuple[NodeTables, Array], row: tuple[Genes, Array | None, Array]) -> Array:
        tables, count = common
        genes, weights, salts = row
        return _search(loops, tables, count, steps if fixed else count, genes, weights, salts)

    common = tables, jnp.int32(steps)
    lists = for_each_row(traversal, search, common, rows, width=2 * sizes.operations, cells=dense_cells(sizes))
    return population_of(shop, sizes, lists), critical_counts(lists)


class _State(NamedTuple):
    current: TabuState
    excess: Array  # the price of all work, less its price in the best graph
    best: Array  # [2 N] the best graph so far, as `write_order` writes it


def _search(
    loops: Loops, tables: NodeTables, steps: Array, bound: Index, genes: Genes, weights: Array | None, salts: Array
) -> Array:
    """Search from one individual, and return the best graph that it met, as `write_order` writes it."""

    def advance(state: _State) -> _State:
        def price(machine: Array, time: Array) -> Array:
            if weights is None:
                return jnp.int32(0)
            return get(weights, machine) * jnp.minimum(time >> current.coarse, 1 << 18)

        def charge(old_machine: Array, old_time: Array) -> Callable[[Array, Array], Array]:
            paid = price(old_machine, old_time)
            return lambda machine, time: price(machine, time) - paid

        salt = salt_at(salts, state.current.step)
        current = state.current.traced(loops, tables, state.current.final, salt)
        costs = MoveCosts(lambda estimate: current.in_parts(estimate - current.makespan), charge, current.record, salt)
        moved, change = make(loops, tables, current, best_on_path(loops, tables, current, costs), mix(salt))
        added = charge(change.old_machine, change.old_time)(change.machine, change.time)
        return keep_best(_State(moved, state.excess + added, state.best))

    def keep_best(state: _State) -> _State:
        record = state.current.record
        current = state.current.measured(loops, tables, salts)
        better = (current.makespan < record) | (current.makespan == record) & (state.excess < 0)
        best = write_order(tables, current.graph, state.best, better, current.makespan)
        return _State(current, state.excess * ~better, best)

    blank = jnp.zeros(2 * tables.sizes.operations, jnp.int32)
    start = keep_best(_State(TabuState.begin(loops, tables, genes), jnp.int32(0), blank))
    return loops.exactly(lambda state: state.current.step < steps, bound, advance, start).best
