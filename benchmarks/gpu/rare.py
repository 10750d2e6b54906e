"""The rare cases of the dense kernels: how often they occur in batches of a GPU's size, and what they then cost.

They are counted on the CPU, since both traversals make the same moves. Their time is modelled.
"""

from functools import cache, partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from benchmarks.gpu.algorithms import shop_named
from benchmarks.gpu.compiler import compiled_for_h100
from benchmarks.gpu.cost import Program
from benchmarks.gpu.kernels import size_for
from benchmarks.studies import row_by_row
from jfjsp import kernels
from jfjsp._diagnostics.benchmark import TABU_STEPS
from jfjsp.kernels._arrays.draws import draw, mix, row_numbers, salt_at
from jfjsp.kernels._decoding.fast import passes
from jfjsp.kernels._graph.graph import Genes, NodeTables, genes_of, node_tables, row_begin
from jfjsp.kernels._placement.gaps import latest
from jfjsp.kernels._search.critical_path import best_move
from jfjsp.kernels._search.critical_path.best_move import best_on_path
from jfjsp.kernels._search.critical_path.neighbourhood import shifts_of
from jfjsp.kernels._search.critical_path.tabu import search_as_ordered
from jfjsp.kernels._search.critical_path.tabu_state import MoveCosts, TabuState, make
from jfjsp.kernels._search.critical_path.usual_lengths import usual_limits
from jfjsp.kernels._xla.blocks import block_size, redo_block_size
from jfjsp.kernels._xla.loops import BestCandidate, Loops, for_each_row
from jfjsp.kernels._xla.scalar import count_up, get, put

_SEARCHES, _INDIVIDUALS = 16_384, 1 << 20
_IN_CACHE = 128
"""The individuals that a CPU's dense decoder takes at a time."""


class Lengths(NamedTuple):
    """The lengths that decide whether a step of a tabu search is unusual, each [searches, steps]."""

    path: np.ndarray
    row: np.ndarray
    """The slots of the fullest machine, with its empty one."""
    sweep: np.ndarray
    """The most operations that a critical one can pass along its machine."""


def lengths_met(shop: kernels.Shop, population: kernels.Population, steps: int) -> Lengths:
    """Make the moves of `tabu_search` in the serial traversal, and note the lengths at each step."""

    def search(loops: Loops, tables: NodeTables, row: tuple[Genes, Array]) -> Array:
        genes, salts = row

        def advance(step: Array, carried: tuple[TabuState, Array]) -> tuple[TabuState, Array]:
            def longer_row(machine: Array, most: Array) -> Array:
                return jnp.maximum(most, get(state.graph.last, machine) - row_begin(tables, state.graph, machine) + 1)

            def longer_sweep(on_path: Array, most: Array) -> Array:
                for direction in 1, -1:
                    shifts = shifts_of(loops, state, costs, on_path, direction, BestCandidate.none(2))
                    stop = lax.while_loop(shifts.reaches, partial(jnp.add, direction), shifts.start.slot)
                    most = jnp.maximum(most, (stop - shifts.start.slot) * direction)
                return most

            (state, noted), salt, zero = carried, salt_at(salts, step), jnp.int32(0)
            state = state.traced(loops, tables, state.final, salt)
            costs = MoveCosts(
                lambda ticks: state.in_parts(ticks - state.makespan), lambda *_: lambda *_: zero, state.record, salt
            )
            fullest = count_up(tables.machine_count, longer_row, zero)
            for k, length in enumerate((state.path.length, fullest, count_up(state.path.length, longer_sweep, zero))):
                noted = put(noted, k * steps + step, length)
            moved, _ = make(loops, tables, state, best_on_path(loops, tables, state, costs), mix(salt))
            return moved.measured(loops, tables, salts), noted

        first = TabuState.begin(loops, tables, genes).measured(loops, tables, salts)
        return count_up(steps, advance, (first, jnp.zeros(3 * steps, jnp.int32)))[1]

    @jax.jit
    def searches(shop: kernels.Shop, population: kernels.Population) -> Array:
        active = kernels.reorder(shop, kernels.decode(shop, population))
        rows = genes_of(shop, active), draw(jax.random.key(0), "tabu", row_numbers(active.order), jnp.arange(2))
        return for_each_row("serial", search, node_tables(shop), rows, width=3 * steps, cells=0)

    return Lengths(*np.split(np.asarray(searches(shop, population)), 3, axis=1))


