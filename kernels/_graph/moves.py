"""Building a graph, and moving one of its operations to another slot without ever making a cycle."""

import jax.numpy as jnp
from jax import Array

from .._arrays.draws import below
from .._xla.loops import NONE, BestCandidate, Loops, Serial
from .._xla.scalar import get, get_run, larger
from . import dense, serial
from .graph import CHUNK, Genes, Graph, NodeTables, row_begin


def may_pass(graph: Graph, node: Array, slot: Array, direction: int) -> Array:
    """Say whether `node` can go to the far side of the occupant of `slot`, as seen along `direction`.

    It can unless a path leads there from the node's job neighbour. The occupant would then have no more ahead
    of it than that neighbour's tail; so the test is strict, and holds with times of zero. An empty slot fails.
    """
    neighbour, ahead = node + direction, graph.ahead(direction)
    beyond = get(ahead.node, neighbour) - get(graph.time, neighbour)
    return (get(ahead.slot, slot) > beyond) & (get(graph.occupant, slot) != neighbour)


def shortest_through(loops: Loops, tables: NodeTables, graph: Graph, node: Array, row: Array) -> Array:
    """Return the least head plus tail that `node` can have in another row.

    Outside the window that `best_slot` keeps to, the sum only grows (Mastrolilli and Gambardella, 2000).
    So a minimum over the whole row will do, and that needs no branch.
    """
    begin, width = row_begin(tables, graph, row), tables.sizes.slots
    ready, tail = get(graph.end.node, node - 1), get(graph.rest.node, node + 1)

    def sums(ends: Array, rests: Array, at: Array, length: int) -> Array:
        return jnp.maximum(get_run(ends, at, length), ready) + jnp.maximum(get_run(rests, at + 1, length), tail)

    def chunk(number: Array, choice: BestCandidate) -> BestCandidate:
        return choice.offer(jnp.min(sums(graph.end.slot, graph.rest.slot, begin + number * CHUNK, CHUNK)))

    if loops is Serial:
        chunks = ((get(graph.last, row) - begin) >> (CHUNK.bit_length() - 1)) + 1
        return loops.least(chunks, width // CHUNK, chunk, BestCandidate.none(0)).key
    through = sums(jnp.pad(graph.end.slot, (0, width)), jnp.pad(graph.rest.slot, (0, width)), begin, width)
    return jnp.min(jnp.where(jnp.arange(width) <= get(graph.last, row) - begin, through, NONE))


def best_slot(
    loops: Loops, tables: NodeTables, graph: Graph, node: Array, row: Array, salt: Array, wanted: Array
) -> Array:
    """Find a slot in another row that gives `node` the least head plus tail, and no cycle. `salt` breaks ties."""
    begin, place = row_begin(tables, graph, row), get(graph.place, node)
    count = get(graph.last, row) - begin + 1
    turn = below(salt, count)

    def look(number: Array, choice: BestCandidate) -> BestCandidate:
        left = begin + number + turn - count * (number + turn >= count)
        earlier, later = get(graph.occupant, left), get(graph.occupant, left + 1)
        safe = (earlier == 0) | (get(graph.place, earlier) < place) | may_pass(graph, node, left, 1)
        safe &= (later == 0) | (get(graph.place, later) > place) | may_pass(graph, node, left + 1, -1)
        head = larger(get(graph.end.node, node - 1), get(graph.end.slot, left))
        tail = larger(get(graph.rest.node, node + 1), get(graph.rest.slot, left + 1))
        return choice.offer(head + tail | NONE * ~safe, left + 1)

    return loops.least(count * wanted, tables.sizes.slots, look, BestCandidate.none()).what[0]


def build(loops: Loops, tables: NodeTables, genes: Genes) -> Graph:
    """Build the graph in which each machine takes its operations as the order lists them."""
    return (serial if loops is Serial else dense).build(tables, genes)


def move(loops: Loops, tables: NodeTables, graph: Graph, node: Array, target: Array, time: Array) -> Graph:
    """Give `node` the slot `target` and a new time. Others in its old and its new row make way."""
    return (serial if loops is Serial else dense).move(tables, graph, node, target, time)
