"""Building and changing a graph on a CPU, where a move touches only what it must.

Every row has the same number of slots. A slot behind the last of its row has NEVER for its end.
"""

import jax.numpy as jnp
from jax import Array, lax

from .._arrays.types import NEVER
from .._xla.loops import Serial, Write
from .._xla.scalar import get, larger, put, room
from .graph import SPARE_ROWS, Genes, Graph, Layout, Reach, comes_along, out_of_order, scratch_of


def build(layout: Layout, genes: Genes) -> Graph:
    """The graph in which each machine takes its operations as the order lists them."""
    sizes = layout.sizes

    def add(at: Array, state: tuple[Array, Graph], write: Write) -> tuple[Array, Graph]:
        (latest, graph), job = state, get(genes.order, at)
        latest = write(latest, job, get(latest, job) + 1)
        node = get(latest, job)
        machine = get(genes.machine, node - job - 1)
        last = write(graph.last, machine, get(graph.last, machine) + 1)
        return latest, graph._replace(
            order=write(graph.order, at, node),
            place=write(graph.place, node, at),
            slot=write(graph.slot, node, get(last, machine)),
            time=write(graph.time, node, get(genes.time, node - job - 1)),
            occupant=write(graph.occupant, get(last, machine), node),
            last=last,
        )

    nodes, cells, order = (jnp.zeros(size, jnp.int32) for size in (sizes.nodes, sizes.cells, room(sizes.operations)))
    rows = jnp.arange(room(sizes.machines + SPARE_ROWS), dtype=jnp.int32) * sizes.slots
    end = Reach(layout.release, jnp.where(jnp.arange(sizes.cells) % sizes.slots == 0, cells, NEVER))
    empty = Graph(order, nodes, nodes, nodes, cells, rows, end, Reach(nodes, cells), jnp.tile(order, 2))
    _, graph = Serial.in_turn(0, layout.operation_count, sizes.operations, add, (layout.before_first, empty))
    return _refresh(layout, graph, jnp.int32(0), layout.operation_count - 1)


def _refresh(layout: Layout, graph: Graph, low: Array, high: Array) -> Graph:
    """Recompute the heads and tails that a change between two places of the order can reach."""

    def lengthen(way: int, begin: Array) -> Reach:
        def visit(at: Array, reach: Reach, write: Write) -> Reach:
            node = get(graph.order, at if way > 0 else ~at)
            slot = get(graph.slot, node)
            longest = larger(get(reach.node, node - way), get(reach.slot, slot - way)) + get(graph.time, node)
            by_node = write(reach.node, node, longest)
            return Reach(by_node, write(reach.slot, slot, get(by_node, node)))

        # Backwards it counts the places' complements up to 0, which spares the loop two operands.
        stop = layout.operation_count if way > 0 else 0
        return Serial.in_turn(begin, stop, layout.sizes.operations, visit, graph.behind(way))

    return graph._replace(end=lengthen(1, low), rest=lengthen(-1, ~high))


def move(layout: Layout, graph: Graph, node: Array, target: Array, time: Array) -> Graph:
    """Give `node` the slot `target` and a new time. Others in its old and its new row make way."""
    sizes, source = layout.sizes, get(graph.slot, node)
    old, new = sizes.row(source), sizes.row(target)
    leaves, higher = old != new, jnp.maximum(source, target)
    hole, opening = (jnp.where(leaves, slot, higher) for slot in (get(graph.last, old), get(graph.last, new) + 1))
    emptied = lax.select(leaves, hole, (old + 1) * sizes.slots - 1)  # or one that is always empty
    node, target, time, source, hole, opening, emptied, old, new = Serial.settle(
        node, target, time, source, hole, opening, emptied, old, new
    )
    graph = _shift(layout, graph, source, hole - source, 1)
    graph = _shift(layout, graph, opening, opening - target, -1)
    last = put(graph.last, old, get(graph.last, old) - 1)
    graph = graph._replace(
        slot=put(graph.slot, node, target),
        time=put(graph.time, node, time),
        occupant=put(put(graph.occupant, emptied, 0), target, node),
        last=put(last, new, get(last, new) + 1),
        end=graph.end._replace(slot=put(graph.end.slot, emptied, NEVER)),
        rest=graph.rest._replace(slot=put(graph.rest.slot, emptied, 0)),
    )
    return _refresh(layout, *_mend_order(layout, graph, node, target))


def _shift(layout: Layout, graph: Graph, begin: Array, count: Array, way: int) -> Graph:
    """Let `count` slots from `begin` on each take the next one's occupant. Their heads are recomputed anyway."""

    def pull(step: Array, arrays: tuple[Array, Array, Array], write: Write) -> tuple[Array, Array, Array]:
        (occupant, rest, slot), at = arrays, begin + way * step
        occupant = write(occupant, at, get(occupant, at + way))
        return occupant, write(rest, at, get(rest, at + way)), write(slot, get(occupant, at), at)

    occupant, rest, slot = Serial.at_once(
        count, layout.sizes.slots, pull, (graph.occupant, graph.rest.slot, graph.slot)
    )
    return graph._replace(occupant=occupant, slot=slot, rest=graph.rest._replace(slot=rest))


def _mend_order(layout: Layout, graph: Graph, node: Array, target: Array) -> tuple[Graph, Array, Array]:
    """Make the order topological again, and give the lowest and the highest place that changed."""
    (pivot, way), begin = out_of_order(graph, node, target), get(graph.place, node)
    begin, count, pivot, way = Serial.settle(begin, (get(graph.place, pivot) - begin) * way + 1, pivot, way)
    middle = len(scratch_of(layout, graph)) // 2

    def item(step: Array) -> tuple[Array, Array]:
        other = get(graph.order, begin + way * step)
        return other, comes_along(graph, node, pivot, way, other)

    def store(step: Array, arrays: tuple[Array, Array], write: Write) -> tuple[Array, Array]:
        other, at = get(scratch, step + (step >= front) * (middle - front)), begin + way * step
        return write(arrays[0], at, other), write(arrays[1], other, at)

    scratch, front = Serial.split(count, layout.sizes.operations, item, scratch_of(layout, graph))
    order, place = Serial.at_once(count, layout.sizes.operations, store, (graph.order, graph.place))
    finish = begin + way * (count - 1)
    return (
        graph._replace(order=order, place=place, scratch=scratch),
        jnp.minimum(begin, finish),
        jnp.maximum(begin, finish),
    )