def _searches(name: str) -> list[object]:
    """Count and price the unusual steps from random schedules. A redone block costs as much as the worst search."""
    shop = shop_named(name).shop
    size = size_for(_SEARCHES, shop)
    population = kernels.random_population(jax.random.key(0), shop, size)
    met = lengths_met(shop, population, TABU_STEPS)
    steps, slots, distance = usual_limits(node_tables(shop).sizes)
    kinds = met.path > steps, met.row > slots, met.sweep >= distance
    unusual = np.any(kinds, axis=0).sum(axis=0)

    search = partial(search_as_ordered, jax.random.key(0), steps=TABU_STEPS, prices=None, traversal="dense")
    program = Program(compiled_for_h100(search, shop, population).as_text())
    usual, rare, block = program.usual(), cache(program.rare), redo_block_size(size, best_move.REDONE_TOGETHER)
    # The loops of the rare branch are over blocks of searches, over pieces of the path, and along the machines.
    stride = best_move._SLOTS_A_RARE_PASS
    trips = np.stack([-(-unusual // block), -(-met.path.max(axis=0) // steps), met.sweep.max(axis=0) // stride + 1], 1)
    shares = [rare(tuple(counts)).seconds / usual.seconds - 1 if counts[0] else 0 for counts in trips.tolist()]
    counts = *(kind.sum() for kind in kinds), unusual.max(), np.count_nonzero(unusual)
    return [name, *(f"{count:,}" for count in (size, *counts)), f"{max(shares):.0%}", f"{np.mean(shares):.1%}"]


def _schedules(name: str) -> list[object]:
    """Count and price the doubtful schedules in one call of the active decoder on random individuals."""
    shop = shop_named(name).shop
    size = size_for(_INDIVIDUALS, shop)

    def doubtful(number: Array) -> Array:
        population = kernels.random_population(jax.random.key(number), shop, _IN_CACHE)
        flags = passes.in_latest_gaps(shop, passes.queued(shop, population)[0])[1]
        return jnp.zeros(_IN_CACHE, bool) if flags is None else flags

    flags = np.asarray(lax.map(doubtful, jnp.arange(-(-size // _IN_CACHE)))).ravel()[:size]
    population = jax.eval_shape(partial(kernels.random_population, jax.random.key(0), shop, size))
    program = Program(compiled_for_h100(partial(kernels.evaluate, traversal="dense"), shop, population).as_text())
    block = block_size(size, passes.cells(shop, active=True), "dense")
    redone = redo_block_size(block, latest.REDONE_TOGETHER)

    def share(count: int) -> float:
        """Return the share that `count` doubtful schedules add to the time of their block."""
        return program.rare([-(-count // redone)]).seconds / program.usual().seconds - 1 if count else 0

    shares = [share(int(flags[begin : begin + block].sum())) for begin in range(0, size, block)]
    return [name, f"{size:,}", latest.kept_gaps(shop), flags.sum(), f"{share(1):.0%}", f"{np.mean(shares):.1%}"]


_UNUSUAL = "Long paths", "Full machines", "Long sweeps", "Most in one step", "Steps with any"
STUDIES = {
    "gpu_rare_searches": row_by_row(
        ("Shop", "Searches", *_UNUSUAL, "Added to the worst step", "Added in all"),
        _searches,
        ["mk10", "dpp18a", "ta41", "generated:60"],
    ),
    "gpu_rare_schedules": row_by_row(
        ("Shop", "Individuals", "Gaps kept", "Doubtful", "One would add to its block", "Added in all"),
        _schedules,
        ["mk10", "dpp18a", "breaks and setups", "generated:60", "generated:120"],
    ),
}
