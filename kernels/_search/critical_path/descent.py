"""The variable neighbourhood descent of Gao, Sun and Gen (2008).

A try takes a critical operation out of the graph, alone or with one other, recomputes heads and tails, and
puts each back into an *assignable* interval: one that leaves it on no path as long as the makespan was.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..._arrays.draws import below, draw, mix, row_numbers, unsigned
from ..._arrays.population import as_int32, made_valid, where
from ..._arrays.types import Key, Population, Shop
from ..._decoding.decoders import decode, reorder
from ..._graph.critical_paths import Path, empty_path, last_to_end, trace
from ..._graph.graph import (
    Genes,
    Graph,
    NodeTables,
    genes_of,
    node_tables,
    population_of,
    row_begin,
    write_order,
    written_order,
)
from ..._graph.moves import best_slot, build, move, shortest_through
from ..._xla.loops import BestCandidate, Loops, Serial, for_each_row
from ..._xla.scalar import get

# Takes a graph, a random word and whether the individual is wanted, and returns the `written_order` of the improved
# graph.
_Descend = Callable[[Loops, NodeTables, Graph, Array, Array], Array]


@partial(jax.jit, static_argnames=("steps", "pairs", "traversal"))
def descent(
    key: Key, shop: Shop, population: Population, steps: int = 100, *, pairs: int = 20, traversal: str = "auto"
) -> Population:
    """Move one critical operation at a time until none can move, then two operations once (Gao et al., 2008).

    Args:
        key: A JAX random key, which breaks ties and picks the pairs.
        shop: A shop with no constraint but release dates.
        population: P individuals, as [P, N] arrays. An invalid one comes back as it is.
        steps: The most operations to try alone. It is static under `jit`.
        pairs: The most pairs to try. It is static under `jit`.
        traversal: "serial", "dense", or "auto" for the one that suits the device. All give the same result.

    Returns:
        The P improved individuals. No active makespan is worse than before.
    """
    safe, valid = made_valid(shop, population)
    active = reorder(shop, decode(shop, safe, traversal=traversal))
    found = descend_as_ordered(key, shop, active, valid, steps, pairs, traversal)
    return where(valid, found, as_int32(shop, population))


def descend_as_ordered(
    key: Key, shop: Shop, population: Population, wanted: Array, steps: int, pairs: int, traversal: str
) -> Population:
    """Run `descent` from the semi-active schedules, for the individuals that are [P] `wanted`."""

    def descend(loops: Loops, tables: NodeTables, graph: Graph, salt: Array, wanted: Array) -> Array:
        graph = _singly(loops, tables, graph, salt, steps, wanted)
        out = written_order(tables, graph)
        return _in_pairs(loops, tables, graph, mix(salt), pairs, wanted, out) if pairs else out

    return descend_each(key, shop, population, wanted, descend, traversal, graphs=2)


def descend_each(
    key: Key, shop: Shop, population: Population, wanted: Array, descend: _Descend, traversal: str, graphs: int
) -> Population:
    """Call `descend` on the graph of each individual. `graphs` is how many graphs it holds in memory at once."""
    tables = node_tables(shop)
    salts = draw(key, "descent", row_numbers(population.order))
    rows = genes_of(shop, population), jnp.column_stack([salts, unsigned(wanted)])

    def descend_row(loops: Loops, tables: NodeTables, row: tuple[Genes, Array]) -> Array:
        genes, (salt, wanted) = row
        return descend(loops, tables, build(loops, tables, genes), salt, wanted == 1)

    width, cells = 2 * tables.sizes.operations, graphs * tables.sizes.dense_cells
    return population_of(
        shop, tables.sizes, for_each_row(traversal, descend_row, tables, rows, width=width, cells=cells)
    )


class Descending(NamedTuple):
    """The state of a descent that moves one operation at a time."""

    graph: Graph
    path: Path
    """One of the graph's critical paths."""
    makespan: Array
    failures: Array
    """The number of tries since the last move."""


def starting_at(loops: Loops, tables: NodeTables, graph: Graph, salt: Array) -> Descending:
    """Return the state in which a descent from `graph` begins. `salt` chooses among the critical paths."""
    makespan, final = last_to_end(loops, tables, graph, salt)
    path = trace(loops, tables, graph, final, None, empty_path(loops, tables.sizes))
    return Descending(graph, path, makespan, jnp.int32(0))


def try_alone(loops: Loops, tables: NodeTables, state: Descending, place: Array, salt: Array, tie: Array) -> Descending:
    """Move the operation at a `place` of the path, if it can move. `tie` chooses among equally good intervals."""
    node = state.path.node(state.path.length - 1 - place)
    graph, moved = _relocate(loops, tables, state.graph, (node,), state.makespan, tie)
    makespan, final = last_to_end(loops, tables, graph, salt)
    # After a failure the path is what it was. A serial loop can then spare tracing it again.
    path = trace(loops, tables, graph, final * moved if loops is Serial else final, None, state.path)
    path = path._replace(length=lax.select(moved, path.length, state.path.length))
    return Descending(graph, path, makespan, (state.failures + 1) * ~moved)


