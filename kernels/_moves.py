"""Moving one operation of a graph to another slot, without ever making a cycle."""

import jax.numpy as jnp
from jax import Array, lax

from ._draws import below
from ._graph import CHUNK, Graph, Layout, refresh
from ._loops import NONE, Choice, Loops, Write
from ._scalar import get, get_run, larger, put
from ._types import NEVER


def may_pass(graph: Graph, node: Array, slot: Array, way: int) -> Array:
    """Whether `node` can go to the far side of the occupant of `slot`, as seen along `way`.

    It can unless a path leads there from its own job neighbour. The occupant would then have no more ahead
    of it than that neighbour's tail; so the test is strict, and holds with times of zero. An empty slot fails.
    """
    neighbour, ahead = node + way, graph.ahead(way)
    beyond = get(ahead.node, neighbour) - get(graph.time, neighbour)
    return (get(ahead.slot, slot) > beyond) & (get(graph.occupant, slot) != neighbour)


def shortest_through(loops: Loops, layout: Layout, graph: Graph, node: Array, row: Array) -> Array:
    """The least head plus tail that `node` can have in another row.

    Outside the window that `best_slot` keeps to, the sum only grows (Mastrolilli and Gambardella, 2000).
    So a minimum over the whole row will do, and that needs no branch.
    """
    begin = row * layout.sizes.slots
    ready, tail = get(graph.end.node, node - 1), get(graph.rest.node, node + 1)

    def chunk(number: Array, choice: Choice) -> Choice:
        at = begin + number * CHUNK
        heads, tails = get_run(graph.end.slot, at, CHUNK), get_run(graph.rest.slot, at + 1, CHUNK)
        return choice.offer(jnp.min(jnp.maximum(heads, ready) + jnp.maximum(tails, tail)))

    chunks = ((get(graph.last, row) - begin) >> (CHUNK.bit_length() - 1)) + 1
    return loops.least(chunks, layout.sizes.slots // CHUNK, chunk, Choice.none(0)).key


def best_slot(loops: Loops, layout: Layout, graph: Graph, node: Array, row: Array, salt: Array, wanted: Array) -> Array:
    """A slot in another row at which `node` has that least sum, and makes no cycle. `salt` breaks ties."""
    begin, place = row * layout.sizes.slots, get(graph.place, node)
    count = get(graph.last, row) - begin + 1
    turn = below(salt, count)

    def look(number: Array, choice: Choice) -> Choice:
        left = begin + number + turn - count * (number + turn >= count)
        earlier, later = get(graph.occupant, left), get(graph.occupant, left + 1)
        safe = (earlier == 0) | (get(graph.place, earlier) < place) | may_pass(graph, node, left, 1)
        safe &= (later == 0) | (get(graph.place, later) > place) | may_pass(graph, node, left + 1, -1)
        head = larger(get(graph.end.node, node - 1), get(graph.end.slot, left))
        tail = larger(get(graph.rest.node, node + 1), get(graph.rest.slot, left + 1))
        return choice.offer(head + tail | NONE * ~safe, left + 1)

    return loops.least(count * wanted, layout.sizes.slots, look, Choice.none()).what[0]


def move(loops: Loops, layout: Layout, graph: Graph, node: Array, target: Array, time: Array) -> Graph:
    """Give `node` the slot `target` and a new time. Others in its old and its new row make way."""
    sizes, source = layout.sizes, get(graph.slot, node)
    old, new = sizes.row(source), sizes.row(target)
    leaves, higher = old != new, jnp.maximum(source, target)
    hole, opening = (jnp.where(leaves, slot, higher) for slot in (get(graph.last, old), get(graph.last, new) + 1))
    emptied = lax.select(leaves, hole, (old + 1) * sizes.slots - 1)  # or one that is always empty
    node, target, time, source, hole, opening, emptied, old, new = loops.settle(
        node, target, time, source, hole, opening, emptied, old, new
    )
    graph = _shift(loops, layout, graph, source, hole - source, 1)
    graph = _shift(loops, layout, graph, opening, opening - target, -1)
    last = put(graph.last, old, get(graph.last, old) - 1)
    graph = graph._replace(
        slot=put(graph.slot, node, target),
        time=put(graph.time, node, time),
        occupant=put(put(graph.occupant, emptied, 0), target, node),
        last=put(last, new, get(last, new) + 1),
        end=graph.end._replace(slot=put(graph.end.slot, emptied, NEVER)),
        rest=graph.rest._replace(slot=put(graph.rest.slot, emptied, 0)),
    )
    return refresh(loops, layout, *_mend_order(loops, layout, graph, node, target))


def _shift(loops: Loops, layout: Layout, graph: Graph, begin: Array, count: Array, way: int) -> Graph:
    """Let `count` slots from `begin` on each take the next one's occupant. Their heads are recomputed anyway."""

    def pull(step: Array, arrays: tuple[Array, Array, Array], write: Write) -> tuple[Array, Array, Array]:
        (occupant, rest, slot), at = arrays, begin + way * step
        occupant = write(occupant, at, get(occupant, at + way))
        return occupant, write(rest, at, get(rest, at + way)), write(slot, get(occupant, at), at)

    occupant, rest, slot = loops.at_once(count, layout.sizes.slots, pull, (graph.occupant, graph.rest.slot, graph.slot))
    return graph._replace(occupant=occupant, slot=slot, rest=graph.rest._replace(slot=rest))


def _mend_order(loops: Loops, layout: Layout, graph: Graph, node: Array, target: Array) -> tuple[Graph, Array, Array]:
    """Make the order topological again, and give the lowest and the highest place that changed.

    If the node's new machine predecessor stands later, then the node, its job successor, and all between
    with less ahead of them than that predecessor go behind it. No arc leaves that set. Likewise backwards.
    """
    earlier, later, begin = get(graph.occupant, target - 1), get(graph.occupant, target + 1), get(graph.place, node)
    forwards = (earlier != 0) & (get(graph.place, earlier) > begin)
    backwards = (later != 0) & (get(graph.place, later) < begin)
    pivot, way = lax.select(forwards, earlier, lax.select(backwards, later, node)), 1 - 2 * backwards.astype(jnp.int32)
    begin, count, pivot, way = loops.settle(begin, (get(graph.place, pivot) - begin) * way + 1, pivot, way)
    middle = len(graph.scratch) // 2

    def ahead(other: Array) -> Array:
        return jnp.where(way > 0, get(graph.rest.node, other), get(graph.end.node, other))

    def item(step: Array) -> tuple[Array, Array]:
        other = get(graph.order, begin + way * step)
        return other, (other == node) | (other == node + way) | (ahead(other) < ahead(pivot))

    def store(step: Array, arrays: tuple[Array, Array], write: Write) -> tuple[Array, Array]:
        other, at = get(scratch, step + (step >= front) * (middle - front)), begin + way * step
        return write(arrays[0], at, other), write(arrays[1], other, at)

    scratch, front = loops.split(count, layout.sizes.operations, item, graph.scratch)
    order, place = loops.at_once(count, layout.sizes.operations, store, (graph.order, graph.place))
    finish = begin + way * (count - 1)
    return (
        graph._replace(order=order, place=place, scratch=scratch),
        jnp.minimum(begin, finish),
        jnp.maximum(begin, finish),
    )