def _singly(loops: Loops, tables: NodeTables, graph: Graph, salt: Array, steps: int, wanted: Array) -> Graph:
    """Go round the critical path, until a whole round moves nothing."""

    def attempt(both: tuple[Array, Descending]) -> tuple[Array, Descending]:
        step, state = both
        place = lax.rem(step, state.path.length)
        return step + 1, try_alone(loops, tables, state, place, salt, mix(salt + unsigned(step)))

    def goes_on(both: tuple[Array, Descending]) -> Array:
        step, state = both
        return wanted & (step < steps) & (state.failures < state.path.length)

    return loops.search(goes_on, steps, attempt, (jnp.int32(0), starting_at(loops, tables, graph, salt)))[1].graph


def _in_pairs(
    loops: Loops, tables: NodeTables, graph: Graph, salt: Array, pairs: int, wanted: Array, out: Array
) -> Array:
    """Try random pairs on copies of the graph, and list the first success in `out`."""
    _, path, makespan, _ = starting_at(loops, tables, graph, salt)

    def attempt(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        step, _, out = state
        words = [mix(salt + unsigned(4 * step + number)) for number in range(4)]
        node = path.node(below(words[0], path.length))
        # The second makes room: it is on one of the first's machines, close to the first in time.
        machine, _ = tables.option(node, below(words[1], get(tables.option_count, node)))
        partner = _near(loops, tables, graph, node, machine, words[2])
        trial, moved = _relocate(loops, tables, graph, (node, partner), makespan * (partner != 0), words[3])
        return step + 1, moved, write_order(tables, trial, out, moved)

    start = jnp.int32(0), jnp.bool_(False), out
    return loops.search(lambda state: wanted & (state[0] < pairs) & ~state[1], pairs, attempt, start)[2]


def _near(loops: Loops, tables: NodeTables, graph: Graph, node: Array, row: Array, salt: Array) -> Array:
    """Draw another node of a row, if possible one that may run while `node` is free to. Return 0 if there is none."""
    begin = row_begin(tables, graph, row)

    def look(number: Array, choice: BestCandidate) -> BestCandidate:
        candidate = get(graph.occupant, begin + 1 + number)
        apart = get(graph.end.node, candidate) <= get(graph.end.node, node - 1)
        apart |= get(graph.rest.node, candidate) <= get(graph.rest.node, node + 1)
        key = (mix(salt + unsigned(candidate)) >> 4).astype(jnp.int32) + (apart + 2 * (candidate == node) << 28)
        return choice.offer(key, candidate * (candidate != node))

    return loops.least(get(graph.last, row) - begin, tables.sizes.slots, look, BestCandidate.none()).what[0]


def _relocate(
    loops: Loops, tables: NodeTables, graph: Graph, nodes: tuple[Array, ...], makespan: Array, salt: Array
) -> tuple[Graph, Array]:
    """Park one or two nodes, then give each its best interval. Also say whether all were assignable.

    One node goes back if it fails. After a failure of two, the graph is of no use.
    """
    count = len(nodes)
    sizes = tables.sizes
    *movers, origin, old_time = loops.settle(*nodes, get(graph.slot, nodes[0]), get(graph.time, nodes[0]))

    def phase(state: tuple[Array, Graph, Array]) -> tuple[Array, Graph, Array]:
        number, graph, _ = state
        node = lax.select(number % count == 0, movers[0], movers[-1])
        parks = number < count
        longest, machine, time = best_option(loops, tables, graph, node, ~parks)
        fits = longest < makespan
        target = best_slot(loops, tables, graph, node, machine, salt, fits)
        stays = origin if count == 1 else get(graph.slot, node)
        target = lax.select(
            parks, row_begin(tables, graph, sizes.machines + number) + 1, lax.select(fits, target, stays)
        )
        time = lax.select(fits, time, old_time * ~parks)
        node, target, time, fine = loops.settle(node, target, time, (parks | fits).astype(jnp.int32))
        return number + 1, move(loops, tables, graph, node, target, time), fine == 1

    def goes_on(state: tuple[Array, Graph, Array]) -> Array:
        return (state[0] < 2 * count) & state[2]

    return loops.repeat(goes_on, 2 * count, phase, (jnp.int32(0), graph, makespan > 0))[1:]


def best_option(
    loops: Loops, tables: NodeTables, graph: Graph, node: Array, wanted: Array
) -> tuple[Array, Array, Array]:
    """Return the least that the longest path through a parked `node` can be, with its machine and time there."""

    def option(index: Array, choice: BestCandidate) -> BestCandidate:
        machine, time = tables.option(node, index)
        return choice.offer(shortest_through(loops, tables, graph, node, machine) + time, machine, time)

    options = get(tables.option_count, node) * wanted
    longest, (machine, time) = loops.least(options, tables.sizes.options, option, BestCandidate.none(2))
    return longest, machine, time
